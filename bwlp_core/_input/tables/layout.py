"""Finding the header and the rows of data among titles, blanks and notes."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.labels.ids import loose_id
from bwlp_core._api.messages import listed
from bwlp_core._input.cells.grid import ROWS_SEARCHED, Grid, as_id
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables.notation import looks_numeric

_SPLIT_NUMBER = re.compile(r"(^|,)[^,.0-9]*[0-9]{1,3},[0-9]{3}[.,]")
_NOTE_MARK = re.compile(
    r"(not[ea]s?|sources?|fuentes?|fontes?|obs|updated|comments?)\b|[*†#(]|[^:]+:( |$)", re.IGNORECASE
)


class Headed(NamedTuple):
    header_row: tuple[str, ...]
    body: Grid
    place: str
    """That of the header."""
    titles: tuple[str, ...] = ()
    """The cells above it."""


def find_header(grid: Grid, reading: Reading) -> int:
    """Of the rows above the first that has numbers, the one with the most known headers, or else the widest."""
    if grid.in_memory:
        return 0
    asked = set(map(headers.key, reading.columns.values()))
    rows = [[cell for cell in row[:500] if cell] for row in grid.rows[:ROWS_SEARCHED]]
    is_narrow = 2 * sum(len(cells) == 1 for cells in rows) > len(rows)
    best, best_score = 0, (0, 0)
    for position, cells in enumerate(rows):
        words = [cell for cell in cells if not looks_numeric(cell) or len(cell) > 3]
        known = sum(bool(headers.meaning(cell)) or headers.key(cell) in asked for cell in words)
        if len(cells) == 1 and not is_narrow:  # a title, whatever it says
            known = 0
        if known < 2 and any(map(looks_numeric, cells)):
            if best_score >= (1, len(cells) - 1) or best_score[1] >= max(len(cells), 3):
                break
        elif (known, len(cells)) > best_score:
            best, best_score = position, (known, len(cells))
    return best


def below_header(grid: Grid, header: int, reading: Reading) -> Headed:
    if header:
        reading.notes.append(f"{grid.name}: the header is in row {grid.numbers[header]}; what is above it is skipped.")
    titles = tuple(cell for row in grid.rows[:header] for cell in row if cell)
    return Headed(grid.rows[header], without_notes(grid.below(header), reading), grid.place(header), titles)


def numbered(grid: Grid, roles: Sequence[str], wanted: Callable[[str], bool], reading: Reading) -> Headed | None:
    """A table without a header, under the headers 1, 2, ..., if `--column` names its columns so."""
    width = max(map(len, grid.rows[:ROWS_SEARCHED]))
    numbers = [str(number) for number in reading.column_numbers(roles, wanted) if 1 <= number <= width]
    if not numbers or grid.in_memory:
        return None
    start = next((n for n, row in enumerate(grid.rows) if 2 * sum(map(bool, row)) > width and row[0][:1] != "#"), 0)
    first, candidate = grid.rows[start], grid.rows[find_header(grid, reading)]
    if not any(map(looks_numeric, first)) or sum(bool(headers.meaning(cell)) for cell in candidate) > 1:
        return None
    if set(numbers) <= set(first) and (counts_up(first) or headers.names_rows(first[0])):
        if first[0] == "1":
            reading.warnings.append(f"{grid.place(start)}: this is read as a header. If it is data, add one above it")
        return None
    body = without_notes(replace(grid, rows=grid.rows[start:], numbers=grid.numbers[start:]), reading)
    reading.notes.append(f"{grid.name}: there is no header, so the columns are called 1 to {width}.")
    return Headed(tuple(str(n + 1) for n in range(width)), body, grid.name)


def without_notes(body: Grid, reading: Reading) -> Grid:
    """Drop the remarks below a table: last rows that are marked as such or are sentences, and do not fill a row."""
    if body.in_memory:
        return body
    usual = max(sum(map(bool, row)) for row in body.rows[:ROWS_SEARCHED])
    start = len(body.rows)
    for n in range(len(body.rows) - 1, max(0, len(body.rows) - ROWS_SEARCHED), -1):
        first, *rest = filter(None, body.rows[n])
        count = len(" ".join([first, *rest]).split())
        stands_apart = body.numbers[n] > body.numbers[n - 1] + 1
        is_marked = bool(_NOTE_MARK.match(first)) and (":" in first or count >= 3 or stands_apart)
        has_numbers = sum(map(looks_numeric, rest)) >= (usual - 1 if is_marked else 1) > 0
        if has_numbers and not (is_marked and ":" in first and stands_apart):
            break
        is_prose = not rest or body.separator == " " or max(len(cell.split()) for cell in (first, *rest)) >= 3
        if (is_marked and (usual > 1 or stands_apart)) or (
            usual > 1 and is_prose and count >= (3 if stands_apart else 6)
        ):
            start = n
    if start < len(body.rows):
        reading.notes.append(
            f'{body.place(start)}: "{_start(body.rows[start])}" and what follows is skipped, as notes.'
        )
        body.keep(range(start))
    return body


def _start(row: Sequence[str]) -> str:
    return " ".join(filter(None, row))[:40]


def choose_rows(table: Headed, roles: Sequence[str], reading: Reading) -> None:
    """Apply `--where`. A row stays if, for each header, it has one of the wanted values and no unwanted one."""
    body = table.body
    for at, conditions in reading.conditions_on(roles, table.header_row).items():
        wanted = {loose_id(as_id(each.value)) for each in conditions if each.is_wanted}
        unwanted = {loose_id(as_id(each.value)) for each in conditions if not each.is_wanted}
        cells = body.column(at)
        values = {cell: loose_id(as_id(cell)) for cell in dict.fromkeys(cells)}
        chosen = {cell for cell, value in values.items() if value not in unwanted and (not wanted or value in wanted)}
        absent = [each.value for each in conditions if each.is_wanted and loose_id(each.value) not in values.values()]
        if not chosen or (absent and conditions[0].table):
            raise InputError(
                f"{body.name}: --where finds no row with {listed(absent) or 'another value'} under "
                f'"{table.header_row[at]}", which has {listed(values, 12)}'
            )
        dropped = [row for row, cell in zip(body.rows, cells, strict=True) if cell not in chosen]
        reading.leave_out(map(as_id, {cell for row in dropped for cell in row}))
        body.keep(n for n, cell in enumerate(cells) if cell in chosen)
        reading.notes.append(
            f"{body.name}: --where keeps {len(body.rows):,} of {len(cells):,} rows as {' and '.join(roles)}, by "
            f'"{table.header_row[at]}".'
        )


def drop_blank_rows(body: Grid, used: Iterable[int]) -> None:
    """Rows with nothing in the used columns belong to something that stands beside the table."""
    first, *others = used
    blank = [n for n, cell in enumerate(body.column(first)) if not cell]
    unused = {n for n in blank if not any(at < len(body.rows[n]) and body.rows[n][at] for at in others)}
    if 0 < len(unused) < len(body.rows):
        body.keep(n for n in range(len(body.rows)) if n not in unused)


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

    if least <= min(map(len, body.rows)) and max(map(len, body.rows)) <= usual:
        return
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
        body.keep(n for n in range(len(body.rows)) if n not in wrong)
    if not body.rows:
        raise InputError(f"{body.name}: no row fits the header")


def is_row_counter(header: str, cells: Sequence[str]) -> bool:
    """Whether a column is the unnamed 0, 1, 2, ... or 1, 2, 3, ... that pandas and R write."""
    return is_unnamed(header) and counts_up(cells)


def counts_up(cells: Sequence[str]) -> bool:
    return any(all(cell == str(n) for n, cell in enumerate(cells, start)) for start in (0, 1))


def is_unnamed(header: str) -> bool:
    return headers.key(header) in ("", "#", "index", "unnamed0")
