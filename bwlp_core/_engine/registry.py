"""Finding plugins. A broken one is reported by name, and the rest work."""

import contextlib
import functools
import importlib.metadata
import inspect
import os
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

import pluggy

from bwlp_core._api.errors import InputError
from bwlp_core._api.messages import did_you_mean, log
from bwlp_core._api.plugin import Plugin, title
from bwlp_core._engine import hooks
from bwlp_core._engine.plugin_files import import_file

P = TypeVar("P", bound=Plugin)


class Entry(NamedTuple):
    plugin: type[Plugin]
    origin: str


class Failure(NamedTuple):
    origin: str
    reason: str


class Registry:
    """The plugins that `discover` found. Pass it to `load`, `solve` or `evaluate` as `registry`."""

    def __init__(self) -> None:
        self._entries: list[Entry] = []
        self._failures: list[Failure] = []
        self._files: tuple[Path, ...] = ()

    def all(self, kind: type[P]) -> list[type[P]]:
        """Every plugin of one kind, such as `Algorithm`."""
        return [entry.plugin for entry in self._entries if issubclass(entry.plugin, kind)]

    def get(self, kind: type[P], name: str) -> type[P]:
        """The plugin of this kind and name."""
        known = {plugin.name: plugin for plugin in self.all(kind)}
        if name not in known:
            broken = "".join(f" Plugin {origin} {reason}." for origin, reason in self._failures)
            raise InputError(
                f'there is no {kind._kind} "{name}".{did_you_mean(name, known)} '
                f"Installed: {', '.join(sorted(known))}.{broken}"
            )
        return known[name]

    def _add_module(self, origin: str, load: Callable[[], object]) -> None:
        try:
            module = load()
        except (Exception, SystemExit) as error:
            self._fail(origin, f"failed on import with {_described(error)}")
            return
        if inspect.isclass(module) and (kinds := [kind for kind in hooks.KINDS.values() if issubclass(module, kind)]):
            self._add_class(origin, kinds[0], module)  # an entry point may name the class itself
        else:
            self._add_hooks(origin, module)

    def _add_hooks(self, origin: str, module: object) -> None:
        manager = pluggy.PluginManager("bwlp")  # one each, so that one module's fault cannot reach another
        manager.add_hookspecs(hooks)
        try:
            manager.register(module)
        except Exception as error:
            self._fail(origin, f"has a bad hook: {' '.join(str(error).split())}")
            return
        used = {caller.name for caller in manager.get_hookcallers(module) or ()}
        unmarked = {name for name in dir(module) if name.startswith("bwlp_") and callable(getattr(module, name))}
        for name in sorted((used | unmarked) - set(hooks.KINDS)):
            self._fail(origin, f'has the unknown hook "{name}".{did_you_mean(name, hooks.KINDS)}'.rstrip("."))
        for name in sorted((unmarked - used) & set(hooks.KINDS)):
            self._fail(origin, f'lacks @hookimpl on "{name}"')
        if not used and not unmarked:
            self._add_defined_classes(origin, module)
        for name in sorted(used & set(hooks.KINDS)):
            try:
                answers = getattr(manager.hook, name)()
                offered = [plugin for answer in answers for plugin in ([answer] if inspect.isclass(answer) else answer)]
            except (Exception, SystemExit) as error:
                self._fail(origin, f"failed in {name} with {_described(error)}")
                continue
            for plugin in offered:
                self._add_class(origin, hooks.KINDS[name], plugin)

    def _add_defined_classes(self, origin: str, module: object) -> None:
        """A module without hooks offers the plugin classes that it defines, but for private ones and abstract bases."""
        defined = [
            (kind, value)
            for value in dict.fromkeys(value for _, value in inspect.getmembers(module, inspect.isclass))
            for kind in hooks.KINDS.values()
            if issubclass(value, kind) and value.__module__ == getattr(module, "__name__", None)
        ]
        bases = {base for _, value in defined for base in value.__mro__[1:] if inspect.isabstract(base)}
        for kind, value in defined:
            if value not in bases and not value.__name__.startswith("_"):
                self._add_class(origin, kind, value)
        if not defined:
            self._fail(origin, "has no hook and defines no plugin class")

    def _add_class(self, origin: str, kind: type[Plugin], plugin: object) -> None:
        if not (inspect.isclass(plugin) and issubclass(plugin, kind)):
            self._fail(origin, f"offers {plugin!r}, which is not a subclass of {kind.__name__}")
        elif "name" in plugin.model_fields or not isinstance(plugin.name, str) or not plugin.name:
            self._fail(origin, f'offers {plugin.__name__}, whose name is not set as in: name = "mine"')
        elif inspect.isabstract(plugin):
            self._fail(origin, f"offers {title(plugin)} without {', '.join(sorted(plugin.__abstractmethods__))}()")
        elif owner := next(
            (e.origin for e in self._entries if issubclass(e.plugin, kind) and e.plugin.name == plugin.name),
            None,
        ):
            self._fail(origin, f"offers {title(plugin)}, but that name is already used by {owner}")
        else:
            self._entries.append(Entry(plugin, origin))

    def _fail(self, origin: str, reason: str) -> None:
        self._failures.append(Failure(origin, reason))
        log.warning("Plugin %s %s", origin, reason)


def discover(*files: str | os.PathLike[str]) -> Registry:
    """Load the plugins of the entry-point group `bwlp`, and those in the given Python files."""
    registry = Registry()
    for origin, load in _entry_points():
        registry._add_module(origin, load)
    by_path = {Path(file).resolve(): Path(file) for file in files}
    registry._files = tuple(by_path)
    for file in by_path.values():
        if not file.is_file():
            raise InputError(f"{file}: there is no such plugin file")
        registry._add_module(str(file), functools.partial(import_file, file))
    return registry


@functools.cache
def installed() -> Registry:
    return discover()


def _entry_points() -> list[tuple[str, Callable[[], object]]]:
    """bwlp's own come first. Packages are read one by one, so that one's broken metadata hides no other."""
    by_package: dict[str, list[tuple[str, Callable[[], object]]]] = {}
    for package in importlib.metadata.distributions():
        with contextlib.suppress(OSError, ValueError):
            if "[bwlp]" in (package.read_text("entry_points.txt") or ""):
                by_package.setdefault(str(package.name), _offers(package))
    names = sorted(by_package, key=lambda name: (name != "bwlp", name))
    return [offer for name in names for offer in by_package[name]]


def _offers(package: importlib.metadata.Distribution) -> list[tuple[str, Callable[[], object]]]:
    origin = f"{package.name} {package.version}"
    try:
        return [(f"{origin} ({point.value})", point.load) for point in package.entry_points.select(group="bwlp")]
    except Exception:
        return [(f"{origin} (entry_points.txt)", lambda: package.entry_points)]  # raises again, to be reported


def _described(error: BaseException) -> str:
    """The error, and the innermost line of top-level code that led to it."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.name == "<module>"]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"
