"""Bringing sets of sites to an allowed size greedily, with the layout updated from one step to the next."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, kernel, signed, unsigned, unsigned32
from bwlp_plugins._jit.bits import pick
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.charges.requests import add_charges
from bwlp_plugins._solver.costs.reach import Reach, is_listed
from bwlp_plugins._solver.costs.source import cost_of
from bwlp_plugins._solver.pricing.effect import Effect, find_winnable
from bwlp_plugins._solver.pricing.layout import Layout, assign, enter, leave, offer, position_of_lowest, tally
from bwlp_plugins._solver.pricing.moves import NO_SITE, NO_SLOT, price_changes


@bundle
class Resizing:
    is_open: Array
    """A row of flags for each set, which the kernel changes."""
    may_close: Array
    ring: Array
    """The sites that may open. Each opening weighs the next `weighed` closed ones, from the set's own `start`."""
    start: Array
    weighed: int
    fewest: int
    most: int
    sites: Array
    """Scratch, as are the rest."""
    incoming: Array
    closing: Array
    slot_of: Array
    changes: Floats


def new_resizing(is_open: Array, may_close: Array, ring: Array, start: Array, weighed: int, sizes: range) -> Resizing:
    room = len(may_close) + 1
    sites, incoming, closing = np.empty((3, room), np.int64)
    slot_of, changes = np.empty(room, np.uint32), np.empty(room)
    return Resizing(
        is_open, may_close, ring, start, weighed, sizes[0], sizes[-1], sites, incoming, closing, slot_of, changes
    )


@kernel
def resize(model: Model, batch: Batch, reach: Reach, layout: Layout, effect: Effect, task: Resizing) -> None:
    """Again and again, close the site that is cheapest to close, or open the cheapest to open."""
    for row in range(len(task.is_open)):
        is_open, size = task.is_open[row], signed(0)
        for site in range(len(is_open)):
            if is_open[site]:
                task.sites[size] = site
                size += 1
        far = assign(model, reach, layout, task.sites[:size])
        tally(model, batch, layout, size)
        if size > task.most:
            _shrink(model, batch, reach, layout, effect, task, is_open, size)
        else:
            _grow(model, batch, reach, layout, effect, task, is_open, size, far, task.start[row])


@inlined
def _grow(
    model: Model,
    batch: Batch,
    reach: Reach,
    layout: Layout,
    effect: Effect,
    task: Resizing,
    is_open: Array,
    size: int,
    far: int,
    position: int,
) -> None:
    task.closing[0] = NO_SLOT
    while size < task.fewest:
        count = 0
        for _ in range(len(task.ring)):
            if count == task.weighed:
                break
            task.incoming[count], position = task.ring[position], (position + 1) % len(task.ring)
            count += not is_open[task.incoming[count]]
        incoming = task.incoming[:count]
        price_changes(model, batch, reach, layout, effect, size, far, incoming, task.closing[:1], task.changes)
        site, size = incoming[position_of_lowest(task.changes, count)], size + 1
        is_open[site], layout.site[size] = True, site
        for hit in range(find_winnable(model, reach, layout, effect, site, layout.second_cost, far)):
            offer(layout, effect.customer[hit], size, effect.cost[hit])
        if size < task.fewest:
            tally(model, batch, layout, size)


@inlined
def _shrink(
    model: Model, batch: Batch, reach: Reach, layout: Layout, effect: Effect, task: Resizing, is_open: Array, size: int
) -> None:
    """A slot that closes stays in the layout, with no customers."""
    task.incoming[0] = NO_SITE
    for site in range(len(is_open)):
        task.slot_of[site] = 0
    for slot in range(1, size + 1):
        task.slot_of[layout.site[slot]], task.sites[slot - 1] = slot, layout.site[slot]
    for left in range(size - 1, task.most - 1, -1):
        count = 0
        for site in task.sites[: left + 1]:
            task.closing[count] = task.slot_of[site]
            count += task.may_close[site]
        closing = task.closing[:count]
        price_changes(model, batch, reach, layout, effect, size, signed(0), task.incoming[:1], closing, task.changes)
        closed, count = closing[position_of_lowest(task.changes, count)], 0
        is_open[layout.site[closed]], task.slot_of[layout.site[closed]] = False, 0
        for site in task.sites[: left + 1]:
            task.sites[count] = site
            count += is_open[site]
        if left > task.most:
            _close(model, reach, layout, task, effect.customer, unsigned32(closed), task.sites[:left])
            _recharge(model, batch, layout, task.slot_of, task.sites[:left])


@inlined
def _close(
    model: Model, reach: Reach, layout: Layout, task: Resizing, affected: Array, closed: int, sites: Array
) -> None:
    count = unsigned(0)
    for j in range(len(layout.first)):
        affected[count] = j
        count += unsigned((layout.first[j] == closed) | (layout.second[j] == closed))
    for j in affected[:count]:
        leave(model, layout, j)
        if layout.first[j] == closed:
            layout.first[j], layout.first_cost[j] = layout.second[j], layout.second_cost[j]
        listed = unsigned(0)
        if is_listed(reach):
            for pair in range(unsigned(reach.customer_start[j]), unsigned(reach.customer_start[j + 1])):
                task.closing[listed] = reach.site[pair]
                listed += unsigned(task.slot_of[reach.site[pair]] > 0)
        _find_second(model, layout, task.slot_of, j, task.closing[:listed] if listed >= 2 else sites)
        enter(model, layout, j)
    for part in range(len(model.loads)):
        for site in sites:
            layout.fallback[part, task.slot_of[site], closed] = 0.0  # rounding may have left a trace


@helper
def _find_second(model: Model, layout: Layout, slot_of: Array, j: int, sites: Array) -> None:
    """`sites` are open and sorted, so the first to be met wins a tie."""
    first, second, lowest = layout.first[j], unsigned32(0), model.penalty
    for site in sites:
        slot = slot_of[unsigned(site)]
        cost = cost_of(model.costs, unsigned(site), j) if slot != first else np.inf
        second, lowest = pick(cost < lowest, slot, second), min(cost, lowest)
    layout.second[j], layout.second_cost[j] = second, lowest


@inlined
def _recharge(model: Model, batch: Batch, layout: Layout, slot_of: Array, sites: Array) -> None:
    for row in range(len(sites)):
        slot = slot_of[sites[row]]
        batch.site[row], batch.target[row], layout.charge[slot] = sites[row], slot, 0.0
        for part in range(len(model.loads)):
            batch.load[row, part] = layout.load[part, slot]
    add_charges(model, batch, len(sites), layout.charge)
