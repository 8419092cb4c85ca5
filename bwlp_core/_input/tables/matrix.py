"""Costs or distances as a matrix, with ids along the top and down the side."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain
from operator import itemgetter

import numpy as np

from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.messages import listed
from bwlp_core._input.cells.grid import ROWS_SEARCHED, Grid, as_id
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables import layout, margins, repeats
from bwlp_core._input.tables.notation import looks_numeric
from bwlp_core._input.tables.pair_list import naming_advice
from bwlp_core._input.tables.pairs import (
    NOT_AVAILABLE,
    Axis,
    Neighbours,
    Pairs,
    could_be_cost,
    read_values,
    says_per_unit,
)


def read_matrix(grid: Grid, role: str, neighbours: Neighbours, reading: Reading) -> Pairs:
    header = top_row(grid)
    if len(grid.rows) == 1:
        _refuse(grid, header, role, is_list=False)
    table = layout.below_header(grid, header, reading)
    header_row, body = table.header_row, table.body
    if body.separator == " " and all(len(row) == len(header_row) + 1 for row in body.rows):
        header_row = ("", *header_row)  # spaces cannot mark an empty corner
    label_at = _label_column(body, header_row)
    labels, corner = body.column(label_at), header_row[label_at]
    is_list = 2 * len(set(labels)) <= len(labels) or (len(set(labels)) < len(labels) and is_text(body, 1))
    columns = _value_columns(body, header_row, label_at, table.place, neighbours, reading)
    if is_list or looks_numeric(corner) or not columns:
        _refuse(grid, header, role, is_list=is_list or is_text(body, 1))
    is_square = set(map(as_id, labels)) == columns.keys()
    is_ragged = is_square and len(set(map(len, body.rows))) == len(body.rows) > 2
    layout.drop_misshapen_rows(body, header_row, () if is_ragged else columns.values(), reading)
    ids = repeats.read_ids(body, label_at, corner, reading)
    repeats.report_repeats(body, ids, corner, "Rename or delete one", reading)
    rows = {label: row for label, row in ids.first_rows.items() if not reading.ignores_row(label, neighbours.is_id)}
    sides = margins.split(body, rows, columns, neighbours, reading)
    cells = _cells(body, sides.rows, sides.columns, len(header_row))
    if sides.rows.keys() == sides.columns.keys():
        _mirror(cells, list(sides.rows), list(sides.columns), role, body.name, reading)
    order, across = list(sides.rows.values()), list(sides.columns)
    values = read_values(body, cells, lambda n: body.place(order[n // len(across)], across[n % len(across)]), reading)
    named = headers.meaning(re.split(r"[\\/|]", corner)[0])
    is_confirmed = reading.mapped((role,), header_row, lambda column: column == "id") or named in headers.NAMING
    could_be_values = corner and not is_confirmed and all(map(looks_numeric, sides.rows))
    return Pairs(
        grid.name,
        values.reshape(len(order), len(across)),
        Axis(_positions(sides.rows), lambda label: body.place(rows[label]), margin=sides.beside),
        Axis(_positions(across), lambda label: f"{table.place}, column {columns[label] + 1}", margin=sides.below),
        f"{named}s" if named in ("site", "customer") else sides.down_is,
        is_long=False,
        per_unit=says_per_unit([corner, *table.titles], grid, role, reading),
        corner=corner if could_be_values else None,
        in_memory=grid.in_memory,
    )


def top_row(grid: Grid) -> int:
    """The first row that is as wide as the matrix, its corner aside."""
    widths = [sum(map(bool, row)) for row in grid.rows[:ROWS_SEARCHED]]
    widest = 0 if grid.in_memory else max(widths)
    return next((n for n, width in enumerate(widths) if width >= widest - 1 and any(grid.rows[n][1:])), 0)


def is_text(body: Grid, at: int) -> bool:
    """Whether a column has words, and nothing that could be a cost."""
    cells = (row[at] for row in body.rows if at < len(row) and row[at] not in NOT_AVAILABLE)
    first = next(cells, None)
    return first is not None and not could_be_cost(first) and not any(map(could_be_cost, cells))


def _refuse(grid: Grid, header: int, role: str, *, is_list: bool) -> None:
    top = grid.rows[header]
    for_list = naming_advice(top, grid.rows[min(header + 1, len(grid.rows) - 1)], role, {})
    for_matrix = "For a matrix without ids, in the order of the other tables, give --by-position"
    raise InputError(
        f"{grid.place(header)}: the table starts with {listed(top, 8)}, and is neither a matrix, with ids along the "
        "top and down the side, nor a list of pairs with the headers site, customer and cost or distance. "
        + (for_list if is_list and len(top) > 2 else for_matrix)
    )


def _positions(labels: Sequence[str] | Mapping[str, int]) -> dict[str, int]:
    return {label: n for n, label in enumerate(labels)}


def _cells(body: Grid, rows: Mapping[str, int], columns: Mapping[str, int], width: int) -> list[str]:
    """Row after row."""
    pick = itemgetter(*columns.values(), 0)
    padded = (body.rows[row] + ("",) * (width - len(body.rows[row])) for row in rows.values())
    return list(chain.from_iterable(pick(row)[:-1] for row in padded))


def _mirror(cells: list[str], down: list[str], across: list[str], role: str, name: str, reading: Reading) -> None:
    """Between the same places, a distance to itself is 0, and a triangle of distances holds both ways."""
    is_asked = reading.missing_pairs == "mirrored"
    if reading.missing_pairs == "forbidden" or NOT_AVAILABLE.isdisjoint(cells):
        return
    column = _positions(across)
    index = np.arange(len(cells)).reshape(len(down), -1)[:, [column[label] for label in down]]
    blank = np.array([cell in NOT_AVAILABLE for cell in cells])[index]
    itself = np.eye(len(down), dtype=bool)
    is_triangle = (len(down) > 2 or not reading.blank_cost) and ((blank ^ blank.T) | itself).all()
    if role == "costs" and not is_asked:
        if is_triangle and not reading.blank_cost:
            raise InputError(
                f"{name}: only a triangle of the matrix is filled. If a cost is the same both ways, give "
                "--missing-pairs mirrored; if the other pairs may not be used, --blank-cost forbidden"
            )
        return
    if is_asked or is_triangle:
        for to, source in zip(index[blank].tolist(), index.T[blank].tolist(), strict=True):
            cells[to] = cells[source]
        reading.notes.append(f"{name}: a blank cell takes the value of the opposite direction.")
    if is_asked or blank[itself].all():
        for n in index[blank & itself].tolist():
            cells[n] = "0"
        reading.notes += [f"{name}: from a place to itself is 0."] * bool(blank[itself].any())


def _label_column(body: Grid, header_row: Sequence[str]) -> int:
    """The first column that has anything, unless it only counts rows, or the labels stand last."""
    filled = (at for at in range(len(header_row)) if header_row[at] or any(body.column(at)))
    first, second, last = next(filled), next(filled, None), len(header_row) - 1

    def has_labels(at: int) -> bool:
        text = re.split(r"[\\/|]", header_row[at])[0]
        return headers.names_rows(text) or (layout.is_unnamed(text) and all(body.column(at))) or is_text(body, at)

    if second is not None and layout.is_row_counter(header_row[first], body.column(first)) and has_labels(second):
        return second
    return last if not body.has_index and not has_labels(first) and has_labels(last) else first


def _value_columns(
    body: Grid, header_row: Sequence[str], label_column: int, place: str, neighbours: Neighbours, reading: Reading
) -> dict[str, int]:
    columns: dict[str, int] = {}
    ignored = []
    for at, label in enumerate(map(as_id, header_row)):
        if at == label_column or (not label and not any(body.column(at))):
            continue
        has_words = is_text(body, at) and not neighbours.is_id(label)
        if reading.ignores(label) or has_words or (at < label_column and layout.is_unnamed(label)):
            ignored.append(label)
        elif not label:
            reading.problems.append(f"{place}, column {at + 1}: the column has values but no id")
        elif columns.setdefault(label, at) != at:
            reading.problems.append(f'{place}, column {at + 1}: duplicate id "{label}"')
    if any(ignored):
        reading.notes.append(f"{body.name}: ignored the column {listed(filter(None, ignored))}.")
    return columns
