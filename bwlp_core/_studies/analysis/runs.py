"""A study's runs in a fixed order, with the reference cost that gaps are measured from."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from bwlp_core._studies.catalogue import Listing
from bwlp_core._studies.record import Record

SAME_COST = 1e-6  # the relative gap at which a cost also counts as optimal


class Runs:
    """`references` has the lowest cost known for each instance that has one, from the suite or from `everything`."""

    def __init__(
        self, everything: Sequence[Record], catalogue: Mapping[str, Listing], labels: Sequence[str] | None = None
    ) -> None:
        self.labels = list(labels or sorted({record.label for record in everything}))
        chosen = set(self.labels)
        self.records = sorted((r for r in everything if r.label in chosen), key=lambda r: (r.instance, r.label, r.seed))
        present = dict.fromkeys(record.instance for record in self.records)
        self.listings = {name: catalogue.get(name, Listing()) for name in (*catalogue, *present) if name in present}
        self.references = _references(everything, catalogue)
        self.groups: dict[str, list[str]] = defaultdict(list)
        for name, listing in self.listings.items():
            self.groups[listing.group].append(name)
        self._cells: dict[tuple[str, str], list[Record]] = defaultdict(list)
        for record in self.records:
            self._cells[record.instance, record.label].append(record)

    def of(self, instances: Iterable[str], label: str) -> list[Record]:
        return [record for instance in instances for record in self._cells.get((instance, label), ())]

    def gap(self, instance: str, cost: float) -> float:
        """100·(cost − reference)/reference; 0 for the same cost, and `inf` above a reference of 0."""
        reference = self.references[instance]
        if cost <= reference * (1 + SAME_COST):
            return 0.0
        return 100 * (cost - reference) / reference if reference else math.inf


def _references(records: Sequence[Record], catalogue: Mapping[str, Listing]) -> dict[str, float]:
    lowest: dict[str, float] = {}
    for record in records:
        if record.cost is not None:
            lowest[record.instance] = min(record.cost, lowest.get(record.instance, math.inf))
    for name, listing in catalogue.items():
        if listing.best_known is not None and listing.best_known * (1 + SAME_COST) < lowest.get(name, math.inf):
            lowest[name] = listing.best_known
    return lowest
