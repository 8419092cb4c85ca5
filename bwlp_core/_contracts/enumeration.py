"""The best network of a tiny question, by trying them all."""

import itertools
from collections.abc import Iterator

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.network import Allocation, Network, Shares
from bwlp_core._api.problem import Pricer, Problem, costed, network_of
from bwlp_core._api.scenario import Scenario
from bwlp_core._api.throughput import needed_capacity

_MOST_ALLOCATIONS = 200_000


def feasible_networks(scenario: Scenario, problem: Problem) -> list[Network]:
    """For each set of sites, its best network if it has one; cheapest first.

    Split customers are only tried in halves, and where allocations are too many only the problem's own is tried.
    So a cheaper network may exist, but each of these does.
    """
    pricer = problem._trusted_pricer(scenario)
    parts = 2 if problem.splits_demand else 1
    allocations = (scenario.p * (scenario.p + 1) // 2 if parts == 2 else scenario.p) ** len(scenario.loads)
    table = None
    if problem.chooses_allocation and max(allocations, (parts + 1) ** len(scenario.loads)) <= _MOST_ALLOCATIONS:
        table = _serving_costs(scenario, parts)
    networks = []
    for sites in _site_sets(scenario):
        tried = [network_of(pricer, sites)]
        if table is not None:
            tried.append(_best_allocated(pricer, sites, table, parts))
        networks.append(min(tried, key=lambda network: network.cost))
    return sorted((network for network in networks if not network.fault), key=lambda network: network.cost)


def _site_sets(scenario: Scenario) -> Iterator[Indices]:
    for size in scenario.sizes:
        for chosen in itertools.combinations(scenario.candidates, size - len(scenario.kept_open)):
            yield np.union1d(np.array(chosen, dtype=np.int64), scenario.kept_open)


def _serving_costs(scenario: Scenario, parts: int) -> Floats:
    """Entry [i, k] is what site i's customers cost if it serves as many parts of each as k's digits say."""
    n_customers, costs = len(scenario.loads), scenario.instance.costs
    shares = np.array(list(itertools.product(range(parts + 1), repeat=n_customers)))[:, ::-1] / parts
    table = np.empty((len(costs), len(shares)))
    for site in range(len(costs)):
        sites = np.full(len(shares), site)
        table[site] = (shares * np.where(shares > 0, costs[site], 0)).sum(axis=1)
        table[site] += scenario.charges(sites, shares @ scenario.loads)
        if limits := scenario.throughput:
            demand = shares @ limits.demand
            needed = needed_capacity(limits, sites, demand, shares @ limits.variance)
            table[site, (needed > limits.most[site]) | (demand < limits.least[site])] = np.inf
    if not scenario.allow_idle:
        table[:, 0] = np.inf
    return table


def _best_allocated(pricer: Pricer, sites: Indices, table: Floats, parts: int) -> Network:
    n_customers = len(pricer.scenario.loads)
    options = np.array(list(itertools.combinations_with_replacement(sites, parts)))
    allocations = options[np.indices([len(options)] * n_customers).reshape(n_customers, -1).T]
    digits = (parts + 1) ** np.arange(n_customers)
    costs = sum(table[site, (allocations == site).sum(axis=2) @ digits] for site in sites)
    best = allocations[np.argmin(costs)]
    allocation: Allocation = best[:, 0]
    if parts > 1:
        allocation = Shares(np.arange(n_customers).repeat(parts), best.ravel(), np.full(best.size, 1 / parts))
    return costed(pricer, sites, pricer._checked_allocation(allocation, sites, "the enumeration"))
