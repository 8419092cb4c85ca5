"""The cells of a table, as text."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from bwlp_core._api.errors import InputError
from bwlp_core._output.safe import from_cell

MOST_CELLS = 30_000_000
ROWS_SEARCHED = 50  # for the header, and for the separator
CELL_RANGE = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{0,9}):\$?([A-Za-z]{1,3})\$?([0-9]{0,9})")


class SheetNumber(str):
    """A cell that a workbook stores as a number, whose point is therefore a decimal point."""

    __slots__ = ()


class Uncomputed(str):
    """A formula whose result the workbook does not store."""

    __slots__ = ()


@dataclass
class Grid:
    """The rows that are not blank, with their numbers in the file. They may differ in length."""

    name: str
    separator: str | None = None
    """None for a sheet of a workbook."""
    rows: list[tuple[str, ...]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    address: str = ""
    """How an option names the file or sheet; empty for data in memory."""
    in_memory: bool = False
    """The first row is surely the header, and rows without labels may be paired by position."""
    has_index: bool = False
    """The first column is a DataFrame's index."""

    def add(self, number: int, row: tuple[str, ...]) -> None:
        if any(row):
            self.rows.append(row)
            self.numbers.append(number)

    def below(self, header: int) -> "Grid":
        """The rows after the header."""
        if header + 1 == len(self.rows):
            raise InputError(f"{self.name}: there are no rows below the header in row {self.numbers[header]}")
        check_cells(self.name, len(self.rows) * len(self.rows[header]))
        return replace(self, rows=self.rows[header + 1 :], numbers=self.numbers[header + 1 :])

    def keep(self, rows: Iterable[int]) -> None:
        kept = list(rows)
        self.rows, self.numbers = [self.rows[n] for n in kept], [self.numbers[n] for n in kept]

    def cut(self, columns: slice, first: int, last: float) -> "Grid":
        """Some columns of the rows with these numbers."""
        part = replace(self, rows=[], numbers=[])
        for number, row in zip(self.numbers, self.rows, strict=True):
            if first <= number <= last:
                part.add(number, row[columns])
        return part

    def column(self, position: int) -> list[str]:
        return [row[position] if position < len(row) else "" for row in self.rows]

    def place(self, row: int, header: str = "") -> str:
        where = "header" if self.numbers[row] < 0 else f"row {self.numbers[row]}"
        return f"{self.name}, {where}" + (f", {header}" if header else "")


def check_cells(name: str, count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(f"{name}: the table is over the limit of {MOST_CELLS:,} cells; use coordinates or JSON")


def as_id(cell: str) -> str:
    """The id in a cell, the same however a spreadsheet or an operating system stored it."""
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep Excel from dropping leading zeros
        cell = cell[2:-1]
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip("\u200b\ufeff")
    return from_cell(str(cell))


def as_cell(value: Any) -> str:
    """The text of a value in a workbook or a DataFrame."""
    if type(value) is float and value - value == 0:
        return SheetNumber(int(value) if value.is_integer() and -1e16 < value < 1e16 else value)
    if type(value) is int:
        return SheetNumber(value)
    return "" if value is None or value != value else str(value).strip()


def column_position(letters: str) -> int:
    """
    >>> column_position("A"), column_position("AB"), column_letters(27)
    (0, 27, 'AB')
    """
    return sum(26**n * (ord(letter) - ord("A") + 1) for n, letter in enumerate(reversed(letters.upper()))) - 1


def column_letters(position: int) -> str:
    return (column_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)
