"""A scenario as plain arrays, and the bridge by which compiled code asks any follower for charges."""

import ctypes
import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from bwlp_core import Scenario, Throughput
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import Answer, bundle
from bwlp_plugins._solver.charges.penalty import penalty_of
from bwlp_plugins._solver.costs.source import Costs, costs_of, shape_of

_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64, *[ctypes.c_void_p] * 4)
_MEMO_ROWS = {True: 1 << 12, False: 1 << 17}  # a compiled follower is not much slower than a cache miss
_LEAST_BATCH_ROWS = {True: 1 << 10, False: 1 << 14}

LIMITS = np.dtype([(name, np.float64) for name in ("least", "most", "quantile", "capacity_variance", "per_unit")])


@bundle
class Model:
    costs: Costs
    fixed_cost: Floats
    loads: Floats
    """A row for each of the follower's quantities. Then demand and variance if there are `limits`, and last a row
    of ones if `idle_is_banned`."""
    quantities: int
    """How many rows of `loads` are the follower's. With no rows at all, every charge is 0."""
    idle_is_banned: bool
    limits: Array
    """Per site, a record of LIMITS; empty if there are none."""
    penalty: float
    """It is paid for each unserved customer and each infeasible site, and more the further a limit is broken."""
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
    highest: Floats
    """One number: the highest finite charge so far."""


class Engine:
    """Owns a Model and a Batch, and runs kernels on them.

    A follower without a compiled kernel is reached through a C callback into Python. An exception cannot
    cross compiled code, so the callback keeps it, answers with zeros from then on, and `call` raises it.
    """

    def __init__(
        self, scenario: Scenario, *, allow_idle: bool | None = None, with_limits: bool = True, with_costs: bool = True
    ) -> None:
        self.scenario = scenario
        compiled = scenario.charge_kernel()
        self.is_compiled = compiled is not None or not scenario.has_inventory
        self._failure: BaseException | None = None
        self._callback = _CALLBACK(self._answer)
        quantities = scenario.loads.shape[1] if scenario.has_inventory else 0
        idle_is_banned = not (scenario.allow_idle if allow_idle is None else allow_idle)
        limits = scenario.throughput if with_limits else None
        rows = [*scenario.loads.T[:quantities], *((limits.demand, limits.variance) if limits else ())]
        rows += [np.ones(len(scenario.loads))] * idle_is_banned
        self.penalty = penalty_of(scenario)
        self._model = Model(
            costs_of(scenario) if with_costs else shape_of(scenario),
            scenario.instance.sites["fixed_cost"],
            np.array(rows).reshape(len(rows), len(scenario.loads)),
            quantities,
            idle_is_banned,
            _limit_records(limits),
            self.penalty.value,
            compiled.address if compiled else ctypes.cast(self._callback, ctypes.c_void_p).value or 0,
            np.array(compiled.table if compiled else (), dtype=np.float64).ravel(),
        )
        self._batches: list[Batch] = []
        self.batch = self.new_batch()

    @property
    def model(self) -> Model:
        if self._model.penalty != self.penalty.value:
            self._model = dataclasses.replace(self._model, penalty=self.penalty.value)
            for batch in self._batches:
                batch.memo[:] = 0
        return self._model

    def can_tell(self, highest_price: float) -> bool:
        """Whether prices up to this truly tell what is infeasible. If not, the penalty has risen: price again."""
        if highest_price < self.penalty.infeasible_from:
            return True
        return self.penalty.covers(max(float(batch.highest[0]) for batch in self._batches))

    def new_batch(self) -> Batch:
        model = self.model
        rows = max(_LEAST_BATCH_ROWS[self.is_compiled], (model.costs.n_sites + 2) * 2)
        batch = Batch(
            site=np.empty(rows, dtype=np.int64),
            load=np.empty((rows, len(model.loads))),
            target=np.empty(rows, dtype=np.uint64),
            charge=np.empty(rows),
            asked_memo_row=np.empty(rows, dtype=np.uint64),
            asked_site=np.empty(rows, dtype=np.int64),
            asked_load=np.empty((rows, model.quantities)),
            asked_charge=np.empty(rows),
            memo=np.zeros((_MEMO_ROWS[self.is_compiled] if model.quantities else 1, model.quantities + 2)),
            highest=np.zeros(1),
        )
        self._batches.append(batch)
        return batch

    def call(self, kernel: Callable[..., Answer], *arguments: Any, batch: Batch | None = None) -> Answer:
        """Return kernel(model, batch, *arguments). Only a compiled follower can answer another batch than its own."""
        answer = kernel(self.model, batch or self.batch, *arguments)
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


def _limit_records(limits: Throughput | None) -> Array:
    """A little wider than the run's own check, so that the order of a sum cannot rule a feasible network out."""
    records = np.zeros(len(limits.most) if limits else 0, dtype=LIMITS)
    if limits:
        records["least"], records["most"] = (
            limits.least * (1 - 2 * limits.tolerance),
            limits.most * (1 + 2 * limits.tolerance),
        )
        records["quantile"], records["capacity_variance"] = limits.quantile, limits.capacity_variance
        records["per_unit"] = len(records) / (limits.demand.sum() or 1.0)
    return records
