"""The follower under normally distributed demand."""

import importlib
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from bwlp_core import (
    ChargeFloor,
    ChargeKernel,
    DemandRisk,
    Instance,
    LoadFloor,
    LowerLevelSolver,
    Policies,
    TiltedFloor,
)
from bwlp_plugins._arrays import Floats
from bwlp_plugins.lower_level._columns import REQUIRED, inventory_columns, refuse_unbounded, risk_columns, row_table
from bwlp_plugins.lower_level._stochastic.floor import Usual, demand_floor, load_terms


class UnderUncertainty(LowerLevelSolver):
    """A follower that keeps its limits with a given probability."""

    service_level: float = Field(
        default=0.95,
        ge=0.5,
        lt=1,
        description="The chance that an order cycle keeps the storage or backlog limit, and a period the throughput's.",
    )

    @property
    def _quantile(self) -> float:
        return NormalDist().inv_cdf(self.service_level)


class Stochastic(UnderUncertainty):
    """The best continuous-review (r, Q) policy under normal demand, with risk pooled over a warehouse's customers."""

    name = "stochastic"
    site_columns = (*REQUIRED, "lead_time")
    customer_columns = ("demand_std",)

    def prepare(self) -> None:
        importlib.import_module(f"{__name__}.policy")

    def check(self, instance: Instance) -> None:
        refuse_unbounded(instance, inventory_columns(instance.sites))

    def customer_loads(self, instance: Instance) -> Floats:
        return np.column_stack([instance.customers["demand"], instance.customers["demand_std"] ** 2])

    def solve(self, instance: Instance, sites: NDArray[np.int64], loads: Floats) -> Policies:
        quantity, safety_stock, cost, _ = self._answers(instance, sites, loads)
        return Policies(quantity, np.maximum(-safety_stock, 0.0) + 0.0, cost)

    def details(self, instance: Instance, site: int, load: Floats) -> dict[str, Any]:
        quantity, safety_stock, _, fill_rate = self._answers(instance, np.array([site]), load[None])[:, 0]
        data, (demand, variance) = inventory_columns(instance.sites), load
        lead_time, quantile, storage_std = risk_columns(instance.sites, self._quantile)[site]
        margin = quantile * np.sqrt(lead_time * variance)
        storage_margin = np.hypot(margin, quantile * storage_std)
        room = {
            "storage_capacity": data.storage_capacity[site] - (safety_stock + quantity + storage_margin),
            "max_backorders": data.max_backorders[site] - (margin - safety_stock),
        }
        return {
            "reorder_point": lead_time * demand + safety_stock,
            "safety_stock": safety_stock + 0.0,
            "fill_rate": fill_rate,
            "binding_limits": [limit for limit, left in room.items() if left < 1e-9 * (quantity + storage_margin)],
        }

    def demand_risk(self, instance: Instance) -> DemandRisk:
        return DemandRisk(self._quantile, instance.customers["demand_std"] ** 2)

    def charge_floor(self, instance: Instance, reimburse: float = 0.0) -> ChargeFloor | TiltedFloor | None:
        risk, loads = risk_columns(instance.sites, self._quantile), self.customer_loads(instance)
        return demand_floor(inventory_columns(instance.sites), risk, loads, Usual.of(instance), reimburse)

    def load_floor(self, instance: Instance, reimburse: float = 0.0) -> LoadFloor:
        risk, loads = risk_columns(instance.sites, self._quantile), self.customer_loads(instance)
        return LoadFloor(load_terms(inventory_columns(instance.sites), risk, loads, Usual.of(instance), reimburse))

    def charge_kernel(self, instance: Instance, reimburse: float = 0.0) -> ChargeKernel:
        from bwlp_plugins.lower_level._stochastic.policy import charges_address

        return ChargeKernel(charges_address(), self._table(instance, reimburse))

    def _table(self, instance: Instance, reimburse: float = 0.0) -> Floats:
        return row_table(inventory_columns(instance.sites), reimburse, risk_columns(instance.sites, self._quantile))

    def _answers(self, instance: Instance, sites: NDArray[np.int64], loads: Floats) -> Floats:
        from bwlp_plugins.lower_level._stochastic.policy import best_policies

        answers = np.empty((4, len(sites)))
        loads = np.array(loads, dtype=np.float64, order="C")
        best_policies(self._table(instance), np.array(sites, dtype=np.int64), loads, answers)
        return answers
