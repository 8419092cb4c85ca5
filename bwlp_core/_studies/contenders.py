"""The algorithms of a study, each with its label, settings and budget."""

import contextlib
import functools
import hashlib
import inspect
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bwlp_core._api.algorithm import Algorithm
from bwlp_core._api.errors import InputError
from bwlp_core._api.lower_level import LowerLevelSolver
from bwlp_core._api.messages import did_you_mean
from bwlp_core._api.plugin import Plugin
from bwlp_core._api.problem import Problem
from bwlp_core._engine.outcome import bwlp_version
from bwlp_core._engine.registry import Registry
from bwlp_core._engine.settings import Setup, configure, dotted

_MODEL_ROLES = ("lower_level", "problem")


class Rules(NamedTuple):
    """What is the same for every algorithm of one command."""

    lower_level: str = "lagrange"
    problem: str = "nearest"
    time_limit: float | None = None
    max_evaluations: int | None = None


class Contender(NamedTuple):
    """`settings` are the user's, for `solve`; `terms` are the fields that all its journal lines share."""

    settings: dict[str, Any]
    terms: dict[str, Any]
    deterministic: bool

    @property
    def label(self) -> str:
        return str(self.terms["label"])

    def setup(self, registry: Registry) -> Setup:
        terms = self.terms
        return configure(registry, terms["algorithm"], terms["lower_level"], terms["problem"], self.settings)


def contender(registry: Registry, label: str, algorithm: str, settings: Mapping[str, Any], rules: Rules) -> Contender:
    setup = configure(registry, algorithm, rules.lower_level, rules.problem, settings)
    terms = {
        "label": label,
        "algorithm": algorithm,
        "parameters": setup.algorithm.model_dump(mode="json"),
        "time_limit": _time_limit(setup.algorithm, rules),
        "max_evaluations": rules.max_evaluations,
        "lower_level": rules.lower_level,
        "problem": rules.problem,
        "model_parameters": {
            f"{role}.{key}": value
            for role in _MODEL_ROLES
            for key, value in getattr(setup, role).model_dump(mode="json").items()
        },
        "bwlp_version": bwlp_version(),
        "code": _fingerprint(*map(type, setup)),
    }
    return Contender(dict(settings), terms, setup.algorithm.deterministic)


def contenders(
    registry: Registry, choices: Sequence[str], settings: Mapping[str, Any], rules: Rules
) -> list[Contender]:
    """A choice is NAME or LABEL=NAME."""
    shares = share_settings(registry, choices, settings, rules)
    algorithms = _by_label(registry, choices)
    return [contender(registry, label, plugin.name, shares[label], rules) for label, plugin in algorithms.items()]


def share_settings(
    registry: Registry, choices: Sequence[str], settings: Mapping[str, Any], rules: Rules
) -> dict[str, dict[str, Any]]:
    """Each label's settings. One goes to all that declare it, or to those that its prefix names; the last wins."""
    algorithms = _by_label(registry, choices)
    model = [registry.get(LowerLevelSolver, rules.lower_level), registry.get(Problem, rules.problem)]
    shares: dict[str, dict[str, Any]] = {label: {} for label in algorithms}
    for key, value in dotted(settings, [*algorithms.values(), *model]).items():
        for label, own_key in _recipients(key, algorithms, model).items():
            shares[label][own_key] = value
    return shares


def has_default_model(own: Contender, registry: Registry) -> bool:
    """Whether the follower and the problem are the default ones, with their default settings."""
    setup = own.setup(registry)
    return all(
        plugin.name == default and plugin.model_dump() == type(plugin)().model_dump()
        for plugin, default in ((setup.lower_level, Rules().lower_level), (setup.problem, Rules().problem))
    )


def _by_label(registry: Registry, choices: Sequence[str]) -> dict[str, type[Algorithm]]:
    algorithms = {}
    for choice in choices:
        given, _, name = (part.strip() for part in choice.rpartition("="))
        label = given or name
        if label in algorithms:
            raise InputError(f'"{label}" is given twice. To run it with two settings, label one: -a other={name}')
        if label in ("algorithm", *_MODEL_ROLES):
            raise InputError(f'"{label}" cannot be a label, since it has a meaning in --set')
        algorithms[label] = registry.get(Algorithm, name)
    return algorithms


def _recipients(key: str, algorithms: Mapping[str, type[Algorithm]], model: list[type[Plugin]]) -> dict[str, str]:
    """The labels that get a setting, and the key to give each. `configure` then checks it."""
    prefix, _, field = key.rpartition(".")
    field = field.replace("-", "_")
    named = [prefix] if prefix in algorithms else [label for label, a in algorithms.items() if a.name == prefix]
    if named:
        return dict.fromkeys(named, f"algorithm.{field}")
    model_prefixes = [*_MODEL_ROLES, "lower-level", *(plugin.name for plugin in model)]
    if prefix in model_prefixes or (not prefix and any(field in plugin.model_fields for plugin in model)):
        return dict.fromkeys(algorithms, key)
    if prefix not in ("", "algorithm"):
        hint = did_you_mean(prefix, [*algorithms, *model_prefixes])
        raise InputError(f'parameter "{key}": "{prefix}" is not part of this command.{hint}')
    if declaring := [label for label, plugin in algorithms.items() if field in plugin.model_fields]:
        return dict.fromkeys(declaring, f"algorithm.{field}")
    known = dict.fromkeys(name for plugin in (*algorithms.values(), *model) for name in plugin.model_fields)
    raise InputError(f'there is no parameter "{key}".{did_you_mean(field, known)} Known here: {", ".join(known)}.')


def _time_limit(algorithm: Algorithm, rules: Rules) -> float | None:
    """The limit that a run really gets."""
    if rules.time_limit is None:
        return algorithm.default_time_limit if rules.max_evaluations is None else None
    if not rules.time_limit > 0:
        raise InputError(f"the time limit must be a number of seconds above 0, not {rules.time_limit:g}")
    return None if rules.time_limit == math.inf else rules.time_limit


@functools.cache
def _fingerprint(*plugins: type[Plugin]) -> str:
    """A digest of bwlp's version and of the modules, or whole packages, that define the plugins."""
    digest = hashlib.sha256(bwlp_version().encode())
    for plugin in plugins:
        with contextlib.suppress(OSError, TypeError):  # a class may have no file
            file = Path(inspect.getfile(plugin))
            for source in sorted(file.parent.rglob("*.py")) if file.name == "__init__.py" else [file]:
                digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
