"""The follower with several products that share a warehouse's storage."""

import importlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bwlp_core import ChargeFloor, ChargeKernel, Instance, LowerLevelSolver, Policies
from bwlp_plugins.lower_level._columns import Floats, inventory_columns
from bwlp_plugins.lower_level._multi_product.products import product_columns, product_names, refuse_bad_products

_MARGIN = 1e-9  # by which the floor is lowered, against rounding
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
            if quantity > 0 and owed >= data.max_backorders[site] * (1 - 1e-9):
                owing_most.append(f"max_backorders:{product}")
        full = used >= inventory_columns(instance.sites).storage_capacity[site] * (1 - 1e-9)
        return {"storage_used": used, "binding_limits": ["storage_capacity"] * bool(full) + owing_most} | fields

    def charge_floor(self, instance: Instance) -> ChargeFloor:
        """The lesser of two pieces, one of which holds for any load.

        With storage to spare, each Q is at least the product's economic order quantity. The sum of their
        charges is √D times a concave function of the product mix, which is least at some one customer's mix.
        With storage full, Σ volume·Q ≥ cap, so the charge is at least cap times the least o/volume.
        """
        loads = self.customer_loads(instance)
        mixes = np.sqrt(loads[loads[:, 0] > 0, 1:] / loads[loads[:, 0] > 0, :1])
        rates, when_full = [], np.full(instance.n_sites, np.inf)
        for data, _ in (product_columns(instance, product) for product in product_names(instance)):
            holding = np.where(data.holding_cost > 0, data.holding_cost, np.inf)
            rates.append(data.handling_cost * np.sqrt(2 * data.order_cost / holding))
            fills = (data.order_cost > 0) & np.isfinite(data.storage_capacity)
            when_full[fills] = np.minimum(when_full[fills], data.handling_cost[fills] * data.storage_capacity[fills])
        rate = np.array([(mixes @ own).min() if len(mixes) else 0.0 for own in np.column_stack(rates)])
        limited, zeros = np.isfinite(when_full), np.zeros(instance.n_sites)
        return ChargeFloor(
            low=np.column_stack([zeros, np.where(limited, 0.0, np.inf)]),
            high=np.column_stack([zeros + np.inf, np.where(limited, np.inf, 0.0)]),
            constant=(1 - _MARGIN) * np.column_stack([zeros, np.where(limited, when_full, 0.0) ** 2]),
            linear=(1 - _MARGIN) * np.column_stack([rate**2, zeros]),
            quadratic=np.column_stack([zeros, zeros]),
        )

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
