"""The best (r, Q) for one load."""

import math
from typing import Any

from numba import carray

from bwlp_plugins._arrays import Floats
from bwlp_plugins._jit import allocating_charge_function, helper, kernel
from bwlp_plugins.lower_level._lagrange.policy import best_policy
from bwlp_plugins.lower_level._stochastic.curve import Curve, crossing, lowest_point, mean_between, point_at

_COLUMNS = 9  # those of Inventory, the lead time and z


@helper
def _best_policy(site: Floats, demand: float, variance: float) -> tuple[float, float, float]:
    """Return Q, the safety stock r − μ and the cost, for one row of a site's columns."""
    order, holding, once, waiting = site[1], site[2], site[3], site[4]
    most_owed, storage, deviation = site[5], site[6], math.sqrt(site[7] * variance)
    stock, owed, cost = best_policy(demand, order, holding, once, waiting, most_owed, storage)
    if deviation == 0.0:
        return stock + owed, -owed, cost
    margin, ordering = site[8] * deviation, order * demand
    low, high = margin - most_owed, storage - margin
    if low > high or (low == high and ordering > 0.0):
        return 0.0, 0.0, math.inf
    curve = Curve(holding, waiting, once * demand, deviation)
    if ordering == 0.0:
        point = lowest_point(curve, low, high)
        return 0.0, point.position, point.value
    width = max(stock + owed, 1e-6 * deviation)
    end = min(high, max(low, -owed) + width)
    start, end, cost = _best_window(curve, ordering, low, high, max(low, end - width), end)
    if end < high:  # then Q is no less than the economic order quantity, though rounding may say so
        return max(end - start, min(math.sqrt(2.0 * ordering / holding), high - start)), start, cost
    return end - start, start, cost


@helper
def _best_window(
    curve: Curve, ordering: float, low: float, high: float, start: float, end: float
) -> tuple[float, float, float]:
    """Improve the window [r − μ, r + Q − μ] within [low, high], to minimise (A·D + ∫G) / Q.

    At the optimal cost λ, the window is the part of {G ≤ λ} within the limits. Taking that set for the
    present cost, over and over, is Newton's method on the convex function ∫(λ − G)⁺ − A·D (Dinkelbach's
    method), so it reaches the global optimum from any start. The set's ends are found roughly until that
    fails to lower the cost.
    """
    left, right = point_at(curve, start), point_at(curve, end)
    cost = ordering / (end - start) + mean_between(curve, left, right)
    slack = 0.3
    for _ in range(200):
        scale = min(end - start, curve.deviation)
        leftmost, rightmost = max(low, -cost / curve.waiting), min(high, cost / curve.holding)
        left = crossing(curve, left, cost, -1.0, rightmost, leftmost, 1e-10 * scale, slack)
        right = crossing(curve, right, cost, 1.0, leftmost, rightmost, 1e-10 * scale, slack)
        if right.position <= left.position:
            break
        moved = abs(left.position - start) + abs(right.position - end)
        start, end, before = left.position, right.position, cost
        cost = ordering / (end - start) + mean_between(curve, left, right)
        if moved <= 1e-6 * scale or (cost >= before and slack == 0.0):
            break
        if cost >= before:
            slack = 0.0
    return start, end, cost


@helper
def _fill_rate(quantity: float, start: float, deviation: float) -> float:
    """The share of demand met from stock: 1 less the mean of P(X > x) over the window."""
    if deviation == 0.0:
        return 1.0 + start / quantity if quantity > 0.0 else 1.0
    shortage = Curve(0.0, 0.0, 1.0, deviation)
    return 1.0 - mean_between(shortage, point_at(shortage, start), point_at(shortage, start + quantity))


@kernel
def best_policies(rows: Floats, loads: Floats, answers: Floats) -> None:
    """Write Q, the safety stock, the cost and the fill rate for each row of columns."""
    for k in range(len(loads)):
        quantity, start, cost = _best_policy(rows[k], loads[k, 0], loads[k, 1])
        answers[0, k], answers[1, k], answers[2, k] = quantity, start, cost
        answers[3, k] = _fill_rate(quantity, start, math.sqrt(rows[k, 7] * loads[k, 1]))


@allocating_charge_function
def charges_address(count: int, sites: Any, loads: Any, table: Any, charges: Any) -> None:
    for k in range(count):
        site = carray(table, (sites[k] + 1, _COLUMNS))[sites[k]]
        quantity, _, cost = _best_policy(site, loads[2 * k], loads[2 * k + 1])
        charges[k] = site[0] * quantity if cost < math.inf else math.inf
