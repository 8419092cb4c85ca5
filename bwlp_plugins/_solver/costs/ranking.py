"""Each customer's sites in order of cost, cut short where the instance is large."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bwlp_core import Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, in_parallel, kernel
from bwlp_plugins._solver.costs.greedy import likely_size
from bwlp_plugins._solver.costs.source import Costs, cheapest, costs_of, pick_costs, row_of

_PAIRS_KEPT_WHOLE = 1_500_000
_MOST_PAIRS = 7_000_000
_OPEN_SITES_IN_A_LIST = 8  # on average, in a list that is cut short
_PAIRS_PER_TASK, _PAIRS_IN_CACHE = 4_000_000, 500_000


@bundle
class Ranking:
    """Customer j's entries are start[j] to start[j + 1]: cheapest first, and the lower site first on a tie."""

    start: Array
    site: Array
    cost: Floats
    beyond: Floats
    """Per customer, a cost above all its entries that no site left out undercuts; `inf` if none is."""


def plain_bound(scenario: Scenario) -> float:
    """Every customer at its cheapest site, and the lowest fixed costs of the fewest sites."""
    instance = scenario.instance
    return float(cheapest(costs_of(scenario)).sum() + np.sort(instance.sites["fixed_cost"])[: scenario.sizes[0]].sum())


def rank_sites(scenario: Scenario, should_stop: Callable[[], bool]) -> Ranking | None:
    costs = costs_of(scenario)
    n_sites, n_customers = costs.n_sites, costs.n_customers
    depth = _depth(n_sites, n_customers, likely_size(scenario))
    start, beyond = np.zeros(n_customers + 1, dtype=np.int64), np.full(n_customers, np.inf)
    ranking = Ranking(start, np.empty(depth * n_customers, dtype=np.uint32), np.empty(depth * n_customers), beyond)
    step = max(8, _PAIRS_PER_TASK // n_sites)
    for first in range(0, n_customers, step * scenario.threads):
        if should_stop():
            return None
        firsts = range(first, min(first + step * scenario.threads, n_customers), step)
        tasks = [partial(_first_sites, costs, own, depth, beyond[own : own + step]) for own in firsts]
        for own, (sites, their_costs) in zip(firsts, in_parallel(tasks, scenario.threads), strict=True):
            _append(ranking, own, sites, their_costs)
    return Ranking(start, ranking.site[: start[-1]], ranking.cost[: start[-1]], beyond)


def _first_sites(costs: Costs, first: int, depth: int, beyond: Floats) -> tuple[Array, Floats]:
    """The first sites and their costs for some customers, whose `beyond` it writes.

    NumPy sorts integers fastest, so a key is a cost's bits with the site in place of the last few.
    """
    n_sites, count = costs.n_sites, len(beyond)
    mask, step = (1 << n_sites.bit_length()) - 1, max(8, _PAIRS_IN_CACHE // n_sites)
    sites, their_costs = np.empty((count, depth), dtype=np.int64), np.empty((count, depth))
    for row in range(0, count, step):
        rows = slice(row, min(row + step, count))
        keys = np.empty((rows.stop - row, n_sites), dtype=np.int64)
        _write_keys(costs, first + row, mask, keys)
        if depth < n_sites:
            keys.partition(depth)
            beyond[rows] = (keys[:, depth] & ~mask).view(np.float64)
        sites[rows] = np.sort(keys[:, :depth]) & mask
        their_costs[rows] = pick_costs(costs, sites[rows], np.arange(first + row, first + rows.stop)[:, None])
    return sites, their_costs


@kernel
def _write_keys(costs: Costs, first: int, mask: int, keys: Array) -> None:
    for site in range(costs.n_sites):
        own = row_of(costs, site)[first:]
        for row in range(len(keys)):
            keys[row, site] = np.float64(own[row] + 0.0).view(np.int64) & ~mask | site  # adding 0 turns -0 into 0


def _depth(n_sites: int, n_customers: int, p: int) -> int:
    if n_sites * n_customers <= _PAIRS_KEPT_WHOLE:
        return n_sites
    return min(n_sites, max(8, min(_OPEN_SITES_IN_A_LIST * n_sites // p + 32, _MOST_PAIRS // n_customers)))


@kernel
def _append(ranking: Ranking, first: int, order: Array, costs: Floats) -> None:
    """Insert one by one, which settles the costs that differ only in their last bits."""
    for row in range(len(order)):
        j = first + row
        start = end = ranking.start[j]
        for rank in range(order.shape[1]):
            site = order[row, rank]
            cost, place = costs[row, rank], end
            if cost < ranking.beyond[j]:
                while place > start and ranking.cost[place - 1] > cost:
                    ranking.cost[place], ranking.site[place] = ranking.cost[place - 1], ranking.site[place - 1]
                    place -= 1
                ranking.cost[place], ranking.site[place] = cost, site
                end += 1
        ranking.start[j + 1] = end


def without(ranking: Ranking, dropped: Array) -> tuple[Ranking, Array]:
    """The ranking less the marked entries, and each old entry's new index."""
    moved = np.concatenate([[0], np.cumsum(~dropped)])
    return Ranking(moved[ranking.start], ranking.site[~dropped], ranking.cost[~dropped], ranking.beyond), moved
