"""The id of each row, and what becomes of rows that share one."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.columns import base_name
from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._input.cells.grid import Grid, Uncomputed, as_id
from bwlp_core._input.reading import Reading, shown
from bwlp_core._input.tables.numbers import FORMULA_HINT

_MOST_PRODUCTS = 200


class Ids(NamedTuple):
    first_rows: dict[str, int]
    """The first row of each id, in the order of the file."""
    codes: Indices
    """For each row, the position of its id; -1 for a blank."""

    @property
    def repeats(self) -> Indices:
        """The rows whose id stands in an earlier one."""
        firsts = np.fromiter(self.first_rows.values(), dtype=np.int64)
        return np.setdiff1d(np.flatnonzero(self.codes >= 0), firsts)

    def differing(self, values: Floats) -> Indices:
        """The rows whose value is not that of their id's first row."""
        firsts = np.fromiter(self.first_rows.values(), dtype=np.int64)
        return np.flatnonzero((values != values[firsts[self.codes]]) & (self.codes >= 0) & ~np.isnan(values))


def read_ids(body: Grid, position: int, header: str, reading: Reading) -> Ids:
    """A blank one is reported."""
    cells = body.column(position)
    positions: dict[str, int] = {}
    names = {cell: as_id(cell) for cell in dict.fromkeys(cells)}
    by_cell = {cell: positions.setdefault(name, len(positions)) if name else -1 for cell, name in names.items()}
    codes = np.fromiter(map(by_cell.__getitem__, cells), dtype=np.int64)
    blanks = np.flatnonzero(codes < 0).tolist()
    reading.report(body.name, (f"{body.place(row, header)}: the id is blank" for row in blanks), len(blanks))
    if formula := next((cell for cell in names if type(cell) is Uncomputed and names[cell] == cell), None):
        raise InputError(f'{body.place(cells.index(formula), header)}: "{formula}" is not an id{FORMULA_HINT}')
    if not positions:
        raise InputError(f"{body.name}: no row has an id")
    firsts = np.unique(codes, return_index=True)[1][bool(blanks) :]
    return Ids(dict(zip(positions, firsts.tolist(), strict=True)), codes)


def report_repeats(body: Grid, ids: Ids, header: str, remedy: str, reading: Reading) -> None:
    if len(repeats := ids.repeats):
        name, first = list(ids.first_rows.items())[ids.codes[repeats[0]]]
        more = f" (likewise {len(repeats) - 1:,} more)" * (len(repeats) > 1)
        found = f'duplicate id "{name}", first in row {body.numbers[first]}{more}'
        reading.problems.append(f"{body.place(repeats[0], header)}: {found}. {remedy}")


def adds_up(column: str) -> bool:
    return base_name(column) in ("demand", "demand_std")


def sum_by(column: str, codes: Indices, values: Floats, count: int) -> Floats:
    """Demands add up, and so do their variances."""
    power = 2 if base_name(column) == "demand_std" else 1
    return np.bincount(codes, values**power, count).astype(np.float64) ** (1 / power)


def added_up(
    body: Grid, ids: Ids, columns: Mapping[str, Floats], product_at: int | None, reading: Reading
) -> dict[str, Floats]:
    """One value for each id. Demand is added up, and by product too; the model's other columns must agree."""
    rows, count = np.flatnonzero(ids.codes >= 0), len(ids.first_rows)
    products = _products(body, product_at, reading)
    totals = {}
    for column, values in columns.items():
        if adds_up(column):
            totals[column] = sum_by(column, ids.codes[rows], values[rows], count)
            for product, own in products.items() if ":" not in column else ():
                lines = own[ids.codes[own] >= 0]
                totals[f"{column}:{product}"] = sum_by(column, ids.codes[lines], values[lines], count)
        elif not len(differing := ids.differing(values)):
            totals[column] = values[list(ids.first_rows.values())]
        elif base_name(column) in headers.MODEL_COLUMNS:
            name, first = list(ids.first_rows.items())[ids.codes[differing[0]]]
            totals[column] = np.ones(count)
            reading.problems.append(
                f'{body.place(differing[0])}: "{name}" has {column} {shown(values[differing[0]])}, but '
                f"{shown(values[first])} in row {body.numbers[first]}, and only demand adds up. Correct one of them"
            )
    by_product = f", and by {len(products)} products" * bool(products)
    reading.notes.append(f"{body.name}: {len(rows):,} rows are added up by id{by_product}.")
    return totals


def _products(body: Grid, position: int | None, reading: Reading) -> dict[str, Indices]:
    """The rows of each product."""
    if position is None:
        return {}
    cells = body.column(position)
    names = {cell: headers.plain_name(cell).replace(":", "_") for cell in dict.fromkeys(cells)}
    if not all(names.values()) or len(names) > _MOST_PRODUCTS:
        reason = f"there are over {_MOST_PRODUCTS}" if all(names.values()) else "some rows name none"
        reading.notes.append(f"{body.name}: demand is not kept by product, as {reason}.")
        return {}
    products = np.array([names[cell] for cell in cells])
    return {name: np.flatnonzero(products == name) for name in names.values()}
