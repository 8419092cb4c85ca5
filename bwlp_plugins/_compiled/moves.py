"""The fast swap: one pass over the customers prices an incoming site against every outgoing one.

The location term follows Resende and Werneck. For the inventory term the same pass records which loads
move, so that the follower is asked only about warehouses whose load changes.
"""

from typing import NamedTuple

import numpy as np

from bwlp_plugins._compiled.charges import less
from bwlp_plugins._compiled.layout import Layout
from bwlp_plugins._compiled.model import Batch, Model
from bwlp_plugins._jit import Array, Floats, inlined

CAPTURED, INHERITED = 0, 1


class Effect(NamedTuple):
    """What one incoming site does to a layout. It is all zeros between two sites."""

    customer: Array
    """The customers that the site can win, and beside them its `cost` for each."""
    cost: Floats
    touched: Array
    """The slots that serve them; `is_touched` marks the same."""
    is_touched: Array
    relief: Floats
    """Per slot, by how much the site makes it cheaper to close."""
    flow: Floats
    """Per slot, the load CAPTURED from it in any case, and that INHERITED if it closes."""
    diverted: Floats
    """The part of `Layout.fallback` that goes to the site instead."""


def new_effect(layout: Layout) -> Effect:
    slots, width = layout.load.shape
    return Effect(
        customer=np.zeros(len(layout.first) + 1, dtype=np.uint32),
        cost=np.zeros(len(layout.first) + 1),
        touched=np.zeros(slots, dtype=np.int64),
        is_touched=np.zeros(slots, dtype=np.bool_),
        relief=np.zeros(slots),
        flow=np.zeros((slots, 2, width)),
        diverted=np.zeros((slots, slots, width)),
    )


@inlined
def find_winnable(effect: Effect, row: Floats, limit: Floats) -> int:
    """List the customers whose cost in `row` is within their limit, without a branch to mispredict."""
    count = np.uint64(0)
    for j in range(len(row)):
        effect.customer[count] = j
        count += np.uint64(row[j] <= limit[j])
    for hit in range(count):
        effect.cost[hit] = row[effect.customer[hit]]
    return int(np.int64(count))


@inlined
def weigh(model: Model, layout: Layout, effect: Effect, site: int, count: int) -> tuple[float, int]:
    """Fill the effect from its first `count` customers. Return the location cost of adding, and the slots touched."""
    change, touched = model.fixed_cost[site], 0
    for hit in range(count):
        j, cost = effect.customer[hit], effect.cost[hit]
        first, second, best, next_best = layout.first[j], layout.second[j], layout.first_cost[j], layout.second_cost[j]
        if not effect.is_touched[first]:
            effect.is_touched[first], effect.touched[touched] = True, first
            touched += 1
        change += min(cost - best, 0.0)
        effect.relief[first] += next_best - max(cost, best)
        if model.loads.shape[1] == 0 or (cost == next_best and site > layout.site[second]):
            continue
        kind = np.uint32(cost > best)
        if cost == best and site > layout.site[first]:
            kind = np.uint32(INHERITED)
        for part in range(model.loads.shape[1]):
            effect.flow[first, kind, part] += model.loads[j, part]
            effect.diverted[first, second, part] += model.loads[j, part]
    return change, touched


@inlined
def clear(effect: Effect, size: int, touched: int) -> None:
    for position in range(touched):
        slot = effect.touched[position]
        effect.is_touched[slot], effect.relief[slot] = False, 0.0
        for part in range(effect.flow.shape[2]):
            effect.flow[slot, CAPTURED, part], effect.flow[slot, INHERITED, part] = 0.0, 0.0
            for other in range(size + 1):
                effect.diverted[slot, other, part] = 0.0


@inlined
def request(
    batch: Batch, count: int, layout: Layout, size: int, effect: Effect, site: int, closing: int, target: int
) -> tuple[int, float]:
    """Append the charges that a move needs; `site` is -1 for a drop, and `closing` is 0 for an add.

    Return the new count, and the sum of the present charges that they replace.
    """
    width = batch.load.shape[1]
    if width == 0:
        return count, 0.0
    replaced = layout.charge[closing]
    for slot in range(1, size + 1):
        changed = False
        for part in range(width):
            gained = less(layout.fallback[closing, slot, part], effect.diverted[closing, slot, part])
            lost = effect.flow[slot, CAPTURED, part]
            batch.load[count, part] = less(layout.load[slot, part], lost) + gained
            changed |= gained + lost > 0.0
        changed &= slot != closing
        batch.site[count], batch.target[count] = layout.site[slot], target
        replaced += layout.charge[slot] * changed
        count += changed
    if site >= 0:
        for part in range(width):
            load = effect.flow[closing, INHERITED, part]
            for slot in range(size + 1):
                load += effect.flow[slot, CAPTURED, part]
            batch.load[count, part] = load
        batch.site[count], batch.target[count] = site, target
        count += 1
    return count, replaced
