"""The follower with several products that share a warehouse's storage."""

import importlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bwlp_core import ChargeFloor, ChargeKernel, Instance, LoadFloor, LowerLevelSolver, Policies, TiltedFloor
from bwlp_plugins._arrays import Floats
from bwlp_plugins.lower_level._multi_product.floor import Floors
from bwlp_plugins.lower_level._multi_product.products import (
    product_amounts,
    product_names,
    products_of,
    refuse_bad_products,
)

_MOST_KERNEL_PRODUCTS = 6
"""With more, one answer can take milliseconds, so batches must pass through Python, which watches the clock."""


class MultiProduct(LowerLevelSolver):
    """Several products, each with its own demand and costs, that share a warehouse's storage by volume."""

    name = "multi-product"

    def prepare(self) -> None:
        importlib.import_module(f"{__name__}.policy")

    def check(self, instance: Instance) -> None:
        refuse_bad_products(instance, f'lower-level solver "{self.name}"')

    def customer_loads(self, instance: Instance) -> Floats:
        """The total demand, and then each product's."""
        demands = product_amounts(instance, "demand")
        return np.column_stack([demands.sum(axis=1), demands])

    def solve(self, instance: Instance, sites: NDArray[np.int64], loads: Floats) -> Policies:
        return Policies(*(part.sum(axis=1) for part in _answers(instance, sites, loads).values()))

    def details(self, instance: Instance, site: int, load: Floats) -> dict[str, Any]:
        products, names = products_of(instance), product_names(instance)
        fields = {"demand": load[1:]} | {
            field: values[0] for field, values in _answers(instance, np.array([site]), load[None]).items()
        }
        owed = fields["backorders"]
        used = products.volume[site] @ (fields["order_quantity"] - owed)
        owes_most = (owed > 0) & (owed >= products.data.max_backorders[site] * (1 - 1e-9))
        return product_details(names, fields, used, used >= products.capacity[site] * (1 - 1e-9), owes_most)

    def charge_floor(self, instance: Instance, reimburse: float = 0.0) -> ChargeFloor | TiltedFloor:
        return Floors(products_of(instance), product_amounts(instance, "demand"), reimburse).in_total()

    def load_floor(self, instance: Instance, reimburse: float = 0.0) -> LoadFloor:
        from bwlp_plugins.lower_level._lagrange.floor import exact_floor
        from bwlp_plugins.lower_level._multi_product.saving import saving_term

        products, demands = products_of(instance), product_amounts(instance, "demand")
        alone = [exact_floor(products.one(k), reimburse) for k in range(demands.shape[1])]
        return LoadFloor([saving_term(products, demands), *alone])

    def charge_kernel(self, instance: Instance, reimburse: float = 0.0) -> ChargeKernel | None:
        from bwlp_plugins.lower_level._multi_product.policy import charges_address

        products, totals = products_of(instance), product_amounts(instance, "demand").sum(axis=0)
        _, order, holding, once, waiting, most_owed, storage = products.data
        is_convex = (waiting > 0) & (once**2 * totals < 2 * order * (holding + waiting))
        if (~is_convex & (most_owed > 0) & np.isfinite(storage)).sum(axis=1).max() > _MOST_KERNEL_PRODUCTS:
            return None
        return ChargeKernel(charges_address(), products.kernel_table(reimburse))


def product_details(
    names: list[str], fields: dict[str, Floats], used: float, is_full: bool, owes_most: NDArray[np.bool_]
) -> dict[str, Any]:
    """A warehouse's details, from a value of each field for each product."""
    limits = ["storage_capacity"] if is_full else []
    limits += [f"max_backorders:{name}" for name, binds in zip(names, owes_most, strict=True) if binds]
    own = {f"{field}:{name}": values[k] for k, name in enumerate(names) for field, values in fields.items()}
    return {"storage_used": used, "binding_limits": limits} | own


def _answers(instance: Instance, sites: NDArray[np.int64], loads: Floats) -> dict[str, Floats]:
    """The fields of Policies as a result names them, each with shape (batch, products)."""
    from bwlp_plugins.lower_level._multi_product.policy import best_policies

    products, sites = products_of(instance), np.array(sites, dtype=np.int64)
    quantity, start, cost = answers = np.empty((3, len(sites), loads.shape[1] - 1))
    best_policies(products.kernel_table(0.0), sites, np.array(loads, dtype=np.float64).ravel(), answers)
    charge = products.data.handling_cost[sites] * quantity
    return {"order_quantity": quantity, "backorders": 0.0 - start, "inventory_cost": cost, "charge": charge}
