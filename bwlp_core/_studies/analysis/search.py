"""Everything that `bwlp tune --budget` concludes, as data."""

import math
from collections.abc import Mapping
from statistics import fmean
from typing import Any, NamedTuple

from bwlp_core._studies.analysis import significance, summary
from bwlp_core._studies.analysis.caveats import failures
from bwlp_core._studies.analysis.runs import Runs
from bwlp_core._studies.record import Record

_ROLES = ("the winner", "the default setting")


class Trial(NamedTuple):
    """A setting that the search tried. `behind_percent` is its mean gap less the winner's, on the same runs."""

    levels: dict[str, Any]
    runs: int
    failed: int
    behind_percent: float | None
    mean_seconds: float
    mean_evaluations: float


class Search:
    """`checked` has the runs of the winner and of the defaults, in that order, which had no say in the choice."""

    def __init__(self, algorithm: str, levels: Mapping[str, dict[str, Any]], searched: Runs, checked: Runs) -> None:
        self.algorithm, self.searched, self.checked = algorithm, searched, checked
        winner, defaults = checked.labels
        self.best, self.defaults = levels[winner], levels[defaults]
        self._winner_gaps = {(r.instance, r.seed): self._gap(r) for r in searched.of(searched.listings, winner)}
        trials = {label: self._trial(label, levels[label]) for label in searched.labels}
        self.ranking = [trials.pop(winner), *sorted(trials.values(), key=_merit)]
        cells = summary.cells(checked)
        self.check = summary.aggregates("all", cells, checked.labels)
        gaps = {
            role: {
                c.instance: c.mean_gap_percent for c in cells if c.algorithm == label and c.mean_gap_percent is not None
            }
            for role, label in zip(_ROLES, checked.labels, strict=True)
        }
        (self.test,) = significance.pairs("cost", gaps)
        self.notes = list(failures([*searched.records, *checked.records]))
        if searched.listings.keys() & checked.listings.keys():
            self.notes.append("No instance was left over, so the check has other seeds but the same instances.")

    def as_dict(self) -> dict[str, Any]:
        return {
            "algorithm": self.algorithm,
            "instances": list(self.searched.listings),
            "best": self.best,
            "defaults": self.defaults,
            "ranking": [trial._asdict() for trial in self.ranking],
            "check_instances": list(self.checked.listings),
            "check": [row._asdict() for row in self.check],
            "test": self.test._asdict(),
            "notes": self.notes,
        }

    def _gap(self, record: Record) -> float:
        return math.inf if record.cost is None else self.searched.gap(record.instance, record.cost)

    def _trial(self, label: str, levels: dict[str, Any]) -> Trial:
        records = self.searched.of(self.searched.listings, label)
        differences = (self._gap(r) - self._winner_gaps.get((r.instance, r.seed), math.nan) for r in records)
        known = [difference for difference in differences if math.isfinite(difference)]
        return Trial(
            levels,
            runs=len(records),
            failed=sum(record.cost is None for record in records),
            behind_percent=fmean(known) if known else None,
            mean_seconds=fmean(record.seconds for record in records),
            mean_evaluations=fmean(record.evaluations for record in records),
        )


def _merit(trial: Trial) -> tuple[float, ...]:
    return trial.failed, -trial.runs, trial.behind_percent or 0
