"""An instance in the making, on which tables and options are laid."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.columns import SITE_COLUMNS, base_name
from bwlp_core._api.costs.origin import Table
from bwlp_core._api.costs.pairs import PairCosts
from bwlp_core._api.errors import InputError
from bwlp_core._api.geometry import shared_axes
from bwlp_core._api.instance import Instance
from bwlp_core._api.instance_json import writer
from bwlp_core._api.labels import doubts
from bwlp_core._api.labels.ids import loose_id
from bwlp_core._api.supply import SUPPLIER_COLUMNS
from bwlp_core._input.joining import assumptions
from bwlp_core._input.joining.side import Side
from bwlp_core._input.reading import Reading, shown
from bwlp_core._input.tables.numbers import parse_one


@dataclass
class Draft:
    sites: Side = field(default_factory=lambda: Side("sites"))
    customers: Side = field(default_factory=lambda: Side("customers"))
    suppliers: Side = field(default_factory=lambda: Side("suppliers"))
    costs: Table | None = None
    distances: Floats | PairCosts | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    """The single values that `Instance` takes."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    doubling: bool = False
    """There is one table of places, which are customers and may be sites."""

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
        both_open = self.doubling and "demand" not in map(base_name, self.customers.columns)
        for side in (self.sites, self.customers):
            self.warnings = doubts.unsettled(self.warnings, side.role, side.used)
        self.sites.fill_defaults(reading)
        self.customers.fill_defaults(reading)
        self._add_demand(reading)
        assumptions.assume_site_columns(self.sites, both_open, reading)
        assumptions.doubt_periods(self.sites, self.customers, reading)
        assumptions.doubt_price(self.suppliers, reading)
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
        if not products:
            assumptions.assume_demand(self.sites, self.customers, reading)

    def _rate(self, settings: Mapping[str, Any], reading: Reading) -> float:
        axes = shared_axes(self.sites.columns, self.customers.columns) if self.distances is None else None
        if self.distances is None and axes is None:
            raise assumptions.no_costs(self.sites, self.customers, self.doubling)
        rate, fault = parse_one("demand", settings.get("rate", 1), reading)
        if fault:
            raise InputError(f"the rate must be a finite number, 0 or more, not {settings['rate']}")
        measure = "distance" if axes is None else "great-circle km" if "lat" in axes else "distance in x and y"
        detour = f" × {settings['detour']}" if axes and "detour" in settings else ""
        ending = "." if "rate" in settings else "; --rate changes that."
        reading.notes.append(f"Serving a customer costs {shown(rate)} × demand × {measure}{detour}{ending}")
        return rate
