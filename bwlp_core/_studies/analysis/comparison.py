"""Everything that `bwlp compare` concludes, as data."""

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
from bwlp_core._studies.record import MODEL_FIELDS

_MEASURES = {"cost": "mean_gap_percent", "time": "mean_seconds"}
_TERMS = {"label", "algorithm", "parameters", "time_limit", "max_evaluations"}


class Comparison:
    """`leaders` are the algorithms that plots have room for: all, or the ten of lowest mean gap."""

    def __init__(self, folder: Path, labels: Sequence[str] = ()) -> None:
        records = latest(read_journal(folder))
        if not records:
            raise InputError(f"{folder}: the study has no runs yet")
        known = sorted({record.label for record in records})
        if unknown := [label for label in labels if label not in known]:
            hint = did_you_mean(unknown[0], known)
            raise InputError(f'{folder} has no runs of "{unknown[0]}".{hint} It has {listed(known)}.')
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

    def models(self) -> list[dict[str, Any]]:
        """Each follower and problem of the study, with its parameters and its instances."""
        examples = {record.instance: record for record in self.runs.records}
        models: list[dict[str, Any]] = []
        for name in self.runs.listings:
            model = examples[name].model_dump(include=set(MODEL_FIELDS))
            if not (same := next((known for known in models if _is_same_model(known, model)), None)):
                models.append(same := model | {"instances": []})
            same["instances"].append(name)
        return models

    def rows(self) -> list[Sequence[Any]]:
        return [summary.Cell._fields, *self.cells]

    def sheets(self) -> dict[str, list[Sequence[Any]]]:
        return {
            "instances": self.rows(),
            "groups": [summary.Aggregate._fields, *self.groups, *self.overall],
            "tests": [significance.Pair._fields, *self.pairs],
        }

    def as_dict(self) -> dict[str, Any]:
        tables: dict[str, Sequence[Any]] = {
            "results": self.cells,
            "groups": self.groups,
            "overall": self.overall,
            "friedman": self.friedman,
            "pairs": self.pairs,
        }
        models = self.models()
        return {
            **{field: models[0][field] if len(models) == 1 else None for field in MODEL_FIELDS},
            "models": models,
            "algorithms": self.terms(),
            **{name: [row._asdict() for row in rows] for name, rows in tables.items()},
            "notes": self.notes,
        }

    def _scores(self, field: str) -> significance.Scores:
        scores: dict[str, dict[str, float]] = {label: {} for label in self.runs.labels}
        for cell in self.cells:
            if (value := getattr(cell, field)) is not None:
                scores[cell.algorithm][cell.instance] = value
        return scores


def _is_same_model(first: dict[str, Any], second: dict[str, Any]) -> bool:
    """Earlier runs may lack a parameter that a plugin gained later."""
    parameters = first["model_parameters"], second["model_parameters"]
    agree = all(parameters[0][key] == parameters[1][key] for key in parameters[0].keys() & parameters[1].keys())
    return agree and (first["lower_level"], first["problem"]) == (second["lower_level"], second["problem"])
