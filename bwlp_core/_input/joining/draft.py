"""An instance in the making, on which tables and options are laid."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.columns import CLAIMABLE_COLUMNS, CUSTOMER_COLUMNS, SITE_COLUMNS, base_name, has_inventory_columns
from bwlp_core._api.errors import InputError
from bwlp_core._api.geometry import shared_axes
from bwlp_core._api.instance import Instance
from bwlp_core._api.instance_json import writer
from bwlp_core._api.labels import headers
from bwlp_core._api.messages import did_you_mean, listed
from bwlp_core._api.supply import SUPPLIER_COLUMNS
from bwlp_core._input.cells.grid import loose_id
from bwlp_core._input.joining.matching import match
from bwlp_core._input.reading import Reading, shown
from bwlp_core._input.tables.numbers import parse_one
from bwlp_core._input.tables.table import Table

_FOREIGN = {"sites": CUSTOMER_COLUMNS, "customers": set(SITE_COLUMNS) - set(CLAIMABLE_COLUMNS)}


@dataclass
class Side:
    """The sites, or the customers."""

    role: str
    ids: list[str] = field(default_factory=list)
    columns: dict[str, Floats] = field(default_factory=dict)
    unused_headers: list[str] = field(default_factory=list)

    def lay(self, table: Table, reading: Reading) -> None:
        """Take the table's rows, or if there are rows already, add and replace columns by id."""
        self.unused_headers += table.extra_headers
        if not self.ids:
            self.ids, self.columns = list(table.rows), dict(table.columns)
            return
        rows = match(self.role[:-1], table.rows, self.ids, lambda name: table.body.place(table.rows[name]), reading)
        missing = [self.ids[n] for n in np.flatnonzero(rows < 0)]
        spelling = {headers.plain_name(column): column for column in self.columns}
        unfilled = []
        for column, values in table.columns.items():
            column = spelling.get(column, column)
            if missing and column not in self.columns and reading.default([self.role], column) is None:
                unfilled.append(column)
            before = self.columns[column] if column in self.columns else self._filled(column, reading)
            self.columns[column] = np.where(rows < 0, before, values[rows])
        if "demand" not in table.columns and any(column.startswith("demand:") for column in table.columns):
            self.columns.pop("demand", None)  # it is the sum over the products, and is added up again
        gap = f"{table.body.name}: there is no row for {self.role[:-1]} {listed(missing)}"
        if unfilled and reading.complete:
            reading.problems.append(f"{gap}, so {listed(unfilled)} would have gaps; add the rows, or give --default")
        elif missing:
            reading.notes.append(f"{gap}, whose values stay as they were.")

    def part(self, role: str, ids: list[str]) -> "Side":
        """From a table of places that are sites and customers alike, some rows in one of the roles."""
        position = {name: n for n, name in enumerate(self.ids)}
        rows = [position[name] for name in ids]
        columns = {key: values[rows] for key, values in self.columns.items() if base_name(key) not in _FOREIGN[role]}
        return Side(role, ids, columns, self.unused_headers)

    def fill_defaults(self, reading: Reading) -> None:
        for table, column in reading.defaults:
            others = SITE_COLUMNS if self.role == "customers" else CUSTOMER_COLUMNS
            applies = table == self.role or (table is None and base_name(column) not in others)
            if applies and column not in self.columns:
                self.columns[column] = self._filled(column, reading)
                reading.notes.append(f"{column} is {shown(self.columns[column][0])} for all {self.role}, by --default.")
            elif applies:
                reading.notes.append(f"The {self.role} have {column} already, and --default only fills gaps.")

    def _filled(self, column: str, reading: Reading) -> Floats:
        default = reading.default([self.role], column)
        return np.full(len(self.ids), 1.0 if default is None else parse_one(column, default, reading)[0])


@dataclass
class Draft:
    sites: Side = field(default_factory=lambda: Side("sites"))
    customers: Side = field(default_factory=lambda: Side("customers"))
    suppliers: Side = field(default_factory=lambda: Side("suppliers"))
    costs: Floats | None = None
    distances: Floats | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    """The single values that `Instance` takes."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, instance: Instance) -> "Draft":
        sides = {role: Side(role, list(ids), dict(columns)) for role, (ids, columns) in writer.tables(instance).items()}
        given: dict[str, Any] = sides | writer.matrices(instance)
        return cls(**given, settings=writer.settings(instance), notes=instance.notes, warnings=instance.warnings)

    def make_sites_of_customers(self) -> None:
        """Split a table of places that are both. If the sites have ids already, only those places are sites."""
        places, labels = self.customers, set(map(loose_id, self.sites.ids))
        chosen = [name for name in places.ids if not labels or loose_id(name) in labels]
        describes_sites = any(base_name(column) in SITE_COLUMNS for column in places.columns)
        if chosen and (describes_sites or len(chosen) >= len(labels)):
            self.sites = places.part("sites", chosen)
        self.customers = places.part("customers", places.ids)

    def finish(self, options: Mapping[str, Any], reading: Reading) -> Instance:
        """Fill what is absent, saying what is assumed. The options win over the files' settings."""
        self.sites.fill_defaults(reading)
        self.customers.fill_defaults(reading)
        self._add_demand(reading)
        reading.notes += _assumptions(self.sites.columns, self.sites.unused_headers)
        settings = {**self.settings, **options}
        if self.costs is None:
            settings["rate"] = self._rate(settings, reading)
        elif settings.pop("rate", None) is not None and "rate" in options:
            reading.problems.append("--rate prices distances, but here the costs are given; use --distances for those")
        supplied = {key: values for key, values in self.suppliers.columns.items() if key in SUPPLIER_COLUMNS}
        suppliers: dict[str, Any] = {"id": self.suppliers.ids, **supplied}
        return Instance(
            self.costs,
            distances=self.distances,
            sites=self.sites.columns,
            customers=self.customers.columns,
            suppliers=suppliers if self.suppliers.ids else None,
            site_ids=self.sites.ids,
            customer_ids=self.customers.ids,
            notes=self.notes,
            warnings=self.warnings,
            **settings,
        )

    def _add_demand(self, reading: Reading) -> None:
        columns = self.customers.columns
        if "demand" in columns:
            return
        products = [values for column, values in columns.items() if column.startswith("demand:")]
        columns["demand"] = np.sum(products, axis=0) if products else np.ones(len(self.customers.ids))
        if products:
            return
        others = self.customers.unused_headers
        remedy = "name it with --column demand=HEADER" + f" (there are {listed(others, 8)})" * bool(others)
        if "demand" in map(headers.meaning, self.sites.unused_headers):
            reading.problems.append(
                "the sites have a demand column and the customers have none: are --sites and --customers swapped? "
                f"If not, {remedy}, or give --default demand=1"
            )
        elif has_inventory_columns(self.sites.columns):
            reading.problems.append(
                f"the sites have inventory columns, so the customers need a demand column: {remedy}, "
                "or give --default demand=VALUE"
            )
        else:
            reading.notes.append(
                f"The customers have no demand column, so each counts as 1; if there is one, {remedy}."
            )

    def _rate(self, settings: Mapping[str, Any], reading: Reading) -> float:
        axes = shared_axes(self.sites.columns, self.customers.columns) if self.distances is None else None
        if self.distances is None and axes is None:
            raise InputError(
                "there are no costs: give --costs or --distances, or x and y (or lat and lon) on both sites and "
                f"customers. The sites have {listed(self.sites.columns, 8) or 'no numbers'}, and the customers "
                f"{listed(self.customers.columns, 8)}"
            )
        rate, fault = parse_one("demand", settings.get("rate", 1), reading)
        if fault:
            raise InputError(f"the rate must be a finite number, 0 or more, not {settings['rate']}")
        measure = "distance" if axes is None else "great-circle km" if "lat" in axes else "distance in x and y"
        detour = f" × {settings['detour']}" if axes and "detour" in settings else ""
        ending = "." if "rate" in settings else "; --rate changes that."
        reading.notes.append(f"Serving a customer costs {shown(rate)} × demand × {measure}{detour}{ending}")
        return rate


def _assumptions(sites: Mapping[str, Floats], others: list[str]) -> Iterator[str]:
    if "fixed_cost" not in sites:
        remedy = f" If it is among {listed(others, 8)}, name it with --column fixed_cost=HEADER." * bool(others)
        yield f"The sites have no fixed_cost column, so it is 0.{remedy}"
    if not has_inventory_columns(sites):
        return
    present = set(map(base_name, sites))
    backorders = {"backorder_cost": "0", "backorder_time_cost": "0", "max_backorders": "unlimited"}
    if not present & backorders.keys():
        yield "The sites have no backorder columns, so backorders are not allowed."
        backorders = {}
    for column, value in (backorders | {"storage_capacity": "unlimited"}).items():
        if column not in present:
            yield f"The sites have no {column} column, so it is {value}."


def with_forbidden(instance: Instance, pairs: Iterable[str | tuple[object, object]], reading: Reading) -> Instance:
    """Each pair is (site, customer) or "SITE:CUSTOMER"."""
    sites, customers = ({name: n for n, name in enumerate(ids)} for ids in (instance.site_ids, instance.customer_ids))
    found = set()
    for pair in pairs:
        with reading.collecting():
            found.add(_find_pair(pair, sites, customers))
    costs = (instance.replace(max_distance=None) if instance.max_distance is not None else instance).costs.copy()
    for position in found:
        costs[position] = np.inf
    costs.flags.writeable = False
    reading.notes.append(f"--forbid rules out {len(found)} of {costs.size:,} pairs.")
    return instance.replace(costs=costs, rate=None)


def _find_pair(pair: str | tuple[object, object], sites: dict[str, int], customers: dict[str, int]) -> tuple[int, int]:
    if isinstance(pair, str):  # an id may have colons of its own
        splits = [(pair[:n].strip(), pair[n + 1 :].strip()) for n, sign in enumerate(pair) if sign == ":"]
    else:
        splits = [(str(pair[0]), str(pair[1]))] if len(pair) == 2 else []
    if not splits:
        raise InputError(f'--forbid takes SITE:CUSTOMER, not "{pair}"')
    found = [(sites[site], customers[customer]) for site, customer in splits if site in sites and customer in customers]
    if len(found) > 1:
        raise InputError(f"--forbid {pair}: this can be split into a site and a customer in two ways")
    if not found:
        site, customer = next((split for split in splits if split[0] in sites), splits[0])
        kind, name, known = ("customer", customer, customers) if site in sites else ("site", site, sites)
        raise InputError(f'--forbid {site}:{customer}: there is no {kind} "{name}".{did_you_mean(name, known)}')
    return found[0]
