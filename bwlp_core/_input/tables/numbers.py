"""A column of numbers, whose cells tell each other which mark is the decimal one."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.columns import LIMIT_COLUMNS, base_name, invalid_values, why_invalid
from bwlp_core._api.labels import headers
from bwlp_core._input.cells.grid import Grid, SheetNumber
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables.notation import (
    CURRENCY,
    OTHER_MARK,
    TO_PYTHON,
    Shapes,
    bare_number,
    looks_numeric,
    possible_marks,
)

_MARK_NAMES = {".": "point", ",": "comma"}
_PLAIN = {mark: re.compile(rf"[0-9eE+\-\n{mark}]*+") for mark in OTHER_MARK}
_SURELY_DECIMAL = re.compile(r"[.,](?![0-9]{3}$)|[0-9]{4}[.,]|^[+-]?0*[.,]", re.MULTILINE)
_INFINITE = frozenset({"inf", "infinity", "infinito", "∞"})
_NO_LIMIT = _INFINITE | {"none", "null", "unlimited", "nolimit", "sinlimite", "semlimite", "ilimitado", "ilimitada"}
FORBIDDEN = _INFINITE | {"forbidden", "prohibido", "proibido"}


FORMULA_HINT = ". It is a formula with no stored result; open the file in a spreadsheet and save it"


class Parsed(NamedTuple):
    values: Floats
    """NaN for a blank cell, and for one with a fault."""
    faults: dict[int, str]
    guess: str | None = None
    """What was assumed about a number that can be read in two ways."""


def parse_one(column: str, given: object, reading: Reading, separator: str | None = ",") -> tuple[float, str | None]:
    """A single value for a column, and what is wrong with it."""
    cell = str(given).strip()
    if not isinstance(given, str) and looks_numeric(cell):
        cell = SheetNumber(cell)
    parsed = NumberReader(Grid("", separator), reading, ()).parse(column, [cell])
    return float(parsed.values[0]), parsed.faults.get(0) if cell else "it is blank"


class NumberReader:
    """Reads the columns of one table. A number such as 1,234 follows, in this order: the other numbers of its
    column, `--decimal`, the table's other columns, and the habit that files split by commas or tabs use points.
    """

    def __init__(self, grid: Grid, reading: Reading, columns: Iterable[Sequence[str]]) -> None:
        self._usual = "." if grid.separator in (",", "\t", "|") else None
        self._is_standard = grid.separator == ","
        self._in_sheet = grid.separator is None
        self._chosen = reading.decimal
        self._columns = columns

    def parse(self, column: str, cells: Sequence[str], *, check_range: bool = True) -> Parsed:
        are_stored = self._in_sheet and set(map(type, cells)) == {SheetNumber}
        values = np.fromiter(map(float, cells), np.float64) if are_stored else self._plain(cells)
        parsed = self._careful(column, cells) if values is None else Parsed(values, {})
        if check_range:
            mark_invalid(column, parsed)
        return parsed

    def _plain(self, cells: Sequence[str]) -> Floats | None:
        """The quick way, for cells with nothing but digits and one kind of mark that is surely decimal."""
        joined = "\n".join(cells)
        mark = "," if "," in joined else "."
        if not _PLAIN[mark].fullmatch(joined):
            return None
        if mark in joined and (not _SURELY_DECIMAL.search(joined) or _looks_grouped(joined, has_clue=True)):
            return None
        if self._in_sheet and mark == "." and any("." in cell and type(cell) is str for cell in cells):
            return None
        try:
            values = np.array([cell.replace(",", ".") or "nan" for cell in cells], dtype=np.float64)
        except ValueError:
            return None
        return None if np.isinf(values).any() else values

    def _careful(self, column: str, cells: Sequence[str]) -> Parsed:
        base = base_name(column)
        endless = FORBIDDEN if base == "costs" else _NO_LIMIT if base in LIMIT_COLUMNS else _INFINITE
        shapes = Shapes(cells)
        (values, marks), faults = shapes.simple_values(), {}  # marks: with which of them each cell is a number
        if SheetNumber in map(type, cells):
            stored = np.array([type(cell) is SheetNumber for cell in cells])
            values[stored], marks[stored] = list(map(float, compress(cells, stored.tolist()))), ""
        for row in np.flatnonzero(np.isnan(values) & ~shapes.where(lambda shape: not shape)).tolist():
            cell = cells[row]
            if found := possible_marks(bare := bare_number(cell)):
                marks[row], values[row] = found, float(bare.translate(TO_PYTHON[found[0]]))
                if np.isinf(values[row]):
                    faults[row] = f'"{cell[:40]}" is too large'
            elif cell[0] != "-" and headers.key(cell) in endless:
                values[row] = np.inf
            else:
                faults[row] = f'"{cell[:40]}" is not a number' + FORMULA_HINT * cell.startswith("=")
        doubtful = np.flatnonzero((marks == ".,") & shapes.where(lambda shape: "." in shape or "," in shape)).tolist()
        own = max(".,", key=lambda mark: np.sum(marks == mark)) if np.isin(marks, [".", ","]).any() else None
        if own:
            for row in np.flatnonzero(marks == OTHER_MARK[own]).tolist():
                faults[row] = f'"{cells[row]}" is not written like the others, which have a decimal {_MARK_NAMES[own]}'
        guess = self._settle(base, cells, doubtful, own, Parsed(values, faults)) if doubtful else None
        if len(set(CURRENCY.findall("\n".join(shapes.distinct)))) > 1:
            faults |= _other_currencies(cells, marks)
        values[list(faults)] = np.nan
        return Parsed(values, faults, guess)

    def _settle(self, base: str, cells: Sequence[str], rows: list[int], own: str | None, parsed: Parsed) -> str | None:
        """Read the cells that are numbers with either mark, or report them. Return the guess, if it was one."""
        first = cells[rows[0]]
        sign = "," if "," in first else "."
        sure = own or (sign if base in ("lat", "lon") else self._chosen)
        mark = sure or self._table_mark or (self._usual if all("," not in cells[row] for row in rows) else None)
        if (
            mark == sign
            and not (self._is_standard and sign == ".")
            and _looks_grouped("\n".join(cells), has_clue=own is not None)
        ):
            sure = mark = self._chosen
        if mark is None:
            low, high = sorted(float(bare_number(first).translate(TO_PYTHON[either])) for either in ".,")
            more = f" (likewise {len(rows) - 1:,} more)" * (len(rows) > 1)
            parsed.faults[rows[0]] = (
                f'"{first}" could be {high:g} or {low:g}, and the file does not tell which{more}. Give --decimal '
                f"{_MARK_NAMES[OTHER_MARK[sign]]} for the first, or --decimal {_MARK_NAMES[sign]} for the second"
            )
            return None
        parsed.values[rows] = [float(bare_number(cells[row]).translate(TO_PYTHON[mark])) for row in rows]
        return None if sure else f'read "{first}" as {parsed.values[rows[0]]:g}; --decimal changes that.'

    @cached_property
    def _table_mark(self) -> str | None:
        marks = {
            possible_marks(bare_number(cell))
            for cells in self._columns
            for cell in Shapes([cell for cell in cells if type(cell) is str]).distinct
        } & {".", ","}
        return marks.pop() if len(marks) == 1 else None


def _looks_grouped(lines: str, *, has_clue: bool) -> bool:
    """Whether 1,100 stands among numbers such as 900, so that it may well not be 1.1 whatever the other clues."""
    if has_clue and not re.search(r",[0-9]{2}0$", lines, re.MULTILINE):
        return False
    return bool(re.search(r"^[^0-9\n]*[1-9][0-9]{2}$", lines, re.MULTILINE))


def mark_invalid(column: str, parsed: Parsed) -> None:
    """Turn the values that the column may not hold into faults."""
    for row in np.flatnonzero(invalid_values(column, parsed.values) & ~np.isnan(parsed.values)).tolist():
        parsed.faults[row] = why_invalid(column, parsed.values[row])
        parsed.values[row] = np.nan


def _other_currencies(cells: Sequence[str], marks: np.ndarray) -> dict[int, str]:
    signs = {row: found[1] for row, cell in enumerate(cells) if marks[row] and (found := CURRENCY.search(cell))}
    usual = Counter(signs.values()).most_common(1)
    return {
        row: f'"{cells[row]}" is in another currency than the others, which are in {usual[0][0]}'
        for row, sign in signs.items()
        if sign != usual[0][0]
    }
