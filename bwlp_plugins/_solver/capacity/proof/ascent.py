"""Raising one node's bound, Σ λ_j + the values of the chosen sites, and deciding what that bound rules out."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, kernel, unsigned
from bwlp_plugins._solver.capacity.knapsack import put
from bwlp_plugins._solver.capacity.proof.floors import Floors
from bwlp_plugins._solver.capacity.proof.selection import Selection, choose
from bwlp_plugins._solver.capacity.proof.sites import most_gain, refine_site, value_site
from bwlp_plugins._solver.capacity.proof.takes import Sites, add_takes
from bwlp_plugins._solver.capacity.proof.view import View
from bwlp_plugins._solver.proof.view import CLOSED, OPEN, UNDECIDED

_ROUNDING = 1e-12  # of the sum of a bound's terms: far more than floating point can have lost
_SITE_TOLERANCE = 1e-4  # the share of the gap by which one site's answer may be off
_STAYS_WANTED = 5  # steps

PACE = np.dtype(
    [
        ("bound", np.float64),
        ("step", np.float64),  # as a share of Polyak's step; 0 once the prices are optimal
        ("blend", np.float64),  # the share of the newest subgradient in the direction
        ("shrink", np.float64),  # of the step, each time that patience runs out
        ("weight", np.float64),  # the sum of the weights in `openness` and the view's `usage`
        ("ruled_out", np.float64),  # the lowest bound of anything that `probe` dropped
        ("iterations", np.int64),
        ("stalled", np.int64),
        ("patience", np.int64),
        ("steps", np.int64),  # at all nodes
        ("work", np.int64),
    ]
)


@bundle
class Dual:
    pace: Array
    """One record of PACE."""
    price: Floats
    best_price: Floats
    direction: Floats
    scale: Floats
    """How far a customer's price moves, relative to the others'."""
    allowance: Floats
    """No site gains by taking the customer at a reduced cost of this or more."""
    served: Floats
    openness: Floats
    """Per site, a weighted sum over the steps that chose it."""
    best_chosen: Array
    if_flipped: Floats
    """Per site, a bound for the networks in which it is closed [0], and open [1]."""


@kernel
def ascend(
    view: View,
    floors: Floors,
    sites: Sites,
    selection: Selection,
    dual: Dual,
    cutoff: float,
    target: float,
    iterations: int,
    work: int,
) -> None:
    """Take deflected subgradient steps towards `target`, until the bound reaches `cutoff` or a counter its limit."""
    pace = dual.pace[0]
    while pace.iterations < iterations and pace.work < work and pace.bound < cutoff and pace.step > 0.0:
        gap = min(target - pace.bound, abs(pace.bound)) if pace.iterations else 0.0
        customers_part, sites_part, size = _evaluate(
            view, floors, sites, selection, dual, _SITE_TOLERANCE * gap * pace.step
        )
        pace.iterations += 1
        weight = float(pace.iterations) ** 2
        _record(selection, dual, customers_part + sites_part, weight)
        for site in range(len(sites.value)):
            if selection.is_chosen[site]:
                add_takes(view, sites, site, dual.served, weight)
        _serve_the_weightless(view, selection, dual, weight)
        norm, direction_norm = _update_direction(view, dual, pace.blend if pace.iterations > 1 else 1.0)
        if norm < 1e-20:  # the relaxed solution serves everyone once, so no prices are better
            pace.step = 0.0
        else:
            rise = min(target - pace.bound, 0.2 * abs(pace.bound) + 0.002 * size + 1e-300)
            step = min(pace.step * rise / max(direction_norm, 0.5 * pace.blend * norm), 1e100)
            for j in range(len(dual.price)):
                dual.price[j] += step * dual.scale[j] * dual.direction[j]


@kernel
def probe(view: View, floors: Floors, sites: Sites, selection: Selection, dual: Dual, cutoff: float) -> bool:
    """At the best prices, decide the sites and drop the pairs that would reach the cutoff. False: nothing is left."""
    pace, status = dual.pace[0], view.status
    has_range = selection.needs[0].fewest < selection.needs[0].most
    for j in range(len(dual.price)):
        dual.price[j] = dual.best_price[j]
    for site in range(len(status)):
        sites.record[site].wanted_until = max(sites.record[site].wanted_until, pace.steps + 1)
    customers_part, sites_part, _ = _evaluate(view, floors, sites, selection, dual, 0.0)
    for site in range(len(status)):
        dual.best_chosen[site] = selection.is_chosen[site]
    for site in range(len(status)):
        side = 0 if dual.best_chosen[site] else 1
        dual.if_flipped[0, site] = dual.if_flipped[1, site] = bound = customers_part + sites_part
        can_be_added = side and has_range and bound + sites.value[site] < cutoff  # so it cannot be ruled out
        if status[site] == UNDECIDED and not can_be_added:
            status[site] = OPEN if side else CLOSED
            flipped = customers_part + choose(selection, status, sites.value)
            dual.if_flipped[side, site], status[site] = flipped, UNDECIDED
    for site in range(len(status)):
        for side in range(2):
            if status[site] == UNDECIDED and dual.if_flipped[side, site] >= cutoff:
                pace.ruled_out = min(pace.ruled_out, dual.if_flipped[side, site])
                status[site] = CLOSED if side else OPEN
    if view.is_whole:
        _drop_pairs(view, floors, sites, dual, cutoff)
    pace.work, selection.needs[0].work = pace.work + selection.needs[0].work + 6 * view.start[-1], 0
    pace.bound = max(pace.bound, customers_part + sites_part)
    return bool(pace.bound < cutoff)


@inlined
def _drop_pairs(view: View, floors: Floors, sites: Sites, dual: Dual, cutoff: float) -> None:
    """Forcing a customer on a site raises the site's value by at least its reduced cost, less what it can gain.

    Without a floor, it raises the unrefined value by at least its reduced cost plus the rent on its demand.
    """
    pace = dual.pace[0]
    for entry in range(view.start[-1]):
        site, j = view.site[entry], view.customer[entry]
        if view.settled_at[j] < 0 and view.status[site] != CLOSED:
            own, reduced, demand = sites.record[site], view.cost[entry] - dual.price[j], view.demand[j]
            extra = reduced - most_gain(floors, site, demand)
            if len(floors.otherwise.start):  # which may fall by any amount
                extra = 0.0
            if own.rent > 0.0 and len(floors.term_load) == 0:
                extra = max(extra, reduced + own.rent * demand - own.rise)
            bound = dual.if_flipped[1, site] + extra - _ROUNDING * (view.cost[entry] + own.rent * demand)
            if bound >= cutoff:
                pace.ruled_out, view.cost[entry] = min(pace.ruled_out, bound), np.inf


@helper
def _evaluate(
    view: View, floors: Floors, sites: Sites, selection: Selection, dual: Dual, tolerance: float
) -> tuple[float, float, float]:
    """The customers' part of the bound, lowered against rounding, the sites' part, and the size of all its terms."""
    pace = dual.pace[0]
    customers_part, size = _make_offers(view, floors, sites, dual)
    pace.steps += 1
    for site in range(len(sites.value)):
        own, sites.value[site] = sites.record[site], 0.0
        if view.status[site] != CLOSED:
            value_site(view, floors, sites, site, tolerance)
            pace.work += (20 + 6 * (own.end - own.begin)) * (3 if own.held_as else 1)
            if not own.is_refined and own.wanted_until >= pace.steps:
                pace.work += refine_site(view, floors, sites, site, tolerance)
    is_final = False
    while not is_final:
        sites_part, is_final = choose(selection, view.status, sites.value), True
        for site in range(len(sites.value)):
            if selection.is_chosen[site]:
                sites.record[site].wanted_until = pace.steps + _STAYS_WANTED
                if not sites.record[site].is_refined:
                    pace.work, is_final = pace.work + refine_site(view, floors, sites, site, tolerance), False
    for site in range(len(sites.value)):
        size += (abs(sites.value[site]) + view.base_cost[site]) * selection.is_chosen[site]
    pace.work, selection.needs[0].work = pace.work + selection.needs[0].work + 10 * len(dual.price), 0
    return customers_part - _ROUNDING * size, sites_part, size


@inlined
def _make_offers(view: View, floors: Floors, sites: Sites, dual: Dual) -> tuple[float, float]:
    """Offer each customer to the sites that may want it. Return the customers' part of the bound, and its size.

    A customer whose list is cut short may escape to a site beyond it, at the cost of the first one left out.
    """
    for site in range(len(sites.value)):
        own = sites.record[site]
        own.end, own.sure = own.begin, view.base_cost[site]
    customers_part, size = 0.0, 0.0
    for j in range(len(dual.price)):
        if view.settled_at[j] >= 0:
            continue
        price, demand, allowance = dual.price[j], view.demand[j], dual.allowance[j]
        escape, per_unit = view.beyond[j] - min(allowance, 1e200), 1.0 / demand
        customers_part, size, dual.served[j] = customers_part + min(price, escape), size + abs(price), escape < price
        for entry in range(unsigned(view.start[j]), unsigned(view.start[j + 1])):
            site, reduced = view.site[entry], view.cost[entry] - price
            if reduced >= allowance:
                break
            own = sites.record[site]
            if demand == 0.0:
                own.sure += min(reduced, 0.0)
            else:
                put(sites.offers, own.end, reduced * per_unit, demand, entry)
                own.end += reduced < most_gain(floors, site, demand)
    return customers_part, size


@inlined
def _record(selection: Selection, dual: Dual, bound: float, weight: float) -> None:
    pace = dual.pace[0]
    pace.weight += weight
    for site in range(len(dual.openness)):
        dual.openness[site] += weight * selection.is_chosen[site]
    pace.stalled += 1
    if bound > pace.bound:
        pace.bound, pace.stalled = bound, 0
        for j in range(len(dual.price)):
            dual.best_price[j] = dual.price[j]
    elif pace.stalled >= pace.patience:
        pace.step, pace.stalled = pace.step * pace.shrink, 0


@inlined
def _serve_the_weightless(view: View, selection: Selection, dual: Dual, weight: float) -> None:
    """A customer without demand is no offer: every site takes it that gains by it."""
    for j in range(len(dual.price)):
        if view.demand[j] == 0.0:
            for entry in range(view.start[j], view.start[j + 1]):
                is_taken = selection.is_chosen[view.site[entry]] and view.cost[entry] < dual.price[j]
                dual.served[j] += is_taken
                view.usage[entry] += weight * is_taken


@inlined
def _update_direction(view: View, dual: Dual, blend: float) -> tuple[float, float]:
    """Blend in the subgradient, 1 − the times that a customer is served. Return the squared norms of both."""
    norm, direction_norm = 0.0, 0.0
    for j in range(len(dual.price)):
        excess = 0.0 if view.settled_at[j] >= 0 else 1.0 - dual.served[j]
        dual.direction[j] = 0.0 if view.settled_at[j] >= 0 else dual.direction[j] + blend * (excess - dual.direction[j])
        norm, direction_norm = norm + dual.scale[j] * excess**2, direction_norm + dual.scale[j] * dual.direction[j] ** 2
    return norm, direction_norm
