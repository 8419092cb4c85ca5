"""Proofs, before any search, that the throughput limits leave no network. Each gives its numbers and a way out."""

from typing import TYPE_CHECKING

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.background import behind
from bwlp_core._api.errors import InfeasibleError
from bwlp_core._api.messages import counted, listed
from bwlp_core._api.throughput import Throughput, amount, needed_capacity

if TYPE_CHECKING:
    from bwlp_core._api.scenario import Scenario

_FLOW_UNITS = 2**29  # SciPy's flows are 32-bit integers
_MOST_PAIRS_IN_A_FLOW = 5_000_000


def refuse_shortage(scenario: "Scenario", limits: Throughput, *, may_split: bool) -> None:
    usable = scenario.kept_open
    if scenario.p > len(usable):
        usable = np.union1d(usable, scenario.candidates)
    room = limits.most * (1 + 2 * limits.tolerance)
    reason = (
        _kept_site_cannot_open(scenario, limits, room)
        or _too_little_capacity(scenario, limits, room)
        or _too_little_demand(scenario, limits)
        or (None if may_split else _customer_too_large(scenario, limits, room, usable))
        or _group_too_large(scenario, limits, room, usable)
    )
    if reason:
        raise InfeasibleError(f"no network is feasible: {reason}")


def _kept_site_cannot_open(scenario: "Scenario", limits: Throughput, room: Floats) -> str | None:
    sites = scenario.kept_open
    needed = needed_capacity(limits, sites, limits.least[sites] * (1 - 2 * limits.tolerance), np.zeros(len(sites)))
    if not (needed > room[sites]).any():
        return None
    site = sites[(needed > room[sites]).argmax()]
    return (
        f'site "{scenario.instance.site_ids[site]}" must stay open, but its throughput_capacity of '
        f"{amount(limits.most[site])} leaves no room for its min_throughput of {amount(limits.least[site])}"
        f"{' and the safety margin' if limits.quantile else ''}. Change one of them, or let the site close."
    )


def _too_little_capacity(scenario: "Scenario", limits: Throughput, room: Floats) -> str | None:
    """The margins of all sites add up to no less than that of one site with all the demand."""
    kept, demand = scenario.kept_open, limits.demand.sum()
    needed = demand + limits.quantile * np.sqrt(limits.variance.sum())
    largest_first = np.append(kept, scenario.candidates[np.argsort(-room[scenario.candidates], kind="stable")])
    suffices = room[largest_first].cumsum() >= needed
    if suffices[scenario.p - 1]:
        return None
    margin = f", or {amount(needed)} with the safety margin" if needed > demand else ""
    way_out = "Raise throughput_capacity, or allow more sites."
    if suffices.any():
        way_out = f"It takes at least {suffices.argmax() + 1:,} warehouses; bwlp run -p auto chooses how many."
    return (
        f"the total demand is {amount(demand)}{margin}, but {counted(scenario.p, 'warehouse')} can have a "
        f"total capacity of at most {amount(limits.most[largest_first[: scenario.p]].sum())}. {way_out}"
    )


def _too_little_demand(scenario: "Scenario", limits: Throughput) -> str | None:
    kept, fewest = scenario.kept_open, scenario.sizes[0]
    needed = limits.least[kept].sum() + np.sort(limits.least[scenario.candidates])[: fewest - len(kept)].sum()
    if needed * (1 - 2 * limits.tolerance) <= limits.demand.sum():
        return None
    return (
        f"the total demand is {amount(limits.demand.sum())}, but the min_throughput of {counted(fewest, 'warehouse')} "
        f"adds up to at least {amount(needed)}. Open fewer, or lower min_throughput."
    )


def _customer_too_large(scenario: "Scenario", limits: Throughput, room: Floats, usable: Indices) -> str | None:
    instance = scenario.instance
    fits, largest = np.zeros(instance.n_customers, dtype=bool), np.zeros(instance.n_customers)
    for site in usable[np.argsort(-room[usable], kind="stable")]:
        allowed = scenario.cost_source.row(site) < np.inf
        fits |= allowed & (needed_capacity(limits, site, limits.demand, limits.variance) <= room[site])
        largest[allowed] = np.maximum(largest[allowed], limits.most[site])
        if fits.all():
            return None
    j = int(np.where(fits, -1.0, limits.demand).argmax())
    others = f" The same goes for {(~fits).sum() - 1:,} more." if (~fits).sum() > 1 else ""
    return (
        f'customer "{instance.customer_ids[j]}" has a demand of {amount(limits.demand[j])}'
        f"{' and a safety margin' if limits.quantile else ''}, but the largest site that may serve it has a "
        f"throughput_capacity of {amount(largest[j])}.{others} Try --problem split, which lets sites share a customer."
    )


def _group_too_large(scenario: "Scenario", limits: Throughput, room: Floats, usable: Indices) -> str | None:
    """A rounded maximum flow suggests the group, and the exact numbers then decide."""
    instance = scenario.instance
    if not scenario.cost_source.prefers_matrix:
        return None
    allowed = np.array([instance.costs[site] < np.inf for site in usable])
    if allowed.all() or not limits.demand.any() or allowed.sum() > _MOST_PAIRS_IN_A_FLOW:
        return None
    group = _behind_the_cut(allowed, limits.demand, room[usable])
    reached = usable[allowed[:, group].any(axis=1)]
    if limits.demand[group].sum() <= room[reached].sum():
        return None
    return (
        f"a demand of {amount(limits.demand[group].sum())} from customer "
        f"{listed(instance.customer_ids[j] for j in group)} can only be served by site "
        f"{behind(scenario).names(reached)}, with a total capacity of {amount(limits.most[reached].sum())}. "
        "Raise that, or allow more pairs."
    )


def _behind_the_cut(allowed: np.ndarray, demand: Floats, room: Floats) -> Indices:
    """The customers that can still be reached from the source when no more demand can flow."""
    from scipy.sparse import csgraph, csr_array

    (n_sites, n_customers), unit = allowed.shape, demand.sum() / _FLOW_UNITS
    source, sink = n_customers + n_sites, n_customers + n_sites + 1
    site, customer = allowed.nonzero()
    tails = np.concatenate([np.full(n_customers, source), customer, n_customers + np.arange(n_sites)])
    heads = np.concatenate([np.arange(n_customers), n_customers + site, np.full(n_sites, sink)])
    widths = np.concatenate([np.floor(demand / unit), np.full(len(site), np.inf), np.ceil(room / unit)])
    ends = (tails.astype(np.int32), heads.astype(np.int32))
    graph = csr_array((np.minimum(widths, 2 * _FLOW_UNITS).astype(np.int32), ends), shape=(sink + 1, sink + 1))
    residual = graph - csgraph.maximum_flow(graph, source, sink).flow
    reached = csgraph.breadth_first_order(residual > 0, source, return_predecessors=False)
    return np.sort(reached[reached < n_customers]).astype(np.int64)
