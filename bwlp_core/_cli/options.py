"""The options that `run`, `evaluate` and `sweep` share."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer


def _option(panel: str, text: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, rich_help_panel=panel)


@dataclass
class ModelOptions:
    lower_level: Annotated[str, _option("Model", "Each warehouse's inventory model.", metavar="NAME")] = "lagrange"
    problem: Annotated[
        str | None,
        _option("Model", "How customers are allocated; nearest, or free if there are capacities.", metavar="NAME"),
    ] = None
    assignments: Annotated[
        list[str] | None, _option("Model", "Set a plugin's parameter. May be repeated.", "--set", metavar="KEY=VALUE")
    ] = None
    config: Annotated[Path | None, _option("Model", "Parameters in a TOML file; --set wins.", metavar="FILE")] = None
    no_bound: Annotated[bool, _option("Model", "Skip the bounding step that gives the gap.", "--no-bound")] = False

    def arguments(self) -> dict[str, Any]:
        from bwlp_core._input.config import read_settings

        return {
            "lower_level": self.lower_level,
            "problem": self.problem,
            "parameters": read_settings(self.config, self.assignments or []),
            "bound": not self.no_bound,
        }


@dataclass
class SearchOptions:
    algorithm: Annotated[
        str, _option("Search", "The method; bwlp plugins lists them.", "--algorithm", "-a", metavar="NAME")
    ] = "exact"
    keep_open: Annotated[list[str] | None, _option("Search", "Sites that must open.", metavar="ID,...")] = None
    keep_closed: Annotated[list[str] | None, _option("Search", "Sites that may not open.", metavar="ID,...")] = None
    seed: Annotated[int | None, _option("Search", "Drawn and reported if not given.", metavar="N")] = None
    time_limit: Annotated[float | None, _option("Search", "Stop after this long.", metavar="SECONDS")] = None
    max_evaluations: Annotated[int | None, _option("Search", "Stop after this many evaluations.", metavar="N")] = None
    gap: Annotated[float, _option("Search", "Count this gap as optimal; 0.01 is 1%.", metavar="FRACTION")] = 1e-6
    threads: Annotated[int | None, _option("Search", "All usable cores by default.", metavar="N")] = None

    def arguments(self, site_ids: Collection[str]) -> dict[str, Any]:
        return {
            "algorithm": self.algorithm,
            "keep_open": split_ids(self.keep_open or [], site_ids),
            "keep_closed": split_ids(self.keep_closed or [], site_ids),
            "seed": self.seed,
            "time_limit": self.time_limit,
            "max_evaluations": self.max_evaluations,
            "gap_tolerance": self.gap,
            "threads": self.threads,
        }


@dataclass
class RunOptions:
    """Those that a sweep does not take."""

    start: Annotated[Path | None, _option("Search", "Begin from this network.", metavar="RESULT.json")] = None
    alternatives: Annotated[int | None, _option("Search", "List the N best sets of sites.", metavar="N")] = None
    inventory_effect: Annotated[
        bool, _option("Search", "Say what planning for inventory saved over location alone.", "--inventory-effect")
    ] = False

    def arguments(self) -> dict[str, Any]:
        from bwlp_core._input.stored import read_stored

        return vars(self) | {"start": self.start and read_stored(self.start)}


@dataclass
class OutputOptions:
    as_json: Annotated[bool, _option("Output", "Print one JSON document and nothing else.", "--json")] = False
    output: Annotated[
        list[Path] | None,
        _option("Output", "Write .json, .xlsx, .csv or .geojson. May be repeated.", "--output", "-o", metavar="FILE"),
    ] = None
    report: Annotated[Path | None, _option("Output", "Write a self-contained web page.", metavar="PAGE.html")] = None


def split_ids(values: list[str], site_ids: Collection[str]) -> list[str]:
    """Split at commas, except where the commas belong to a site's id. The longest id wins.

    >>> split_ids(["Salem, OR, Boise", '"Salem, OR"'], {"Salem", "Salem, OR", "Boise"})
    ['Salem, OR', 'Boise', 'Salem, OR']
    """
    known = set(site_ids)
    most_pieces = 1 + max(name.count(",") for name in known)
    found = []
    for value in values:
        pieces, start = value.split(","), 0
        while start < len(pieces):
            name, length = _leading_id(pieces[start : start + most_pieces], known)
            found += [name] if name else []
            start += length
    return found


def _leading_id(pieces: list[str], known: set[str]) -> tuple[str, int]:
    """The id that the first pieces spell, and how many they are. An unknown one is left for the run to name."""
    for length in range(len(pieces), 0, -1):
        text = ",".join(pieces[:length])
        for name in (text, text.strip(), text.strip().removeprefix('"').removesuffix('"')):
            if name in known:
                return name, length
    return pieces[0].strip(), 1
