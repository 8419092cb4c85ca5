"""Which sites the relaxation opens: the least sum of values whose number is allowed and that covers the demand."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, signed
from bwlp_plugins._solver.capacity.knapsack import Items, fill, pack, put
from bwlp_plugins._solver.proof.view import OPEN, UNDECIDED

_MOST_STEPS = 12  # in the search for the price of cover


@bundle
class Selection:
    cover: Floats
    """Per site, the most demand that it can serve."""
    needs: Array
    """One record: the `demand` to cover, and the `fewest` and `most` sites in all."""
    is_chosen: Array
    items: Items


NEEDS = np.dtype([("demand", np.float64), ("fewest", np.int64), ("most", np.int64), ("work", np.int64)])


@helper
def choose(selection: Selection, status: Array, value: Floats) -> float:
    """Mark the sites, and return a lower bound on the sum of values of any allowed set; `inf` if there is none.

    It is exact if the best set by number alone covers the demand, or the best cover has an allowed number. Otherwise
    cover gets a price, as in Lagrangian relaxation, and the set marked is one that covers.
    """
    needs = selection.needs[0]
    best = -np.inf
    if needs.fewest < needs.most:
        best, count = _by_cover(selection, status, value)
        if needs.fewest <= count <= needs.most or best == np.inf:
            return best
    bound, short = _by_number(selection, status, value, 0.0)
    if short <= 0.0 or bound == np.inf:
        return bound
    high = 1e-300
    for site in range(len(value)):
        high += abs(value[site]) / needs.demand
    high_bound, high_short = _by_number(selection, status, value, high)
    for _ in range(20):
        if high_short > 0.0:
            high *= 16.0
            high_bound, high_short = _by_number(selection, status, value, high)
    low = 0.0
    best = max(best, max(bound, high_bound))
    for _ in range(_MOST_STEPS if high_short <= 0.0 else 0):
        # The bound is concave in the price, with the shortfall as its slope. Try where the two tangents meet.
        price = min(max((high_bound - bound + short * low - high_short * high) / (short - high_short), low), high)
        new_bound, new_short = _by_number(selection, status, value, price)
        best = max(best, new_bound)
        if new_bound >= bound + short * (price - low) - 1e-9 * abs(bound):
            break
        if new_short > 0.0:
            low, bound, short = price, new_bound, new_short
        else:
            high, high_bound, high_short = price, new_bound, new_short
    _by_number(selection, status, value, high)
    return best


@helper
def _by_number(selection: Selection, status: Array, value: Floats, price: float) -> tuple[float, float]:
    """The least of Σ value + price·shortfall over the sets of an allowed number, and that set's shortfall."""
    needs, items = selection.needs[0], selection.items
    count, opened, negative = signed(0), 0, 0
    for site in range(len(value)):
        selection.is_chosen[site] = status[site] == OPEN
        opened += status[site] == OPEN
        if status[site] == UNDECIDED:
            put(items, count, value[site] - price * selection.cover[site], 1.0, site)
            count, negative = count + 1, negative + (items.ratio[count] < 0.0)
    needs.work += 12 * len(value)
    if opened > needs.most or opened + count < needs.fewest:
        return np.inf, np.inf
    wanted = min(max(negative, needs.fewest - opened), needs.most - opened)
    for item in range(fill(items, signed(0), count, wanted + 0.5)[1]):
        selection.is_chosen[items.tag[item]] = True
    total, size, short = _totals(selection, value)
    return total + price * short - 1e-13 * (size + 2 * price * (needs.demand + abs(short))), short


@helper
def _by_cover(selection: Selection, status: Array, value: Floats) -> tuple[float, int]:
    """A lower bound on Σ value over the sets that cover the demand, and the number of sites marked.

    The sites that stay closed fill a knapsack as large as the cover to spare.
    """
    items, count = selection.items, signed(0)
    for site in range(len(value)):
        may_close = status[site] == UNDECIDED and value[site] > 0.0
        selection.is_chosen[site] = status[site] >= UNDECIDED and not (may_close and selection.cover[site] <= 0.0)
        if may_close and selection.cover[site] > 0.0:
            put(items, count, -value[site] / selection.cover[site], selection.cover[site], site)
            count += 1
    selection.needs[0].work += 15 * len(value)
    total, size, short = _totals(selection, value)
    if short > 0.0:
        return np.inf, 0
    saved, end, part = fill(items, signed(0), count, -short)
    rise = 0.0
    if part > 0.0:
        rise, end, work = pack(items, signed(0), count, end, part)
        selection.needs[0].work += work
    for item in range(end):
        selection.is_chosen[items.tag[item]] = False
    chosen = 0
    for site in range(len(value)):
        chosen += selection.is_chosen[site]
    return total + saved + rise - 1e-13 * size, chosen


@inlined
def _totals(selection: Selection, value: Floats) -> tuple[float, float, float]:
    """Of the marked sites: the sum of their values, the size of its terms, and the demand that they leave."""
    total, size, short = 0.0, 0.0, selection.needs[0].demand
    for site in range(len(value)):
        if selection.is_chosen[site]:
            total, size, short = total + value[site], size + abs(value[site]), short - selection.cover[site]
    return total, size, short
