"""Who serves whom, as arrays, and the parts of a result that are made from them."""

import functools
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from bwlp_core._api import service
from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.background import behind
from bwlp_core._api.geometry import shared_axes
from bwlp_core._api.instance import Instance
from bwlp_core._api.network import Network
from bwlp_core._api.result import Assignment, Deliveries, Geography, Service
from bwlp_core._api.scenario import Scenario


class Flows(NamedTuple):
    """One entry for each assignment. Customers are those of the user's data, even if the scenario has lines."""

    customer: Indices
    site: Indices
    share: Floats
    demand: Floats
    distance: Floats | None
    product: list[str] | None


def flows_of(scenario: Scenario, network: Network) -> Flows:
    line, site, share = network.shares
    lines = behind(scenario).lines
    customer = line if lines is None else lines.customer[line]
    distance = behind(scenario).given._distances(site, customer)
    return Flows(
        customer,
        site,
        share,
        demand=scenario.instance.customers["demand"][line] * share,
        distance=distance if distance is not None and np.isfinite(distance).all() else None,
        product=None if lines is None else [lines.product[index] for index in line.tolist()],
    )


def service_of(instance: Instance, flows: Flows) -> Service | None:
    if flows.distance is None:
        return None
    on_earth = instance._distance_table is None and "lat" in (shared_axes(instance.sites, instance.customers) or ())
    limits = service.bands(float(flows.distance.max()))
    by_site = service.distances_by_group(flows.site, flows.distance, flows.demand, limits)
    return Service(
        unit="km" if on_earth else None,
        max_distance=instance.max_distance,
        bands=limits,
        network=service.distances_overall(flows.distance, flows.demand, limits),
        warehouses={instance.site_ids[site]: figures for site, figures in by_site.items()},
    )


class Rows:
    """Makes a result's fields BY_ASSIGNMENT. It keeps no costs, so that a result does not hold on to a matrix."""

    def __init__(self, instance: Instance, sites: Indices, flows: Flows) -> None:
        self._flows = flows
        self._site_ids, self._customer_ids = instance.site_ids, instance.customer_ids
        self._axes = shared_axes(instance.sites, instance.customers)
        self._site_places = [instance.sites[axis] for axis in self._axes or ()]
        self._customer_places = [instance.customers[axis] for axis in self._axes or ()]
        suppliers = dict(instance._suppliers[site] for site in sites) if instance._suppliers else {}
        self._suppliers = [(name, *place) for name, place in suppliers.items() if place]

    def __call__(self) -> dict[str, Any]:
        flows = self._flows
        distance = None if flows.distance is None else flows.distance.tolist()
        return {
            "assignments": self._assignments(),
            "deliveries": Deliveries(demand=flows.demand.tolist(), distance=distance),
            "geography": self._geography(),
        }

    def _assignments(self) -> list[Assignment]:
        flows = self._flows
        columns = flows.customer.tolist(), flows.site.tolist(), flows.share.tolist()
        rows = [
            {"customer": self._customer_ids[customer], "site": self._site_ids[site], "share": share}
            for customer, site, share in zip(*columns, strict=True)
        ]
        for row, product in zip(rows, flows.product or (), strict=False):
            row["product"] = product
        return _assignment_list().validate_python(rows)

    def _geography(self) -> Geography | None:
        if self._axes is None:
            return None
        sites: Any = zip(self._site_ids, *(values.tolist() for values in self._site_places), strict=True)
        places = (values[self._flows.customer].tolist() for values in self._customer_places)
        customers: Any = zip(*places, self._flows.demand.tolist(), strict=True)
        return Geography(axes=self._axes, sites=list(sites), customers=list(customers), suppliers=self._suppliers)


@functools.cache
def _assignment_list() -> TypeAdapter[list[Assignment]]:
    return TypeAdapter(list[Assignment])
