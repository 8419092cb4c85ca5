"""The best (r, Q) of each product at one warehouse.

With b = r + Q − μ, the products share Σ v·b ≤ cap − z·√(Σ v²·σ² + s²). One product's backlog makes no room for
another, so b counts as at least −z·σ, where the product's peak stock is 0 at the service level. Measured from
there, the stocks are those of the follower under certain demand, and share the storage in the same way.
"""

import math
from typing import Any

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import allocating_charge_function, allocating_kernel, helper
from bwlp_plugins.lower_level._multi_product.record import BRANCH, MOST_WAITING, PRODUCT
from bwlp_plugins.lower_level._multi_product.response import mark_stretches, set_costs, take_stock
from bwlp_plugins.lower_level._multi_product.sharing import TOLERANCE, share_storage
from bwlp_plugins.lower_level._rows import RISK_WIDTH, SITE_WIDTH, charge_of, risk_at, site_at
from bwlp_plugins.lower_level._stochastic.window import Window, best_window, fill_rate
from bwlp_plugins.lower_level._stochastic_multi_product.knots import MOST_REFINEMENTS, add_knot, tabulate, try_stock

_VOLUME, _CAPACITY, _ROW_WIDTH = range(SITE_WIDTH + RISK_WIDTH, SITE_WIDTH + RISK_WIDTH + 3)
_SLIGHT = 1e-12  # a deviation, as a share of the backlog, that changes no cost


@helper
def _choose_policies(
    table: Any, first_row: int, loads: Any, first_demand: int, products: Array, waiting: Array
) -> bool:
    """Write each product's answer into its record, and say whether there is one."""
    room = _room(table, first_row, loads, first_demand, products)
    if room < 0.0:
        return False
    used = 0.0
    for k, product in enumerate(products):
        product.quantity = product.start = product.cost = product.alone = product.share = 0.0
        site, demand = site_at(table, first_row + k * _ROW_WIDTH), loads[first_demand + k]
        if demand == 0.0 and product.deviation == 0.0:
            continue
        volume = table[first_row + k * _ROW_WIDTH + _VOLUME]
        units = room / volume if volume > 0.0 else math.inf
        window = best_window(site, demand, product.deviation, product.lowest_start, product.empty_at + units)
        if window.cost == math.inf:
            return False
        product.start, product.quantity, product.cost = window
        stock = min(window.start + window.quantity - product.empty_at, units)
        if stock > 0.0 and units < math.inf:
            product.alone, product.share = stock, 1.0 / units
            used += stock / units
    if used > 1.0 + TOLERANCE:
        _share(products, waiting, used)
    return True


@helper
def _room(table: Any, first_row: int, loads: Any, first_demand: int, products: Array) -> float:
    """Fill in each product's costs and limits, and return the storage left when all have their least stock.

    Storage so uncertain that z·s > cap is short even when empty. A backlog may make up that shortfall.
    """
    _, quantile, storage_std = risk_at(table, first_row)
    capacity = table[first_row + _CAPACITY]
    shortfall = max(quantile * storage_std - capacity, 0.0)
    variance, least_used, backlog_binds = storage_std**2, 0.0, False
    for k, product in enumerate(products):
        row = first_row + k * _ROW_WIDTH
        site, demand, volume = site_at(table, row), loads[first_demand + k], table[row + _VOLUME]
        set_costs(product, site, demand)
        product.deviation = math.sqrt(risk_at(table, row).lead_time * loads[first_demand + len(products) + k])
        takes_room = volume > 0.0 and (demand > 0.0 or product.deviation > 0.0)
        standing = shortfall / volume if takes_room else 0.0
        product.deviation = product.deviation or _SLIGHT * standing
        margin = quantile * product.deviation
        product.lowest_start = margin - site.most_owed
        product.empty_at = max(product.lowest_start, -margin - standing)
        backlog_binds |= takes_room and product.lowest_start > -margin - standing
        variance += (volume * product.deviation) ** 2
        least_used += volume * product.empty_at
    room = capacity - quantile * math.sqrt(variance) - least_used
    return float(room if backlog_binds else max(room, 0.0))


@helper
def _share(products: Array, waiting: Array, used: float) -> None:
    """Share the storage by the tabulated costs, and again with knots at the answer, until that stays put."""
    extra_cost = 0.0
    for product in products:
        if product.share > 0.0 and product.deviation > 0.0:
            alone = Window(product.start, product.quantity, product.cost)
            try_stock(product, product.alone / used, alone.start)
            extra_cost += product.cost - alone.cost
            product.start, product.quantity, product.cost = alone
        elif product.share > 0.0:
            mark_stretches(product)
            extra_cost -= product.cost
            product.best = product.alone / used
            take_stock(product)
            extra_cost += product.cost
    for product in products:
        if product.share > 0.0 and product.deviation > 0.0:
            product.least = _least_stock(product, used, extra_cost)
            tabulate(product, product.start)
    for _ in range(MOST_REFINEMENTS):
        share_storage(products, waiting, used)
        has_moved = False
        for product in products:
            if product.knots:
                has_moved |= add_knot(product, product.best)
            elif product.share > 0.0:
                take_stock(product)
        if not has_moved:
            break


@helper
def _least_stock(product: Any, used: float, extra_cost: float) -> float:
    """A stock below the optimal one, at which the cost is finite.

    No product gives up more than the whole overflow. Nor does it pay more than the `extra_cost` that cutting all
    stocks in proportion adds, and it pays at least A·D/Q for a Q that its backlog limit leaves.
    """
    by_overflow = product.alone - max(2.0 * (used - 1.0) / product.share, 1e-3 * product.alone)
    least_quantity = 0.9 * product.ordering / (product.cost + max(extra_cost, 0.0)) if product.ordering else 0.0
    return float(max(by_overflow, least_quantity - (product.empty_at - product.lowest_start), 0.0))


@allocating_kernel
def best_policies(table: Floats, sites: Array, loads: Floats, answers: Floats) -> None:
    """Write each product's Q, r − μ, cost and fill rate for each feasible warehouse. Arguments are the kernel's."""
    n_products = int(table[0])
    products: Array = np.empty(n_products, PRODUCT)
    waiting = np.empty((MOST_WAITING, n_products), BRANCH)
    for row, site in enumerate(sites):
        first_row, first_demand = 1 + site * n_products * _ROW_WIDTH, row * (1 + 2 * n_products) + 1
        if _choose_policies(table, first_row, loads, first_demand, products, waiting):
            for k, product in enumerate(products):
                rate = fill_rate(Window(product.start, product.quantity, product.cost), product.deviation)
                for field, value in enumerate((product.quantity, product.start, product.cost, rate)):
                    answers[field, row, k] = value


@allocating_charge_function
def charges_address(count: int, sites: Any, loads: Any, table: Any, charges: Any) -> None:
    """`table` holds the number of products, and then a row for each site and product.

    A row is a Site, a Risk, the volume and the storage capacity. A load is the total, the demands and the variances.
    """
    n_products = int(table[0])
    products: Array = np.empty(n_products, PRODUCT)
    waiting = np.empty((MOST_WAITING, n_products), BRANCH)
    for row in range(count):
        first_row, first_demand = 1 + sites[row] * n_products * _ROW_WIDTH, row * (1 + 2 * n_products) + 1
        charges[row] = math.inf
        if _choose_policies(table, first_row, loads, first_demand, products, waiting):
            charges[row] = 0.0
            for k, product in enumerate(products):
                charges[row] += charge_of(site_at(table, first_row + k * _ROW_WIDTH), product.quantity, product.cost)
