"""A table of costs or distances, as a labelled matrix or in long form."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.messages import listed
from bwlp_core._api.size import check_size
from bwlp_core._input.cells.grid import ROWS_SEARCHED, Grid, as_id
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables import layout
from bwlp_core._input.tables.numbers import FORBIDDEN, NumberReader, looks_numeric
from bwlp_core._input.text import in_file

_NO_SHAPE = (
    "this is neither a matrix, with ids along the top and down the side, nor a list of pairs under the headers site, "
    "customer and cost or distance. For other headers, give --column site=HEADER --column customer=HEADER"
)


class Axis(NamedTuple):
    """The labels along one side of the table."""

    positions: dict[str, int]
    place: Callable[[str], str]
    """Where in the file a label stands."""


class Pairs(NamedTuple):
    name: str
    values: Floats
    """One row for each label of `down`; `inf` for a forbidden pair."""
    down: Axis
    across: Axis
    down_is: str | None
    """What the headers say that `down` holds: "sites", "customers" or nothing."""
    is_long: bool


def read_pairs(grid: Grid, role: str, reading: Reading) -> Pairs:
    """`role` is "costs" or "distances"."""
    header = layout.find_header(grid, reading)
    if columns := _long_columns(grid, header, role, reading):
        layout.note_title(grid, header, reading)
        return _read_long(grid.below(header), grid.rows[header], columns, role, reading)
    return _read_matrix(grid, reading)


def _long_columns(grid: Grid, header: int, role: str, reading: Reading) -> tuple[int, int, int] | None:
    """The positions of the site, the customer and the value; None for a matrix."""
    header_row = grid.rows[header]
    mapped = reading.mapped((role,), header_row, lambda column: column in ("site", "customer", "cost", "distance"))
    free = {
        at: text
        for at, text in enumerate(header_row)
        if at not in mapped.values() and not layout.is_unnamed(text) and not reading.ignores(text)
    }

    def find(*names: str) -> list[int]:
        asked = [mapped[name] for name in names if name in mapped]
        meant = ([at for at, text in free.items() if headers.meaning(text) == name] for name in names)
        return asked[:1] or next(filter(None, meant), [])

    sites, customers = find("site"), find("customer")
    values = find("cost", "distance") if role == "costs" else find("distance", "cost")
    if sum(map(bool, (sites, customers, values))) < 2:
        return None
    rest = [at for at in free if at not in (*sites, *customers, *values)]
    naming = [at for at in rest if headers.names_rows(free[at])] or rest
    if bool(sites) != bool(customers):
        sites, customers = sites or naming, customers or naming
    found = {
        "site": sites,
        "customer": customers,
        role[:-1]: values or [at for at in rest if at not in sites + customers],
    }
    if not all(found.values()) and not header_row[0] and not mapped:
        return None  # a matrix, some of whose ids read like headers
    if unclear := [name for name, positions in found.items() if len(positions) != 1]:
        options = " ".join(f"--column {name}=HEADER" for name in unclear)
        raise InputError(
            f"{grid.place(header)}: it is not clear which of {listed(header_row, 12)} is the "
            f"{' or the '.join(unclear)}. Give {options}"
        )
    site, customer, value = (positions[0] for positions in found.values())
    return site, customer, value


def _read_long(
    body: Grid, header_row: Sequence[str], columns: tuple[int, int, int], role: str, reading: Reading
) -> Pairs:
    layout.drop_misshapen_rows(body, header_row, columns, reading)
    if any(map(headers.is_total, body.rows[-1])) and not all(body.column(at)[-1] for at in columns[:2]):
        reading.notes.append(f"{body.name}: row {body.numbers.pop()} is skipped, as it holds totals.")
        body.rows.pop()
    (down, sites), (across, customers) = (_long_axis(body, at, header_row[at], reading) for at in columns[:2])
    with in_file(body.name):
        check_size(len(down.positions), len(across.positions))
    value_header = header_row[columns[2]]
    if role == "costs" and headers.is_per_unit(value_header):
        reading.notes.append(
            f'{body.name}: "{value_header}" is read as the cost of a customer\'s whole demand. To multiply it by '
            "demand, give the table as --distances."
        )
    values = _values(body, body.column(columns[2]), lambda row: body.place(row, value_header), reading)
    rows = np.flatnonzero((sites >= 0) & (customers >= 0))
    matrix = np.full((len(down.positions), len(across.positions)), np.inf)
    matrix[sites[rows[::-1]], customers[rows[::-1]]] = values[rows[::-1]]
    clashing = rows[matrix[sites[rows], customers[rows]] != values[rows]]
    faults = (
        f'{body.place(row)}: the pair "{body.rows[row][columns[0]]}", "{body.rows[row][columns[1]]}" has another value '
        f"in row {body.numbers[np.argmax((sites == sites[row]) & (customers == customers[row]))]}"
        for row in clashing.tolist()
    )
    reading.report(body.name, faults, len(clashing))
    used = ", ".join(
        f'{name} (from "{header_row[at]}")' for name, at in zip(("site", "customer", role[:-1]), columns, strict=True)
    )
    ignored = [text for at, text in enumerate(header_row) if text and at not in columns]
    reading.notes.append(
        f"{body.name}: {len(rows):,} pairs. Used: {used}." + f" Ignored: {listed(ignored)}." * bool(ignored)
    )
    return Pairs(body.name, matrix, down, across, "sites", is_long=True)


def _long_axis(body: Grid, position: int, header: str, reading: Reading) -> tuple[Axis, np.ndarray]:
    """The labels in a column, and each row's position among them; -1 for a blank."""
    cells = body.column(position)
    positions: dict[str, int] = {}
    by_cell = {cell: positions.setdefault(as_id(cell), len(positions)) if cell else -1 for cell in dict.fromkeys(cells)}
    codes = np.array([by_cell[cell] for cell in cells], dtype=np.int64)
    blanks = np.flatnonzero(codes < 0).tolist()
    reading.report(body.name, (f"{body.place(row, header)}: the id is blank" for row in blanks), len(blanks))
    return Axis(positions, lambda label: body.place(int(np.argmax(codes == positions[label])), header)), codes


def _read_matrix(grid: Grid, reading: Reading) -> Pairs:
    header = _matrix_header(grid)
    header_row, body = grid.rows[header], grid.below(header)
    layout.note_title(grid, header, reading)
    label_column = _label_column(body, header_row)
    _refuse_other_shapes(body, header_row, label_column)
    columns = _value_columns(body, header_row, label_column, grid.place(header), reading)
    layout.drop_misshapen_rows(body, header_row, columns.values(), reading)
    rows = layout.read_ids(body, label_column, header_row[label_column], reading)
    if not columns:
        raise InputError(f"{grid.name}: {_NO_SHAPE}")
    order, positions, labels = list(rows.values()), list(columns.values()), list(columns)
    padded = (body.rows[row] + ("",) * (len(header_row) - len(body.rows[row])) for row in order)
    cells = [row[at] for row in padded for at in positions]
    values = _values(body, cells, lambda n: body.place(order[n // len(labels)], labels[n % len(labels)]), reading)
    down = Axis({label: n for n, label in enumerate(rows)}, lambda label: body.place(rows[label]))
    across = Axis(
        {label: n for n, label in enumerate(columns)},
        lambda label: f"{grid.place(header)}, column {columns[label] + 1}",
    )
    corner = headers.meaning(re.split(r"[\\/|]", header_row[label_column])[0])
    down_is = f"{corner}s" if corner in ("site", "customer") else None
    return Pairs(grid.name, values.reshape(len(rows), len(columns)), down, across, down_is, is_long=False)


def _refuse_other_shapes(body: Grid, header_row: Sequence[str], label_column: int) -> None:
    """A list of pairs repeats its labels, and a matrix without labels has a number in its corner."""
    labels = body.column(label_column)
    if 2 * len(set(labels)) <= len(labels) or looks_numeric(header_row[label_column]):
        raise InputError(f"{body.name}: {_NO_SHAPE}")


def _matrix_header(grid: Grid) -> int:
    """The first row that is as wide as the matrix, its corner aside."""
    widths = [sum(map(bool, row)) for row in grid.rows[:ROWS_SEARCHED]]
    widest = max(widths)
    return next((n for n, width in enumerate(widths) if width >= widest - 1 and any(grid.rows[n][1:])), 0)


def _label_column(body: Grid, header_row: Sequence[str]) -> int:
    """The first column that has anything, unless it only counts rows, or the labels stand last."""
    filled = (at for at in range(len(header_row)) if header_row[at] or any(body.column(at)))
    first, second, last = next(filled), next(filled, None), len(header_row) - 1

    def has_labels(at: int) -> bool:
        text = re.split(r"[\\/|]", header_row[at])[0]
        return headers.names_rows(text) or (layout.is_unnamed(text) and all(body.column(at))) or _is_text(body, at)

    if second is not None and layout.is_row_counter(header_row[first], body.column(first)) and has_labels(second):
        return second
    return last if not has_labels(first) and has_labels(last) else first


def _value_columns(
    body: Grid, header_row: Sequence[str], label_column: int, place: str, reading: Reading
) -> dict[str, int]:
    columns: dict[str, int] = {}
    ignored = []
    for at, label in enumerate(map(as_id, header_row)):
        if at == label_column or (not label and not any(body.column(at))):
            continue
        if reading.ignores(label) or _is_text(body, at) or (at < label_column and layout.is_unnamed(label)):
            ignored.append(label)
        elif not label:
            reading.problems.append(f"{place}, column {at + 1}: the column has values but no id")
        elif columns.setdefault(label, at) != at:
            reading.problems.append(f'{place}, column {at + 1}: duplicate id "{label}"')
    if any(ignored):
        reading.notes.append(f"{body.name}: ignored the column {listed(filter(None, ignored))}.")
    return columns


def _is_text(body: Grid, at: int) -> bool:
    """Whether a column has words, and nothing that could be a cost."""
    cells = (row[at] for row in body.rows if at < len(row) and row[at])
    first = next(cells, None)
    return first is not None and not _could_be_cost(first) and not any(map(_could_be_cost, cells))


def _could_be_cost(cell: str) -> bool:
    return looks_numeric(cell) or headers.key(cell) in FORBIDDEN


def _values(body: Grid, cells: list[str], place: Callable[[int], str], reading: Reading) -> Floats:
    """1 stands in for a value whose fault is reported."""
    parsed = NumberReader(body, reading, ()).parse("costs", cells)
    blanks = [n for n in np.flatnonzero(np.isnan(parsed.values)).tolist() if not cells[n]]
    if blanks and reading.blank_cost:
        parsed.values[blanks] = float(reading.blank_cost)
        reading.notes.append(f"{body.name}: {len(blanks):,} blank cells are read as --blank-cost says.")
    elif blanks:
        parsed.faults[blanks[0]] = (
            f"the cell is blank{f' (and so are {len(blanks) - 1:,} more)' * (len(blanks) > 1)}, which may mean a "
            "forbidden pair or no cost. Fill it, or give --blank-cost forbidden or --blank-cost zero"
        )
    if parsed.guess:
        reading.notes.append(f"{body.name}: {parsed.guess}")
    reading.report(
        body.name, (f"{place(n)}: {fault}" for n, fault in sorted(parsed.faults.items())), len(parsed.faults)
    )
    parsed.values[np.isnan(parsed.values)] = 1.0
    return parsed.values
