"""Choosing the three plugins of a run, and giving each the parameters that it declares."""

import inspect
import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError
from pydantic_core import to_json

from bwlp_core._api.algorithm import Algorithm
from bwlp_core._api.errors import InputError, blame
from bwlp_core._api.lower_level import LowerLevelSolver
from bwlp_core._api.messages import did_you_mean
from bwlp_core._api.plugin import Plugin, title
from bwlp_core._api.problem import Problem
from bwlp_core._engine.registry import Registry

P = TypeVar("P", bound=Plugin)


class Setup(NamedTuple):
    algorithm: Algorithm
    lower_level: LowerLevelSolver
    problem: Problem

    def parameters(self) -> dict[str, Any]:
        """Every parameter's value, under a key that `configure` takes back."""
        values = {role: _json_values(plugin) for role, plugin in self._asdict().items()}
        keys = [key for own in values.values() for key in own]
        return {
            key if keys.count(key) == 1 else f"{role}.{key}": value
            for role, own in values.items()
            for key, value in own.items()
        }


def configure(
    registry: Registry,
    algorithm: str | Algorithm | type[Algorithm],
    lower_level: str | LowerLevelSolver | type[LowerLevelSolver],
    problem: str | Problem | type[Problem],
    parameters: Mapping[str, Any] | None = None,
) -> Setup:
    """A key is `KEY`, `ROLE.KEY` or `PLUGIN.KEY`; a nested mapping stands for the dotted form."""
    chosen: dict[str, Any] = {
        "algorithm": resolve(registry, Algorithm, algorithm),
        "lower_level": resolve(registry, LowerLevelSolver, lower_level),
        "problem": resolve(registry, Problem, problem),
    }
    classes: dict[str, Any] = {
        role: plugin if inspect.isclass(plugin) else type(plugin) for role, plugin in chosen.items()
    }
    routed: dict[str, dict[str, Any]] = {role: {} for role in chosen}
    for key, value in dotted(parameters or {}, classes.values()).items():
        role, field = _route(key, classes)
        routed[role][field] = value
    return Setup(*(build(chosen[role], routed[role]) for role in chosen))


def build(plugin: P | type[P], values: Mapping[str, Any]) -> P:
    """An object of the plugin with these parameters changed. A given object is never altered."""
    if isinstance(plugin, Plugin):
        if not values:
            return plugin
        values = {key: getattr(plugin, key) for key in plugin.model_fields_set} | dict(values)
        plugin = type(plugin)
    with blame(title(plugin)):
        try:
            return plugin(**values)
        except ValidationError as error:
            raise InputError(*(_explain(plugin, fault) for fault in error.errors())) from error


def _json_values(plugin: Plugin) -> dict[str, Any]:
    """A value that JSON cannot hold, such as a function or infinity, is recorded as text."""
    values: dict[str, Any] = json.loads(to_json(dict(plugin), fallback=repr, inf_nan_mode="strings"))
    return values


def _explain(plugin: type[Plugin], fault: Mapping[str, Any]) -> str:
    reason = fault["msg"].removeprefix("Value error, ")
    if not fault["loc"]:
        return f"{title(plugin)}: {reason}"
    found = "" if fault["type"] == "missing" else f" is {fault['input']!r}"
    return f"{title(plugin)}, parameter {fault['loc'][0]}{found}: {reason[0].lower()}{reason[1:]}"


def resolve(registry: Registry, kind: Any, given: object) -> Any:
    """The class that a name stands for, or the given class or object."""
    if isinstance(given, str):
        return registry.get(kind, given)
    if isinstance(given, kind) or (inspect.isclass(given) and issubclass(given, kind)):
        return given
    raise InputError(f"the {kind._kind} must be a name or a {kind.__name__}, not {given!r}")


def dotted(parameters: Mapping[str, Any], plugins: Collection[type[Plugin]]) -> dict[str, Any]:
    """A nested mapping becomes dotted keys, unless it is the value of one of the plugins' parameters."""
    flat: dict[str, Any] = {}
    for key, value in parameters.items():
        if isinstance(value, Mapping) and not any(key in plugin.model_fields for plugin in plugins):
            flat |= {f"{key}.{inner}": inner_value for inner, inner_value in value.items()}
        else:
            flat[str(key)] = value
    return flat


def _route(key: str, classes: Mapping[str, type[Plugin]]) -> tuple[str, str]:
    prefix, _, field = key.rpartition(".")
    field = field.replace("-", "_")
    asked = {
        role: plugin for role, plugin in classes.items() if prefix in ("", role, role.replace("_", "-"), plugin.name)
    }
    if not asked:
        prefixes = [*classes, *(plugin.name for plugin in classes.values())]
        raise InputError(
            f'parameter "{key}": "{prefix}" is not part of this run.{did_you_mean(prefix, prefixes)} '
            f"A key may start with {', '.join(prefixes)}."
        )
    owners = [role for role, plugin in asked.items() if field in plugin.model_fields]
    if len(owners) > 1:
        raise InputError(f'parameter "{key}" is ambiguous: write {" or ".join(f"{r}.{field}" for r in owners)}')
    if not owners:
        known = [name for plugin in asked.values() for name in plugin.model_fields]
        raise InputError(
            f'there is no parameter "{key}".{did_you_mean(field, known)} Known here: {", ".join(known) or "none"}.'
        )
    return owners[0], field
