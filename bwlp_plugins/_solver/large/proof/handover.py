"""What the tree for small instances needs to go on from the ascent: each customer's usable sites, in order."""

import itertools

import numpy as np

from bwlp_core import Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._solver.costs.ranking import Ranking
from bwlp_plugins._solver.large.proof.ascent import Ascent
from bwlp_plugins._solver.large.space.places import places_of
from bwlp_plugins._solver.proof.relaxation import Multipliers, Node
from bwlp_plugins._solver.proof.view import CLOSED, OPEN, UNDECIDED

_MOST_PAIRS = 3_000_000
_MARGINS = (np.inf, 6.0, 3.0, 1.5, 0.7, 0.3)  # past a customer's price, in units of its scale
_SITES_SAMPLED = 200
_PAIRS_AT_ONCE = 200_000


def rank_usable_sites(scenario: Scenario, ascent: Ascent) -> Ranking | None:
    """As far beyond the prices as there is room for. None if that is too short to be of use."""
    usable = np.flatnonzero(ascent.is_usable)
    sample = usable[:: 1 + len(usable) // _SITES_SAMPLED]
    for margin in _MARGINS:
        cap = ascent.best_prices + margin * ascent.climber.scale
        if ascent.pairs_within(sample, cap, _MOST_PAIRS * len(sample) // len(usable)) is None:
            continue
        if (pairs := ascent.pairs_within(usable, cap, _MOST_PAIRS * 5 // 4)) is not None:
            original = places_of(scenario).original
            beyond = np.empty(len(cap))
            beyond[original] = cap * (1 - 1e-9)
            return _ranking(scenario, usable, pairs[0], original[pairs[1]], beyond)
    return None


def _ranking(scenario: Scenario, sites: Array, start: Array, customer: Array, beyond: Floats) -> Ranking:
    """The order decides who is nearest, so it goes by the instance's own costs."""
    from scipy.sparse import csr_array

    source, n_customers = scenario.cost_source, len(beyond)
    by_customer = csr_array((np.ones(len(customer), dtype=np.int8), customer, start), (len(sites), n_customers)).tocsc()
    start, counts, parts = by_customer.indptr, np.zeros(n_customers, dtype=np.int64), []
    edges = np.unique([0, *start.searchsorted(np.arange(0, start[-1], _PAIRS_AT_ONCE)), n_customers])
    for first, last in itertools.pairwise(edges):
        scenario.checkpoint()
        site = sites[by_customer.indices[start[first] : start[last]]]
        customer = np.repeat(np.arange(first, last), np.diff(start[first : last + 1]))
        cost = source.pick(site, customer)
        order = np.lexsort((cost, customer))
        order = order[cost[order] < beyond[customer[order]]]
        counts[first:last] = np.bincount(customer[order] - first, minlength=last - first)
        parts.append((site[order].astype(np.uint32), cost[order]))
    beyond[(counts == len(sites)) | (beyond > source.ceiling())] = np.inf
    site, cost = map(np.concatenate, zip(*parts, strict=True))
    return Ranking(np.append(0, counts.cumsum()), site, cost, beyond)


def root_of(scenario: Scenario, ascent: Ascent) -> Node:
    status = np.where(ascent.is_usable, UNDECIDED, CLOSED).astype(np.int8)
    status[scenario.kept_open] = OPEN
    price = np.empty(len(ascent.best_prices))
    price[places_of(scenario).original] = ascent.best_prices
    return Node(max(ascent.bound, 0.0), status, Multipliers(price, np.zeros(0, dtype=np.uint32), np.zeros(0)))
