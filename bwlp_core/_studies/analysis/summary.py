"""Costs, gaps, hits and times: by instance, and over groups of instances."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from bwlp_core._studies.analysis.runs import Runs


class Cell(NamedTuple):
    """One algorithm on one instance. A run without a network counts as a miss, and is left out of the means."""

    instance: str
    group: str
    algorithm: str
    runs: int
    failed: int
    reference: float | None
    best: float | None = None
    mean: float | None = None
    worst: float | None = None
    best_gap_percent: float | None = None
    mean_gap_percent: float | None = None
    worst_gap_percent: float | None = None
    hits: int = 0
    hit_rate: float = 0.0
    proved: int = 0
    mean_seconds: float | None = None
    mean_evaluations: float | None = None


class Aggregate(NamedTuple):
    """One algorithm on a group of instances, each of equal weight. Deviations are those of the instances' means."""

    group: str
    algorithm: str
    instances: int
    runs: int
    hit_rate: float
    always_hit: int
    proved: int
    mean_gap_percent: float | None
    worst_gap_percent: float | None
    mean_cost: float | None
    cost_deviation: float | None
    mean_seconds: float | None
    seconds_deviation: float | None


def cells(runs: Runs) -> list[Cell]:
    return [_cell(runs, name, label) for name in runs.listings for label in runs.labels if runs.of([name], label)]


def aggregates(group: str, members: Sequence[Cell], labels: Sequence[str]) -> list[Aggregate]:
    by_label = {label: [cell for cell in members if cell.algorithm == label] for label in labels}
    return [_aggregate(group, label, own) for label, own in by_label.items() if own]


def _cell(runs: Runs, instance: str, label: str) -> Cell:
    records = runs.of([instance], label)
    solved = [record for record in records if record.cost is not None]
    costs = [record.cost for record in records if record.cost is not None]
    group, reference = runs.listings[instance].group, runs.references.get(instance)
    cell = Cell(instance, group, label, len(records), len(records) - len(solved), reference)
    if not solved:
        return cell
    gaps = [runs.gap(instance, cost) for cost in costs]
    return cell._replace(
        best=min(costs),
        mean=min(max(fmean(costs), min(costs)), max(costs)),  # rounding must not put it outside them
        worst=max(costs),
        best_gap_percent=_finite(min(gaps)),
        mean_gap_percent=_finite(fmean(gaps)),
        worst_gap_percent=_finite(max(gaps)),
        hits=gaps.count(0),
        hit_rate=gaps.count(0) / len(records),
        proved=sum(record.status == "optimal" for record in solved),
        mean_seconds=fmean(record.seconds for record in solved),
        mean_evaluations=fmean(record.evaluations for record in solved),
    )


def _aggregate(group: str, label: str, own: Sequence[Cell]) -> Aggregate:
    costs, seconds = _known(cell.mean for cell in own), _known(cell.mean_seconds for cell in own)
    gaps = _known(cell.mean_gap_percent for cell in own)
    return Aggregate(
        group=group,
        algorithm=label,
        instances=len(own),
        runs=sum(cell.runs for cell in own),
        hit_rate=fmean(cell.hit_rate for cell in own),
        always_hit=sum(cell.hits == cell.runs for cell in own),
        proved=sum(cell.proved > 0 for cell in own),
        mean_gap_percent=fmean(gaps) if gaps else None,
        worst_gap_percent=max(_known(cell.worst_gap_percent for cell in own), default=None),
        mean_cost=fmean(costs) if costs else None,
        cost_deviation=stdev(costs) if len(costs) > 1 else None,
        mean_seconds=fmean(seconds) if seconds else None,
        seconds_deviation=stdev(seconds) if len(seconds) > 1 else None,
    )


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
