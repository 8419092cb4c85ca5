"""Laying all the tables of one reading on a draft."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager

from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.labels.ids import loose_id
from bwlp_core._api.size import check_rows
from bwlp_core._input.cells.grid import Grid
from bwlp_core._input.joining import matching
from bwlp_core._input.joining.draft import Draft
from bwlp_core._input.joining.pairing import Pairing, read_pairs
from bwlp_core._input.joining.side import Side
from bwlp_core._input.joining.stacking import combined
from bwlp_core._input.reading import Reading, column_option
from bwlp_core._input.tables import layout, pairs
from bwlp_core._input.tables.identity import Expected
from bwlp_core._input.tables.pairs import Neighbours, Pairs
from bwlp_core._input.tables.places import far_unless_swapped
from bwlp_core._input.tables.table import Table, read_table

Layers = list[dict[str, list[Grid]]]
"""The tables of each role. A later layer replaces the values of an earlier one."""


class Tabulation:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.draft = Draft()
        self.sound = True
        """False once a whole file or table has failed. The others are still read, for their own faults."""

    @contextmanager
    def step(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.reading.problems += error.problems
            self.sound = self.reading.complete = False

    def lay(self, layers: Layers) -> None:
        draft, reading = self.draft, self.reading
        roles = {role for layer in layers for role in layer}
        draft.doubling = self.sound and "customers" in roles and "sites" not in roles and not draft.sites.ids
        with_pairs = [layer for layer in layers if layer.keys() & pairs.ROLES]
        grids = [(role, grid) for role in pairs.ROLES for layer in with_pairs[-1:] for grid in layer.get(role, ())]
        neighbours = self._neighbours(layers)
        tables = [] if reading.by_position else self._read_pairs(grids, neighbours)
        axes = [axis for _, table in tables for axis in (table.down, table.across) if axis.is_labelled]
        labels = Expected({label for axis in axes for label in axis.positions}, are_needed=bool(axes))
        for side in (draft.sites, draft.customers):
            for layer in layers:
                self._lay_side(side, layer.get(side.role, []), labels, has_pairs=bool(grids))
        for layer in [layer for layer in layers if "suppliers" in layer][-1:]:
            draft.suppliers = Side("suppliers")
            self._lay_side(draft.suppliers, layer["suppliers"], Expected(), has_pairs=False)
        if reading.by_position:
            tables = self._read_pairs(grids, neighbours)
        if self.sound:
            with self.step():
                self._join(tables)
                if roles:
                    self._refuse_swapped_side()

    def _neighbours(self, layers: Layers) -> Neighbours:
        keys: dict[str, set[str]] = {"sites": set(), "customers": set()}
        bodies = []
        for role, found in keys.items():
            for grid in (grid for layer in layers for grid in layer.get(role, ())):
                header = layout.find_header(grid, self.reading)
                found.update(headers.key(text) for text in grid.rows[header] if text and not text.isdigit())
                bodies.append(grid.rows[header + 1 :])

        @functools.cache
        def cells() -> set[str]:
            every = {cell for rows in bodies for row in rows for cell in row if not cell[:1].isdigit()}
            return set(map(loose_id, every.union(self.draft.sites.ids, self.draft.customers.ids))) - {""}

        return Neighbours(keys, lambda label: loose_id(label) in cells())

    def _read_pairs(self, grids: list[tuple[str, Grid]], neighbours: Neighbours) -> list[tuple[str, Pairs]]:
        sizes = {len(self.draft.sites.ids), len(self.draft.customers.ids)} - {0}
        tables = []
        for role, grid in grids:
            with self.step():
                tables.append((role, read_pairs(grid, role, neighbours, sizes, self.reading)))
        return tables

    def _lay_side(self, side: Side, grids: list[Grid], labels: Expected, *, has_pairs: bool) -> None:
        draft, reading = self.draft, self.reading
        roles = ("sites", "customers") if draft.doubling and side is draft.customers else (side.role,)
        expected = Expected(side.ids, are_needed=True) if side.ids else labels
        whole: Table | None = None
        for grid in grids:
            with self.step():
                table = read_table(grid, roles, expected, reading)
                whole = table if whole is None else combined(whole, table, reading)
                expected = expected._replace(ids={*expected.ids, *(() if table.is_numbered else table.ids)})
        if whole is None:
            return
        if side is draft.customers and "demand" in whole.columns and draft.costs is not None and not has_pairs:
            reading.notes.append("The instance's costs cover each customer's whole demand, and are not rescaled.")
        if side is draft.sites and "supply_cost" in whole.columns and draft.suppliers.ids:
            draft.suppliers = Side("suppliers")
            del draft.settings["inbound_rate"]
        with self.step():
            side.lay(whole, reading)

    def _join(self, tables: list[tuple[str, Pairs]]) -> None:
        """Settle who the sites and the customers are, and put the pairs in their order."""
        draft, reading = self.draft, self.reading
        pairings = []
        for role in dict(tables):
            pairing = Pairing([table for own, table in tables if own == role], role, draft, reading)
            draft.sites.ids = draft.sites.ids or matching.own_ids(pairing.pairs.down)
            draft.customers.ids = draft.customers.ids or matching.own_ids(pairing.pairs.across)
            pairings.append(pairing)
        if draft.doubling and pairings:  # a place that --where or --hidden left out is no site either
            kept = set(draft.customers.ids)
            draft.sites.ids = [name for name in draft.sites.ids if name in kept or not reading.is_left_out(name)]
        if draft.doubling and all(pairing.pairs.down.is_labelled for pairing in pairings):
            draft.make_sites_of_customers()
        if draft.doubling:
            which = f"they are those in {tables[0][1].name}" if tables else "every customer is also a candidate site"
            reading.notes.append(f"There is no table of sites, so {which}.")
        if not draft.customers.ids and not reading.problems:
            raise InputError(
                "there are sites but no customers: give --customers, or an INSTANCE to lay the sites over. "
                "If each place is both, give the table as --customers alone"
            )
        check_rows(len(draft.sites.ids), len(draft.customers.ids))
        matrices = {pairing.role: pairing.matrix() for pairing in pairings}
        if matrices:
            draft.costs, draft.distances = matrices.get("costs"), matrices.get("distances", draft.distances)
        if len(matrices) == 2:
            reading.notes.append("There are both costs and distances. The distances are not priced, only reported.")

    def _refuse_swapped_side(self) -> None:
        sites, customers = self.draft.sites, self.draft.customers
        asked = any(column in ("lat", "lon") for _, column in self.reading.columns)
        if asked or not all({"lat", "lon"} <= side.columns.keys() for side in (sites, customers)):
            return
        if far_unless_swapped(sites.columns, customers.columns):
            side = sites if sites.used.keys() >= {"lat", "lon"} else customers
            lat, lon = (side.used.get(axis, axis) for axis in ("lat", "lon"))
            self.reading.problems.append(
                "latitude and longitude look swapped in the sites or in the customers: the two lie far apart, and "
                f"would be together otherwise. Swap one table's, as in {column_option(f'{side.role}.lat', lon)} "
                f"{column_option(f'{side.role}.lon', lat)}, or confirm them with {column_option('lat', lat)}"
            )
