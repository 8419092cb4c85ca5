"""The Lagrangian function and its subgradient.

A customer's `price` λ relaxes "served exactly once". Under the nearest rule with inventory, an entry's
`toll` μ ≥ 0 also relaxes "if this site opens, the customer goes no further": the site pays the toll for
opening, the customer pays it to get past, and it is refunded once.
"""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, unsigned
from bwlp_plugins._solver.charges.floor import Floor, lowest_on_line
from bwlp_plugins._solver.proof.site import Offers, best_nonempty_take, best_take, share_taken
from bwlp_plugins._solver.proof.view import CLOSED, View


@bundle
class Customers:
    demand: Floats
    allowance: Floats
    """No site gains by taking the customer at a reduced cost of this or more."""
    scale: Floats
    """How far its multipliers move, relative to those of other customers."""


@bundle
class Dual:
    price: Floats
    price_direction: Floats
    best_price: Floats
    toll: Floats
    toll_direction: Floats
    best_toll: Floats
    tolled: Array
    """Per customer, how many of its first entries may have a toll or a direction."""
    scanned: Array
    """Per customer, where the last pass stopped in its entries."""
    value: Floats
    """Per site, the least that it adds to the bound by opening."""
    is_chosen: Array
    share: Floats
    """Scratch for one customer: the share of it that each entry takes."""
    usage: Floats
    """Per entry, a weighted sum of its shares, kept where the tree may branch on entries."""


@helper
def value_sites(
    view: View,
    floor: Floor,
    customers: Customers,
    dual: Dual,
    offers: Offers,
    nearest: bool,
    tolerance: float,
    enough: float,
) -> tuple[float, float, int]:
    """Fill `dual.value`, and return the customers' part of the bound, the size of its terms, and the work done.

        value[i] = F_i + Σ_j μ_ij + the least, over sets S of customers, of Σ_S r_ij + f_i(demand of S)
        r_ij     = c_ij + (the tolls of j's entries before i) − λ_j
        part     = Σ_j min(λ_j − j's tolls, the cost of escaping beyond j's list)

    The bound is that part plus the values of the chosen sites. For a feasible network the terms in λ cancel and
    those in μ add up to 0 or less, so the bound is no more than its cost, whatever the multipliers are.
    """
    has_floor = len(floor.start) > 0
    customers_part = 0.0
    size = 0.0
    work = 0
    for site in range(len(dual.value)):
        dual.value[site], offers.end[site] = view.base_cost[site], offers.start[site]
    for site in range(len(offers.single_cost)):
        offers.single_cost[site], offers.single_entry[site] = -np.inf if view.base_load[site] else np.inf, -1
    for j in range(len(dual.price)):
        if view.settled_at[j] >= 0:
            continue
        price, tolls = dual.price[j], 0.0
        entry, end = unsigned(view.start[j]), unsigned(view.start[j + 1])
        if has_floor:
            entry, tolls = _make_offers(view, floor, customers, dual, offers, nearest, j)
        else:
            while entry < end and view.cost[entry] < price:
                dual.value[view.site[entry]] += view.cost[entry] - price
                entry += unsigned(1)
        dual.scanned[j] = entry
        work += 4 + dual.scanned[j] - view.start[j]
        customers_part += min(price - tolls, _escape(view, customers, j))
        size += abs(price) + tolls
    if has_floor:
        for site in range(len(dual.value)):
            if view.status[site] != CLOSED:
                limit = np.inf if view.status[site] else enough - dual.value[site]
                if len(offers.single_cost) and not view.base_load[site]:
                    dual.value[site] += best_nonempty_take(floor, offers, site, tolerance, limit)
                else:
                    dual.value[site] += best_take(floor, offers, site, view.base_load[site], tolerance, limit)
                work += 10
    return customers_part, size, work * (6 if has_floor else 1)


@inlined
def _escape(view: View, customers: Customers, j: int) -> float:
    """The least that it can cost to serve a customer from a site beyond its list."""
    return float(view.beyond[j] - min(customers.allowance[j], 1e200))


@inlined
def _is_worth_a_look(floor: Floor, site: int, reduced: float, demand: float) -> bool:
    """Taking a customer changes the floor by at least −peak and at least slope·demand − jump."""
    return bool(reduced < min(floor.peak[site], floor.jump[site] - floor.slope[site] * demand))


@inlined
def _make_offers(
    view: View, floor: Floor, customers: Customers, dual: Dual, offers: Offers, nearest: bool, j: int
) -> tuple[int, float]:
    """Offer customer j to its sites. Return the entry at which none could want it any more, and its tolls."""
    start, end = unsigned(view.start[j]), unsigned(view.start[j + 1])
    demand, price, allowance = customers.demand[j], dual.price[j], customers.allowance[j]
    tolled_end = start + unsigned(max(dual.tolled[j], nearest))
    per_unit = 1.0 / demand
    tolls = 0.0
    for entry in range(start, end):
        site, reduced = view.site[entry], view.cost[entry] + tolls - price
        if entry < tolled_end:
            dual.value[site] += dual.toll[entry]
            tolls += dual.toll[entry]
        elif reduced >= allowance:
            return entry, tolls
        if len(offers.single_cost) and reduced < offers.single_cost[site]:
            alone = reduced + lowest_on_line(floor, site, demand, 0.0, 0.0)[0]
            if alone < offers.single_cost[site]:
                offers.single_cost[site], offers.single_entry[site] = alone, entry
        if nearest and entry == start:
            dual.value[site] += reduced
        elif demand == 0.0:
            dual.value[site] += min(reduced, 0.0)
        else:
            item = offers.end[site]
            offers.ratio[item], offers.demand[item] = reduced * per_unit, demand
            offers.end[site] = item + unsigned(_is_worth_a_look(floor, site, reduced, demand))
    return end, tolls


@helper
def update_directions(
    view: View,
    floor: Floor,
    customers: Customers,
    dual: Dual,
    offers: Offers,
    nearest: bool,
    blend: float,
    weight: float,
) -> tuple[float, float]:
    """Blend the chosen sites' subgradient into the directions. Return the squared norms of both.

    For λ_j it is 1 − (the times that j is served), and for μ_ij it is (i is open) + (j goes past i) − 1.
    """
    has_floor = len(floor.start) > 0
    norm, direction_norm = 0.0, 0.0
    for j in range(len(dual.price)):
        if view.settled_at[j] >= 0:
            continue
        own, own_direction = 0.0, 0.0
        if has_floor:
            served, own, own_direction = _update_toll_directions(
                view, floor, customers, dual, offers, nearest, j, blend, weight
            )
        else:
            count = 0
            for entry in range(unsigned(view.start[j]), unsigned(dual.scanned[j])):
                count += dual.is_chosen[view.site[entry]]
            served = count + (1.0 if view.beyond[j] < dual.price[j] else 0.0)
        dual.price_direction[j] += blend * (1.0 - served - dual.price_direction[j])
        norm += customers.scale[j] * (own + (1.0 - served) ** 2)
        direction_norm += customers.scale[j] * (own_direction + dual.price_direction[j] ** 2)
    return norm, direction_norm


@inlined
def _update_toll_directions(
    view: View,
    floor: Floor,
    customers: Customers,
    dual: Dual,
    offers: Offers,
    nearest: bool,
    j: int,
    blend: float,
    weight: float,
) -> tuple[float, float, float]:
    """Return how many times customer j is served, and the squared norms of its tolls' subgradient and direction."""
    start, demand = view.start[j], customers.demand[j]
    tolls = 0.0
    last = dual.tolled[j]  # no later entry has a share or a toll
    for rank in range(dual.scanned[j] - start):
        entry, share = unsigned(start + rank), 0.0
        site = view.site[entry]
        if dual.is_chosen[site]:
            reduced = view.cost[entry] + tolls - dual.price[j]
            is_single = len(offers.single_cost) > 0 and offers.single_entry[site] == start + rank
            if is_single or (nearest and rank == 0) or (demand == 0.0 and reduced < 0.0):
                share = 1.0
            elif demand > 0.0 and _is_worth_a_look(floor, site, reduced, demand):
                share = share_taken(offers, site, reduced * (1.0 / demand))
            if share > 0.0:
                last = max(last, rank + 1)
                if len(dual.usage):
                    dual.usage[entry] += weight * share
        dual.share[rank] = share
        tolls += dual.toll[entry]
    further = 1.0 if _escape(view, customers, j) < dual.price[j] - tolls else 0.0
    norm, direction_norm = 0.0, 0.0
    tolled = 0
    for rank in range(last - 1, -1, -1):
        entry = unsigned(start + rank)
        excess = dual.is_chosen[view.site[entry]] + further - 1.0
        further += dual.share[rank]
        if nearest and (excess > 0.0 or rank < dual.tolled[j]):
            direction = dual.toll_direction[entry] + blend * (excess - dual.toll_direction[entry])
            if direction > 0.0 or dual.toll[entry] > 0.0 or dual.best_toll[entry] > 0.0:
                tolled = max(tolled, rank + 1)
                if direction > 0.0 or dual.toll[entry] > 0.0:
                    norm, direction_norm = norm + excess**2, direction_norm + direction**2
            else:
                direction = 0.0
            dual.toll_direction[entry] = direction
    dual.tolled[j] = tolled
    return further, norm, direction_norm


@inlined
def take_step(view: View, customers: Customers, dual: Dual, step: float) -> None:
    for j in range(len(dual.price)):
        if view.settled_at[j] < 0:
            length = step * customers.scale[j]
            dual.price[j] += length * dual.price_direction[j]
            for entry in range(view.start[j], view.start[j] + dual.tolled[j]):
                dual.toll[entry] = max(0.0, dual.toll[entry] + length * dual.toll_direction[entry])
