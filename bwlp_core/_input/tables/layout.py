"""Finding the header and the rows of data among titles, blanks and totals."""

import re
from collections.abc import Iterable, Sequence

from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._input.cells.grid import ROWS_SEARCHED, Grid, as_id
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables.numbers import looks_numeric

_SPLIT_NUMBER = re.compile(r"(^|,)[^,.0-9]*[0-9]{1,3},[0-9]{3}[.,]")


def find_header(grid: Grid, reading: Reading) -> int:
    """Of the rows above the first that has numbers, the one with the most known headers, or else the widest."""
    asked = set(map(headers.key, reading.columns.values()))
    best, best_score = 0, (0, 0)
    for position, row in enumerate(grid.rows[:ROWS_SEARCHED]):
        cells = [cell for cell in row[:500] if cell]
        known = sum(bool(headers.meaning(cell)) or headers.key(cell) in asked for cell in cells)
        if known < 2 and any(map(looks_numeric, cells)):
            if best_score >= (1, len(cells) - 1):
                break
        elif (known, len(cells)) > best_score:
            best, best_score = position, (known, len(cells))
    return best


def note_title(grid: Grid, header: int, reading: Reading) -> None:
    if header:
        reading.notes.append(f"{grid.name}: the header is in row {grid.numbers[header]}; what is above it is skipped.")


def drop_misshapen_rows(body: Grid, header_row: Sequence[str], needed: Iterable[int], reading: Reading) -> None:
    """Report rows of a text file that run past the header or stop short of a needed column.

    Their cells may be shifted, so they are left out rather than read.
    """
    if body.separator is None:
        return
    least, named = max(needed, default=0) + 1, max(n for n, header in enumerate(header_row, 1) if header)
    usual = max(len(header_row), min(map(len, body.rows)) if not any(row[-1] for row in body.rows) else 0)

    def overruns(row: Sequence[str]) -> bool:
        """Blanks past the end are harmless, unless an unquoted 1,234 may have pushed them there."""
        return any(row[named:]) or (body.separator == "," and bool(_SPLIT_NUMBER.search(",".join(row))))

    wrong = {n for n, row in enumerate(body.rows) if len(row) < least or (len(row) > usual and overruns(row))}
    hints = "it may be cut short", f'a number or name with "{body.separator}" in it needs quotation marks'
    faults = (
        f"{body.place(n)}: the row has {len(body.rows[n])} cells and the header {len(header_row)}; "
        + hints[len(body.rows[n]) > usual]
        for n in sorted(wrong)
    )
    reading.report(body.name, faults, len(wrong))
    if wrong:
        reading.complete = False
        body.numbers = [number for n, number in enumerate(body.numbers) if n not in wrong]
        body.rows = [row for n, row in enumerate(body.rows) if n not in wrong]
    if not body.rows:
        raise InputError(f"{body.name}: no row fits the header")


def is_row_counter(header: str, cells: Sequence[str]) -> bool:
    """Whether a column is the unnamed 0, 1, 2, ... or 1, 2, 3, ... that pandas and R write."""
    return is_unnamed(header) and any(all(cell == str(n) for n, cell in enumerate(cells, start)) for start in (0, 1))


def is_unnamed(header: str) -> bool:
    return headers.key(header) in ("", "#", "index", "unnamed0")


def read_ids(body: Grid, position: int, header: str, reading: Reading) -> dict[str, int]:
    """The row of each id. A blank or repeated one is reported, and its row left out."""
    rows: dict[str, int] = {}
    faults = []
    for row, name in enumerate(map(as_id, body.column(position))):
        if not name:
            faults.append(f"{body.place(row, header)}: the id is blank")
        elif rows.setdefault(name, row) != row:
            faults.append(f'{body.place(row, header)}: duplicate id "{name}", first in row {body.numbers[rows[name]]}')
    reading.report(body.name, faults, len(faults))
    if not rows:
        raise InputError(f"{body.name}: no row has an id")
    return rows
