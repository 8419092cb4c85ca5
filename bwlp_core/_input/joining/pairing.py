"""Laying the tables of costs and distances over the sites and customers."""

import functools
from dataclasses import replace

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.columns import COORDINATES, base_name
from bwlp_core._api.costs.pairs import PairCosts
from bwlp_core._api.labels import doubts, headers
from bwlp_core._api.labels.ids import loose_id
from bwlp_core._input.cells.grid import Grid
from bwlp_core._input.joining import matching, missing, positions
from bwlp_core._input.joining.draft import Draft
from bwlp_core._input.joining.side import Side
from bwlp_core._input.joining.stacking import combined, merged
from bwlp_core._input.reading import Reading, column_option, option
from bwlp_core._input.tables.bare_matrix import read_bare_matrix
from bwlp_core._input.tables.columns import OWN_COLUMNS
from bwlp_core._input.tables.identity import Expected
from bwlp_core._input.tables.matrix import read_matrix
from bwlp_core._input.tables.pair_list import read_list
from bwlp_core._input.tables.pairs import Axis, Neighbours, Pairs
from bwlp_core._input.tables.table import read_table


def read_pairs(grid: Grid, role: str, neighbours: Neighbours, sizes: set[int], reading: Reading) -> Pairs:
    """A list of pairs, or a matrix. Only on request, or from memory, may that lack its ids."""
    may_be_bare = reading.by_position or grid.in_memory
    return (
        read_list(grid, role, neighbours, reading)
        or (read_bare_matrix(grid, role, sizes, reading) if may_be_bare else None)
        or read_matrix(grid, role, neighbours, reading)
    )


class Pairing:
    """The tables of one role, turned so that each row is a site, and made one."""

    def __init__(self, tables: list[Pairs], role: str, draft: Draft, reading: Reading) -> None:
        self.role, self.draft, self.reading = role, draft, reading
        self._tables = [self._sites_down(pairs) for pairs in tables]
        whole = functools.reduce(lambda first, second: merged(first, second, reading), self._tables)
        self.pairs = missing.with_reverses(whole, role, draft, reading)

    def matrix(self) -> Floats | PairCosts:
        """The values in the order of the draft's ids. What the margins say is added to the draft."""
        sites, customers, reading = self.draft.sites, self.draft.customers, self.reading
        for side in (sites, customers):
            self._lay_margins(side)
        values = matching.aligned(self.pairs, sites.ids, customers.ids, reading)
        matrix = missing.closed(values, self.pairs, self.role, self.draft, reading)
        self._doubt_per_unit()
        return matrix

    def _sites_down(self, pairs: Pairs) -> Pairs:
        sites, customers = self.draft.sites, self.draft.customers
        if positions.needs_positions(pairs, sites, customers, self.reading):
            return positions.by_position(pairs, sites, customers, self.draft.doubling, self.reading)
        return matching.sites_down(pairs, sites.ids, customers.ids, self.reading)

    def _lay_margins(self, side: Side) -> None:
        """They give only the columns that no table of the side has."""
        reading, ids = self.reading, set(map(loose_id, side.ids))
        own = (*OWN_COLUMNS[side.role], *COORDINATES)
        tables = []
        for pairs in self._tables:
            for axis in _axes_of(side.role, pairs):
                side.unused += [text for text in axis.unused if _is_of_use(side.role, text)]
                meanings = set(map(headers.meaning, axis.margin.rows[0][1:])) if axis.margin else set()
                if axis.margin and not (pairs.is_long and meanings <= side.columns.keys()):
                    margin = replace(axis.margin)
                    margin.keep(n for n, row in enumerate(margin.rows) if not n or loose_id(row[0]) in ids)
                    tables += [read_table(margin, (side.role,), Expected(), reading)] if len(margin.rows) > 1 else []
        if not tables:
            return
        table = functools.reduce(lambda first, second: combined(first, second, reading), tables)
        columns = {name: values for name, values in table.columns.items() if base_name(name) in own}
        given = {name: dict(zip(side.ids, side.columns[name], strict=True)) for name in columns if name in side.columns}
        for name, values in given.items():
            if any(values.get(label, value) != value for label, value in zip(table.ids, columns[name], strict=True)):
                reading.warnings.append(
                    f'{table.name}: "{table.used[name]}" differs from the {name} of the {side.role}, which is used. '
                    f"Delete one of them, or give {option('--ignore', table.used[name])}"
                )
        fresh = {name: values for name, values in columns.items() if name not in given}
        if fresh:
            side.lay(table._replace(columns=fresh, unused=[], used=table.used | side.used), reading)

    def _doubt_per_unit(self) -> None:
        """It makes no difference if each customer's demand is 1."""
        if not (text := self.pairs.per_unit):
            return
        found = f'{self.pairs.name}: "{text}" is read as the cost of a customer\'s whole demand'
        self.reading.notes.append(f"{found}. To multiply it by demand, give the table as --distances.")
        demands = [values for name, values in self.draft.customers.columns.items() if base_name(name) == "demand"]
        default = self.reading.default(["customers"], "demand")
        if any(np.any(values != 1) for values in demands) or default not in (None, 1, "1"):
            self.reading.warnings.append(
                f"{found}, but seems to be per unit. To multiply it by demand, give the table as --distances in place "
                f"of --costs. If it is for the whole demand, give {column_option('cost', text)}"
            )


def _axes_of(role: str, pairs: Pairs) -> list[Axis]:
    """Between the same places, it does not matter on which side a margin stands."""
    if pairs.down.positions.keys() == pairs.across.positions.keys() and not pairs.is_long:
        return [pairs.down, pairs.across]
    return [pairs.down if role == "sites" else pairs.across]


def _is_of_use(role: str, header: str) -> bool:
    return doubts.is_likely("fixed_cost" if role == "sites" else "demand", header)
