"""What is left of the ranking at one node of the tree."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, kernel, unsigned
from bwlp_plugins._solver.costs.ranking import Ranking

CLOSED, UNDECIDED, OPEN = -1, 0, 1


@bundle
class View:
    """The entries that the node allows. A customer whose site is certain is settled, and has none."""

    status: Array
    start: Array
    site: Array
    cost: Floats
    origin: Array
    """Each entry's index in the ranking."""
    beyond: Floats
    settled_at: Array
    """Per customer, its site, or -1."""
    base_cost: Floats
    """Per site, its fixed cost and that of its settled customers."""
    base_load: Floats
    """Per site, the demand that it is sure to get if it opens."""
    entries: Array
    """Per site, how many entries name it."""


def new_view(ranking: Ranking, n_sites: int) -> View:
    pairs, customers = len(ranking.site), len(ranking.beyond)
    return View(
        status=np.zeros(n_sites, dtype=np.int8),
        start=np.zeros(customers + 1, dtype=np.int64),
        site=np.empty(pairs, dtype=np.uint32),
        cost=np.empty(pairs),
        origin=np.empty(pairs, dtype=np.uint32),
        beyond=np.empty(customers),
        settled_at=np.empty(customers, dtype=np.int64),
        base_cost=np.empty(n_sites),
        base_load=np.empty(n_sites),
        entries=np.empty(n_sites, dtype=np.int64),
    )


@kernel
def restrict(
    ranking: Ranking, view: View, fixed_cost: Floats, demand: Floats, forced: Array, banned: Array, nearest: bool
) -> bool:
    """Fill the view from `view.status`, each customer's forced site (or -1) and the banned entries.

    Under the `nearest` rule a customer goes no further than its first open site, and its first site gets it
    by opening. A site that is some customer's only hope is opened. Return False if a customer has none.
    """
    status, end = view.status, 0
    for site in range(len(status)):
        view.base_cost[site], view.base_load[site], view.entries[site] = fixed_cost[site], 0.0, 0
    for j in range(len(demand)):
        start, beyond = end, ranking.beyond[j] if forced[j] < 0 else np.inf
        for entry in range(unsigned(ranking.start[j]), unsigned(ranking.start[j + 1])):
            site = ranking.site[entry]
            view.site[end], view.cost[end], view.origin[end] = site, ranking.cost[entry], entry
            end += (status[site] != CLOSED) & ((forced[j] < 0) | (forced[j] == site)) & (not banned[entry])
            if nearest and status[site] == OPEN:
                beyond = np.inf
                break
        if end == start and beyond == np.inf:
            return False
        is_settled = end == start + 1 and beyond == np.inf
        if is_settled or (nearest and end > start):
            view.base_load[view.site[start]] += demand[j]
        view.settled_at[j] = -1
        if is_settled:
            end, site = start, view.site[start]
            view.settled_at[j], status[site] = site, OPEN
            view.base_cost[site] += view.cost[start]
        for pair in range(start, end):
            view.entries[view.site[pair]] += 1
        view.start[j + 1], view.beyond[j] = end, beyond
    return True
