"""One product's cost f(S) as a function of its stock S = Q − B, and its answer to a rent on storage.

f falls until the stock S* that the product would choose alone, in three stretches: B = β, then 0 < B < β,
then B = 0. It is convex in the first and last. In the middle one, π̂·Q² = (h + π̂)·S² − 2·π·D·S + 2·A·D and
f = π·D + π̂·(Q − S), which is convex if 2·A·(h + π̂) ≥ π²·D and concave otherwise.
"""

import math
from typing import Any

from bwlp_plugins._jit import helper, inlined
from bwlp_plugins.lower_level._rows import Site


@inlined
def set_costs(product: Any, site: Site, demand: float) -> None:
    """Start a product's record afresh."""
    product.ordering, product.owing = site.order * demand, site.once * demand
    product.holding, product.waiting, product.most_owed = site.holding, site.waiting, site.most_owed
    product.least, product.knots = 0.0, 0


@helper
def take_stock(product: Any) -> None:
    """Write the answer that goes with the `best` stock."""
    owed, product.cost = backorders_and_cost(product, product.best)
    product.quantity, product.start = product.best + owed, -owed


@helper
def mark_stretches(product: Any) -> None:
    """Fill in the ends of the stretches and the bend, from the costs and `alone`."""
    waiting, most_owed = product.waiting, product.most_owed
    product.middle_end = _stock_at_cost(product, product.owing, product.ordering)
    product.first_end = 0.0
    if most_owed < math.inf:
        rest = product.ordering - 0.5 * waiting * most_owed**2
        product.first_end = min(product.middle_end, _stock_at_cost(product, product.owing + waiting * most_owed, rest))
    product.bend = 2.0 * product.ordering - product.owing**2 / (product.holding + waiting) if waiting > 0.0 else -1.0


@helper
def _stock_at_cost(product: Any, cost: float, rest: float) -> float:
    """The smaller root of h·S²/2 − cost·S + rest, within [0, S*]."""
    if rest <= 0.0:
        return 0.0
    square = cost * cost - 2.0 * product.holding * rest
    return float(min(product.alone, 2.0 * rest / (cost + math.sqrt(square))) if square > 0.0 else product.alone)


@helper
def backorders_and_cost(product: Any, stock: float) -> tuple[float, float]:
    """The best B for this stock, and f."""
    ordering, holding, owing, waiting = product.ordering, product.holding, product.owing, product.waiting
    if ordering == 0.0:
        return 0.0, 0.0
    owed, rest = 0.0, ordering - stock * (owing - 0.5 * holding * stock)
    if rest > 0.0:
        slope = waiting * stock
        owed = min(product.most_owed, 2.0 * rest / (slope + math.sqrt(slope**2 + 2.0 * waiting * rest)))
    return owed, (ordering + owing * owed + 0.5 * (holding * stock**2 + waiting * owed**2)) / (stock + owed)


@helper
def stock_at_rent(product: Any, rent: float) -> float:
    """The S in [low, high] that minimises f(S) + rent·S, for a rent above 0."""
    holding, waiting, most_owed = product.holding, product.waiting, product.most_owed
    first, carrying = 0.0, 0.5 * holding + rent
    if product.first_end > 0.0:
        cycle = product.ordering + most_owed * (product.owing + 0.5 * (holding + waiting) * most_owed)
        first = _clip(math.sqrt(cycle / carrying) - most_owed, 0.0, product.first_end)
    last = _clip(math.sqrt(product.ordering / carrying), product.middle_end, product.alone)
    if product.bend <= 0.0:
        first, last = _clip(first, product.low, product.high), _clip(last, product.low, product.high)
        saved = backorders_and_cost(product, first)[1] - backorders_and_cost(product, last)[1]
        return last if saved > rent * (last - first) else first
    if last > product.middle_end:
        return last
    middle, both = 0.0, holding + waiting
    room = waiting * (holding + 2.0 * rent) - rent * rent
    if room > 0.0:
        middle = (product.owing + (waiting - rent) * math.sqrt(product.bend * both / room)) / both
    return min(middle, last) if middle > product.first_end else first


@helper
def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
