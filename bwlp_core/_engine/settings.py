"""Choosing the three plugins of a run, and giving each of them and each bound the parameters that it declares."""

import inspect
import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError
from pydantic_core import to_json

from bwlp_core._api.algorithm import Algorithm
from bwlp_core._api.bound import Bound
from bwlp_core._api.errors import InputError, blame
from bwlp_core._api.lower_level import LowerLevelSolver
from bwlp_core._api.messages import did_you_mean
from bwlp_core._api.plugin import Plugin, title
from bwlp_core._api.problem import Problem, takes_reimburse
from bwlp_core._engine.registry import Registry

P = TypeVar("P", bound=Plugin)


class Setup(NamedTuple):
    algorithm: Algorithm
    lower_level: LowerLevelSolver
    problem: Problem
    bound_values: Mapping[str, Mapping[str, Any]] = {}
    """The parameters that the user set for bounding steps, by name of bound."""

    @property
    def roles(self) -> dict[str, Plugin]:
        return {"algorithm": self.algorithm, "lower_level": self.lower_level, "problem": self.problem}

    def parameters(self) -> dict[str, Any]:
        """Every parameter of the three, and those set for bounds, each under a key that `configure` takes back."""
        takers = [_Taker(role, type(plugin)) for role, plugin in self.roles.items()]
        values = {
            field if _owners(field, takers) == [taker] else f"{taker.role}.{field}": value
            for taker in takers
            for field, value in self.roles[taker.role]
        }
        for name, own in self.bound_values.items():
            values |= {f"{name}.{field}": value for field, value in own.items()}
        return _json_values(values)


class _Taker(NamedTuple):
    role: str
    plugin: type[Plugin]

    @property
    def prefixes(self) -> tuple[str, ...]:
        return (self.role, self.role.replace("_", "-"), self.plugin.name)

    def rank(self, field: str) -> int:
        """A key goes to the lowest, so that neither a bound nor `reimburse` can take it from a chosen plugin."""
        if issubclass(self.plugin, Bound):
            return 2
        return int(field == "reimburse" and issubclass(self.plugin, Problem) and takes_reimburse(self.plugin))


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
    takers = [_Taker(role, type(plugin) if isinstance(plugin, Plugin) else plugin) for role, plugin in chosen.items()]
    bounds = [_Taker("bound", plugin) for plugin in registry.all(Bound)]
    routed: dict[_Taker, dict[str, Any]] = {taker: {} for taker in takers + bounds}
    bound_prefixes = [prefix for taker in bounds for prefix in taker.prefixes]
    for key, value in dotted(parameters or {}, [taker.plugin for taker in takers], bound_prefixes).items():
        taker, field = _route(key, takers + bounds)
        routed[taker][field] = value
    bound_values = {taker.plugin.name: routed[taker] for taker in bounds if routed[taker]}
    for name, values in bound_values.items():
        build(registry.get(Bound, name), values)  # to refuse a bad value even if the bound never runs
    return Setup._make([*(build(chosen[taker.role], routed[taker]) for taker in takers), bound_values])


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


def _json_values(given: Mapping[str, Any]) -> dict[str, Any]:
    """A value that JSON cannot hold, such as a function or infinity, is recorded as text."""
    values: dict[str, Any] = json.loads(to_json(given, fallback=repr, inf_nan_mode="strings"))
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


def dotted(
    parameters: Mapping[str, Any], plugins: Collection[type[Plugin]], bounds: Collection[str] = ()
) -> dict[str, Any]:
    """A nested mapping becomes dotted keys, unless it is the value of one of the plugins' parameters.

    `bounds` are the prefixes after which a key names a bound's parameter.
    """
    flat: dict[str, Any] = {}
    for key, value in parameters.items():
        prefix, _, field = str(key).rpartition(".")
        is_parameter = prefix in bounds or any(field in plugin.model_fields for plugin in plugins)
        if isinstance(value, Mapping) and not is_parameter:
            flat |= {f"{key}.{inner}": inner_value for inner, inner_value in value.items()}
        else:
            flat[str(key)] = value
    return flat


def _route(key: str, takers: Collection[_Taker]) -> tuple[_Taker, str]:
    prefix, _, field = key.rpartition(".")
    field = field.replace("-", "_")
    asked = [taker for taker in takers if prefix in ("", *taker.prefixes)]
    if not asked:
        prefixes = dict.fromkeys([*(taker.role for taker in takers), *(taker.plugin.name for taker in takers)])
        raise InputError(
            f'parameter "{key}": "{prefix}" is not part of this run.{did_you_mean(prefix, prefixes)} '
            f"A key may start with {', '.join(prefixes)}."
        )
    owners = _owners(field, asked)
    if len(owners) > 1:
        keys = (f"{plugin.name if role == 'bound' else role}.{field}" for role, plugin in owners)
        raise InputError(f'parameter "{key}" is ambiguous: write {" or ".join(keys)}')
    if not owners:
        known = dict.fromkeys(name for taker in asked for name in taker.plugin.model_fields)
        raise InputError(
            f'there is no parameter "{key}".{did_you_mean(field, known)} Known here: {", ".join(known) or "none"}.'
        )
    return owners[0], field


def _owners(field: str, takers: Collection[_Taker]) -> list[_Taker]:
    ranks = {taker: taker.rank(field) for taker in takers if field in taker.plugin.model_fields}
    return [taker for taker, rank in ranks.items() if rank == min(ranks.values())]
