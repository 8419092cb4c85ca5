"""What one node of the tree leaves open: the sites, the limits on their loads, and the pairs."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, inlined, kernel, unsigned
from bwlp_plugins._solver.costs.ranking import Ranking
from bwlp_plugins._solver.proof.view import CLOSED, OPEN


@bundle
class View:
    """Customer j's entries are start[j] to start[j + 1], cheapest first. With only one, the customer is settled."""

    is_whole: bool
    """Whether a customer must have one site."""
    demand: Floats
    fixed_cost: Floats
    beyond: Floats
    status: Array
    least: Floats
    most: Floats
    start: Array
    customer: Array
    site: Array
    cost: Floats
    """Set it to `inf` to drop the entry."""
    origin: Array
    """Each entry's index in the ranking."""
    usage: Floats
    """Per entry, a weighted sum of its shares in the relaxed solutions."""
    settled_at: Array
    """Per customer, its site, or -1."""
    base_cost: Floats
    """Per site, its fixed cost and that of its settled customers, whose demand is `base_load`."""
    base_load: Floats
    entries: Array
    """Per site, how many entries of unsettled customers name it."""


def new_view(ranking: Ranking, demand: Floats, fixed_cost: Floats, *, is_whole: bool) -> View:
    pairs, n_sites = len(ranking.site) + 1, len(fixed_cost)
    return View(
        is_whole=is_whole,
        demand=demand,
        fixed_cost=fixed_cost,
        beyond=ranking.beyond,
        status=np.zeros(n_sites, dtype=np.int8),
        least=np.empty(n_sites),
        most=np.empty(n_sites),
        start=np.zeros(len(demand) + 1, dtype=np.int64),
        customer=np.empty(pairs, dtype=np.uint32),
        site=np.empty(pairs, dtype=np.uint32),
        cost=np.empty(pairs),
        origin=np.empty(pairs, dtype=np.uint32),
        usage=np.empty(pairs),
        settled_at=np.empty(len(demand), dtype=np.int64),
        base_cost=np.empty(n_sites),
        base_load=np.empty(n_sites),
        entries=np.empty(n_sites, dtype=np.int64),
    )


@kernel
def load_entries(ranking: Ranking, view: View, origins: Array) -> None:
    """Fill the view with these entries of the ranking, which are sorted."""
    entry = 0
    for j in range(len(view.demand)):
        while entry < len(origins) and origins[entry] < ranking.start[j + 1]:
            origin = origins[entry]
            view.site[entry], view.cost[entry] = ranking.site[origin], ranking.cost[origin]
            view.customer[entry], view.origin[entry], view.usage[entry] = j, origin, 0.0
            entry += 1
        view.start[j + 1], view.settled_at[j] = entry, -1
    for site in range(len(view.status)):
        view.base_cost[site], view.base_load[site] = view.fixed_cost[site], 0.0


@kernel
def narrow(view: View) -> bool:
    """Drop the entries that are closed or cannot fit, and settle who has one left. False: a customer has none."""
    has_settled = True
    while has_settled:
        has_settled = False
        begin, end = 0, 0
        for j in range(len(view.demand)):
            first, last = end, view.start[j + 1]
            for entry in range(unsigned(begin), unsigned(last)):
                _copy(view, entry, unsigned(end))
                end += view.settled_at[j] >= 0 or _is_possible(view, entry, view.demand[j])
            begin, view.start[j + 1] = last, end
            if end - first <= 1 and view.settled_at[j] < 0 and view.beyond[j] == np.inf:
                if end == first:
                    return False
                site, has_settled = view.site[first], view.is_whole
                view.settled_at[j], view.status[site] = site, OPEN
                view.base_cost[site] += view.cost[first]
                view.base_load[site] += view.demand[j]
    is_possible = True
    for site in range(len(view.status)):
        view.entries[site] = 0
        is_possible &= view.status[site] != OPEN or view.base_load[site] <= view.most[site]
    for entry in range(view.start[-1]):
        view.entries[view.site[entry]] += view.settled_at[view.customer[entry]] < 0
    return is_possible


@inlined
def _is_possible(view: View, entry: int, demand: float) -> bool:
    site = view.site[entry]
    fits = not view.is_whole or view.base_load[site] + demand <= view.most[site]
    return bool((view.status[site] != CLOSED) & (view.cost[entry] < np.inf) & fits)


@inlined
def _copy(view: View, source: int, target: int) -> None:
    view.site[target], view.cost[target] = view.site[source], view.cost[source]
    view.customer[target], view.origin[target] = view.customer[source], view.origin[source]
    view.usage[target] = view.usage[source]
