"""The cells of a table, as text, and how they come out of a CSV file."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from bwlp_core._api.errors import InputError
from bwlp_core._output.safe import from_cell

MOST_CELLS = 30_000_000
ROWS_SEARCHED = 50  # for the header, and for the separator
_SEPARATORS = "\t;|,"  # on a tie the comma loses, as it may be a decimal mark


class SheetNumber(str):
    """A cell that a workbook stores as a number, whose point is therefore a decimal point."""

    __slots__ = ()


@dataclass
class Grid:
    """The rows that are not blank, with their numbers in the file. They may differ in length."""

    name: str
    separator: str | None = None
    """None for a sheet of a workbook."""
    rows: list[tuple[str, ...]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)

    def add(self, number: int, row: tuple[str, ...]) -> None:
        if any(row):
            self.rows.append(row)
            self.numbers.append(number)

    def below(self, header: int) -> "Grid":
        """The rows after the header."""
        if header + 1 == len(self.rows):
            raise InputError(f"{self.name}: there are no rows below the header in row {self.numbers[header]}")
        check_cells(self.name, len(self.rows) * len(self.rows[header]))
        return Grid(self.name, self.separator, self.rows[header + 1 :], self.numbers[header + 1 :])

    def column(self, position: int) -> list[str]:
        return [row[position] if position < len(row) else "" for row in self.rows]

    def place(self, row: int, header: str = "") -> str:
        return f"{self.name}, row {self.numbers[row]}" + (f", {header}" if header else "")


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


def loose_id(name: str) -> str:
    """What is left of an id after a spreadsheet took it for a number, or someone typed it in capitals."""
    if re.fullmatch(r"[0-9]+(\.[0-9]*)?", name):
        whole, _, fraction = name.partition(".")
        return f"{whole.lstrip('0')}.{fraction.rstrip('0')}"
    return name.casefold()


def parse_csv(name: str, text: str) -> Grid:
    if re.match(r'\s*(\{\s*"|<[?!a-zA-Z])', text):
        raise InputError(f"{name}: a table must be CSV, TSV or xlsx, but this looks like JSON, XML or HTML")
    declared = re.match(r'"?sep=([^"\n])"?.*', text)
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda sign: _regular_rows(text[:5_000_000], sign))
    check_cells(name, text.count(separator) + text.count("\n"))
    grid = Grid(name, separator)
    reader = csv.reader(_lines(text, declared.end() if declared else 0), delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            grid.add(number, tuple(map(str.strip, row)))
    except csv.Error as error:
        raise InputError(f"{name}, row {number + 1}: a cell is too long, or its quotation mark never closes") from error
    if not grid.rows or grid.rows.pop() != (_END,):
        raise InputError(f"{name}, row {number}: a quotation mark opens and never closes")
    grid.numbers.pop()
    if not grid.rows:
        raise InputError(f"{name}: the file has no rows")
    return grid


_END = "end"  # a last row of our own, which an unclosed quotation mark would swallow


def _lines(text: str, start: int) -> Iterator[str]:
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        yield text[start:end]
        start = end
    yield _END


def _regular_rows(head: str, separator: str) -> int:
    """How many of the first rows this separator splits into the same number of cells, two or more."""
    reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
    try:
        widths = Counter(len(row) for row in islice(reader, ROWS_SEARCHED) if any(row[1:]))
    except csv.Error:
        return 0
    return max(widths.values(), default=0)
