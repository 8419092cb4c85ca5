"""A design, as its TOML file gives it, and the instances that it samples."""

import hashlib
import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, ValidationError, field_validator, model_validator

from bwlp_core._api.counts import parse_p
from bwlp_core._api.errors import InputError
from bwlp_core._api.messages import did_you_mean
from bwlp_core._input.config import read_toml
from bwlp_core._input.text import in_file
from bwlp_core._studies.plan import Entry
from bwlp_core._studies.suites.reading import BUILT_IN

_TAGS = ("(levels)", "(range)")


class Range(BaseModel):
    """The numbers from `low` to `high`. With `log`, each order of magnitude is tried as often."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True, allow_inf_nan=False)

    low: float
    high: float
    log: bool = False

    def __contains__(self, value: object) -> bool:
        return isinstance(value, int | float) and self.low <= value <= self.high

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.low >= self.high:
            raise ValueError("low must be below high")
        if self.log and self.low <= 0:
            raise ValueError("with log, low must be above 0")
        return self


_Domain = Annotated[
    Annotated[list[Any], Tag(_TAGS[0])] | Annotated[Range, Tag(_TAGS[1])],
    Discriminator(lambda given: _TAGS[isinstance(given, Mapping)]),
]


class Design(BaseModel):
    """From Python, a plugin may be a class or an object as well as a name."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True)

    version: Literal[1] = 1
    algorithm: Any
    factors: dict[str, _Domain] = Field(min_length=1)
    settings: dict[str, Any] = {}
    suite: str = "thesis"
    only: list[str] = []
    p: Any = None
    instances: int | None = Field(default=None, ge=1)
    runs: int = Field(default=5, ge=1)
    seed: int = Field(default=1, ge=0)
    lower_level: Any = None
    problem: Any = None
    time_limit: float | None = Field(default=None, gt=0)
    max_evaluations: int | None = Field(default=None, ge=1)

    @field_validator("p")
    @classmethod
    def _parsed(cls, p: object) -> object:
        return parse_p(p) if isinstance(p, str) else p

    def suite_from(self, folder: Path) -> str | Path:
        """A suite's path is relative to the design's folder."""
        is_built_in = self.suite == "thesis" or (self.suite in BUILT_IN and not (folder / self.suite).exists())
        return self.suite if is_built_in else folder / self.suite


def read_design(source: Path | Mapping[str, Any], **overrides: int | None) -> Design:
    fields = read_toml(source) if isinstance(source, Path) else dict(source)
    with in_file(source) if isinstance(source, Path) else nullcontext():
        try:
            return Design.model_validate(fields | {key: int(value) for key, value in overrides.items() if value})
        except ValidationError as error:
            raise InputError(*map(_explain, error.errors())) from error


def in_turns(entries: Sequence[Entry], seed: int) -> list[Entry]:
    """One instance of each group in turn, at random, so that any first few are a stratified sample."""
    groups = defaultdict(list)
    for entry in entries:
        groups[entry.listing.group].append(entry)
    shuffled = [
        sorted(own, key=lambda entry: hashlib.sha256(ascii((seed, entry.instance.name)).encode()).digest())
        for own in groups.values()
    ]
    return [entry for turn in itertools.zip_longest(*shuffled) for entry in turn if entry is not None]


def _explain(fault: Mapping[str, Any]) -> str:
    key = ".".join(str(part) for part in fault["loc"] if part not in _TAGS)
    if fault["type"] == "extra_forbidden" and len(fault["loc"]) > 1:
        return f'there is no key "{key}". A range has low, high and log.'
    if fault["type"] == "extra_forbidden":
        return f'there is no key "{key}".{did_you_mean(key, Design.model_fields)} Parameters go under [settings].'
    if fault["type"] == "missing":
        return f'the key "{key}" is missing'
    reason = fault["msg"].removeprefix("Value error, ")
    hint = ", or a range such as {low = 1, high = 9}" if fault["loc"][-1] == _TAGS[0] else ""
    return f"{key} is {fault['input']!r}: {reason[0].lower()}{reason[1:]}{hint}"
