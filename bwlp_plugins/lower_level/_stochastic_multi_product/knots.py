"""The cost f(S) of a product under uncertain demand, tabulated for the sharing of storage.

S is how far the end b of the product's window lies above `empty_at`, and f the cost of the best window that ends
there. Since the window's start is optimal, f′ = (G(b) − f) / Q.
"""

import math
from typing import Any

from bwlp_plugins._jit import helper
from bwlp_plugins.lower_level._multi_product.record import MOST_KNOTS
from bwlp_plugins.lower_level._multi_product.spline import knot_before
from bwlp_plugins.lower_level._stochastic.curve import Curve, point_at
from bwlp_plugins.lower_level._stochastic.window import improved_window

MOST_REFINEMENTS = 10
_SMOOTH = 1e-3  # the share of f by which the trapezoid rule on f′ may miss an interval's change in f
_CLOSE = 1e-6  # knots are at least this share of their stock apart
_ROUNDING = 1e-12


@helper
def try_stock(product: Any, stock: float, start: float) -> float:
    """Make the best window at this stock the product's answer, and return f′. `start` is a guess at its start."""
    curve = Curve(product.holding, product.waiting, product.owing, product.deviation)
    low, end = product.lowest_start, product.empty_at + stock
    if product.ordering == 0.0:
        point = point_at(curve, end)
        product.quantity, product.start, product.cost = 0.0, end, point.value
        return point.slope
    start = max(low, start if start < end else end - product.quantity)
    left, right, product.cost = improved_window(curve, product.ordering, low, end, start, end)
    product.quantity, product.start = right.position - left.position, left.position
    return float((right.value - product.cost) / product.quantity)


@helper
def tabulate(product: Any, alone_start: float) -> None:
    """Place knots from `least` to `alone`: about the cliff that π puts into G at 0, and wherever f′ bends."""
    product.knots = 0
    _insert(product, 0, product.alone, alone_start)
    _insert(product, 0, product.least, alone_start)
    add_knot(product, 0.5 * (product.least + product.alone))
    if product.owing > 0.0:
        for deviations in (-2.5, -1.0, 0.0, 1.0, 2.5):
            stock = deviations * product.deviation - product.empty_at
            if product.least < stock < product.alone:
                add_knot(product, stock)
    while product.knots < MOST_KNOTS - MOST_REFINEMENTS:
        knot, miss = _roughest_interval(product)
        below, above = product.knot_stock[knot], product.knot_stock[knot + 1]
        middle = math.sqrt(below * above) if 1e-12 * above < below < 0.2 * above else 0.5 * (below + above)
        if miss <= _SMOOTH or not add_knot(product, middle):
            break


@helper
def _roughest_interval(product: Any) -> tuple[int, float]:
    """The first knot of the interval where the trapezoid rule misses most, and that miss as a share of f."""
    stocks, costs, slopes = product.knot_stock, product.knot_cost, product.knot_slope
    roughest, most = 0, 0.0
    for knot in range(product.knots - 1):
        width = stocks[knot + 1] - stocks[knot]
        miss = abs(costs[knot + 1] - costs[knot] - 0.5 * width * (slopes[knot] + slopes[knot + 1]))
        if miss > most * costs[knot] and width > 4.0 * (_CLOSE * stocks[knot + 1] + _ROUNDING * abs(product.empty_at)):
            roughest, most = knot, miss / costs[knot]
    return roughest, most


@helper
def add_knot(product: Any, stock: float) -> bool:
    """Try this stock, and keep it as a knot unless there is one close by."""
    knot = knot_before(product, stock)
    below, above = product.knot_stock[knot], product.knot_stock[knot + 1]
    first, last = product.knot_start[knot], product.knot_start[knot + 1]
    start = first + (last - first) * (stock - below) / (above - below)
    if min(stock - below, above - stock) <= _CLOSE * stock + _ROUNDING * abs(product.empty_at):
        try_stock(product, stock, start)
        return False
    _insert(product, knot + 1, stock, start)
    return True


@helper
def _insert(product: Any, place: int, stock: float, start: float) -> None:
    stocks, costs, slopes, starts = product.knot_stock, product.knot_cost, product.knot_slope, product.knot_start
    for knot in range(product.knots, place, -1):
        stocks[knot], costs[knot] = stocks[knot - 1], costs[knot - 1]
        slopes[knot], starts[knot] = slopes[knot - 1], starts[knot - 1]
    slopes[place] = try_stock(product, stock, start)
    stocks[place], costs[place], starts[place] = stock, product.cost, product.start
    product.knots += 1
    product.bend = 1.0
    for knot in range(1, product.knots):
        if slopes[knot] <= slopes[knot - 1]:
            product.bend = -1.0
