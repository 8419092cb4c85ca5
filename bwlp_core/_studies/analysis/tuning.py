"""Everything that `bwlp tune` concludes, as data. The response is a run's gap in percent."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._studies.analysis.anova import anova
from bwlp_core._studies.analysis.caveats import caveats
from bwlp_core._studies.analysis.runs import Runs


class Score(NamedTuple):
    """Means over the runs that have a gap; `failed` counts the others."""

    levels: dict[str, Any]
    runs: int
    failed: int
    mean_gap_percent: float | None
    hit_rate: float
    mean_seconds: float | None
    mean_evaluations: float | None


class _Observation(NamedTuple):
    instance: str
    levels: Mapping[str, Any]
    gap: float
    seconds: float
    evaluations: int


class Tuning:
    """`ranking` is by failures, then gap, then evaluations. Seconds have no say, so every machine ranks alike."""

    def __init__(
        self, algorithm: str, factors: Mapping[str, list[Any]], levels: Mapping[str, dict[str, Any]], runs: Runs
    ) -> None:
        self.algorithm, self.factors, self.runs = algorithm, factors, runs
        self.notes = caveats(runs)
        self._all = [
            _Observation(
                r.instance,
                levels[r.label],
                math.inf if r.cost is None else runs.gap(r.instance, r.cost),
                r.seconds,
                r.evaluations,
            )
            for r in runs.records
        ]
        self.ranking = sorted(self.scores(*factors), key=_merit)
        measured = [seen for seen in self._all if seen.gap < math.inf]
        self.all_tie = len({seen.gap for seen in measured}) == 1
        self.anova = anova(self._means(measured), list(factors))

    def scores(self, *names: str) -> list[Score]:
        """One for each combination of these factors' levels, in the design's order."""
        cells = defaultdict(list)
        for seen in self._all:
            cells[tuple(self.factors[name].index(seen.levels[name]) for name in names)].append(seen)
        return [_score(names, cells[key]) for key in sorted(cells)]

    def as_dict(self) -> dict[str, Any]:
        return {
            "algorithm": self.algorithm,
            "instances": list(self.runs.listings),
            "best": self.ranking[0].levels,
            "anova": [row._asdict() for row in self.anova],
            "main_effects": {name: [score._asdict() for score in self.scores(name)] for name in self.factors},
            "ranking": [score._asdict() for score in self.ranking],
            "notes": self.notes,
        }

    def _means(self, measured: Sequence[_Observation]) -> Floats:
        """The mean gap by instance and by the level of each factor; NaN where no run has one."""
        rows = {name: row for row, name in enumerate(self.runs.listings)}
        gaps = defaultdict(list)
        for seen in measured:
            levels = (own.index(seen.levels[name]) for name, own in self.factors.items())
            gaps[rows[seen.instance], *levels].append(seen.gap)
        means = np.full((len(rows), *map(len, self.factors.values())), np.nan)
        for cell, own in gaps.items():
            means[cell] = fmean(own)
        return means


def _score(names: Sequence[str], every: Sequence[_Observation]) -> Score:
    own = [seen for seen in every if seen.gap < math.inf]
    gap, seconds, evaluations = (
        fmean(getattr(seen, field) for seen in own) if own else None for field in ("gap", "seconds", "evaluations")
    )
    levels = {name: every[0].levels[name] for name in names}
    hit_rate = sum(seen.gap == 0 for seen in own) / len(every)
    return Score(levels, len(every), len(every) - len(own), gap, hit_rate, seconds, evaluations)


def _merit(score: Score) -> tuple[float, ...]:
    return score.failed, round(score.mean_gap_percent or 0, 9), score.mean_evaluations or 0
