"""The follower with several products in one storage, under normally distributed demand."""

import importlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bwlp_core import ChargeFloor, ChargeKernel, DemandRisk, InputError, Instance, LoadFloor, Policies, TiltedFloor
from bwlp_plugins._arrays import Floats
from bwlp_plugins.lower_level._multi_product import product_details
from bwlp_plugins.lower_level._multi_product.products import (
    product_amounts,
    product_names,
    products_of,
    refuse_bad_products,
)
from bwlp_plugins.lower_level._stochastic import UnderUncertainty
from bwlp_plugins.lower_level._stochastic.floor import Usual, load_terms
from bwlp_plugins.lower_level._stochastic_multi_product.floor import UncertainFloors

_SUMMED = ("order_quantity", "backorders", "inventory_cost", "charge")
_MOST_KERNEL_PRODUCTS = 4  # as for `multi-product`, whose answers are quicker


class StochasticMultiProduct(UnderUncertainty):
    """Several products under normal demand, each with its own (r, Q) policy, that share a warehouse's storage."""

    name = "stochastic-multi-product"

    def prepare(self) -> None:
        importlib.import_module(f"{__name__}.policy")

    def check(self, instance: Instance) -> None:
        culprit, names = f'lower-level solver "{self.name}"', product_names(instance)
        refuse_bad_products(instance, culprit, ("lead_time",))
        given = [
            column.removeprefix("demand_std:") for column in instance.customers if column.startswith("demand_std:")
        ]
        problems = [
            *(
                f'{culprit} needs the column "demand_std:{name}" on the customers'
                for name in names
                if name not in given and (given or "demand_std" not in instance.customers)
            ),
            *(f'the customers have "demand_std:{name}", but no "demand:{name}"' for name in given if name not in names),
        ]
        if problems:
            raise InputError(*problems)

    def customer_loads(self, instance: Instance) -> Floats:
        """The total demand, then each product's, and then each product's variance."""
        demands = product_amounts(instance, "demand")
        return np.column_stack([demands.sum(axis=1), demands, _variances(instance)])

    def solve(self, instance: Instance, sites: NDArray[np.int64], loads: Floats) -> Policies:
        answers = self._answers(instance, sites, loads)
        return Policies(*(answers[field].sum(axis=1) for field in _SUMMED))

    def details(self, instance: Instance, site: int, load: Floats) -> dict[str, Any]:
        products, (demand, variance) = products_of(instance), load[1:].reshape(2, -1)
        answers = {field: values[0] for field, values in self._answers(instance, np.array([site]), load[None]).items()}
        lead_time, quantile, storage_std = self._risk(instance)[site].T
        start, quantity, volume = answers["safety_stock"], answers["order_quantity"], products.volume[site]
        margin = quantile * np.sqrt(lead_time * variance)
        joint_margin = np.hypot.reduce([*(volume * margin), quantile[0] * storage_std[0]])
        used = volume @ np.maximum(start + quantity, -margin) + joint_margin
        backlog_left = products.data.max_backorders[site] - (margin - start)
        return product_details(
            product_names(instance),
            {"demand": demand, **answers, "reorder_point": lead_time * demand + start},
            used,
            used >= products.capacity[site] * (1 - 1e-9),
            ((margin > 0) | (start < 0)) & (backlog_left < 1e-9 * (quantity + margin)),
        )

    def demand_risk(self, instance: Instance) -> DemandRisk:
        return DemandRisk(self._quantile, _variances(instance).sum(axis=1))

    def charge_floor(self, instance: Instance, reimburse: float = 0.0) -> ChargeFloor | TiltedFloor:
        return self._floors(instance, reimburse).in_total()

    def load_floor(self, instance: Instance, reimburse: float = 0.0) -> LoadFloor:
        floors, pairs = self._floors(instance, reimburse), []
        for k, data in enumerate(floors.term_data()):
            loads = np.column_stack([floors.demands[:, k], floors.variances[:, k]])
            pairs.append(
                load_terms(data, floors.risk[:, k], loads, Usual.of(instance), reimburse, floors.demands.shape[1])
            )
        in_demands, in_variances = zip(*pairs, strict=True)
        return LoadFloor([None, *in_demands, *in_variances], floors.otherwise())

    def charge_kernel(self, instance: Instance, reimburse: float = 0.0) -> ChargeKernel | None:
        from bwlp_plugins.lower_level._stochastic_multi_product.policy import charges_address

        products = products_of(instance)
        if np.isfinite(products.data.storage_capacity).sum(axis=1).max() > _MOST_KERNEL_PRODUCTS:
            return None
        return ChargeKernel(charges_address(), self._table(instance, reimburse))

    def _risk(self, instance: Instance) -> Floats:
        """Shape (sites, products, 3): L, z and s."""
        sites = instance.sites
        own = (f"lead_time:{name}" for name in product_names(instance))
        lead_time = np.column_stack([sites[column if column in sites else "lead_time"] for column in own])
        storage_std = np.reshape(sites.get("storage_capacity_std", 0.0), (-1, 1))
        return np.stack(np.broadcast_arrays(lead_time, self._quantile, storage_std), axis=2)

    def _floors(self, instance: Instance, reimburse: float) -> UncertainFloors:
        demands = product_amounts(instance, "demand")
        return UncertainFloors(products_of(instance), demands, reimburse, _variances(instance), self._risk(instance))

    def _table(self, instance: Instance, reimburse: float = 0.0) -> Floats:
        products = products_of(instance)
        capacity = products.capacity.repeat(products.volume.shape[1])
        return products.kernel_table(
            reimburse, self._risk(instance).reshape(len(capacity), -1), products.volume.ravel(), capacity
        )

    def _answers(self, instance: Instance, sites: NDArray[np.int64], loads: Floats) -> dict[str, Floats]:
        """Each with shape (batch, products)."""
        from bwlp_plugins.lower_level._stochastic_multi_product.policy import best_policies

        handling, sites = products_of(instance).data.handling_cost[sites], np.array(sites, dtype=np.int64)
        quantity, start, cost, fill_rate = answers = np.zeros((4, *handling.shape))
        cost[:] = np.inf
        best_policies(self._table(instance), sites, np.array(loads, dtype=np.float64).ravel(), answers)
        return {
            "order_quantity": quantity,
            "backorders": np.maximum(-start, 0.0) + 0.0,
            "inventory_cost": cost,
            "charge": handling * quantity,
            "safety_stock": start + 0.0,
            "fill_rate": fill_rate,
        }


def _variances(instance: Instance) -> Floats:
    if not any(column.startswith("demand_std:") for column in instance.customers):  # shared in proportion to demand
        demands = product_amounts(instance, "demand")
        totals = demands.sum(axis=1, keepdims=True)
        shares = np.divide(demands, totals, out=np.zeros_like(demands), where=totals > 0)
        return instance.customers["demand_std"][:, None] ** 2 * shares
    return product_amounts(instance, "demand_std") ** 2
