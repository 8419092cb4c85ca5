"""A suite's table: one row for each instance, with the files and numbers that `bwlp run` would be given."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.messages import did_you_mean, listed, log
from bwlp_core._engine.registry import Registry
from bwlp_core._input.cells.grid import ROWS_SEARCHED, Grid, as_id
from bwlp_core._input.cells.sources import Sources
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables import layout
from bwlp_core._input.tables.numbers import NumberReader
from bwlp_core._studies.models import Question
from bwlp_core._studies.suites import options

_FILES = {"instance": "path", "sites": "sites", "customers": "customers", "costs": "costs", "distances": "distances"}
_RANGE_OR_AUTO = re.compile(r"\.\.|^\s*auto\s*$", re.IGNORECASE)
_NUMBERS = ("p", "rate", "best_known")
_COLUMNS = {headers.key(name): name for name in ("name", "group", *_FILES, *_NUMBERS, *options.NAMES)}
_COLUMNS |= {headers.key("follower"): "lower_level"}


class Row(NamedTuple):
    place: str
    name: str | None
    group: str | None
    best_known: float | None
    arguments: dict[str, Any]
    """For `load`."""
    question: Question


def read_rows(path: Path, registry: Registry) -> list[Row]:
    reading = Reading()
    grid = Sources(reading).table(path, "suite")
    header = _header(grid)
    positions = _positions(grid, header)
    body = grid.below(header)
    with reading.collecting():
        layout.drop_misshapen_rows(body, grid.rows[header], positions.values(), reading)
    cells = {name: body.column(position) for name, position in positions.items()}
    texts = {name: own for name, own in cells.items() if name not in options.NAMES}
    columns: dict[str, list[Any]] = {name: [as_id(cell) or None for cell in own] for name, own in texts.items()}
    columns |= _numbers(body, {name: cells[name] for name in _NUMBERS if name in cells}, reading)
    columns |= options.read_options(body, {name: cells[name] for name in options.NAMES if name in cells}, registry)
    for note in reading.notes:
        log.warning("%s", note)
    if reading.problems:
        raise InputError(*reading.problems)
    values = ({name: own[row] for name, own in columns.items()} for row in range(len(body.rows)))
    return [_row(body.place(row), own, path.parent) for row, own in enumerate(values)]


def _header(grid: Grid) -> int:
    known = [{_COLUMNS.get(headers.key(cell)) for cell in row} - {None} for row in grid.rows[:ROWS_SEARCHED]]
    header = max(range(len(known)), key=lambda row: len(known[row]))
    if not known[header] & {"instance", "customers"}:
        raise InputError(
            f'{grid.place(header)}: a suite needs the column "instance", with a file in each row, '
            f"but its columns are {listed(grid.rows[header], 12)}"
        )
    return header


def _positions(grid: Grid, header: int) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, text in enumerate(grid.rows[header]):
        if (name := _COLUMNS.get(headers.key(text))) and positions.setdefault(name, position) != position:
            raise InputError(f'{grid.place(header)}: there are two columns called "{name}"')
    absent = set(_COLUMNS.values()) - positions.keys()
    for position, text in enumerate(grid.rows[header]):
        if position not in positions.values() and (hint := did_you_mean(text, absent)):
            log.warning('%s: the column "%s" is not used.%s', grid.name, text, hint)
    return positions


def _numbers(body: Grid, cells: dict[str, list[str]], reading: Reading) -> dict[str, list[Any]]:
    counts = {row: cell for row, cell in enumerate(cells.get("p", ())) if _RANGE_OR_AUTO.search(cell)}
    if counts:
        cells = cells | {"p": ["" if row in counts else cell for row, cell in enumerate(cells["p"])]}
    reader = NumberReader(body, reading, cells.values())
    columns = {}
    for name, own in cells.items():
        parsed = reader.parse("demand", own)  # as a demand, each must be finite and 0 or more
        values: list[Any] = [None if math.isnan(value) else value for value in parsed.values.tolist()]
        faults = {row: fault.partition(". Give --decimal")[0] for row, fault in parsed.faults.items()}
        if name == "p":
            faults |= {row: f"{p:g} is not a whole number" for row, p in enumerate(values) if p and p % 1}
            faults = {row: f"{fault.rstrip('.')}; p may also be auto, or 3..8" for row, fault in faults.items()}
            values = [counts.get(row, None if p is None else int(p)) for row, p in enumerate(values)]
        reading.problems += [f"{body.place(row, name)}: {fault}" for row, fault in sorted(faults.items())]
        if parsed.guess:
            reading.notes.append(f"{body.name}, {name}: {parsed.guess.partition(';')[0]}.")
        columns[name] = values
    return columns


def _row(place: str, values: dict[str, Any], folder: Path) -> Row:
    files = {key: folder / values[name].replace("\\", "/") for name, key in _FILES.items() if values.get(name)}
    if not files:
        raise InputError(f"{place}: the row names no file")
    arguments = files | {"p": values.get("p"), "rate": values.get("rate")}
    arguments |= {key: values[key] for key in ("capacitated", "defaults") if values.get(key)}
    question = Question(values.get("lower_level"), values.get("problem"), values.get("parameters") or {})
    return Row(place, values.get("name"), values.get("group"), values.get("best_known"), arguments, question)
