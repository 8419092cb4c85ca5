"""A matrix that lacks its ids on one side or both, to be paired with the other tables by position."""

from dataclasses import replace

from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._input.cells.grid import Grid, as_id
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables import layout
from bwlp_core._input.tables.matrix import is_text, top_row
from bwlp_core._input.tables.pairs import NOT_AVAILABLE, Axis, Pairs, could_be_cost, read_values, says_per_unit


def read_bare_matrix(grid: Grid, role: str, sizes: set[int], reading: Reading) -> Pairs | None:
    """None if it has ids on both sides. `sizes` are the numbers of sites and of customers, as far as known."""
    start = 0 if grid.in_memory else _first_row(grid)
    whole = layout.without_notes(replace(grid, rows=grid.rows[start:], numbers=grid.numbers[start:]), reading)
    has_top, has_side = _labelled_edges(whole, sizes)
    if has_top and has_side:
        return None
    top = whole.rows[0][has_side:]
    body = whole.below(0) if has_top or grid.in_memory else whole
    width = len(top)
    layout.drop_misshapen_rows(body, ["."] * (has_side + width), [has_side + width - 1], reading)
    padded = (row[has_side:] + ("",) * (width - len(row[has_side:])) for row in body.rows)
    cells = [cell for row in padded for cell in row[:width]]
    if not cells:
        raise InputError(f"{grid.name}: there are no {role} in this table")
    values = read_values(body, cells, lambda n: body.place(n // width, f"column {has_side + n % width + 1}"), reading)
    return Pairs(
        grid.name,
        values.reshape(len(body.rows), width),
        _axis(body.column(0), has_side, grid.name),
        _axis(list(top), has_top, grid.name),
        down_is=None,
        is_long=False,
        per_unit=says_per_unit([cell for row in grid.rows[:start] for cell in row], grid, role, reading),
        in_memory=grid.in_memory,
    )


def _first_row(grid: Grid) -> int:
    return top_row(grid) if max(map(len, grid.rows)) > 2 else 0


def _labelled_edges(grid: Grid, sizes: set[int]) -> tuple[bool, bool]:
    """Words are labels. So are numbers that count up, if the matrix is too large with them."""
    top, rest = grid.rows[0], replace(grid, rows=grid.rows[1:] or grid.rows)
    has_side = grid.has_index or is_text(rest, 0) or headers.names_rows(top[0])
    if grid.in_memory:
        return any(top[has_side:]), has_side
    has_top = any(cell not in NOT_AVAILABLE and not could_be_cost(cell) for cell in top[has_side:])
    if not top[0] and all(top[1:]) and (has_top or has_side or layout.counts_up(top[1:])):
        return True, True
    is_square_without = len(grid.rows) == len(top) + 1 and len(sizes) < 2 and len(top) > 2
    if is_square_without or not sizes <= {len(grid.rows) - has_top, len(top) - has_side}:
        has_top = has_top or layout.counts_up(top[has_side:]) or headers.names_rows(top[0])
    if not sizes <= {len(grid.rows) - has_top, len(top) - has_side}:
        has_side = has_side or layout.counts_up(grid.column(0)[has_top:])
    return has_top, has_side


def _axis(cells: list[str], is_labelled: bool, name: str) -> Axis:
    labels = list(map(as_id, cells)) if is_labelled else [str(n + 1) for n in range(len(cells))]
    if len(set(labels) - {""}) < len(labels):
        raise InputError(f"{name}: the ids of the matrix must differ, and none may be blank")
    return Axis({label: n for n, label in enumerate(labels)}, lambda _: name, is_labelled)
