"""A factorial design, as its TOML file gives it."""

import hashlib
import itertools
import json
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bwlp_core._api.algorithm import Algorithm
from bwlp_core._api.errors import InputError
from bwlp_core._api.messages import did_you_mean
from bwlp_core._engine.registry import Registry
from bwlp_core._input.config import read_toml
from bwlp_core._input.text import in_file
from bwlp_core._studies.contenders import Contender, Rules, contender, share_settings
from bwlp_core._studies.suite import BUILT_IN, Case

_MOST_SETTINGS = 100_000


class Design(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True)

    version: Literal[1] = 1
    algorithm: str
    factors: dict[str, list[Any]] = Field(min_length=1)
    settings: dict[str, Any] = {}
    suite: str = BUILT_IN
    only: list[str] = []
    instances: int | None = Field(default=None, ge=1)
    runs: int = Field(default=5, ge=1)
    seed: int = Field(default=1, ge=0)
    lower_level: str = Rules().lower_level
    problem: str = Rules().problem
    time_limit: float | None = Field(default=None, gt=0)
    max_evaluations: int | None = Field(default=None, ge=1)

    def suite_from(self, folder: Path) -> str:
        """A suite's path is relative to the design's folder."""
        return self.suite if self.suite == BUILT_IN else str(folder / self.suite)


class Combination(NamedTuple):
    """A level for each factor, and the contender that runs with them."""

    levels: dict[str, Any]
    contender: Contender


def read_design(path: Path) -> Design:
    fields = read_toml(path)
    with in_file(path):
        try:
            return Design.model_validate(fields)
        except ValidationError as error:
            raise InputError(*map(_explain, error.errors())) from error


def combinations(design: Design, registry: Registry) -> list[Combination]:
    rules = Rules(design.lower_level, design.problem, design.time_limit, design.max_evaluations)
    fixed = share_settings(registry, [design.algorithm], design.settings, rules)[design.algorithm]
    _check_factors(design, registry.get(Algorithm, design.algorithm), fixed)
    found = []
    for values in itertools.product(*design.factors.values()):
        levels = dict(zip(design.factors, values, strict=True))
        label = f"{design.algorithm}({', '.join(f'{name}={levels[name]}' for name in sorted(levels))})"
        settings = fixed | {f"algorithm.{name}": level for name, level in levels.items()}
        found.append(Combination(levels, contender(registry, label, design.algorithm, settings, rules)))
    if len({json.dumps(own.terms["parameters"]) for _, own in found}) < len(found):
        raise InputError("factors: two levels of one factor are the same value")
    return found


def stratified_sample(cases: Sequence[Case], count: int | None, seed: int) -> list[Case]:
    """One instance of each group in turn, at random. A larger sample contains the smaller ones."""
    if count is not None and count > len(cases):
        raise InputError(f"the design asks for {count} instances, but the suite has only {len(cases)}")
    groups = defaultdict(list)
    for case in cases:
        groups[case.group].append(case.instance.name)
    shuffled = [
        sorted(names, key=lambda name: hashlib.sha256(ascii((seed, name)).encode()).digest())
        for names in groups.values()
    ]
    turns = [name for turn in itertools.zip_longest(*shuffled) for name in turn if name is not None]
    chosen = set(turns[:count])
    return [case for case in cases if case.instance.name in chosen]


def config_text(algorithm: str, settings: Mapping[str, Any]) -> str:
    """Settings as a file for --config. The algorithm's go under its name, so that others in a command are spared."""
    own = {key.removeprefix("algorithm."): value for key, value in settings.items() if key.startswith("algorithm.")}
    model = {key: value for key, value in settings.items() if not key.startswith("algorithm.")}
    lines = ["# The best settings that bwlp tune found. Use them with --config.", *_entries(model)]
    return "\n".join([*lines, "", f"[{_key(algorithm)}]", *_entries(own), ""])


def _check_factors(design: Design, algorithm: type[Algorithm], fixed: Mapping[str, Any]) -> None:
    known = algorithm.model_fields
    for name, levels in design.factors.items():
        if name not in known:
            raise InputError(
                f'factors: algorithm "{algorithm.name}" has no parameter "{name}".{did_you_mean(name, known)} '
                f"It has: {', '.join(known) or 'none'}."
            )
        if len(levels) < 2:
            raise InputError(f"factors.{name} needs two levels or more; a single value goes under [settings]")
        if f"algorithm.{name}" in fixed:
            raise InputError(f"{name} is under both [factors] and [settings]")
    if (count := math.prod(map(len, design.factors.values()))) > _MOST_SETTINGS:
        raise InputError(f"the factors make {count:,} settings, over the limit of {_MOST_SETTINGS:,}")


def _explain(fault: Mapping[str, Any]) -> str:
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "extra_forbidden":
        return f'there is no key "{key}".{did_you_mean(key, Design.model_fields)} Parameters go under [settings].'
    if fault["type"] == "missing":
        return f'the key "{key}" is missing'
    return f"{key} is {fault['input']!r}: {fault['msg'][0].lower()}{fault['msg'][1:]}"


def _entries(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items()]


def _key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(_entries(value))}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
