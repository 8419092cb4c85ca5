"""Finding plugins. A broken one is reported by name, and the rest work."""

import functools
import hashlib
import importlib.metadata
import importlib.util
import inspect
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import NamedTuple, TypeVar, cast

import pluggy

from bwlp_core._api.clock import log
from bwlp_core._api.errors import InputError, did_you_mean
from bwlp_core._api.plugin import Plugin, title
from bwlp_core._engine import hooks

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
            self._fail(origin, f"failed on import with {type(error).__name__}: {error}")
            return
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
                offered = [plugin for answer in getattr(manager.hook, name)() for plugin in answer]
            except (Exception, SystemExit) as error:
                self._fail(origin, f"failed in {name} with {type(error).__name__}: {error}")
                continue
            for plugin in offered:
                self._add_class(origin, hooks.KINDS[name], plugin)

    def _add_defined_classes(self, origin: str, module: object) -> None:
        """A module without hooks offers the plugin classes that it defines."""
        defined = [
            (kind, value)
            for value in dict.fromkeys(value for _, value in inspect.getmembers(module, inspect.isclass))
            for kind in hooks.KINDS.values()
            if issubclass(value, kind) and value.__module__ == getattr(module, "__name__", None)
        ]
        complete = [(kind, value) for kind, value in defined if not inspect.isabstract(value)]
        for kind, value in complete or defined:
            self._add_class(origin, kind, value)
        if not defined:
            self._fail(origin, "has no hook and defines no plugin class")

    def _add_class(self, origin: str, kind: type[Plugin], plugin: object) -> None:
        if not (inspect.isclass(plugin) and issubclass(plugin, kind)):
            self._fail(origin, f"offers {plugin!r}, which is not a subclass of {kind.__name__}")
        elif not isinstance(getattr(plugin, "name", None), str) or not plugin.name:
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
    points = importlib.metadata.entry_points(group="bwlp")
    packages = {point: cast(importlib.metadata.Distribution, point.dist).metadata for point in points}
    for point in sorted(points, key=lambda point: (packages[point]["Name"] != "bwlp", point.value)):
        package = packages[point]
        registry._add_module(f"{package['Name']} {package['Version']} ({point.value})", point.load)
    registry._files = tuple(dict.fromkeys(Path(file).resolve() for file in files))
    for file in dict.fromkeys(map(Path, files)):
        if not file.is_file():
            raise InputError(f"{file}: there is no such plugin file")
        registry._add_module(str(file), functools.partial(_import_file, file))
    return registry


@functools.cache
def installed() -> Registry:
    return discover()


def _import_file(file: Path) -> ModuleType:
    name = f"_bwlp_file_{hashlib.sha256(os.fsencode(file.resolve())).hexdigest()[:12]}"
    spec = importlib.util.spec_from_file_location(name, file)
    if spec is None or spec.loader is None:
        raise ImportError("it is not a .py file")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
