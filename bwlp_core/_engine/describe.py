"""The parts of a result that describe its network."""

import json
import math
from typing import Any

import numpy as np

from bwlp_core._api.errors import blame
from bwlp_core._api.geometry import shared_axes
from bwlp_core._api.instance import Instance
from bwlp_core._api.problem import Pricer
from bwlp_core._api.result import Geography, Replacement, Warehouse
from bwlp_core._api.run import moves_per_call
from bwlp_core._api.scenario import Network, Scenario


def warehouses(scenario: Scenario, network: Network, *, with_details: bool) -> list[Warehouse]:
    instance, follower = scenario.instance, scenario._follower
    demand = np.bincount(network.assignment, instance.customers["demand"], instance.n_sites)
    served = np.bincount(network.assignment, minlength=instance.n_sites)
    described = []
    for site, load, answer in zip(network.sites.tolist(), network.loads, network.answers.T.tolist(), strict=True):
        quantity, backorders, cost, charge = answer
        fields = {
            "site": instance.site_ids[site],
            "demand": float(demand[site]),
            "order_quantity": quantity,
            "backorders": backorders,
            "inventory_cost": cost,
            "customers": int(served[site]),
            "charge": charge,
            "binding_limits": _binding_limits(instance, site, quantity, backorders),
        }
        with blame(follower.title):
            if with_details and scenario.has_inventory and load.any():
                details = follower.solver.details(instance, site, load.copy())
                plain = json.loads(json.dumps(details, allow_nan=False, default=lambda value: value.tolist()))
                fields |= {key: value for key, value in plain.items() if key == "binding_limits" or key not in fields}
            described.append(Warehouse.model_validate(fields))
    return described


def remarks(scenario: Scenario, described: list[Warehouse]) -> list[str]:
    notes = []
    if not scenario.has_inventory:
        notes.append("The data has no inventory columns, so this is a plain location problem (Q = 0).")
    if idle := [warehouse.site for warehouse in described if not warehouse.customers]:
        notes.append(
            f"{len(idle)} of {len(described)} warehouses {'is' if len(idle) == 1 else 'are'} idle, with no "
            f"customers: {', '.join(idle)}. A smaller p would save {'its' if len(idle) == 1 else 'their'} fixed cost."
        )
    return notes


def replacements(pricer: Pricer, network: Network) -> list[Replacement]:
    """For each warehouse, the best closed site to open in its place."""
    scenario, sites = pricer.scenario, network.sites
    ids = scenario.instance.site_ids
    closed = np.setdiff1d(scenario.candidates, sites)
    if not len(closed):
        return [Replacement(site=ids[site], replacement=None, cost=None) for site in sites]
    parts = []
    step = moves_per_call(scenario, len(sites))
    for start in range(0, len(closed), step):
        scenario.checkpoint()
        parts.append(pricer.swap_prices(sites, closed[start : start + step], sites))
    prices = np.concatenate(parts)
    found = []
    for site, best, price in zip(sites, closed[prices.argmin(axis=0)], prices.min(axis=0), strict=True):
        if pricer.problem.chooses_allocation:  # where a move's price is only an estimate
            scenario.checkpoint()
            price = pricer.price(np.sort(np.append(sites[sites != site], best))[None])[0]
        feasible = price < pricer.penalty
        found.append(
            Replacement(site=ids[site], replacement=ids[best] if feasible else None, cost=price if feasible else None)
        )
    return found


def geography(instance: Instance) -> Geography | None:
    axes = shared_axes(instance.sites, instance.customers)
    if axes is None:
        return None
    sites: Any = zip(instance.site_ids, *(instance.sites[axis].tolist() for axis in axes), strict=True)
    customers: Any = zip(*(instance.customers[column].tolist() for column in (*axes, "demand")), strict=True)
    return Geography(axes=axes, sites=list(sites), customers=list(customers))


def _binding_limits(instance: Instance, site: int, quantity: float, backorders: float) -> list[str]:
    levels = {"storage_capacity": quantity - backorders, "max_backorders": backorders}
    return [
        limit
        for limit, level in levels.items()
        if quantity > 0 and limit in instance.sites and math.isclose(level, instance.sites[limit][site], rel_tol=1e-7)
    ]
