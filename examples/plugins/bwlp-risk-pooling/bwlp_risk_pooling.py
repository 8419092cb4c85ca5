"""A follower for bwlp in plain NumPy: the risk-pooling model of Daskin, Coullard and Shen (2002).

In that model the company owns its warehouses, so run it with `--set reimburse=1`, and usually with `-p auto`.
"""

import numpy as np
from pydantic import Field

from bwlp_core import ChargeFloor, DemandRisk, InputError, Instance, LoadFloor, LowerLevelSolver, Policies


class RiskPooling(LowerLevelSolver):
    """The economic order quantity, with a safety stock of a fixed number of deviations.

    A warehouse with demand D and variance V orders Q = √(2·A·D/h), keeps the safety stock z·√(L·V), and pays
    √(2·A·h·D) + h·z·√(L·V). Without `demand_std`, demand is Poisson: its variance is its mean.
    """

    name = "risk-pooling"
    site_columns = ("handling_cost", "order_cost", "holding_cost", "lead_time")

    safety_factor: float = Field(default=1.96, ge=0, description="z, the safety stock in deviations of demand.")

    def check(self, instance: Instance) -> None:
        if (is_free := instance.sites["holding_cost"] == 0).any():
            raise InputError(f'site "{instance.site_ids[is_free.argmax()]}": holding_cost must be above 0')

    def customer_loads(self, instance: Instance) -> np.ndarray:
        data = instance.customers
        return np.column_stack([data["demand"], data["demand_std"] ** 2 if "demand_std" in data else data["demand"]])

    def solve(self, instance: Instance, sites: np.ndarray, loads: np.ndarray) -> Policies:
        quantity, safety_stock = (self._stock_rates(instance)[sites] * np.sqrt(loads)).T
        cost = instance.sites["holding_cost"][sites] * (quantity + safety_stock)
        return Policies(order_quantity=quantity, backorders=np.zeros(len(sites)), cost=cost)

    def details(self, instance: Instance, site: int, load: np.ndarray) -> dict[str, float]:
        _, safety_stock = self._stock_rates(instance)[site] * np.sqrt(load)
        return {
            "safety_stock": safety_stock,
            "reorder_point": instance.sites["lead_time"][site] * load[0] + safety_stock,
        }

    def demand_risk(self, instance: Instance) -> DemandRisk:
        _, variance = self.customer_loads(instance).T
        return DemandRisk(self.safety_factor, variance)

    def charge_floor(self, instance: Instance, reimburse: float = 0.0) -> ChargeFloor:
        """No load has less variance per unit of demand than the steadiest customer. Exact if all are alike in that."""
        demand, variance = self.customer_loads(instance).T
        least_ratio = (variance[demand > 0] / demand[demand > 0]).min() if demand.any() else 0.0
        return _root(self._charge_rates(instance, reimburse) @ np.sqrt([1, least_ratio]))

    def load_floor(self, instance: Instance, reimburse: float = 0.0) -> LoadFloor:
        """The charge itself: a root of D and a root of V."""
        return LoadFloor([_root(rate) for rate in self._charge_rates(instance, reimburse).T])

    def _stock_rates(self, instance: Instance) -> np.ndarray:
        """Per site, Q over √D and the safety stock over √V."""
        data = instance.sites
        quantity = np.sqrt(2 * data["order_cost"] / data["holding_cost"])
        return np.column_stack([quantity, self.safety_factor * np.sqrt(data["lead_time"])])

    def _charge_rates(self, instance: Instance, reimburse: float) -> np.ndarray:
        """Per site, the charge's factors of √D and √V."""
        reimbursed = reimburse * instance.sites["holding_cost"]
        return self._stock_rates(instance) * np.column_stack([instance.sites["handling_cost"] + reimbursed, reimbursed])


def _root(rate: np.ndarray) -> ChargeFloor:
    zeros = np.zeros((len(rate), 1))
    return ChargeFloor(low=zeros, high=zeros + np.inf, constant=zeros, linear=rate[:, None] ** 2, quadratic=zeros)
