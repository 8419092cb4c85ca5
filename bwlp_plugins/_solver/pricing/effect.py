"""The fast swap: one pass over the customers prices an incoming site against every outgoing one.

The location term follows Resende and Werneck. For the inventory term the same pass records which loads
move, so that the follower is asked only about warehouses whose load changes.
"""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, signed, unsigned, vectorised
from bwlp_plugins._jit.bits import LANES, at_most, lowest_bit
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.charges.requests import load_without
from bwlp_plugins._solver.costs.reach import Reach, is_listed
from bwlp_plugins._solver.costs.source import row_of
from bwlp_plugins._solver.pricing.layout import Layout

CAPTURED, INHERITED = 0, 1


@bundle
class Effect:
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
    """[quantity, kind, slot]: the load CAPTURED from a slot in any case, and that INHERITED if it closes."""
    diverted: Floats
    """The part of `Layout.fallback` that goes to the site instead."""
    new_load: Floats
    """Scratch for one move, as is `shift`, which is above 0 for the slots whose load it changes."""
    shift: Floats


def new_effect(layout: Layout) -> Effect:
    width, slots = layout.load.shape
    return Effect(
        customer=np.zeros(len(layout.first) + 1, dtype=np.uint32),
        cost=np.zeros(len(layout.first) + 1),
        touched=np.zeros(slots, dtype=np.int64),
        is_touched=np.zeros(slots, dtype=np.bool_),
        relief=np.zeros(slots),
        flow=np.zeros((width, 2, slots)),
        diverted=np.zeros((width, slots, slots)),
        new_load=np.zeros((width, slots)),
        shift=np.zeros(slots),
    )


@helper
def find_winnable(
    model: Model, reach: Reach, layout: Layout, effect: Effect, site: int, limit: Floats, far: int
) -> int:
    """List the customers for whom the site is within their limit, and count them.

    With lists, these are sought in the site's own list and among the layout's first `far` far customers.
    """
    row = row_of(model.costs, site)
    if not is_listed(reach):
        return _find_in_row(effect, row, limit)
    count = unsigned(0)
    for pair in range(unsigned(reach.site_start[site]), unsigned(reach.site_start[site + 1])):
        j, cost = reach.customer[pair], reach.customer_cost[pair]
        effect.customer[count], effect.cost[count] = j, cost
        count += unsigned(cost <= limit[j])
    for j in layout.far[:far]:
        if limit[j] > reach.limit[j] and reach.limit[j] < row[j] <= limit[j]:
            effect.customer[count], effect.cost[count] = j, row[j]
            count += unsigned(1)
    return signed(count)


@inlined
def _find_in_row(effect: Effect, row: Floats, limit: Floats) -> int:
    count, whole = 0, len(row) - len(row) % LANES
    for start in range(0, whole, LANES):
        within = at_most(row, limit, start)
        while within:
            j = unsigned(start + lowest_bit(within))
            effect.customer[count], effect.cost[count] = j, row[j]
            count, within = count + 1, within & (within - 1)
    for rest in range(whole, len(row)):
        effect.customer[count], effect.cost[count] = rest, row[rest]
        count += row[rest] <= limit[rest]
    return count


@helper
def measure_effect(model: Model, layout: Layout, effect: Effect, site: int, count: int) -> tuple[float, int]:
    """Fill the effect from its first `count` customers. Return the location cost of adding, and the slots touched."""
    change, touched = model.fixed_cost[site], 0
    for hit in range(count):
        j, cost = effect.customer[hit], effect.cost[hit]
        first, best = layout.first[j], layout.first_cost[j]
        if not effect.is_touched[first]:
            effect.is_touched[first], effect.touched[touched] = True, first
            touched += 1
        change += min(cost - best, 0.0)
        effect.relief[first] += layout.second_cost[j] - max(cost, best)
    for part in range(len(model.loads)):
        loads, flow, diverted = model.loads[part], effect.flow[part], effect.diverted[part]
        for hit in range(count):
            j, cost = effect.customer[hit], effect.cost[hit]
            first, second, kind = layout.first[j], layout.second[j], unsigned(cost > layout.first_cost[j])
            if (cost == layout.first_cost[j]) | (cost == layout.second_cost[j]):  # the lower site wins a tie
                if cost == layout.second_cost[j] and site > layout.site[second]:
                    continue
                if site > layout.site[first]:
                    kind = unsigned(INHERITED)
            flow[kind, first] += loads[j]
            diverted[first, second] += loads[j]
    return change, touched


@inlined
def clear(effect: Effect, size: int, touched: int) -> None:
    for position in range(touched):
        slot = effect.touched[position]
        effect.is_touched[slot], effect.relief[slot] = False, 0.0
        for part in range(len(effect.flow)):
            effect.flow[part, CAPTURED, slot], effect.flow[part, INHERITED, slot] = 0.0, 0.0
            for other in range(size + 1):
                effect.diverted[part, slot, other] = 0.0


@helper
def request(
    batch: Batch, count: int, layout: Layout, size: int, effect: Effect, site: int, closing: int, target: int
) -> tuple[int, float]:
    """Append the charges that a move needs; `site` is -1 for a drop, and `closing` is 0 for an add.

    Return the new count, and the sum of the present charges that they replace.
    """
    width, shift = len(layout.load), effect.shift
    start = end = unsigned(count)
    if width == 0:
        return count, 0.0
    for part in range(width):
        moved, diverted = layout.fallback[part, closing], effect.diverted[part, closing]
        lost = effect.flow[part, CAPTURED]
        captured = _shift_loads(layout.load[part], moved, diverted, lost, size + 1, effect.new_load[part], shift)
        effect.new_load[part, closing] = captured + effect.flow[part, INHERITED, closing]
    shift[closing] = 0.0
    for slot in range(1, size + 1):  # the slots that change go in `batch.site` for now
        batch.site[end] = slot
        end += unsigned(shift[slot] > 0.0)
        shift[slot] = 0.0
    batch.site[end] = closing
    end += unsigned(site >= 0)
    for part in range(width):
        for row in range(start, end):
            batch.load[row, part] = effect.new_load[part, unsigned(batch.site[row])]
    replaced = 0.0 if site >= 0 else layout.charge[closing]
    for row in range(start, end):
        slot = unsigned(batch.site[row])
        batch.site[row], batch.target[row] = layout.site[slot], target
        replaced += layout.charge[slot]
    if site >= 0:
        batch.site[end - unsigned(1)] = site
    return signed(end), replaced


@vectorised
def _shift_loads(
    load: Floats, moved: Floats, diverted: Floats, lost: Floats, slots: int, new_load: Floats, shift: Floats
) -> float:
    """Write one quantity of every slot after a move, and return what the incoming site captures of it."""
    captured = 0.0
    for slot in range(slots):
        gained = load_without(moved[slot], diverted[slot])
        new_load[slot] = load_without(load[slot], lost[slot]) + gained
        shift[slot] += gained + lost[slot]
        captured += lost[slot]
    return captured
