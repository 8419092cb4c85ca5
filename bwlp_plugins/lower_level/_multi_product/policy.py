"""The best (Q, B) of each product at one warehouse."""

from typing import Any

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import allocating_charge_function, allocating_kernel, helper
from bwlp_plugins.lower_level._lagrange.policy import best_policy
from bwlp_plugins.lower_level._multi_product.record import BRANCH, MOST_WAITING, PRODUCT
from bwlp_plugins.lower_level._multi_product.response import mark_stretches, set_costs, take_stock
from bwlp_plugins.lower_level._multi_product.safeguard import keep_promise
from bwlp_plugins.lower_level._multi_product.sharing import TOLERANCE, share_storage
from bwlp_plugins.lower_level._rows import SITE_WIDTH, charge_of, site_at


@helper
def _choose_policies(
    table: Any, first_row: int, loads: Any, first_demand: int, products: Array, waiting: Array
) -> None:
    """Write each product's answer into its record. A product's row has the units of it that fill the storage."""
    used = 0.0
    for k, product in enumerate(products):
        site, demand = site_at(table, first_row + k * SITE_WIDTH), loads[first_demand + k]
        stock, owed, product.cost = best_policy(site, demand)
        product.quantity, product.start = stock + owed, -owed
        set_costs(product, site, demand)
        product.alone, product.share = stock, 1.0 / site.storage if stock > 0.0 else 0.0
        used += stock / site.storage if stock > 0.0 else 0.0
    if used > 1.0 + TOLERANCE:
        for product in products:
            mark_stretches(product)
        share_storage(products, waiting, used)
        keep_promise(products)
        for product in products:
            if product.share > 0.0:
                take_stock(product)


@allocating_kernel
def best_policies(table: Floats, sites: Array, loads: Floats, answers: Floats) -> None:
    """Write Q, −B and the cost of each product, for each warehouse of a batch. Arguments are as for the kernel."""
    n_products = int(table[0])
    products: Array = np.empty(n_products, PRODUCT)
    waiting = np.empty((MOST_WAITING, n_products), BRANCH)
    for row, site in enumerate(sites):
        _choose_policies(
            table, 1 + site * n_products * SITE_WIDTH, loads, row * (1 + n_products) + 1, products, waiting
        )
        for k, product in enumerate(products):
            for field, value in enumerate((product.quantity, product.start, product.cost)):
                answers[field, row, k] = value


@allocating_charge_function
def charges_address(count: int, sites: Any, loads: Any, table: Any, charges: Any) -> None:
    """`table` holds the number of products, and then a row for each site and product. A load's total comes first."""
    n_products = int(table[0])
    products: Array = np.empty(n_products, PRODUCT)
    waiting = np.empty((MOST_WAITING, n_products), BRANCH)
    for row in range(count):
        first_row = 1 + sites[row] * n_products * SITE_WIDTH
        _choose_policies(table, first_row, loads, row * (1 + n_products) + 1, products, waiting)
        charges[row] = 0.0
        for k, product in enumerate(products):
            charges[row] += charge_of(site_at(table, first_row + k * SITE_WIDTH), product.quantity, product.cost)
