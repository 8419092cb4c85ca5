"""The best window [r − μ, r + Q − μ] of inventory positions between two limits."""

import math
from typing import NamedTuple

from bwlp_plugins._jit import helper
from bwlp_plugins.lower_level._lagrange.policy import best_policy
from bwlp_plugins.lower_level._rows import Site, with_limits
from bwlp_plugins.lower_level._stochastic.curve import Curve, Point, crossing, lowest_point, mean_between, point_at


class Window(NamedTuple):
    """The safety stock r − μ, Q, and the cost, which is `inf` if no window fits."""

    start: float
    quantity: float
    cost: float


@helper
def best_window(site: Site, demand: float, deviation: float, low: float, high: float) -> Window:
    """Minimise (A·D + ∫G) / Q over the windows within [low, high]."""
    ordering = site.order * demand
    if low > high or (low == high and ordering > 0.0):
        return Window(0.0, 0.0, math.inf)
    if deviation == 0.0:
        return _certain_window(site, demand, low, high)
    curve = Curve(site.holding, site.waiting, site.once * demand, deviation)
    if ordering == 0.0:
        point = lowest_point(curve, low, high)
        return Window(point.position, 0.0, point.value)
    stock, owed, _ = best_policy(site, demand)
    width = max(stock + owed, 1e-6 * deviation)
    end = min(high, max(low, -owed) + width)
    left, right, cost = improved_window(curve, ordering, low, high, max(low, end - width), end)
    quantity = right.position - left.position
    if right.position < high:  # then Q is no less than the economic order quantity, though rounding may say so
        quantity = max(quantity, min(math.sqrt(2.0 * ordering / site.holding), high - left.position))
    return Window(left.position, quantity, cost)


@helper
def _certain_window(site: Site, demand: float, low: float, high: float) -> Window:
    """The deterministic policy. A `high` below 0, which uncertain storage can cause, is a backlog that never clears."""
    standing = max(-high, 0.0)
    stock, owed, cost = best_policy(with_limits(site, -low - standing, max(high, 0.0)), demand)
    if standing > 0.0:
        cost = max(cost, site.once * demand) + site.waiting * standing
    return Window(-owed - standing, stock + owed, cost)


@helper
def improved_window(
    curve: Curve, ordering: float, low: float, high: float, start: float, end: float
) -> tuple[Point, Point, float]:
    """Improve the window [start, end] within [low, high], and return its two ends and its cost.

    At the optimal cost λ, the window is the part of {G ≤ λ} within the limits. Taking that set for the
    present cost, over and over, is Newton's method on the convex function ∫(λ − G)⁺ − A·D (Dinkelbach's
    method), so it reaches the global optimum from any start. The set's ends are found roughly until that
    fails to lower the cost.
    """
    left, right = point_at(curve, start), point_at(curve, end)
    cost = ordering / (end - start) + mean_between(curve, left, right)
    slack = 0.3
    for _ in range(200):
        scale = min(right.position - left.position, curve.deviation)
        leftmost, rightmost = max(low, -cost / curve.waiting), min(high, cost / curve.holding)
        next_left = crossing(curve, left, cost, -1.0, rightmost, leftmost, 1e-10 * scale, slack)
        next_right = crossing(curve, right, cost, 1.0, leftmost, rightmost, 1e-10 * scale, slack)
        if next_right.position <= next_left.position:
            break
        moved = abs(next_left.position - left.position) + abs(next_right.position - right.position)
        left, right = next_left, next_right
        before = cost
        cost = ordering / (right.position - left.position) + mean_between(curve, left, right)
        if moved <= 1e-6 * scale or (cost >= before and slack == 0.0):
            break
        if cost >= before:
            slack = 0.0
    return left, right, cost


@helper
def fill_rate(window: Window, deviation: float) -> float:
    """The share of demand met from stock: 1 less the mean of P(X > x) over the window."""
    start, quantity, _ = window
    if deviation == 0.0:
        return max(1.0 + start / quantity, 0.0) if quantity > 0.0 else (1.0 if start >= 0.0 else 0.0)
    shortage = Curve(0.0, 0.0, 1.0, deviation)
    return 1.0 - mean_between(shortage, point_at(shortage, start), point_at(shortage, start + quantity))
