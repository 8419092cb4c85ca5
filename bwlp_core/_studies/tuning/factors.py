"""The parameters to tune, and the contender that a level of each makes."""

import itertools
import json
import math
import typing
from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import ValidationError

from bwlp_core._api.errors import InputError
from bwlp_core._api.messages import did_you_mean
from bwlp_core._engine.registry import Registry
from bwlp_core._studies.choices import Choice
from bwlp_core._studies.contenders import Budget, Contender, contender
from bwlp_core._studies.tuning.design import Design, Range

_MOST_SETTINGS = 100_000


class Combination(NamedTuple):
    """A level for each factor, and the contender that runs with them."""

    levels: dict[str, Any]
    contender: Contender


class Factors:
    """`fixed` is the algorithm with the design's other settings."""

    def __init__(self, design: Design, fixed: Choice, registry: Registry) -> None:
        self.domains = design.factors
        self._fixed = fixed
        self._registry = registry
        self._budget = Budget(design.time_limit, design.max_evaluations)
        self._algorithm = fixed.plugin_class(registry)
        self.name: str = self._algorithm.name
        self.deterministic: bool = self._algorithm.deterministic
        self._check()

    def combination(self, levels: dict[str, Any], label: str | None = None) -> Combination:
        label = label or ", ".join(f"{name}={levels[name]}" for name in sorted(levels))
        choice = self._fixed._replace(values={**self._fixed.values, **levels})
        return Combination(levels, contender(self._registry, f"{self.name}({label})", choice, self._budget))

    def count(self) -> int:
        """Of the settings of the full design."""
        if ranges := [name for name, domain in self.domains.items() if isinstance(domain, Range)]:
            raise InputError(f"factors.{ranges[0]} is a range, which needs a search: give --budget N, in runs")
        if (count := math.prod(len(levels) for levels in self.levels().values())) > _MOST_SETTINGS:
            raise InputError(
                f"the factors make {count:,} settings, over the limit of {_MOST_SETTINGS:,}. --budget N searches them."
            )
        return count

    def levels(self) -> dict[str, list[Any]]:
        """Of a range, its ends."""
        return {name: [own.low, own.high] if isinstance(own, Range) else own for name, own in self.domains.items()}

    def every(self) -> list[Combination]:
        found = [
            self.combination(dict(zip(self.domains, values, strict=True)))
            for values in itertools.product(*self.levels().values())
        ]
        if len({json.dumps(own.terms["parameters"]) for _, own in found}) < len(found):
            raise InputError("factors: two levels of one factor are the same value")
        return found

    def defaults(self) -> Combination:
        own = self.combination(self._required(), "defaults").contender
        return Combination({name: own.terms["parameters"][name] for name in self.domains}, own)

    def is_whole(self, name: str) -> bool:
        """Whether the parameter takes no fractions."""
        annotation = self._algorithm.model_fields[name].annotation
        kinds = _kinds(annotation)
        return int in kinds and float not in kinds

    def check_levels(self) -> None:
        """Refuse a level that is wrong in itself. One that only clashes with other levels is left to the search."""
        for name, levels in self.levels().items():
            for level in levels:
                try:
                    self.combination(self._required() | {name: level})
                except InputError as error:
                    cause = error.__cause__
                    if not isinstance(cause, ValidationError) or any(fault["loc"] for fault in cause.errors()):
                        raise

    def _required(self) -> dict[str, Any]:
        """The first levels of the factors that have no default."""
        return {name: own[0] for name, own in self.levels().items() if self._algorithm.model_fields[name].is_required()}

    def _check(self) -> None:
        known: Mapping[str, Any] = self._algorithm.model_fields
        for name, domain in self.domains.items():
            if name not in known:
                raise InputError(
                    f'factors: algorithm "{self.name}" has no parameter "{name}".{did_you_mean(name, known)} '
                    f"It has: {', '.join(known) or 'none'}."
                )
            if isinstance(domain, list) and len(domain) < 2:
                raise InputError(f"factors.{name} needs two levels or more; a single value goes under [settings]")
            if name in self._fixed.values:
                raise InputError(f"{name} is under both [factors] and [settings]")


def _kinds(annotation: Any) -> list[Any]:
    return [annotation, *(kind for part in typing.get_args(annotation) for kind in _kinds(part))]
