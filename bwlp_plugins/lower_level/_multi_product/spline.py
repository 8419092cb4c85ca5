"""A product's cost f(S) where it has no closed form: cubics that match f and f′ at the knots."""

import math
from typing import Any

from bwlp_plugins._jit import helper, inlined


@inlined
def knot_before(product: Any, stock: float) -> int:
    """The first knot of the interval that holds the stock."""
    knot = 0
    while knot < product.knots - 2 and product.knot_stock[knot + 1] < stock:
        knot += 1
    return knot


@helper
def spline_cost(product: Any, stock: float) -> float:
    knot = knot_before(product, stock)
    width, linear, square, cube = _cubic(product, knot)
    part = (stock - product.knot_stock[knot]) / width
    return float(product.knot_cost[knot] + width * part * (linear + part * (square + part * cube)))


@helper
def spline_stock_at_rent(product: Any, rent: float) -> float:
    """The S in [low, high] that minimises f(S) + rent·S: an end, or where f′ rises through −rent."""
    best, least = product.low, math.inf
    if product.bend <= 0.0:
        least = spline_cost(product, best) + rent * best
    if product.bend <= 0.0 or product.knot_slope[product.knots - 1] + rent <= 0.0:
        value = spline_cost(product, product.high) + rent * product.high
        if value < least:
            best, least = product.high, value
    for knot in range(product.knots - 1):
        if product.knot_slope[knot] + rent <= 0.0 < product.knot_slope[knot + 1] + rent:
            width, linear, square, cube = _cubic(product, knot)
            below = -(linear + rent)
            part = below / (square + math.sqrt(max(square * square + 3.0 * cube * below, 0.0))) if below else 0.0
            stock = product.knot_stock[knot] + width * min(max(part, 0.0), 1.0)
            if product.bend > 0.0:
                return float(stock)
            value = spline_cost(product, stock) + rent * stock
            if product.low < stock < product.high and value < least:
                best, least = stock, value
    return float(best)


@inlined
def _cubic(product: Any, knot: int) -> tuple[float, float, float, float]:
    """The interval's width w, and the coefficients of t, t² and t³ in (f(knot + w·t) − f(knot)) / w."""
    width = product.knot_stock[knot + 1] - product.knot_stock[knot]
    mean = (product.knot_cost[knot + 1] - product.knot_cost[knot]) / width
    first, last = product.knot_slope[knot], product.knot_slope[knot + 1]
    return width, first, 3.0 * mean - 2.0 * first - last, first + last - 2.0 * mean
