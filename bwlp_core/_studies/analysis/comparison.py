"""Everything that `bwlp compare` concludes, as data."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bwlp_core._api.errors import InputError
from bwlp_core._api.messages import did_you_mean, listed
from bwlp_core._studies.analysis import significance, summary
from bwlp_core._studies.analysis.caveats import caveats
from bwlp_core._studies.analysis.runs import Runs
from bwlp_core._studies.catalogue import read_catalogue
from bwlp_core._studies.journal import latest, read_journal

_MEASURES = {"cost": "mean_gap_percent", "time": "mean_seconds"}
_TERMS = {"label", "algorithm", "parameters", "time_limit", "max_evaluations"}


class Comparison:
    """`leaders` are the algorithms that plots have room for: all, or the ten of lowest mean gap."""

    def __init__(self, folder: Path, labels: Sequence[str] = ()) -> None:
        records = latest(read_journal(folder))
        if not records:
            raise InputError(f"{folder}: the study has no runs yet")
        known = sorted({record.label for record in records})
        for label in (label for label in labels if label not in known):
            raise InputError(f'{folder} has no runs of "{label}".{did_you_mean(label, known)} It has {listed(known)}.')
        self.name = folder.resolve().name
        self.runs = runs = Runs(records, read_catalogue(folder), list(dict.fromkeys(labels)))
        self.cells = summary.cells(runs)
        self.overall = summary.aggregates("all", self.cells, runs.labels)
        self.groups = [
            aggregate
            for group in runs.groups
            for aggregate in summary.aggregates(group, [c for c in self.cells if c.group == group], runs.labels)
        ]
        self.notes = caveats(runs)
        self.leaders, control = runs.labels, None
        if len(runs.labels) > significance.MOST_FOR_ALL_PAIRS:
            ranked = sorted(self.overall, key=lambda row: (row.mean_gap_percent is None, row.mean_gap_percent))
            self.leaders = [row.algorithm for row in ranked[: significance.MOST_FOR_ALL_PAIRS]]
            control = self.leaders[0]
            self.notes.append(f"With so many algorithms, each is tested against {control} only, and plots show ten.")
        scores = {measure: self._scores(field) for measure, field in _MEASURES.items() if len(runs.labels) > 1}
        self.friedman = [significance.friedman(measure, own) for measure, own in scores.items() if len(own) > 2]
        self.pairs = [pair for measure, own in scores.items() for pair in significance.pairs(measure, own, control)]

    def terms(self) -> list[dict[str, Any]]:
        examples = {record.label: record for record in self.runs.records}
        return [examples[label].model_dump(include=_TERMS) for label in self.runs.labels]

    def rows(self) -> list[Sequence[Any]]:
        return [summary.Cell._fields, *self.cells]

    def sheets(self) -> dict[str, list[Sequence[Any]]]:
        return {
            "instances": self.rows(),
            "groups": [summary.Aggregate._fields, *self.groups, *self.overall],
            "tests": [significance.Pair._fields, *self.pairs],
        }

    def to_json(self) -> str:
        tables: dict[str, Sequence[Any]] = {
            "results": self.cells,
            "groups": self.groups,
            "overall": self.overall,
            "friedman": self.friedman,
            "pairs": self.pairs,
        }
        document = {
            "format": "bwlp-comparison",
            "version": 1,
            **self.runs.records[0].model_dump(include={"lower_level", "problem", "model_parameters"}),
            "algorithms": self.terms(),
            **{name: [row._asdict() for row in rows] for name, rows in tables.items()},
            "notes": self.notes,
        }
        return json.dumps(document, allow_nan=False)

    def _scores(self, field: str) -> significance.Scores:
        scores: dict[str, dict[str, float]] = {label: {} for label in self.runs.labels}
        for cell in self.cells:
            if (value := getattr(cell, field)) is not None:
                scores[cell.algorithm][cell.instance] = value
        return scores
