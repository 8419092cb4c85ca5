"""A plugin as a study chose it, with its parameters as the journal records them."""

import contextlib
import datetime
import functools
import hashlib
import inspect
import json
import re
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import PydanticSerializationError, to_jsonable_python

from bwlp_core._api.plugin import Plugin
from bwlp_core._engine.outcome import bwlp_version
from bwlp_core._engine.registry import Registry
from bwlp_core._engine.settings import build, resolve

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


class Choice(NamedTuple):
    """`given` is the plugin's name, class or object, and `values` are the parameters that the user set."""

    kind: type[Plugin]
    given: Any
    values: Mapping[str, Any] = {}

    def plugin_class(self, registry: Registry) -> Any:
        found = resolve(registry, self.kind, self.given)
        return found if inspect.isclass(found) else type(found)

    def build(self, registry: Registry) -> Any:
        return build(resolve(registry, self.kind, self.given), self.values)

    @property
    def is_portable(self) -> bool:
        """Whether another process can build it too."""
        return isinstance(self.given, str) and _is_plain(self.values)


def recorded(plugin: Plugin) -> dict[str, Any]:
    """The parameters as JSON values, which are the same in every process."""
    try:
        return plugin.model_dump(mode="json")
    except (PydanticSerializationError, TypeError):
        values: dict[str, Any] = to_jsonable_python(dict(plugin), fallback=_described)
        return values


def customised(plugin: Plugin) -> list[str]:
    """The parameters that are not at their defaults."""
    fields, values = type(plugin).model_fields, recorded(plugin)
    defaults = {key: fields[key].get_default() for key in plugin.model_fields_set & values.keys() & fields.keys()}
    return [key for key, default in defaults.items() if to_jsonable_python(default, fallback=_described) != values[key]]


@functools.cache
def fingerprint(*plugins: type[Plugin]) -> str:
    """A digest of bwlp's version and of the modules, or whole packages, that define the plugins."""
    digest = hashlib.sha256(bwlp_version().encode())
    for plugin in plugins:
        try:
            file = Path(inspect.getfile(plugin))
            for source in sorted(file.parent.rglob("*.py")) if file.name == "__init__.py" else [file]:
                digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
        except (OSError, TypeError):  # a class in a notebook has no file
            digest.update(json.dumps([_described(m) for m in vars(plugin).values() if inspect.isfunction(m)]).encode())
    return digest.hexdigest()[:12]


def _described(value: Any) -> Any:
    """A value that JSON cannot hold. A function is known by its name and what it does, so that lambdas differ."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if not inspect.isfunction(value):
        return _ADDRESS.sub("", repr(value))
    parts: list[Any] = [*_instructions(value.__code__), value.__defaults__]
    with contextlib.suppress(ValueError):  # a cell may be empty
        parts += [cell.cell_contents for cell in value.__closure__ or ()]
    return f"{value.__qualname__} ({hashlib.sha256(_ADDRESS.sub('', ascii(parts)).encode()).hexdigest()[:8]})"


def _instructions(code: Any) -> Any:
    if inspect.iscode(code):
        return [code.co_code, code.co_names, *map(_instructions, code.co_consts)]
    return sorted(map(repr, code)) if isinstance(code, frozenset) else code


def _is_plain(value: Any) -> bool:
    if isinstance(value, Mapping):
        return all(map(_is_plain, value.values()))
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, str | int | float | np.generic | PurePath | datetime.date | datetime.time)
