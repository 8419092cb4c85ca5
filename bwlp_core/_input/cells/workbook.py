"""The sheets of an xlsx workbook, as grids."""

import functools
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bwlp_core._api.errors import BwlpError, InputError
from bwlp_core._input.cells.grid import Grid, SheetNumber, check_cells
from bwlp_core._input.text import MOST_BYTES

_MOST_ROWS = 1_048_576
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", _OLD_EXCEL))


class Workbook:
    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        self._content = content
        self._grids: dict[str, Grid] = {}
        if content.startswith(_OLD_EXCEL):
            raise InputError(f"{name}: this is an old xls workbook, or has a password; save it as plain xlsx or CSV")
        with self._opening():
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
                    raise InputError(f"{name}: unpacked, the workbook is over the limit of {MOST_BYTES // 10**6} MB")
            self._as_typed = self._open(data_only=False)
            self.titles: list[str] = [sheet.title for sheet in self._as_typed.worksheets]

    def grid(self, title: str) -> Grid:
        """Formulas count with the value that the spreadsheet last computed."""
        if title not in self._grids:
            with self._opening():
                self._grids[title] = self._read(title)
        return self._grids[title]

    def _read(self, title: str) -> Grid:
        grid, count = Grid(f'{self.name}, sheet "{title}"'), 0
        computed = self._computed_rows(title)
        for number, cells in _rows(self._as_typed[title]):
            count += len(cells)
            check_cells(grid.name, count)
            if number > _MOST_ROWS:
                raise InputError(f"{grid.name}: there are more rows than the {_MOST_ROWS:,} that a sheet can have")
            if any(cell.data_type == "f" for cell in cells):
                results = next(row for other, row in computed if other == number)
                cells = [_computed(typed, result) for typed, result in zip(cells, results, strict=True)]
            grid.add(number, tuple(map(_text, cells)))
        return grid

    def _computed_rows(self, title: str) -> Iterator[tuple[int, Any]]:
        yield from _rows(self._as_computed[title])

    @functools.cached_property
    def _as_computed(self) -> Any:
        return self._open(data_only=True)

    def _open(self, *, data_only: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self._content), read_only=True, data_only=data_only, keep_links=False)

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
                yield
        except (BwlpError, MemoryError):
            raise
        except Exception as error:  # a damaged archive can fail anywhere in zipfile, the XML parser or openpyxl
            raise InputError(
                f"{self.name}: this is not an xlsx workbook, or it is damaged ({error}); save it as xlsx or CSV"
            ) from error


def _rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    return enumerate(sheet.iter_rows(), 1)


def _computed(typed: Any, result: Any) -> Any:
    """A formula that was never computed stays a formula, and so is not taken for a blank."""
    return typed if result.value is None and result.data_type == "n" else result


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) not in (int, float):
        return "" if value is None else str(value).strip()
    if value % 1 or abs(value) >= 1e16:
        return SheetNumber(repr(value))
    zeros = re.fullmatch("0+", cell.number_format or "")  # how a sheet shows 7 as 007
    return SheetNumber(str(int(value)).zfill(len(zeros[0]) if zeros else 0))
