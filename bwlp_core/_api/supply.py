"""Suppliers, and which of them is cheapest delivered to each site."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bwlp_core._api import validation
from bwlp_core._api.arrays import Floats
from bwlp_core._api.columns import COORDINATES
from bwlp_core._api.errors import InputError
from bwlp_core._api.geometry import distance_matrix, shared_axes
from bwlp_core._api.messages import listed

SUPPLIER_COLUMNS = ("price", *COORDINATES)


class Supplier(NamedTuple):
    id: str
    coordinates: tuple[float, float] | None
    """(lon, lat) or (x, y): those on which the sites are drawn."""


class Supply(NamedTuple):
    ids: tuple[str, ...]
    columns: Mapping[str, Floats]
    inbound_rate: float

    @classmethod
    def checked(cls, suppliers: Any, inbound_rate: float | None) -> "Supply | None":
        """From the arguments of `Instance`."""
        if suppliers is None:
            if inbound_rate is not None:
                raise InputError("--inbound-rate prices the way from a supplier, and there is none: give --suppliers")
            return None
        given = dict(suppliers) if hasattr(suppliers, "keys") else {}
        names = given.pop("id", None)
        if not given or given.keys() - set(SUPPLIER_COLUMNS):
            raise InputError(
                f'suppliers takes the columns "id", {listed(SUPPLIER_COLUMNS)}, as in {{"x": [0], "y": [5]}}'
            )
        columns = validation.columns(given)
        count = max(values.size for values in columns.values())
        ids, table = validation.ids("supplier", names, count), validation.table("supplier", columns, count)
        ranged = {"supply_cost" if key == "price" else key: values for key, values in table.items()}
        if faults := validation.id_faults("supplier", ids) + validation.column_faults("supplier", ids, ranged):
            raise InputError(*(fault.replace('", supply_cost:', '", price:') for fault in faults))
        if not ids:
            raise InputError("suppliers has no rows")
        if inbound_rate is None and shared_axes(table, table):
            raise InputError(
                "the suppliers need --inbound-rate X, the cost per unit and distance from a supplier to a site. "
                "If their prices include delivery, give --inbound-rate 0"
            )
        return cls(ids, table, validation.amount("the inbound rate", inbound_rate or 0))

    def as_argument(self) -> dict[str, Any]:
        return {"id": self.ids, **self.columns}

    def cheapest(
        self, sites: Mapping[str, Floats], customers: Mapping[str, Floats], detour: float
    ) -> tuple[Floats, tuple[Supplier, ...]]:
        """Each site's lowest cost of a unit delivered, and its supplier. On a tie, the one listed first."""
        delivered = np.zeros((len(self.ids), len(sites["fixed_cost"])))
        axes = shared_axes(self.columns, sites)
        if axes:
            delivered += self.inbound_rate * detour * distance_matrix(self.columns, sites, axes)
        elif self.inbound_rate:
            raise InputError(
                "--inbound-rate needs x and y (or lat and lon) on both suppliers and sites. Without them, give each "
                "site's cost of a unit delivered in the column supply_cost"
            )
        if "price" in self.columns:
            delivered += self.columns["price"][:, None]
        drawn = axes if shared_axes(sites, customers) in (axes, None) else None
        suppliers = [
            Supplier(name, (float(self.columns[drawn[0]][n]), float(self.columns[drawn[1]][n])) if drawn else None)
            for n, name in enumerate(self.ids)
        ]
        return delivered.min(axis=0), tuple(suppliers[n] for n in delivered.argmin(axis=0))
