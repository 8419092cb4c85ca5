"""The best stocks of products that share storage: minimise Σ f(S) subject to Σ share·S ≤ 1.

A rent on storage, the Lagrange multiplier, settles it when the products' answers to that rent fill the
storage exactly. Where an f is not convex, its answer can jump across the point that would. The rent then
gives only a lower bound, and branching on that product's stock closes the gap.
"""

import math
from typing import Any

import numpy as np
from numba import carray

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import allocating_charge_function, allocating_kernel, helper
from bwlp_plugins.lower_level._lagrange.policy import best_policy
from bwlp_plugins.lower_level._multi_product.response import (
    PRODUCT,
    backorders_and_cost,
    mark_stretches,
    stock_at_rent,
)

_COLUMNS = 7  # of Inventory
_TOLERANCE = 1e-12  # the relative gap at which a branch is closed
_MOST_WAITING = 128
_MOST_BRANCHES = 100_000


@helper
def _best_policies(rows: Floats, demands: Floats, products: Array, waiting: Floats, answers: Floats) -> None:
    """Write each product's Q, B, cost and charge at one warehouse. `products` and `waiting` are scratch space."""
    used = 0.0
    for k in range(len(products)):
        row, product = rows[k], products[k]
        stock, owed, cost = best_policy(demands[k], row[1], row[2], row[3], row[4], row[5], row[6])
        answers[k, 0], answers[k, 1], answers[k, 2] = stock + owed, owed, cost
        product.ordering, product.owing = row[1] * demands[k], row[3] * demands[k]
        product.holding, product.waiting, product.most_owed = row[2], row[4], row[5]
        product.alone, product.share = stock, 1.0 / row[6] if stock > 0.0 else 0.0
        used += stock / row[6] if stock > 0.0 else 0.0
    if used > 1.0 + _TOLERANCE:
        _share_storage(products, waiting)
    for k in range(len(products)):
        if used > 1.0 + _TOLERANCE and products[k].share > 0.0:
            owed, cost = backorders_and_cost(products[k], products[k].best)
            answers[k, 0], answers[k, 1], answers[k, 2] = products[k].best + owed, owed, cost
        answers[k, 3] = rows[k, 0] * answers[k, 0]


@helper
def _share_storage(products: Array, waiting: Floats) -> None:
    """Depth-first branch and bound. Each row of `waiting` holds a branch: an interval for each stock."""
    for k in range(len(products)):
        mark_stretches(products[k])
        waiting[0, k, 0], waiting[0, k, 1] = 0.0, products[k].alone
    count, best = 1, math.inf
    for _ in range(_MOST_BRANCHES):
        if count == 0:
            break
        count -= 1
        if not _enter(products, waiting[count]):
            continue
        cost, bound = _fill_storage(products)
        if cost < best:
            best = cost
            for product in products:
                product.best = product.trial
        if bound < best * (1.0 - _TOLERANCE) and count + 2 <= len(waiting):
            count += _branch(products, waiting[count], waiting[count + 1])


@helper
def _enter(products: Array, branch: Floats) -> bool:
    """Take up a branch, and say whether it can fill the storage exactly, as the optimum does."""
    least = most = 0.0
    for k in range(len(products)):
        product = products[k]
        product.low, product.high = branch[k, 0], branch[k, 1]
        least += product.share * product.low
        most += product.share * product.high
    return least < 1.0 - 1e-14 and most > 1.0


@helper
def _branch(products: Array, lower: Floats, upper: Floats) -> int:
    """Split `lower` in two at the widest jump, and return how many branches that leaves."""
    widest, jump = 0, 0.0
    for k in range(len(products)):
        product = products[k]
        upper[k, 0], upper[k, 1] = product.low, product.high
        if product.bend <= 0.0 and product.share * (product.over - product.under) > jump:
            widest, jump = k, product.share * (product.over - product.under)
    product = products[widest]
    inset = 0.1 * (product.over - product.under)
    lower[widest, 1] = upper[widest, 0] = min(max(product.trial, product.under + inset), product.over - inset)
    return 2 if jump > 1e-11 else 0


@helper
def _fill_storage(products: Array) -> tuple[float, float]:
    """Blend the stocks on both sides of the clearing rent into `trial`; return their cost and the branch's bound."""
    rent, excess, spare = _clearing_rent(products)
    cost, bound = 0.0, -rent * spare
    for product in products:
        if product.share > 0.0:
            product.trial = product.under + (product.over - product.under) * spare / (excess + spare)
            cost += backorders_and_cost(product, product.trial)[1]
            bound += backorders_and_cost(product, product.under)[1]
    return cost, bound


@helper
def _clearing_rent(products: Array) -> tuple[float, float, float]:
    """The least rent at which the stocks fit, the share by which `over` overfills, and that which `under` leaves.

    The search is regula falsi with the Illinois rule, and every fourth step halves the bracket.
    """
    low, high, rent, estimate = 0.0, math.inf, 0.0, 0.0
    excess = spare = low_weight = high_weight = 0.0
    fitted = False
    for product in products:
        estimate += product.share * backorders_and_cost(product, product.high)[1] * product.high
    for step in range(1, 400):
        surplus = -1.0
        for product in products:
            product.trial = stock_at_rent(product, rent * product.share)
            surplus += product.share * product.trial
        fits = surplus <= 1e-14 and step > 1
        for product in products:
            product.under = product.trial if fits else product.under
            product.over = product.over if fits else product.trial
        if fits:
            high, spare = rent, max(-surplus, 0.0)
            low_weight, high_weight = low_weight * (0.5 if fitted else 1.0), spare
        else:
            low, excess = rent, max(surplus, 1e-14)
            low_weight, high_weight = excess, high_weight * (1.0 if fitted else 0.5)
        fitted = fits
        if high == math.inf:
            rent = max(4.0 * rent, 0.25 * estimate)
        elif spare <= 1e-14 or low >= high * (1.0 - 1e-14):
            break
        else:
            rent = low + (high - low) * (0.5 if step % 4 == 0 and step > 8 else low_weight / (low_weight + high_weight))
    return high, excess, spare


@allocating_kernel
def best_policies(rows: Floats, demands: Floats, answers: Floats) -> None:
    """Write Q, B, the cost and the charge of each product, for each warehouse of a batch."""
    products, waiting = np.empty(demands.shape[1], PRODUCT), np.empty((_MOST_WAITING, demands.shape[1], 2))
    for k in range(len(demands)):
        _best_policies(rows[k], demands[k], products, waiting, answers[k])


@allocating_charge_function
def charges_address(count: int, sites: Any, loads: Any, table: Any, charges: Any) -> None:
    """`table` holds the number of products, and then the columns of each site and product."""
    n_products = int(table[0])
    products, waiting = np.empty(n_products, PRODUCT), np.empty((_MOST_WAITING, n_products, 2))
    answers, size = np.empty((n_products, 4)), n_products * _COLUMNS
    for k in range(count):
        rows = carray(table, 1 + (sites[k] + 1) * size)[1 + sites[k] * size :].reshape(n_products, _COLUMNS)
        _best_policies(rows, carray(loads, (count, 1 + n_products))[k, 1:], products, waiting, answers)
        charges[k] = 0.0
        for product in range(n_products):
            charges[k] += answers[product, 3]
