"""The parts of a result that describe its network."""

import json
import math

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.background import behind
from bwlp_core._api.errors import blame
from bwlp_core._api.instance import Instance
from bwlp_core._api.network import Network, totals
from bwlp_core._api.problem import Pricer, allocation_of, has_own_rule
from bwlp_core._api.result import Replacement, Warehouse
from bwlp_core._api.run import moves_per_call
from bwlp_core._api.scenario import Scenario
from bwlp_core._api.throughput import needed_capacity


def warehouses(
    scenario: Scenario, network: Network, capacity_savings: Floats | None = None, *, with_details: bool
) -> list[Warehouse]:
    instance, follower, shares = scenario.instance, behind(scenario).follower, network.shares
    demands = totals(shares, instance.customers["demand"], network.sites).tolist()
    served, shared = _customers_served(scenario, network)
    any_shared = shared.any()
    described = []
    for position, site in enumerate(network.sites.tolist()):
        load, (quantity, backorders, cost, charge) = network.loads[position], network.answers[:, position].tolist()
        fields = {
            "site": instance.site_ids[site],
            "demand": demands[position],
            "order_quantity": quantity,
            "backorders": backorders,
            "inventory_cost": cost,
            "customers": int(served[site]),
            "charge": charge,
            "binding_limits": _binding_limits(instance, site, quantity, backorders),
        }
        if any_shared:
            fields["shared_customers"] = int(shared[site])
        if suppliers := behind(scenario).given._suppliers:
            fields["supplier"] = suppliers[site].id
        if scenario.throughput and 0 < (capacity := float(scenario.throughput.most[site])) < math.inf:
            fields |= {"throughput_capacity": capacity, "utilisation": demands[position] / capacity}
            if capacity_savings is not None:
                fields["capacity_saving"] = float(capacity_savings[position])
        with blame(follower.title):
            if with_details and scenario.has_inventory and load.any():
                details = follower.details(site, load.copy())
                plain = json.loads(json.dumps(details, allow_nan=False, default=lambda value: value.tolist()))
                fields |= {key: value for key, value in plain.items() if key == "binding_limits" or key not in fields}
            described.append(Warehouse.model_validate(fields))
    for name, is_binding in _binding_throughput(scenario, network).items():
        for position in np.flatnonzero(is_binding).tolist():
            described[position].binding_limits.append(name)
    return described


def remarks(scenario: Scenario, described: list[Warehouse]) -> list[str]:
    notes = []
    if not scenario.has_inventory:
        notes.append("The data has no inventory columns, so this is a plain location problem (Q = 0).")
    limits = scenario.throughput
    if limits and limits.capacity_variance.any() and not behind(scenario).follower.risk:
        notes.append("throughput_capacity_std is not used: only a follower for uncertain demand keeps a safety margin.")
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
    cheapest, lowest = np.full(len(sites), closed[0]), np.full(len(sites), np.inf)
    step = moves_per_call(scenario, len(sites), len(sites))
    for start in range(0, len(closed), step):  # in parts, since the whole table can take gigabytes
        prices = swap_prices(pricer, sites, closed[start : start + step], sites)
        if len(better := np.flatnonzero(prices.min(axis=0) < lowest)):
            rows = prices[:, better].argmin(axis=0)
            cheapest[better], lowest[better] = closed[start + rows], prices[rows, better]
    found = []
    for site, best, price in zip(sites, cheapest, lowest, strict=True):
        if pricer.problem.chooses_allocation or scenario.throughput or has_own_rule(pricer.problem):
            swapped = np.sort(np.append(sites[sites != site], best))  # the move's price may be only an estimate
            price = Pricer.cost(pricer, swapped, allocation_of(pricer, swapped))  # a subclass may have its own `cost`
        feasible = price < pricer.penalty
        found.append(
            Replacement(site=ids[site], replacement=ids[best] if feasible else None, cost=price if feasible else None)
        )
    return found


def swap_prices(pricer: Pricer, sites: Indices, incoming: Indices, outgoing: Indices) -> Floats:
    """The pricer's, with a checkpoint now and then."""
    parts = []
    step = moves_per_call(pricer.scenario, len(sites), len(outgoing))
    for start in range(0, len(incoming), step):
        pricer.scenario.checkpoint()
        parts.append(pricer.swap_prices(sites, incoming[start : start + step], outgoing))
    return np.concatenate(parts)


def _customers_served(scenario: Scenario, network: Network) -> tuple[Indices, Indices]:
    """By site, how many customers it has, and how many of them have another site too."""
    n_sites, (customer, site, _) = scenario.instance.n_sites, network.shares
    if (lines := behind(scenario).lines) is not None:
        customer, site = np.divmod(np.unique(lines.customer[customer] * n_sites + site), n_sites)
    is_shared = np.bincount(customer)[customer] > 1
    return np.bincount(site, minlength=n_sites), np.bincount(site[is_shared], minlength=n_sites)


def _binding_throughput(scenario: Scenario, network: Network) -> dict[str, np.ndarray]:
    if not (limits := scenario.throughput):
        return {}
    sites = network.sites
    demand, variance = (totals(network.shares, values, sites) for values in (limits.demand, limits.variance))
    return {
        "throughput_capacity": needed_capacity(limits, sites, demand, variance) >= limits.most[sites] * (1 - 1e-6),
        "min_throughput": (limits.least[sites] > 0) & (demand <= limits.least[sites] * (1 + 1e-6)),
    }


def _binding_limits(instance: Instance, site: int, quantity: float, backorders: float) -> list[str]:
    levels = {"storage_capacity": quantity - backorders, "max_backorders": backorders}
    return [
        limit
        for limit, level in levels.items()
        if quantity > 0 and limit in instance.sites and math.isclose(level, instance.sites[limit][site], rel_tol=1e-7)
    ]
