"""One site's part of the relaxation: which customers to take, for their reduced cost plus the charge floor.

Taken in order of reduced cost per unit of demand, customers trace a convex curve R(D), and the task is to
minimise R(D) + f(D). Sorting them all would be wasted: the curve is split as in quickselect, and a stretch
is dropped once the tangents at its two ends show that it holds nothing better.
"""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, signed, unsigned, vectorised
from bwlp_plugins._solver.charges.floor import Floor, lowest_on_line

_MOST_STRETCHES = 128
_ROUNDING = 1e-13


@bundle
class Offers:
    """The customers worth a look, grouped by site, and each site's answer."""

    start: Array
    end: Array
    ratio: Floats
    demand: Floats
    answer: Floats
    """Per site: it takes every offer whose ratio is below [0], and the share [2] of the others below [1]."""
    stack: Floats
    single_cost: Floats
    """Per site, the cost of the best customer to serve alone, and its `single_entry`, or -1 if it takes others.

    Both are empty unless idle sites are ruled out.
    """
    single_entry: Array


def new_offers(n_sites: int, pairs: int, *, may_idle: bool) -> Offers:
    return Offers(
        start=np.zeros(n_sites, dtype=np.uint64),
        end=np.zeros(n_sites, dtype=np.uint64),
        ratio=np.empty(pairs),
        demand=np.empty(pairs),
        answer=np.zeros((n_sites, 3)),
        stack=np.empty((_MOST_STRETCHES, 8)),
        single_cost=np.zeros(0 if may_idle else n_sites),
        single_entry=np.zeros(0 if may_idle else n_sites, dtype=np.int64),
    )


@helper
def best_nonempty_take(floor: Floor, offers: Offers, site: int, tolerance: float, enough: float) -> float:
    """Like `best_take`, for a site that has no customer yet and must take one.

    Let T be within the best offer, and below the first convex kink or the smallest offer. Below T, no set beats
    both the best single customer and T units of the best offer, so only they and takes of T or more count.
    """
    best_item, ratio, smallest, many = unsigned(0), np.inf, np.inf, np.inf
    for item in range(offers.start[site], offers.end[site]):
        smallest = min(smallest, offers.demand[item])
        if offers.ratio[item] < ratio:
            best_item, ratio = item, offers.ratio[item]
    if ratio < np.inf:
        least = min(offers.demand[best_item], max(floor.concave_until[site], smallest))
        offers.demand[best_item] -= least
        many = ratio * least + best_take(floor, offers, site, least, tolerance, enough - ratio * least)
        offers.answer[site, 0] = max(offers.answer[site, 0], ratio + 1e-12 * abs(ratio))
    if many < offers.single_cost[site]:
        offers.single_entry[site] = -1
        return many
    _answer(offers, site, -np.inf, -np.inf, 0.0)
    return min(float(offers.single_cost[site]), 1e200)


@helper
def best_take(floor: Floor, offers: Offers, site: int, base_load: float, tolerance: float, enough: float) -> float:
    """Write the site's answer, and return a lower bound on its cost.

    The bound is within `tolerance` of the answer's cost, unless it is above `enough`.
    """
    best = lowest_on_line(floor, site, base_load, 0.0, 0.0)[0] if base_load > 0.0 else 0.0
    _answer(offers, site, -np.inf, -np.inf, 0.0)
    width, rise, low, high = 0.0, 0.0, np.inf, -np.inf
    for item in range(offers.start[site], offers.end[site]):
        ratio = offers.ratio[item]
        width, rise = width + offers.demand[item], rise + ratio * offers.demand[item]
        low, high = min(low, ratio), max(high, ratio)
    if width == 0.0:
        return best
    high += 1e-12 * abs(high) + 1e-300
    everyone = rise + lowest_on_line(floor, site, base_load + width, 0.0, 0.0)[0]
    if everyone < best:
        best = everyone
        _answer(offers, site, high, high, 0.0)
    bound, begin, end = np.inf, float(offers.start[site]), float(offers.end[site])
    depth = _push(offers, signed(0), (begin, end, base_load, 0.0, width, rise, low, high))
    while depth:
        depth -= 1
        top = offers.stack[depth]
        begin, end, load, cost, width, rise, low, high = top[0], top[1], top[2], top[3], top[4], top[5], top[6], top[7]
        least = cost + _under_tangents(floor, site, load, width, rise, low, high) - _ROUNDING * abs(cost)
        if least >= min(best - tolerance, enough) or depth + 2 > _MOST_STRETCHES:
            bound = min(bound, least)
            continue
        pivot = rise / width
        split, left_width, left_rise, right_width, right_rise = _partition(offers, begin, end, pivot)
        if left_width == 0.0 or right_width == 0.0:  # one ratio throughout: the stretch is straight
            value, taken = lowest_on_line(floor, site, load, width, pivot)
            if cost + value < best:
                best = cost + value
                _answer(offers, site, low, high, taken / width)
            continue
        middle_load, middle_cost = load + left_width, cost + left_rise
        value = middle_cost + lowest_on_line(floor, site, middle_load, 0.0, 0.0)[0]
        if value < best:
            best = value
            _answer(offers, site, pivot, pivot, 0.0)
        depth = _push(offers, depth, (begin, split, load, cost, left_width, left_rise, low, pivot))
        depth = _push(offers, depth, (split, end, middle_load, middle_cost, right_width, right_rise, pivot, high))
    return min(bound, best)


@inlined
def share_taken(offers: Offers, site: int, ratio: float) -> float:
    if ratio < offers.answer[site, 0]:
        return 1.0
    return float(offers.answer[site, 2]) if ratio < offers.answer[site, 1] else 0.0


@inlined
def _answer(offers: Offers, site: int, all_below: float, some_below: float, share: float) -> None:
    offers.answer[site, 0], offers.answer[site, 1], offers.answer[site, 2] = all_below, some_below, share


@inlined
def _push(offers: Offers, depth: int, stretch: tuple[float, ...]) -> int:
    """A stretch: its items from and to, D and R where it starts, its width and rise, and limits on its ratios."""
    for position in range(len(stretch)):
        offers.stack[depth, position] = stretch[position]
    return depth + 1


@inlined
def _under_tangents(floor: Floor, site: int, load: float, width: float, rise: float, low: float, high: float) -> float:
    """A lower bound on R + f over a stretch that starts at R = 0: R is above a line of slope `low`, then `high`."""
    late = min(max((rise - low * width) / (high - low), 0.0), width) if high > low else 0.0
    early = width - late
    before = lowest_on_line(floor, site, load, early, low)[0]
    after = min(low * early, rise - high * late) + lowest_on_line(floor, site, load + early, late, high)[0]
    return min(before, after) - _ROUNDING * (abs(low) * width + abs(rise))


@inlined
def _partition(offers: Offers, begin: float, end: float, pivot: float) -> tuple[float, float, float, float, float]:
    """Move the ratios below the pivot to the front, without a branch. Return the split and both sides' sums."""
    ratios, demands, split = offers.ratio, offers.demand, unsigned(begin)
    for item in range(unsigned(begin), unsigned(end)):
        ratio, demand = ratios[item], demands[item]
        ratios[item], demands[item] = ratios[split], demands[split]
        ratios[split], demands[split] = ratio, demand
        split += unsigned(ratio < pivot)
    left_width, left_rise = _sums(offers, unsigned(begin), split)
    right_width, right_rise = _sums(offers, split, unsigned(end))
    return float(split), left_width, left_rise, right_width, right_rise


@vectorised
def _sums(offers: Offers, begin: int, end: int) -> tuple[float, float]:
    width, rise = 0.0, 0.0
    for item in range(begin, end):
        width, rise = width + offers.demand[item], rise + offers.ratio[item] * offers.demand[item]
    return width, rise
