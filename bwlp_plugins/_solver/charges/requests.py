"""Answering a batch of requests for charges from inside compiled code."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from bwlp_plugins._arrays import Floats
from bwlp_plugins._jit import helper, inlined, intrinsic, unsigned
from bwlp_plugins._solver.charges.model import Batch, Model

ROUNDING = 1e-11  # what is left of a load after subtractions, as a share of it, counts as nothing below this
_CHARGE, _SITE, _LOAD = range(3)  # the columns of the memo
_HASH_MULTIPLIER = 0x2545F4914F6CDD1D


@intrinsic
def _call_follower(_: Any, address: Any, count: Any, sites: Any, loads: Any, table: Any, charges: Any) -> Any:
    """Call the C function of a ChargeKernel. Its address is an argument, so compiled code can be cached."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arrays = zip(signature.args[2:], values[2:], strict=True)
        arguments = [values[1], *(context.make_array(kind)(context, builder, value).data for kind, value in arrays)]
        function = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(values[0], function.as_pointer()), arguments)
        return context.get_dummy_value()

    return types.void(types.int64, types.int64, sites, loads, table, charges), generate


@inlined
def _memo_row(batch: Batch, row: int) -> int:
    key = batch.site[row]
    for part in range(batch.memo.shape[1] - _LOAD):
        bits = np.float64(batch.load[row, part]).view(np.int64)
        key = (key + (bits ^ (bits >> 32)) * _HASH_MULTIPLIER) * _HASH_MULTIPLIER
    return unsigned((key >> 44) & (len(batch.memo) - 1))


@inlined
def _breach(model: Model, site: int, demand: float, variance: float) -> float:
    """By how much a load is outside the site's limits, in units of the mean demand per site; else 0."""
    limits = model.limits[site]
    needed = demand + limits.quantile * np.sqrt(variance + limits.capacity_variance)
    return float(max(needed - limits.most, limits.least - demand, 0.0) * limits.per_unit)


@helper
def add_charges(model: Model, batch: Batch, count: int, totals: Floats) -> None:
    """Add the charge of each of the first `count` requests to `totals[target]`.

    The same warehouse with the same load recurs all the time in a search, so the follower hears only of
    requests that are not in the memo. There, a negative charge stands for an answer that is still awaited.
    """
    memo, loads, quantities = batch.memo, batch.load, model.quantities
    asked = 0
    for row in range(count):
        site, at = batch.site[row], _memo_row(batch, row)
        known, empty = memo[at, _SITE] == site, True
        for part in range(quantities):
            known &= memo[at, _LOAD + part] == loads[row, part]
            empty &= loads[row, part] == 0.0
        breach = _breach(model, site, loads[row, quantities], loads[row, quantities + 1]) if len(model.limits) else 0.0
        if breach > 0.0 or (model.idle_is_banned and loads[row, -1] < 0.5):
            batch.charge[row] = model.penalty * (1.0 + breach)
        elif empty:
            batch.charge[row] = 0.0
        elif known:
            batch.charge[row] = memo[at, _CHARGE]
        else:
            batch.asked_site[asked], batch.asked_memo_row[asked], memo[at, _SITE] = site, at, site
            for part in range(quantities):
                batch.asked_load[asked, part] = memo[at, _LOAD + part] = loads[row, part]
            asked += 1
            batch.charge[row] = memo[at, _CHARGE] = -asked
    answers = batch.asked_charge
    if asked:
        _call_follower(model.charge_address, asked, batch.asked_site, batch.asked_load, model.charge_table, answers)
    for row in range(asked):  # where two share a row of the memo, the later one is written last, as its key was
        if 0.0 <= answers[row] < np.inf:
            batch.highest[0] = max(batch.highest[0], answers[row])
        else:
            answers[row] = model.penalty
        memo[batch.asked_memo_row[row], _CHARGE] = answers[row]
    for row in range(count):
        charge = batch.charge[row]
        answer = answers[unsigned(max(-charge - 1.0, 0.0))]
        totals[batch.target[row]] += answer if charge < 0.0 else charge


@inlined
def load_without(load: float, removed: float) -> float:
    """load − removed, and exactly 0 where only rounding is left: a charge can jump at 0."""
    left = load - removed
    return left if left > ROUNDING * load else 0.0
