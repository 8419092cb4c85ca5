"""Settling a batch of requests for charges from inside compiled code."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from bwlp_plugins._compiled.model import Batch, Model
from bwlp_plugins._jit import Floats, helper, inlined

ROUNDING = 1e-11  # what is left of a load after subtractions, as a share of it, counts as nothing below this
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
def _memo_row(memo: Floats, site: int, loads: Floats, row: int) -> int:
    key = site
    for part in range(memo.shape[1] - 2):
        key = ((key ^ (key >> 29)) + np.float64(loads[row, part]).view(np.int64)) * _HASH_MULTIPLIER
        key = (key ^ (key >> 32)) * _HASH_MULTIPLIER
    return (key >> 40) & (len(memo) - 1)


@inlined
def _remember(memo: Floats, site: int, loads: Floats, row: int, charge: float) -> None:
    at = _memo_row(memo, site, loads, row)
    memo[at, 0], memo[at, 1] = charge, site
    for part in range(memo.shape[1] - 2):
        memo[at, 2 + part] = loads[row, part]


@helper
def settle(model: Model, batch: Batch, count: int, totals: Floats) -> None:
    """Add the charge of each of the first `count` requests to `totals[target]`.

    The same warehouse with the same load recurs all the time in a search, so the follower hears only of
    requests that are not in the memo. There, a negative charge stands for an answer that is still awaited.
    """
    memo, loads, quantities = batch.memo, batch.load, model.quantities
    asked = 0
    for row in range(count):
        site = batch.site[row]
        at = _memo_row(memo, site, loads, row)
        known, empty = memo[at, 1] == site, True
        for part in range(quantities):
            known &= memo[at, 2 + part] == loads[row, part]
            empty &= loads[row, part] == 0.0
        batch.source[row] = -1
        if loads.shape[1] > quantities and loads[row, quantities] < 0.5:
            totals[batch.target[row]] += model.penalty
        elif empty:
            continue
        elif not known:
            batch.source[row], batch.asked_site[asked] = asked, site
            for part in range(quantities):
                batch.asked_load[asked, part] = loads[row, part]
            asked += 1
            _remember(memo, site, loads, row, -float(asked))
        elif memo[at, 0] < 0.0:
            batch.source[row] = -int(memo[at, 0]) - 1
        else:
            totals[batch.target[row]] += memo[at, 0]
    if asked == 0:
        return
    charges = batch.asked_charge
    _call_follower(model.charge_address, asked, batch.asked_site, batch.asked_load, model.charge_table, charges)
    for row in range(asked):
        if not 0.0 <= charges[row] < model.penalty:
            charges[row] = model.penalty
        _remember(memo, batch.asked_site[row], batch.asked_load, row, charges[row])
    for row in range(count):
        if batch.source[row] >= 0:
            totals[batch.target[row]] += charges[batch.source[row]]


@inlined
def less(load: float, removed: float) -> float:
    """load − removed, and exactly 0 where only rounding is left: a charge can jump at 0."""
    left = load - removed
    return left if left > ROUNDING * load else 0.0
