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

_TAKE = np.dtype(
    [
        ("all_below", np.float64),  # a site takes every offer whose ratio is below this,
        ("some_below", np.float64),  # and of the others below this,
        ("share", np.float64),  # this share
    ]
)
_STRETCH = np.dtype(
    [
        ("begin", np.uint64),  # its offers
        ("end", np.uint64),
        ("load", np.float64),  # D and R where it starts
        ("cost", np.float64),
        ("width", np.float64),  # how much D and R grow along it
        ("rise", np.float64),
        ("low", np.float64),  # limits on its ratios
        ("high", np.float64),
    ]
)


@bundle
class Offers:
    """The customers worth a look, grouped by site, and each site's answer."""

    start: Array
    end: Array
    ratio: Floats
    demand: Floats
    take: Array
    """Per site, its answer."""
    stretches: Array
    """A stack of the parts of one site's curve that are still to be examined."""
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
        take=np.zeros(n_sites, dtype=_TAKE),
        stretches=np.empty(_MOST_STRETCHES, dtype=_STRETCH),
        single_cost=np.zeros(0 if may_idle else n_sites),
        single_entry=np.zeros(0 if may_idle else n_sites, dtype=np.int64),
    )


@helper
def best_nonempty_take(floor: Floor, offers: Offers, site: int, tolerance: float, enough: float) -> float:
    """Like `best_take`, for a site that has no customer yet and must take one.

    Let T be within the best offer, and below the first convex kink or the smallest offer. Below T, no set beats
    both the best single customer and T units of the best offer, so only they and takes of T or more count.
    """
    best_item, ratio = unsigned(0), np.inf
    smallest = np.inf
    many = np.inf  # the cost of the best take of T or more
    for item in range(offers.start[site], offers.end[site]):
        smallest = min(smallest, offers.demand[item])
        if offers.ratio[item] < ratio:
            best_item, ratio = item, offers.ratio[item]
    if ratio < np.inf:
        least = min(offers.demand[best_item], max(floor.concave_until[site], smallest))
        offers.demand[best_item] -= least
        many = ratio * least + best_take(floor, offers, site, least, tolerance, enough - ratio * least)
        offers.take[site].all_below = max(offers.take[site].all_below, ratio + 1e-12 * abs(ratio))
    if many < offers.single_cost[site]:
        offers.single_entry[site] = -1
        return many
    _set_take(offers, site, -np.inf, -np.inf, 0.0)
    return min(float(offers.single_cost[site]), 1e200)


@helper
def best_take(floor: Floor, offers: Offers, site: int, base_load: float, tolerance: float, enough: float) -> float:
    """Write the site's take, and return a lower bound on the least of R(D) + f(`base_load` + D).

    Any set of offers with demand D costs at least R(D), so the bound holds for whole customers. It is the lower
    of `best`, the cost of the take, and `bound`, the least that a dropped stretch may hold. The two are within
    `tolerance` of each other, unless the result is above `enough`.
    """
    best = lowest_on_line(floor, site, base_load, 0.0, 0.0)[0] if base_load > 0.0 else 0.0
    _set_take(offers, site, -np.inf, -np.inf, 0.0)
    width, rise = 0.0, 0.0
    low, high = np.inf, -np.inf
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
        _set_take(offers, site, high, high, 0.0)
    bound = np.inf
    depth = _push(offers, signed(0), offers.start[site], offers.end[site], base_load, 0.0, width, rise, low, high)
    while depth:
        depth -= 1
        stretch = offers.stretches[depth]  # the next push overwrites it
        begin, end = stretch.begin, stretch.end
        load, cost = stretch.load, stretch.cost
        width, rise = stretch.width, stretch.rise
        low, high = stretch.low, stretch.high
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
                _set_take(offers, site, low, high, taken / width)
            continue
        middle_load, middle_cost = load + left_width, cost + left_rise
        value = middle_cost + lowest_on_line(floor, site, middle_load, 0.0, 0.0)[0]
        if value < best:
            best = value
            _set_take(offers, site, pivot, pivot, 0.0)
        depth = _push(offers, depth, begin, split, load, cost, left_width, left_rise, low, pivot)
        depth = _push(offers, depth, split, end, middle_load, middle_cost, right_width, right_rise, pivot, high)
    return min(bound, best)


@inlined
def share_taken(offers: Offers, site: int, ratio: float) -> float:
    if ratio < offers.take[site].all_below:
        return 1.0
    return float(offers.take[site].share) if ratio < offers.take[site].some_below else 0.0


@inlined
def _set_take(offers: Offers, site: int, all_below: float, some_below: float, share: float) -> None:
    take = offers.take[site]
    take.all_below, take.some_below, take.share = all_below, some_below, share


@inlined
def _push(
    offers: Offers,
    depth: int,
    begin: int,
    end: int,
    load: float,
    cost: float,
    width: float,
    rise: float,
    low: float,
    high: float,
) -> int:
    stretch = offers.stretches[depth]
    stretch.begin, stretch.end = begin, end
    stretch.load, stretch.cost = load, cost
    stretch.width, stretch.rise = width, rise
    stretch.low, stretch.high = low, high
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
def _partition(offers: Offers, begin: int, end: int, pivot: float) -> tuple[int, float, float, float, float]:
    """Move the ratios below the pivot to the front, without a branch. Return the split and both sides' sums."""
    ratios, demands, split = offers.ratio, offers.demand, begin
    for item in range(begin, end):
        ratio, demand = ratios[item], demands[item]
        ratios[item], demands[item] = ratios[split], demands[split]
        ratios[split], demands[split] = ratio, demand
        split += unsigned(ratio < pivot)
    left_width, left_rise = _sums(offers, begin, split)
    right_width, right_rise = _sums(offers, split, end)
    return split, left_width, left_rise, right_width, right_rise


@vectorised
def _sums(offers: Offers, begin: int, end: int) -> tuple[float, float]:
    width, rise = 0.0, 0.0
    for item in range(begin, end):
        width, rise = width + offers.demand[item], rise + offers.ratio[item] * offers.demand[item]
    return width, rise
