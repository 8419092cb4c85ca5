"""The columns of each product: "order_cost:bolts", or else "order_cost" for every product."""

import numpy as np

from bwlp_core import InputError, Instance
from bwlp_plugins._arrays import Floats
from bwlp_plugins.lower_level._columns import REQUIRED, Inventory, inventory_columns, refuse_unbounded

_PER_PRODUCT = (*Inventory._fields[:-1], "volume")


def product_names(instance: Instance) -> list[str]:
    return sorted(column.removeprefix("demand:") for column in instance.customers if column.startswith("demand:"))


def product_columns(instance: Instance, product: str) -> tuple[Inventory, Floats]:
    """The product's inventory columns, as if it had the storage to itself, and its volume per unit."""
    sites = instance.sites
    own = {column: sites[f"{column}:{product}"] for column in _PER_PRODUCT if f"{column}:{product}" in sites}
    columns = {**sites, **own}
    data, volume = inventory_columns(columns), columns.get("volume", np.zeros(instance.n_sites))
    units = np.divide(data.storage_capacity, volume, out=np.full(len(volume), np.inf), where=volume > 0)
    return data._replace(storage_capacity=units), volume


def refuse_bad_products(instance: Instance, culprit: str) -> None:
    products, sites = product_names(instance), instance.sites
    if not products:
        raise InputError(
            f'{culprit} needs a column "demand:PRODUCT" on the customers for each product, such as "demand:bolts"'
        )
    limited = np.isfinite(inventory_columns(sites).storage_capacity).any()
    problems = [
        f'{culprit} needs the column "{column}:{product}" on the sites, or "{column}" for every product'
        for column in (*REQUIRED, *(["volume"] if limited else []))
        for product in products
        if column not in sites and f"{column}:{product}" not in sites
    ]
    for column, colon, product in (name.partition(":") for name in sites):
        if colon and column == "storage_capacity":
            problems.append(f'"{column}:{product}": the products share one "storage_capacity"')
        elif colon and column in _PER_PRODUCT and product not in products:
            problems.append(
                f'the sites have "{column}:{product}", but the customers have no "demand:{product}"; '
                f"their products are {', '.join(products)}"
            )
    if problems:
        raise InputError(*problems)
    for product in products:
        try:
            refuse_unbounded(instance, product_columns(instance, product)[0])
        except InputError as error:
            raise InputError(*(f'product "{product}", {problem}' for problem in error.problems)) from None
