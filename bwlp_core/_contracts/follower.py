"""What a lower-level solver promises."""

import ctypes

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.follower import Follower, floor_values
from bwlp_core._api.instance import Instance
from bwlp_core._api.lower_level import ChargeFloor, ChargeKernel, LowerLevelSolver
from bwlp_core._api.scenario import Scenario
from bwlp_core._contracts.common import ROUNDING, Breach, on_trial, require, require_equal, sample_instance
from bwlp_core._engine import describe

_ROWS = 2000
_ROWS_ONE_BY_ONE = 40


def check_lower_level(
    lower_level: str | LowerLevelSolver | type[LowerLevelSolver], instance: Instance | None = None
) -> None:
    """Try a follower on the loads of many sets of customers. Give an `instance` if it needs its own columns.

    Its answers must be well formed, repeatable, and the same in a batch as one by one. Its `charge_floor`
    must never exceed the charge, its `charge_kernel` must equal it, and its `details` must be JSON values.
    """
    instance = instance or sample_instance()
    with on_trial(LowerLevelSolver, lower_level) as solver:
        scenario = Scenario(instance, solver, p=instance.n_sites)
        follower = scenario._follower
        require(follower.has_inventory, "is never asked on this instance, which has no inventory columns")
        sites, loads = _batch(follower)
        answers = follower._ask(sites, loads)
        require(np.isfinite(answers[3]).any(), "finds no load of this instance feasible")
        require_equal(follower._ask(sites, loads), answers, "answers the same batch in two ways")
        for row in range(0, len(sites), max(1, len(sites) // _ROWS_ONE_BY_ONE)):
            alone = follower._ask(sites[[row]], loads[[row]])[:, 0]
            require_equal(alone[2:], answers[2:, row], "answers a load differently alone and in a batch")
        if follower.floor is not None:
            _check_floor(follower, follower.floor, sites, loads, answers[3])
        if (kernel := scenario.charge_kernel()) is not None:
            require_equal(kernel_charges(kernel, sites, loads), answers[3], "has a charge kernel unlike its solve")
        network = scenario._network(np.arange(instance.n_sites), instance.costs.argmin(axis=0))
        if network.fault is None:
            describe.warehouses(scenario, network, with_details=True)


def kernel_charges(kernel: ChargeKernel, sites: Indices, loads: Floats) -> Floats:
    charges = np.full(len(sites), np.nan)
    inputs = [np.ascontiguousarray(sites, np.int64), *(np.ascontiguousarray(a, float) for a in (loads, kernel.table))]
    function = ctypes.CFUNCTYPE(None, ctypes.c_int64, *[ctypes.c_void_p] * 4)(kernel.address)
    function(len(sites), *(array.ctypes.data for array in (*inputs, charges)))
    return charges


def _batch(follower: Follower) -> tuple[Indices, Floats]:
    """Sets of every size, from one customer to all, at random sites."""
    rng = np.random.default_rng(0)
    count = len(follower.loads)
    sizes = np.geomspace(1, count, _ROWS).round().astype(int)
    loads = np.array([follower.loads[rng.choice(count, size, replace=False)].sum(axis=0) for size in sizes])
    loads = rng.permutation(loads[loads.any(axis=1)])
    require(len(loads), "gives every customer of this instance a load of 0")
    return rng.integers(follower.instance.n_sites, size=len(loads)), loads


def _check_floor(follower: Follower, floor: ChargeFloor, sites: Indices, loads: Floats, charges: Floats) -> None:
    floors = floor_values(floor, sites, loads[:, 0])
    for row in np.flatnonzero((floors > charges * (1 + ROUNDING)) & (loads[:, 0] > 0)):
        place = f'site "{follower.instance.site_ids[sites[row]]}" with load {loads[row].tolist()}'
        require(floors[row] < np.inf, f"has no piece of charge floor that covers {place}")
        raise Breach(f"has a charge floor of {floors[row]:.10g}, above its charge of {charges[row]:.10g}, at {place}")
