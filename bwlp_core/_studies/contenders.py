"""The algorithms of a study, each with its label, settings and budget."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from bwlp_core._api.algorithm import Algorithm
from bwlp_core._api.errors import InputError
from bwlp_core._api.messages import did_you_mean
from bwlp_core._api.plugin import Plugin
from bwlp_core._engine.outcome import bwlp_version
from bwlp_core._engine.registry import Registry
from bwlp_core._engine.settings import dotted
from bwlp_core._studies.choices import Choice, customised, recorded
from bwlp_core._studies.models import ROLES, Setting, role_of

Given: TypeAlias = str | Algorithm | type[Algorithm]


class Budget(NamedTuple):
    time_limit: float | None = None
    max_evaluations: int | None = None


class Contender(NamedTuple):
    """`terms` are the fields that its journal lines share, and `customised` the parameters not at their defaults."""

    algorithm: Choice
    terms: dict[str, Any]
    customised: list[str]
    deterministic: bool

    @property
    def label(self) -> str:
        return str(self.terms["label"])


def contender(registry: Registry, label: str, choice: Choice, budget: Budget) -> Contender:
    algorithm = choice.build(registry)
    terms = {
        "label": label,
        "algorithm": algorithm.name,
        "parameters": recorded(algorithm),
        "time_limit": _time_limit(algorithm, budget),
        "max_evaluations": budget.max_evaluations,
        "bwlp_version": bwlp_version(),
    }
    return Contender(choice, terms, customised(algorithm), algorithm.deterministic)


def by_label(registry: Registry, algorithms: Given | Iterable[Given] | Mapping[str, Given]) -> dict[str, Choice]:
    """A text is NAME or LABEL=NAME. Without a label, an algorithm goes by its name."""
    if isinstance(algorithms, Mapping):
        labelled = [(str(label), given) for label, given in algorithms.items()]
    elif isinstance(algorithms, str | Algorithm) or not isinstance(algorithms, Iterable):
        labelled = [_split(algorithms)]
    else:
        labelled = [_split(given) for given in algorithms]
    choices = {}
    for given_label, given in labelled:
        name = Choice(Algorithm, given).plugin_class(registry).name
        if (label := given_label or name) in choices:
            raise InputError(f'"{label}" is given twice. To run it with two settings, label one: -a other={name}')
        if label in ("algorithm", *ROLES):
            raise InputError(f'"{label}" cannot be a label, since it has a meaning in --set')
        choices[label] = Choice(Algorithm, given)
    if not choices:
        raise InputError("a study needs at least one algorithm")
    return choices


def share_settings(
    registry: Registry, choices: Mapping[str, Choice], settings: Mapping[str, Any], models: Collection[type[Plugin]]
) -> tuple[dict[str, Choice], list[Setting]]:
    """The algorithms with their settings, and the settings for these followers and problems.

    A setting goes to all that declare it, or to those that its prefix names. The last wins.
    """
    algorithms = {label: choice.plugin_class(registry) for label, choice in choices.items()}
    values: dict[str, dict[str, Any]] = {label: {} for label in choices}
    followers = [plugin for plugin in models if role_of(plugin) == "lower_level"]
    for_models = []
    for key, value in dotted(settings, [*algorithms.values(), *models]).items():
        setting = Setting.parse(key, value)
        labels = _recipients(setting, algorithms)
        for label in labels:
            values[label][setting.field] = value
        if setting.key == "reimburse" and (labels or any(map(setting.is_for, followers))):
            setting = setting._replace(prefix="lower_level")  # a plugin's own parameter leaves the problem's alone
        if setting.prefix not in algorithms and any(map(setting.is_for, models)):
            for_models.append(setting)
        elif not labels:
            raise InputError(_unknown(setting, algorithms, models))
    return {label: choice._replace(values=values[label]) for label, choice in choices.items()}, for_models


def _split(given: Any) -> tuple[str, Any]:
    if not isinstance(given, str):
        return "", given
    label, _, name = given.rpartition("=")
    return label.strip(), name.strip()


def _recipients(setting: Setting, algorithms: Mapping[str, type[Algorithm]]) -> list[str]:
    if setting.prefix in algorithms:
        return [setting.prefix] if setting.field in algorithms[setting.prefix].model_fields else []
    return [label for label, plugin in algorithms.items() if setting.is_for(plugin)]


def _unknown(setting: Setting, algorithms: Mapping[str, type[Algorithm]], models: Iterable[type[Plugin]]) -> str:
    names: list[tuple[str, type[Plugin]]] = list(algorithms.items())
    names += [(name, plugin) for plugin in (*algorithms.values(), *models) for name in (plugin.name, role_of(plugin))]
    if not (asked := [plugin for name, plugin in names if setting.prefix in ("", name)]):
        hint = did_you_mean(setting.prefix, dict(names))
        return f'parameter "{setting.key}": "{setting.prefix}" is not part of this command.{hint}'
    return setting.unknown_to(asked)


def _time_limit(algorithm: Algorithm, budget: Budget) -> float | None:
    """The limit that a run really gets."""
    if budget.time_limit is None:
        return algorithm.default_time_limit if budget.max_evaluations is None else None
    if not budget.time_limit > 0:
        raise InputError(f"the time limit must be a number of seconds above 0, not {budget.time_limit:g}")
    return None if budget.time_limit == math.inf else budget.time_limit
