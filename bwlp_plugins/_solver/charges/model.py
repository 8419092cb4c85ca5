"""A scenario as plain arrays, and the bridge by which compiled code asks any follower for charges."""

import ctypes
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from bwlp_core import Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import Answer, bundle
from bwlp_plugins._solver.costs.source import Costs, costs_of, dearest

_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64, *[ctypes.c_void_p] * 4)
_MEMO_ROWS = {True: 1 << 12, False: 1 << 17}  # a compiled follower is not much slower than a cache miss
_LEAST_BATCH_ROWS = {True: 1 << 10, False: 1 << 14}


@bundle
class Model:
    costs: Costs
    fixed_cost: Floats
    loads: Floats
    """A row for each of the follower's quantities, then one of ones if customers are counted to spot idle sites."""
    quantities: int
    """How many rows of `loads` are the follower's. With no rows at all, every charge is 0."""
    penalty: float
    """Above the cost of any feasible network. It is paid for each unserved customer and each infeasible site."""
    charge_address: int
    charge_table: Floats


@bundle
class Batch:
    """Requests for charges, the part of them that the follower is asked, and a memo of its answers."""

    site: Array
    load: Floats
    target: Array
    """Where `add_charges` adds each request's charge."""
    charge: Floats
    asked_memo_row: Array
    asked_site: Array
    asked_load: Floats
    asked_charge: Floats
    memo: Floats
    """Rows of charge, site and load, placed by a hash of the last two."""


class Engine:
    """Owns a Model and a Batch, and runs kernels on them.

    A follower without a compiled kernel is reached through a C callback into Python. An exception cannot
    cross compiled code, so the callback keeps it, answers with zeros from then on, and `call` raises it.
    """

    def __init__(self, scenario: Scenario, *, allow_idle: bool | None = None) -> None:
        self.scenario = scenario
        compiled = scenario.charge_kernel()
        self.is_compiled = compiled is not None or not scenario.has_inventory
        self._failure: BaseException | None = None
        self._callback = _CALLBACK(self._answer)
        quantities = scenario.loads.shape[1] if scenario.has_inventory else 0
        counted = not (scenario.allow_idle if allow_idle is None else allow_idle)
        self.model = Model(
            costs_of(scenario),
            scenario.instance.sites["fixed_cost"],
            np.vstack([scenario.loads.T[:quantities], np.ones((int(counted), len(scenario.loads)))]).copy(),
            quantities,
            cost_ceiling(scenario),
            compiled.address if compiled else ctypes.cast(self._callback, ctypes.c_void_p).value or 0,
            np.array(compiled.table if compiled else (), dtype=np.float64).ravel(),
        )
        self.batch = self.new_batch()
        self.infeasible_from = 0.99 * self.model.penalty  # rounding can leave a price just under the penalty in it

    def new_batch(self) -> Batch:
        model = self.model
        rows = max(_LEAST_BATCH_ROWS[self.is_compiled], (model.costs.n_sites + 2) * 2)
        return Batch(
            site=np.empty(rows, dtype=np.int64),
            load=np.empty((rows, len(model.loads))),
            target=np.empty(rows, dtype=np.uint64),
            charge=np.empty(rows),
            asked_memo_row=np.empty(rows, dtype=np.uint64),
            asked_site=np.empty(rows, dtype=np.int64),
            asked_load=np.empty((rows, model.quantities)),
            asked_charge=np.empty(rows),
            memo=np.zeros((_MEMO_ROWS[self.is_compiled] if model.quantities else 1, model.quantities + 2)),
        )

    def call(self, kernel: Callable[..., Answer], *arguments: Any) -> Answer:
        """Return kernel(model, batch, *arguments)."""
        answer = kernel(self.model, self.batch, *arguments)
        if self._failure is not None:
            failure, self._failure = self._failure, None
            self.batch.memo[:] = 0
            raise failure
        return answer

    def _answer(self, count: int, *_: int) -> None:
        batch = self.batch
        batch.asked_charge[:count] = 0
        if self._failure is None:
            try:
                batch.asked_charge[:count] = self.scenario.charges(batch.asked_site[:count], batch.asked_load[:count])
            except BaseException as failure:
                self._failure = failure


_ceilings: "weakref.WeakKeyDictionary[Scenario, float]" = weakref.WeakKeyDictionary()


def cost_ceiling(scenario: Scenario) -> float:
    """A cost far above that of any feasible network: charges are sampled over the whole range of loads."""
    if scenario not in _ceilings:
        instance = scenario.instance
        shares = np.array([1, 1 / 4, 1 / 32, 1 / 1024])
        sites = np.repeat(np.arange(instance.n_sites), len(shares))
        loads = np.tile(shares, instance.n_sites)[:, None] * scenario.loads.sum(axis=0)
        charges = scenario.charges(sites, loads).reshape(-1, len(shares))
        if np.isinf(charges).any():  # a follower with limits may be able to serve only single customers
            lightest = scenario.loads[np.where(scenario.loads.any(axis=1), scenario.loads[:, 0], np.inf).argmin()]
            light = scenario.charges(np.arange(instance.n_sites), np.tile(lightest, (instance.n_sites, 1)))
            charges = np.column_stack([charges, light * 100])
        highest = charges.max(axis=1, where=charges < np.inf, initial=0)
        _ceilings[scenario] = float(
            2 * (dearest(costs_of(scenario)).sum() + instance.sites["fixed_cost"].sum()) + 100 * highest.sum() + 1
        )
    return _ceilings[scenario]
