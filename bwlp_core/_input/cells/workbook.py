"""The sheets of an xlsx, xls or ods workbook, as grids."""

import datetime
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bwlp_core._api.errors import BwlpError, InputError
from bwlp_core._input.cells.delimited import no_collection
from bwlp_core._input.cells.grid import Grid, SheetNumber, as_cell, check_cells
from bwlp_core._input.cells.markup import Markup, Ods, Position, Xlsx
from bwlp_core._input.text import MOST_BYTES

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


class Workbook:
    def __init__(self, name: str, content: bytes) -> None:
        import python_calamine as calamine

        self.name = name
        self.hidden_rows: dict[str, set[int]] = {}
        """Their numbers, for each sheet that has been read."""
        self._grids: dict[str, Grid] = {}
        self._is_old = content.startswith(_OLD_EXCEL)
        with self._opening():
            self._xml = None if self._is_old else self._open_xml(zipfile.ZipFile(io.BytesIO(content)))
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
        self.titles = [sheet.name for sheet in sheets]
        self.hidden_titles = {sheet.name for sheet in sheets if sheet.visible != calamine.SheetVisibleEnum.Visible}

    def grid(self, title: str) -> Grid:
        """Formulas count with the value that the spreadsheet last computed, and a merged cell fills its rows."""
        if title not in self._grids:
            with self._opening(), no_collection():
                self._grids[title] = self._read(title)
        return self._grids[title]

    def _open_xml(self, archive: zipfile.ZipFile) -> Xlsx | Ods | None:
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise InputError(f"{self.name}: unpacked, the workbook is over the limit of {MOST_BYTES // 10**6} MB")
        parts = archive.namelist()
        return Xlsx(archive) if "xl/workbook.xml" in parts else Ods(archive) if "content.xml" in parts else None

    def _read(self, title: str) -> Grid:
        grid = Grid(f'{self.name}, sheet "{title}"', address=f"{self.name}#{title}")
        markup = self._xml.markup(title, grid.name) if self._xml else Markup()
        sheet = self._book.get_sheet_by_name(title)
        last_row, last_column = sheet.end or (0, 0)
        check_cells(grid.name, (last_row + 1) * (last_column + 1))
        rows = [_cells(values) for values in sheet.to_python(skip_empty_area=False)]
        _apply(markup, rows)
        _fill_merged(rows, markup.merged or sheet.merged_cell_ranges or [])
        for number, row in enumerate(rows, 1):
            grid.add(number, tuple(row))
        self.hidden_rows[title] = markup.hidden_rows.intersection(grid.numbers)
        return grid

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            yield
        except (BwlpError, MemoryError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a damaged file can fail anywhere, and a panic in Rust is no Exception
            kind = "an old xls workbook that is damaged, or has a password" if self._is_old else "damaged"
            raise InputError(
                f"{self.name}: this is not a workbook, or it is {kind} ({error}); save it as plain xlsx or CSV"
            ) from error


def _cells(values: list[Any]) -> list[str]:
    """Most cells of a large sheet are plain numbers, which take the short way."""
    return [
        (SheetNumber(value) if value % 1 else SheetNumber(int(value)))
        if type(value) is float and -1e16 < value < 1e16
        else as_cell(f"{value} 00:00:00" if type(value) is datetime.date else value)  # as a date with a time is written
        for value in values
    ]


def _apply(markup: Markup, rows: list[list[str]]) -> None:
    for (row, column), digits in markup.digits.items():
        cell = rows[row][column] if 0 <= row < len(rows) and column < len(rows[row]) else ""
        if type(cell) is SheetNumber and cell.isdigit():
            rows[row][column] = SheetNumber(cell.zfill(digits))
    for (row, column), text in markup.texts.items():
        if row >= 0:
            rows += ([] for _ in range(row + 1 - len(rows)))
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text


def _fill_merged(rows: list[list[str]], merged: list[tuple[Position, Position]]) -> None:
    """Text is not spread sideways, where it is a title, and a row that is otherwise blank stays so."""
    for (top, left), (bottom, right) in merged:
        cell = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
        width = right - left + 1 if type(cell) is SheetNumber else 1
        for row in filter(any, rows[top : bottom + 1]) if cell else ():
            row[left : left + width] = [cell] * len(row[left : left + width])
