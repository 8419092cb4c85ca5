"""The follower with several products that share a warehouse's storage."""

import importlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bwlp_core import ChargeFloor, ChargeKernel, Instance, LowerLevelSolver, Policies
from bwlp_plugins._arrays import Floats
from bwlp_plugins.lower_level._columns import Inventory, inventory_columns
from bwlp_plugins.lower_level._multi_product.floor import proved_floor
from bwlp_plugins.lower_level._multi_product.products import product_columns, product_names, refuse_bad_products

_FIELDS = ("order_quantity", "backorders", "inventory_cost", "charge")


class MultiProduct(LowerLevelSolver):
    """Several products, each with its own demand and costs, that share a warehouse's storage by volume."""

    name = "multi-product"

    def prepare(self) -> None:
        importlib.import_module(f"{__name__}.policy")

    def check(self, instance: Instance) -> None:
        refuse_bad_products(instance, f'lower-level solver "{self.name}"')

    def customer_loads(self, instance: Instance) -> Floats:
        """The total demand, and then each product's."""
        demands = np.column_stack([instance.customers[f"demand:{product}"] for product in product_names(instance)])
        return np.column_stack([demands.sum(axis=1), demands])

    def solve(self, instance: Instance, sites: NDArray[np.int64], loads: Floats) -> Policies:
        return Policies(*_answers(instance, sites, loads).sum(axis=1).T)

    def details(self, instance: Instance, site: int, load: Floats) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        used, owing_most = 0.0, []
        answers = _answers(instance, np.array([site]), load[None])[0]
        for product, demand, answer in zip(product_names(instance), load[1:], answers, strict=True):
            data, volume = product_columns(instance, product)
            fields[f"demand:{product}"] = demand
            fields |= {f"{field}:{product}": value for field, value in zip(_FIELDS, answer, strict=True)}
            quantity, owed = answer[:2]
            used += volume[site] * (quantity - owed)
            if owed > 0 and owed >= data.max_backorders[site] * (1 - 1e-9):
                owing_most.append(f"max_backorders:{product}")
        full = used >= inventory_columns(instance.sites).storage_capacity[site] * (1 - 1e-9)
        return {"storage_used": used, "binding_limits": ["storage_capacity"] * bool(full) + owing_most} | fields

    def charge_floor(self, instance: Instance) -> ChargeFloor:
        return proved_floor(Inventory(*_table(instance).transpose(2, 0, 1)), self.customer_loads(instance))

    def charge_kernel(self, instance: Instance) -> ChargeKernel:
        from bwlp_plugins.lower_level._multi_product.policy import charges_address

        table = _table(instance)
        return ChargeKernel(charges_address(), np.append(table.shape[1], table))


def _table(instance: Instance) -> Floats:
    """Shape (sites, products, 7): the columns of Inventory, with the units of the product that fill the storage."""
    return np.stack([np.column_stack(product_columns(instance, name)[0]) for name in product_names(instance)], axis=1)


def _answers(instance: Instance, sites: NDArray[np.int64], loads: Floats) -> Floats:
    """Shape (batch, products, fields)."""
    from bwlp_plugins.lower_level._multi_product.policy import best_policies

    answers = np.empty((len(sites), loads.shape[1] - 1, len(_FIELDS)))
    best_policies(_table(instance)[sites], np.array(loads[:, 1:], dtype=np.float64, order="C"), answers)
    return answers
