"""The best (Q, B) for one load."""

import math
from typing import Any

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import charge_function, helper, kernel
from bwlp_plugins.lower_level._rows import SITE_WIDTH, Site, charge_of, site_at

_QUANTITY, _OWED, _COST = range(3)


@helper
def best_policy(site: Site, demand: float) -> tuple[float, float, float]:
    """Return the stock S = Q − B, the backorders B and the cost λ that solve

        minimise (A·D + π·D·B + h·S²/2 + π̂·B²/2) / (S + B),    0 ≤ S ≤ cap,  0 ≤ B ≤ β

    with A = `order`, h = `holding`, π = `once`, π̂ = `waiting`, β = `most_owed` and cap = `storage`.

    The KKT conditions give S = min(cap, λ/h) and B = clip((λ − πD)/π̂, 0, β). The optimal λ is where

        gain(λ) = (λ·S − h·S²/2) + ((λ − πD)·B − π̂·B²/2)

    reaches A·D. The gain rises with λ, so comparing it with A·D at the three values of λ where S or B
    meets a limit tells which of the six cases holds. In each case gain(λ) = A·D is a quadratic.
    """
    _, order, holding, once, waiting, most_owed, storage, _ = site
    target = order * demand
    if target <= 0.0:
        return 0.0, 0.0, 0.0
    owing_starts = once * demand
    if most_owed == 0.0 or _gain(owing_starts, holding, storage) >= target:
        stock = min(storage, math.sqrt(2.0 * target / holding))
        return stock, 0.0, target / stock + 0.5 * holding * stock

    full_at = holding * storage
    full = storage < math.inf and (
        0.5 * full_at * storage + _gain(full_at - owing_starts, waiting, most_owed) <= target
    )
    owing_ends = owing_starts + waiting * most_owed
    if most_owed < math.inf and _gain(owing_ends, holding, storage) + 0.5 * waiting * most_owed**2 <= target:
        owed = most_owed
        rest = 2.0 * (target + owing_starts * owed) + waiting * owed**2
        stock = storage if full else rest / (holding * owed + math.sqrt(holding * (holding * owed**2 + rest)))
    else:
        # In terms of B, with λ = πD + π̂·B, the equation is curve·B²/2 + slope·B = rest.
        if full:
            curve, slope = waiting, waiting * storage
            rest = demand * (order - once * storage) + 0.5 * full_at * storage
        else:
            curve, slope = waiting * (1.0 + waiting / holding), waiting * owing_starts / holding
            rest = target - 0.5 * owing_starts**2 / holding
        owed = 2.0 * rest / (slope + math.sqrt(slope**2 + 2.0 * curve * rest)) if rest > 0.0 else 0.0
        owed = min(owed, most_owed)
        stock = storage if full else (owing_starts + waiting * owed) / holding
    stock = min(stock, storage)
    spent = target + owing_starts * owed + 0.5 * (holding * stock**2 + waiting * owed**2)
    return stock, owed, spent / (stock + owed)


@helper
def _gain(price: float, curvature: float, limit: float) -> float:
    """The most that price·x − curvature·x²/2 can be for 0 ≤ x ≤ limit."""
    if price <= 0.0:
        return 0.0
    if price >= curvature * limit:
        return limit * (price - 0.5 * curvature * limit)
    return 0.5 * price * price / curvature


@kernel
def best_policies(table: Floats, sites: Array, demands: Floats, answers: Floats) -> None:
    """Write the rows of Q, B and the cost."""
    for k in range(len(sites)):
        stock, owed, cost = best_policy(site_at(table, SITE_WIDTH * sites[k]), demands[k])
        answers[_QUANTITY, k], answers[_OWED, k], answers[_COST, k] = stock + owed, owed, cost


@charge_function
def charges_address(count: int, sites: Any, loads: Any, table: Any, charges: Any) -> None:
    for k in range(count):
        site = site_at(table, SITE_WIDTH * sites[k])
        stock, owed, cost = best_policy(site, loads[k])
        charges[k] = charge_of(site, stock + owed, cost)
