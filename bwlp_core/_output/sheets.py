"""Rows as CSV or as a workbook. Text stays text; None is an empty cell. The header is the first row."""

import csv
import io
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from bwlp_core._api.errors import InputError
from bwlp_core._api.files import write_atomically
from bwlp_core._output.safe import for_cell, printable

Rows = Iterable[Sequence[Any]]

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384  # of a worksheet
_ROWS_MEASURED = 100


def csv_text(rows: Rows, delimiter: str = ",") -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter)
    writer.writerows([for_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return stream.getvalue()


def write_csv(path: str | os.PathLike[str], rows: Rows, delimiter: str = ",") -> None:
    """UTF-8. Text beyond ASCII gets a byte-order mark, without which Excel garbles it."""
    text = csv_text(rows, delimiter)
    write_atomically(path, text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="backslashreplace"))


def write_xlsx(path: str | os.PathLike[str], sheets: Mapping[str, Rows]) -> None:
    """One worksheet for each entry, with a bold header that stays in view."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        try:
            _fill(sheet, rows, f'{path}, sheet "{name}"')
        finally:
            sheet.close()
    stream = io.BytesIO()
    book.save(stream)
    write_atomically(path, stream.getvalue())


def _fill(sheet: Any, rows: Rows, place: str) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: Any, font: Font | None) -> Any:
        if not isinstance(value, str) and (not isinstance(value, float) or math.isfinite(value)):
            return value
        if not (font or printable(value).startswith(("=", "#"))):
            return printable(value)
        text = WriteOnlyCell(sheet, printable(value))
        text.data_type = "s"  # or openpyxl would store "=1+1" as a formula, and "#N/A" as an error
        if font:
            text.font = font
        return text

    rest = iter(rows)
    first = list(islice(rest, _ROWS_MEASURED))
    for column, values in enumerate(islice(zip(*first, strict=False), _MOST_COLUMNS), 1):
        width = max(len(value) if isinstance(value, str) else 12 for value in values)
        sheet.column_dimensions[get_column_letter(column)].width = min(width, 70) + 2
    sheet.freeze_panes = "A2"
    for number, row in enumerate(chain(first, rest), 1):
        if number > _MOST_ROWS or len(row) > _MOST_COLUMNS:
            raise InputError(
                f"{place}: a worksheet holds at most {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns; use CSV or JSON"
            )
        font = Font(bold=True) if number == 1 else None
        sheet.append([cell(value, font) for value in row])
