"""The Lagrangian function over all the pairs, which is what makes a bound true.

A customer's price λ relaxes "served exactly once". A site that opens then adds

    value[i] = F_i + the least, over sets S of customers, of Σ_S (c_ij − λ_j) + f_i(demand of S)

with f its charge floor, and Σ_j λ_j plus the values of a network's sites is no more than its cost, whoever serves whom.
The floor falls by no more than its `jump` as demand grows, so only the pairs with c_ij < λ_j need a look.
"""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, kernel, unsigned
from bwlp_plugins._solver.charges.floor import Floor
from bwlp_plugins._solver.large.space.places import Places
from bwlp_plugins._solver.large.space.reach import Hits, Limits, find_hits, new_limits
from bwlp_plugins._solver.proof.site import Offers, best_take


@bundle
class Market:
    """What the values depend on, apart from the prices. The customers are in the order of `places`."""

    places: Places
    fixed_cost: Floats
    floor: Floor
    demand: Floats
    per_unit: Floats
    """1 / demand, or 0."""


def limits_for(places: Places, prices: Floats) -> Limits:
    """The unit costs within which a pair may cost less than its customer's price."""
    limits = np.full(len(prices), -np.inf)
    with np.errstate(over="ignore"):
        np.divide(prices * (1 + 1e-13), places.weight, out=limits, where=places.weight > 0)
    limits[(places.weight == 0) & (prices > 0)] = np.inf
    return new_limits(places, limits)


@kernel
def value_sites(
    market: Market,
    prices: Floats,
    limits: Limits,
    hits: Hits,
    offers: Offers,
    sites: Array,
    values: Floats,
    pairs: Array,
    tolerance: float,
    enough: float,
    pause_at: int,
) -> int:
    """Write a lower bound on each site's value, and how many pairs it has, until the work reaches `pause_at`.

    A bound is within `tolerance` of the value, unless it is above `enough`. Return how many sites are done.
    """
    weight, has_floor, done = market.places.weight, len(market.floor.start) > 0, 0
    while done < len(sites) and hits.work[0] < pause_at:
        site = sites[done]
        pairs[site] = count = find_hits(market.places, limits, hits, site)
        value, offered = market.fixed_cost[site], unsigned(0)
        for hit in range(unsigned(count)):
            j = hits.customer[hit]
            reduced = min(weight[j] * hits.unit_cost[hit] - prices[j], 0.0)
            if has_floor and market.demand[j] > 0.0:
                offers.ratio[offered], offers.demand[offered] = reduced * market.per_unit[j], market.demand[j]
                offered += unsigned(1)
            else:
                value += reduced
        if has_floor:
            value += take_offers(market, offers, site, offered, tolerance, enough - value)
            hits.work[0] += 100 + 10 * count
        values[site] = value
        done += 1
    return done


@helper
def take_offers(market: Market, offers: Offers, site: int, count: int, tolerance: float, enough: float) -> float:
    offers.end[site] = count
    return float(best_take(market.floor, offers, site, 0.0, tolerance, enough) - market.floor.jump[site])
