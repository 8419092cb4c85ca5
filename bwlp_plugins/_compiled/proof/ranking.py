"""Each customer's sites in order of cost, cut short where the instance is large."""

from collections.abc import Callable

import numpy as np

from bwlp_core import Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, kernel

_PAIRS_KEPT_WHOLE = 1_500_000
_MOST_PAIRS = 7_000_000
_OPEN_SITES_IN_A_LIST = 8  # on average, in a list that is cut short
_PAIRS_PER_BLOCK = 500_000


@bundle
class Ranking:
    """Customer j's entries are start[j] to start[j + 1]: cheapest first, and the lower site first on a tie."""

    start: Array
    site: Array
    cost: Floats
    beyond: Floats
    """Per customer, a cost above all its entries that no site left out undercuts; `inf` if none is."""


def plain_bound(scenario: Scenario) -> float:
    """Every customer at its cheapest site, and the p lowest fixed costs."""
    instance = scenario.instance
    return float(instance.costs.min(axis=0).sum() + np.sort(instance.sites["fixed_cost"])[: scenario.p].sum())


def rank_sites(costs: Floats, p: int, should_stop: Callable[[], bool]) -> Ranking | None:
    """NumPy sorts integers fastest, so a key is a cost's bits with the site in place of the last few."""
    n_sites, n_customers = costs.shape
    depth = _depth(n_sites, n_customers, p)
    ranking = Ranking(
        np.zeros(n_customers + 1, dtype=np.int64),
        np.empty(depth * n_customers, dtype=np.uint32),
        np.empty(depth * n_customers),
        np.full(n_customers, np.inf),
    )
    mask, step = (1 << n_sites.bit_length()) - 1, max(8, _PAIRS_PER_BLOCK // n_sites)
    for first in range(0, n_customers, step):
        if should_stop():
            return None
        block = np.add(costs[:, first : first + step].T, 0.0, order="C")  # adding 0 turns -0 into 0
        keys = block.view(np.int64) & ~mask
        keys |= np.arange(n_sites)
        if depth < n_sites:
            keys.partition(depth)
            ranking.beyond[first : first + step] = (keys[:, depth] & ~mask).view(np.float64)
        _append(ranking, first, block, np.sort(keys[:, :depth]) & mask)
    return Ranking(ranking.start, ranking.site[: ranking.start[-1]], ranking.cost[: ranking.start[-1]], ranking.beyond)


def _depth(n_sites: int, n_customers: int, p: int) -> int:
    if n_sites * n_customers <= _PAIRS_KEPT_WHOLE:
        return n_sites
    return min(n_sites, max(8, min(_OPEN_SITES_IN_A_LIST * n_sites // p + 32, _MOST_PAIRS // n_customers)))


@kernel
def _append(ranking: Ranking, first: int, block: Floats, order: Array) -> None:
    """Insert one by one, which settles the costs that differ only in their last bits."""
    for row in range(len(order)):
        j = first + row
        start = end = ranking.start[j]
        for rank in range(order.shape[1]):
            site = order[row, rank]
            cost, place = block[row, site], end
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
