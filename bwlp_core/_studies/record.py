"""One run, as a line of the journal has it, and the rule for which runs may share a study."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from bwlp_core._api.errors import InputError

FORMAT = "bwlp-run"
VERSION = 1

MODEL_FIELDS = ("lower_level", "problem", "model_parameters")
_LABEL_FIELDS = ("algorithm", "parameters", "time_limit", "max_evaluations")
_INSTANCE_FIELDS = ("sha256", "p")
_PARAMETER_FIELDS = ("parameters", "model_parameters")
_MOST_REPORTED = 10


class Record(BaseModel):
    """A run. `trace` has (seconds, evaluations, cost) for each improvement, and `cost` is None if it failed."""

    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)

    format: str = FORMAT
    version: int = VERSION
    instance: str
    algorithm: str
    label: str
    seed: int
    status: Literal["optimal", "feasible", "infeasible", "failed"]
    cost: float | None = Field(default=None, ge=0)
    lower_bound: float | None = None
    seconds: float = Field(default=0.0, ge=0)
    evaluations: int = 0
    stop_reason: str | None = None
    error: str | None = None
    open_sites: list[str] = []
    sha256: str
    p: int | str
    parameters: dict[str, Any]
    time_limit: float | None
    max_evaluations: int | None
    lower_level: str
    problem: str
    model_parameters: dict[str, Any]
    bwlp_version: str
    code: str
    trace: list[tuple[float, int, float]] = []

    @model_validator(mode="after")
    def _cost_fits_status(self) -> Self:
        if (self.cost is None) != (self.status in ("infeasible", "failed")):
            raise ValueError(f'a run with status "{self.status}" cannot have the cost {self.cost}')
        return self


class Agreement:
    """Runs, done or planned, must agree on what a label means, and on what an instance's name means, model and all.

    A planned run names its `customised` parameters. Earlier runs may lack the others, which a plugin gained later.
    """

    def __init__(self, place: object) -> None:
        self._place = place
        self._first: dict[tuple[str, str], Mapping[str, Any]] = {}

    def require(self, runs: Iterable[Mapping[str, Any]]) -> None:
        faults: dict[str, None] = {}
        for run in runs:
            label, name = run["label"], run["instance"]
            for subject, key, fields, remedy in (
                ("the model", name, MODEL_FIELDS, "Use another folder"),
                (f'algorithm "{label}"', label, _LABEL_FIELDS, "Give it another label (-a LABEL=NAME) or folder"),
                (f'instance "{name}"', name, _INSTANCE_FIELDS, "Give it another name or use another folder"),
            ):
                known = self._first.setdefault((subject, key), run)
                before = {field: known[field] for field in fields}
                if changes := ", ".join(_changes(before, run, run.get("customised", ()))):
                    faults[f"{self._place}: {subject} has changed since its earlier runs: {changes}. {remedy}."] = None
        if faults:
            raise InputError(*list(faults)[:_MOST_REPORTED])


def _changes(before: Mapping[str, Any], after: Mapping[str, Any], customised: Collection[str]) -> Iterator[str]:
    for key, old in before.items():
        new = after.get(key)
        if old == new:
            continue
        if key in _PARAMETER_FIELDS and isinstance(new, dict):
            yield from _changes({name: None for name in new if name in customised} | old, new, ())
        elif key == "sha256":
            yield "its data differs"
        else:
            yield f"{key} was {'none' if old is None else old} and is now {'none' if new is None else new}"
