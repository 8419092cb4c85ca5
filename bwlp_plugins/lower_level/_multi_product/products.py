"""The columns of each product: "order_cost:bolts", or else "order_cost" for every product."""

from collections.abc import Mapping
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from bwlp_core import InputError, Instance
from bwlp_plugins._arrays import Floats
from bwlp_plugins.lower_level._columns import REQUIRED, Inventory, inventory_columns, refuse_unbounded, row_table

_PER_PRODUCT = (*Inventory._fields[:-1], "volume", "lead_time")
_SHARED = ("storage_capacity", "storage_capacity_std")


class Products(NamedTuple):
    """Arrays of shape (sites, products), and each site's storage capacity."""

    data: Inventory
    """As if each product had the storage to itself: its `storage_capacity` is in units of the product."""
    volume: Floats
    capacity: Floats

    def one(self, product: int) -> Inventory:
        return Inventory(*(column[:, product] for column in self.data))

    def kernel_table(self, reimburse: float, *more: Floats) -> Floats:
        """The number of products, and then for each site and product a `Site` and any more columns."""
        data = Inventory(*(column.ravel() for column in self.data))
        return np.append(self.volume.shape[1], row_table(data, reimburse, *more))


_known: WeakKeyDictionary[Instance, Products] = WeakKeyDictionary()  # every batch from Python needs them


def product_names(instance: Instance) -> list[str]:
    return sorted(column.removeprefix("demand:") for column in instance.customers if column.startswith("demand:"))


def product_amounts(instance: Instance, column: str) -> Floats:
    """The customers' "column:product", with shape (customers, products)."""
    return np.column_stack([instance.customers[f"{column}:{product}"] for product in product_names(instance)])


def products_of(instance: Instance) -> Products:
    if instance not in _known:
        data, volumes = zip(*(_product_columns(instance, name) for name in product_names(instance)), strict=True)
        capacity = inventory_columns(instance.sites).storage_capacity
        _known[instance] = Products(Inventory(*np.stack(data, axis=2)), np.column_stack(volumes), capacity)
    return _known[instance]


def _own_columns(instance: Instance, product: str) -> Mapping[str, Floats]:
    """The sites' columns, with the product's own in place of those for every product."""
    sites = instance.sites
    return {**sites} | {name: sites[f"{name}:{product}"] for name in _PER_PRODUCT if f"{name}:{product}" in sites}


def _product_columns(instance: Instance, product: str) -> tuple[Inventory, Floats]:
    """The product's inventory columns, as if it had the storage to itself, and its volume per unit."""
    columns = _own_columns(instance, product)
    data, volume = inventory_columns(columns), columns.get("volume", np.zeros(instance.n_sites))
    units = np.divide(data.storage_capacity, volume, out=np.full(len(volume), np.inf), where=volume > 0)
    return data._replace(storage_capacity=units), volume


def refuse_bad_products(instance: Instance, culprit: str, more_required: tuple[str, ...] = ()) -> None:
    products, sites = product_names(instance), instance.sites
    if not products:
        raise InputError(
            f'{culprit} needs a column "demand:PRODUCT" on the customers for each product, such as "demand:bolts"'
        )
    limited = np.isfinite(inventory_columns(sites).storage_capacity).any()
    problems = [
        f'{culprit} needs the column "{column}:{product}" on the sites, or "{column}" for every product'
        for column in (*REQUIRED, *more_required, *(["volume"] if limited else []))
        for product in products
        if column not in sites and f"{column}:{product}" not in sites
    ]
    for column, colon, product in (name.partition(":") for name in sites):
        if colon and column in _SHARED:
            problems.append(f'"{column}:{product}": the products share one "{column}"')
        elif colon and column in _PER_PRODUCT and product not in products:
            problems.append(
                f'the sites have "{column}:{product}", but the customers have no "demand:{product}"; '
                f"their products are {', '.join(products)}"
            )
    if problems:
        raise InputError(*problems)
    for product in products:
        try:
            refuse_unbounded(instance, _product_columns(instance, product)[0])
        except InputError as error:
            raise InputError(*(f'product "{product}", {problem}' for problem in error.problems)) from None
