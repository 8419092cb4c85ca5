"""Deliveries by product: each of a customer's products becomes a customer of its own, called a line."""

from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Indices
from bwlp_core._api.errors import InputError
from bwlp_core._api.instance import Instance


class Lines(NamedTuple):
    """For each line, its customer and its product."""

    customer: Indices
    product: list[str]


def by_product(instance: Instance) -> tuple[Instance, Lines]:
    """A line has 0 in the other products' columns, and the part of its customer's costs that it has of the demand."""
    products = sorted(column.removeprefix("demand:") for column in instance.customers if column.startswith("demand:"))
    if not products:
        raise InputError('by_product needs a column "demand:PRODUCT" on the customers for each product')
    columns = instance.customers
    demands = np.column_stack([columns[f"demand:{product}"] for product in products])
    total = demands.sum(axis=1, keepdims=True)
    parts = np.divide(demands, total, out=np.full(demands.shape, 1 / len(products)), where=total > 0)
    is_used = parts > 0
    for column, values in columns.items():
        if (product := column.partition(":")[2]) in products:
            is_used[:, products.index(product)] |= values != 0
    customer, index = is_used.nonzero()
    part, lines = parts[customer, index], Lines(customer, [products[k] for k in index])

    own = {column: values[customer] for column, values in columns.items()}
    for column in own:
        if (product := column.partition(":")[2]) in products:
            own[column] = np.where(index == products.index(product), own[column], 0.0)
    own["demand"] = own["demand"] * part
    if "demand_std" in own:
        own["demand_std"] = own["demand_std"] * np.sqrt(part)
    costs = instance.costs[:, customer]
    np.multiply(costs, part, out=costs, where=costs < np.inf)
    ids = [f"{instance.customer_ids[j]} ({product})" for j, product in zip(*lines, strict=True)]
    return Instance(costs, sites=instance.sites, customers=own, site_ids=instance.site_ids, customer_ids=ids), lines
