"""The deterministic follower, in closed form."""

import importlib

import numpy as np
from numpy.typing import NDArray

from bwlp_core import ChargeFloor, ChargeKernel, Instance, LowerLevelSolver, Policies, TiltedFloor
from bwlp_plugins._arrays import Floats
from bwlp_plugins.lower_level._columns import REQUIRED, inventory_columns, refuse_unbounded, row_table


class Lagrange(LowerLevelSolver):
    """The economic order quantity with backorders and limits, solved in closed form from the KKT conditions."""

    name = "lagrange"
    site_columns = REQUIRED

    def prepare(self) -> None:
        importlib.import_module(f"{__name__}.policy")

    def check(self, instance: Instance) -> None:
        refuse_unbounded(instance, inventory_columns(instance.sites))

    def solve(self, instance: Instance, sites: NDArray[np.int64], loads: Floats) -> Policies:
        from bwlp_plugins.lower_level._lagrange.policy import best_policies

        answers = np.empty((3, len(sites)))
        best_policies(
            _table(instance), np.array(sites, dtype=np.int64), np.array(loads[:, 0], dtype=np.float64), answers
        )
        return Policies(*answers)

    def charge_floor(self, instance: Instance, reimburse: float = 0.0) -> ChargeFloor | TiltedFloor:
        from bwlp_plugins.lower_level._lagrange.floor import exact_floor

        return exact_floor(inventory_columns(instance.sites), reimburse)

    def charge_kernel(self, instance: Instance, reimburse: float = 0.0) -> ChargeKernel:
        from bwlp_plugins.lower_level._lagrange.policy import charges_address

        return ChargeKernel(charges_address(), _table(instance, reimburse))


def _table(instance: Instance, reimburse: float = 0.0) -> Floats:
    return row_table(inventory_columns(instance.sites), reimburse)
