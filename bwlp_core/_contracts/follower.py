"""What a lower-level solver promises."""

import ctypes

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.background import behind
from bwlp_core._api.costing import plain_network
from bwlp_core._api.floors import floor_values, load_floor_values
from bwlp_core._api.follower import CHARGE, COST, Follower
from bwlp_core._api.instance import Instance
from bwlp_core._api.lower_level import ChargeKernel, LowerLevelSolver
from bwlp_core._api.scenario import Scenario
from bwlp_core._contracts.common import ROUNDING, Breach, on_trial, require, require_equal, sample_instance
from bwlp_core._engine import describe

_ROWS = 2000
_ROWS_ONE_BY_ONE = 40
_REIMBURSE = 0.75


def check_lower_level(
    lower_level: str | LowerLevelSolver | type[LowerLevelSolver], instance: Instance | None = None
) -> None:
    """Try a follower on the loads of many sets of customers. Give an `instance` if it needs its own columns.

    Its answers must be well formed, repeatable, and the same in a batch as one by one. Its floors must never
    exceed the charge, its `charge_kernel` must equal it, and its `details` must be JSON values. Floors and the
    kernel are tried with `reimburse` too, unless the follower has negative costs, which rule that out.
    """
    instance = instance or sample_instance()
    with on_trial(LowerLevelSolver, lower_level) as solver:
        scenario = Scenario(instance, solver, p=instance.n_sites)
        follower = behind(scenario).follower
        require(follower.has_inventory, "is never asked on this instance, which has no inventory columns")
        sites, loads = _batch(follower)
        answers = follower._ask(sites, loads)
        require(np.isfinite(answers[CHARGE]).any(), "finds no load of this instance feasible")
        require_equal(follower._ask(sites, loads), answers, "answers the same batch in two ways")
        for row in range(0, len(sites), max(1, len(sites) // _ROWS_ONE_BY_ONE)):
            alone = follower._ask(sites[[row]], loads[[row]])[:, 0]
            require_equal(alone[COST:], answers[COST:, row], "answers a load differently alone and in a batch")
        _ = follower.risk  # asking for it checks it
        _check_offers(follower, sites, loads)
        if answers[COST].min() >= 0:
            _check_offers(Follower(instance, solver, _REIMBURSE), sites, loads)
        network = plain_network(scenario, np.arange(instance.n_sites), instance.costs.argmin(axis=0))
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


def _check_offers(follower: Follower, sites: Indices, loads: Floats) -> None:
    """Hold the floors and the kernel against the charges."""
    charges = follower._ask(sites, loads)[CHARGE]
    when = f" when reimburse is {follower.reimburse}" if follower.reimburse else ""
    floors = {}
    if follower.tilted_floor is not None:
        floors["charge floor"] = np.where(loads[:, 0] > 0, floor_values(follower.tilted_floor, sites, loads[:, 0]), 0)
    if follower.load_floor is not None:
        floors["load floor"] = load_floor_values(follower.load_floor, sites, loads)
    for kind, values in floors.items():
        if (too_high := values > charges * (1 + ROUNDING)).any():
            row = too_high.argmax()
            place = follower.place(sites[row], loads[row]) + when
            require(values[row] < np.inf, f"has no piece of {kind} that covers {place}")
            raise Breach(f"has a {kind} of {values[row]:.10g}, above its charge of {charges[row]:.10g}, at {place}")
    if (kernel := follower.kernel) is not None:
        require_equal(kernel_charges(kernel, sites, loads), charges, f"has a charge kernel unlike its solve{when}")
