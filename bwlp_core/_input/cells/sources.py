"""Finding a table: a text file, a sheet of a workbook, a range of cells, or data in memory."""

import math
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.messages import counted, did_you_mean, listed
from bwlp_core._input.cells.delimited import parse_csv
from bwlp_core._input.cells.grid import CELL_RANGE, ROWS_SEARCHED, Grid, as_id, column_position
from bwlp_core._input.cells.memory import grid_of
from bwlp_core._input.cells.workbook import Workbook, is_workbook
from bwlp_core._input.reading import Reading, option
from bwlp_core._input.text import decode, in_file, name_of, read_any

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


class Sources:
    """Opens each file once, since several tables may share it."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._opened: dict[object, Workbook | Grid] = {}
        self.searched: list[Workbook] = []
        """The workbooks in which the reader, not the user, chose the sheets."""
        self.used: set[str] = set()
        """The addresses of the tables that were read."""

    def table(self, given: Any, role: str) -> Grid:
        """The one table that `given` names."""
        first, *others = self.tables(given, role)
        if others:
            raise InputError(f"{first.name} and {others[0].name} both look like the {role}; name one, as FILE#SHEET")
        return first

    def tables(self, given: Any, role: str) -> list[Grid]:
        """A path may end in #SHEET, #A1:D9 or #SHEET#A1:D9."""
        if hasattr(given, "iloc") or not (isinstance(given, str | os.PathLike) or hasattr(given, "read")):
            return [grid_of(given, role)]
        file, title, cells = (given, "", None) if hasattr(given, "read") else split_address(os.fsdecode(given))
        opened = self.open(file, role)
        if isinstance(opened, Grid):
            if title:
                raise InputError(f'{file}: this is not a workbook, so it has no sheet "{title}"')
            grids = [opened]
        elif title:
            grids = [self.sheet(opened, _named_sheet(opened, title), is_named=True)]
        else:
            self.searched.append(opened)
            grids = [self.sheet(opened, title) for title in _sheets_for(opened, role)]
        self.used.update(grid.address for grid in grids)
        return [_range(grid, cells) for grid in grids] if cells else grids

    def sheet(self, book: Workbook, title: str, *, is_named: bool = False) -> Grid:
        """A sheet that is to be used. What is hidden in it counts unless --hidden says otherwise."""
        reading, grid = self._reading, replace(book.grid(title))
        self.used.add(grid.address)
        hidden = book.hidden_rows[title]
        if reading.hidden == "skip" and hidden:
            reading.leave_out(
                as_id(cell) for n, row in zip(grid.numbers, grid.rows, strict=True) if n in hidden for cell in row
            )
            grid.keep(n for n, number in enumerate(grid.numbers) if number not in hidden)
            reading.notes.append(f"{grid.name}: skipped {counted(len(hidden), 'hidden row')}.")
        found = ["the sheet is hidden"] if title in book.hidden_titles and not is_named else []
        if hidden:
            found.append(f"row {min(hidden)} is hidden" + f" (and {len(hidden) - 1:,} more)" * (len(hidden) > 1))
        if found and reading.hidden is None:
            what = " and ".join(found)
            reading.warnings.append(f"{grid.name}: {what}, yet used. Give --hidden skip or --hidden use")
        if not grid.rows:
            raise InputError(f"{grid.name}: the sheet is empty")
        return grid

    def open(self, file: Any, role: str = "", content: bytes | None = None) -> Workbook | Grid:
        """`file` is a path or an open file."""
        key = id(file) if hasattr(file, "read") else Path(file)
        if key not in self._opened:
            name = name_of(file, role)
            content = content or read_any(file, name)
            if is_workbook(content):
                book = self._opened[key] = Workbook(name, content)
                if self._reading.hidden == "skip":
                    book.titles = [title for title in book.titles if title not in book.hidden_titles]
            else:
                with in_file(name):
                    text = decode(content, self._reading.encoding, self._reading.noter(name))
                self._opened[key] = parse_csv(name, text)
        return self._opened[key]


def several(given: Any) -> list[Any]:
    """The tables of an option. A list of rows is one table."""
    is_list = isinstance(given, list | tuple) and all(
        isinstance(each, str | os.PathLike) or hasattr(each, "read") or hasattr(each, "iloc") for each in given
    )
    return [] if given is None else list(given) if is_list else [given]


def split_address(address: str) -> tuple[str, str, re.Match[str] | None]:
    """The file, the sheet and the range of cells. A file's own name may have # in it."""
    cuts = [n for n, sign in enumerate(address) if sign == "#" and os.path.isfile(address[:n])]
    if os.path.exists(address) or not cuts:
        return address, "", None
    file, part = address[: cuts[-1]], address[cuts[-1] + 1 :]
    last = re.split("[#!]", part)[-1]
    cells = CELL_RANGE.fullmatch(last)
    return file, part[: -len(last) - 1] if cells else part, cells


def _range(grid: Grid, cells: re.Match[str]) -> Grid:
    columns = slice(column_position(cells[1]), column_position(cells[3]) + 1)
    part = grid.cut(columns, int(cells[2] or 1), int(cells[4]) if cells[4] else math.inf)
    if not part.rows:
        raise InputError(f"{grid.name}: the cells {cells[0]} are empty")
    return part


def _named_sheet(book: Workbook, title: str) -> str:
    matching = [title] if title in book.titles else [t for t in book.titles if headers.key(t) == headers.key(title)]
    if len(matching) != 1:
        hint = did_you_mean(title, book.titles) or f" It has {listed(book.titles, 12)}."
        raise InputError(f'{book.name}: there is no sheet "{title}".{hint}')
    return matching[0]


def _sheets_for(book: Workbook, role: str) -> list[str]:
    """The sheets named after the role, or else the only one that holds a table."""
    if named := [title for title in book.titles if headers.table_meaning(title) == role]:
        return named
    titles = [title for title in book.titles if _is_table(book.grid(title).rows[:ROWS_SEARCHED])] or book.titles
    titles = [title for title in titles if title not in book.hidden_titles] or titles
    titles = [title for title in titles if headers.likely_table(title) == role] or titles
    if len(titles) != 1:
        example = option(f"--{role}", f"{book.name}#{titles[0] if titles else 'SHEET'}")
        raise InputError(f"{book.name}: the {role} could be on sheet {listed(titles)}; name it, as in {example}")
    return titles


def _is_table(rows: Iterable[tuple[str, ...]]) -> bool:
    return sum(sum(map(bool, row)) > 1 for row in rows) > 1
