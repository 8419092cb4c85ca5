"""The best stocks of products that share storage: minimise Σ f(S) subject to Σ share·S = 1.

A rent on storage, the Lagrange multiplier, settles it when the products' answers to that rent fill the
storage exactly. Where an f is not convex, its answer can jump across the point that would. The rent then
gives only a lower bound, and branching on that product's stock closes the gap.

The search is cut off after a fixed amount of work. Its answer fills the storage exactly even then.
"""

import math
from typing import Any, NamedTuple

from bwlp_plugins._arrays import Array
from bwlp_plugins._jit import helper, inlined
from bwlp_plugins.lower_level._multi_product.response import backorders_and_cost, stock_at_rent
from bwlp_plugins.lower_level._multi_product.spline import spline_cost, spline_stock_at_rent

TOLERANCE = 1e-12  # the relative gap at which a branch is closed, and the share by which storage may overflow
_MOST_WORK = 100_000  # answers of a product to a rent
_EXACT = 1e-14


class _Clearing(NamedTuple):
    """The share by which the stocks `over` overfill the storage, and that which `under` leave."""

    excess: float
    spare: float
    bound: float
    """On the cost of the branch."""
    steps: int


@helper
def share_storage(products: Array, waiting: Array, used: float) -> None:
    """Write each `best` stock, by depth-first branch and bound. Alone, the products would take the share `used`."""
    is_convex = True
    for k, product in enumerate(products):
        waiting[0, k].low, waiting[0, k].high = product.least, product.alone
        product.best = product.alone / used
        is_convex &= product.share == 0.0 or product.bend > 0.0
    count, best, work = 1, math.inf, 0
    while count and work < _MOST_WORK:
        count -= 1
        if not _enter(products, waiting[count]):
            continue
        clearing = _clear(products, is_convex, best * (1.0 - TOLERANCE))
        work += clearing.steps * len(products)
        if clearing.bound >= best * (1.0 - TOLERANCE):
            continue
        for product in products:
            product.trial = product.under + (product.over - product.under) * _weight(clearing.excess, clearing.spare)
        cost = _trial_cost(products)
        if cost < best:
            best = cost
            for product in products:
                product.best = product.trial
        if not is_convex and clearing.bound < best * (1.0 - TOLERANCE) and count + 2 <= len(waiting):
            count += _branch(products, waiting[count], waiting[count + 1])


@helper
def _enter(products: Array, branch: Array) -> bool:
    """Take up a branch, and say whether it can fill the storage exactly, as the optimum does."""
    least = most = 0.0
    for k, product in enumerate(products):
        product.low, product.high = branch[k].low, branch[k].high
        least += product.share * product.low
        most += product.share * product.high
    return least < 1.0 - _EXACT and most > 1.0


@helper
def _branch(products: Array, lower: Array, upper: Array) -> int:
    """Split `lower` in two at the widest jump, and return how many branches that leaves."""
    widest, jump = 0, 0.0
    for k, product in enumerate(products):
        upper[k].low, upper[k].high = product.low, product.high
        if product.bend <= 0.0 and product.share * (product.over - product.under) > jump:
            widest, jump = k, product.share * (product.over - product.under)
    product = products[widest]
    inset = 0.1 * (product.over - product.under)
    lower[widest].high = upper[widest].low = min(max(product.trial, product.under + inset), product.over - inset)
    return 2 if jump > 1e-11 else 0


@helper
def _clear(products: Array, is_convex: bool, enough: float) -> _Clearing:
    """Bracket the least rent at which the stocks fit, or stop once the bound is `enough`.

    Any rent gives the bound cost + rent·surplus. The search is regula falsi with the Illinois rule, which is slow
    at a jump. So unless all costs are convex, every other step goes to where the bound's two tangents meet.
    """
    low, high, rent = 0.0, math.inf, 0.0
    excess = spare = low_weight = high_weight = over_cost = under_cost = 0.0
    bound, fitted, step = -math.inf, False, 0
    for step in range(1, 400):
        surplus = _answer_rent(products, rent)
        cost = 0.0 if is_convex and step > 1 else _trial_cost(products)
        bound = max(bound, cost + rent * surplus)
        fits = surplus <= _EXACT and step > 1
        for product in products:
            product.under = product.trial if fits else product.under
            product.over = product.over if fits else product.trial
        if fits:
            high, spare, under_cost = rent, max(-surplus, 0.0), cost
            low_weight, high_weight = low_weight * (0.5 if fitted else 1.0), spare
        else:
            low, excess, over_cost = rent, max(surplus, _EXACT), cost
            low_weight, high_weight = excess, high_weight * (1.0 if fitted else 0.5)
        fitted = fits
        if bound >= enough:
            break
        if high == math.inf:
            rent = max(4.0 * rent, 0.25 * cost / (1.0 + excess))
            continue
        highest_bound = under_cost + (over_cost - under_cost) * _weight(excess, spare)
        if spare <= _EXACT or low >= high * (1.0 - _EXACT) or (not is_convex and bound >= highest_bound * (1 - _EXACT)):
            break
        rent = (under_cost - over_cost) / (excess + spare)
        if is_convex or step % 2 or not low < rent < high:
            rent = low + (high - low) * (0.5 if step % 4 == 0 and step > 8 else _weight(high_weight, low_weight))
    return _Clearing(excess, spare, bound, step)


@inlined
def _weight(excess: float, spare: float) -> float:
    """The part of `over` in the blend with `under` that fills the storage exactly."""
    return spare / (excess + spare)


@helper
def _answer_rent(products: Array, rent: float) -> float:
    """Write each product's `trial` stock at this rent, and return the share by which they overfill the storage."""
    surplus = -1.0
    for product in products:
        own_rent = rent * product.share
        if own_rent == 0.0 or product.low == product.high:
            product.trial = product.high
        else:
            product.trial = (
                spline_stock_at_rent(product, own_rent) if product.knots else stock_at_rent(product, own_rent)
            )
        surplus += product.share * product.trial
    return surplus


@helper
def _trial_cost(products: Array) -> float:
    cost = 0.0
    for product in products:
        if product.share > 0.0:
            cost += _cost_at(product, product.trial)
    return cost


@inlined
def _cost_at(product: Any, stock: float) -> float:
    return spline_cost(product, stock) if product.knots else backorders_and_cost(product, stock)[1]
