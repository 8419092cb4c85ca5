"""Making one swap, by updating the layout instead of rebuilding it."""

from bwlp_plugins._arrays import Floats
from bwlp_plugins._jit import helper, inlined, signed
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.charges.requests import add_charges
from bwlp_plugins._solver.costs.reach import Reach, is_listed
from bwlp_plugins._solver.costs.source import cost_of, row_of
from bwlp_plugins._solver.pricing.layout import Layout, enter, forget, leave, offer, reassign
from bwlp_plugins._solver.search.state import Trail


@helper
def swap(model: Model, batch: Batch, layout: Layout, reach: Reach, trail: Trail, site: int, slot: int) -> None:
    """Put `site` in `slot`, update the cost, and list in `trail.changed` the slots whose customers changed."""
    state, leaving, row = trail.counters[0], layout.site[slot], row_of(model.costs, site)
    count = _find_affected(layout, reach, trail, row, site, slot)
    layout.site[slot], trail.slot_of[leaving], trail.slot_of[site] = site, 0, slot
    state.strayed += trail.is_accepted[leaving] - trail.is_accepted[site]
    change = model.fixed_cost[site] - model.fixed_cost[leaving]
    layout.loss[slot] -= change
    trail.changed[0], state.changed = slot, 1
    trail.is_changed[0] = trail.is_changed[slot] = True
    for position in range(count):
        j = trail.affected[position]
        trail.is_affected[j] = False
        before, cost_before = layout.first[j], layout.first_cost[j]
        leave(model, layout, j)
        if before == slot or layout.second[j] == slot:
            _find_again(model, layout, reach, trail, j)
        else:
            offer(layout, j, slot, row[j])
        enter(model, layout, j)
        change += layout.first_cost[j] - cost_before
        if layout.first[j] != before:
            _mark_changed(trail, before)
            _mark_changed(trail, layout.first[j])
        if layout.second_cost[j] > reach.limit[j] and not trail.is_far[j]:
            trail.is_far[j], layout.far[state.far] = True, j
            state.far += 1
    state.work += 200 + count * min(len(layout.site), 40)
    state.cost += change + _recharge(model, batch, layout, trail)


@inlined
def _find_affected(layout: Layout, reach: Reach, trail: Trail, row: Floats, site: int, slot: int) -> int:
    """List the customers who have the slot among their first two, or will have."""
    state, count = trail.counters[0], 0
    if not is_listed(reach):
        for j in range(len(row)):
            trail.affected[count] = j
            count += (layout.first[j] == slot) | (layout.second[j] == slot) | (row[j] <= layout.second_cost[j])
        return count
    still_far = 0
    for position in range(state.far):
        j = layout.far[position]
        trail.is_far[j] = layout.second_cost[j] > reach.limit[j]
        if trail.is_far[j]:
            layout.far[still_far] = j
            still_far += 1
            if layout.first[j] == slot or layout.second[j] == slot or row[j] <= layout.second_cost[j]:
                trail.affected[count], trail.is_affected[j] = j, True
                count += 1
    state.far = still_far
    for owner in (layout.site[slot], site):
        for pair in range(reach.site_start[owner], reach.site_start[owner + 1]):
            j = reach.customer[pair]
            if reach.customer_cost[pair] > layout.second_cost[j] or trail.is_affected[j]:
                continue
            if owner == site or layout.first[j] == slot or layout.second[j] == slot:
                trail.affected[count], trail.is_affected[j] = j, True
                count += 1
    return count


@inlined
def _find_again(model: Model, layout: Layout, reach: Reach, trail: Trail, j: int) -> None:
    """Find customer j's first two sites, in its own list where that is the shorter way."""
    size = len(layout.site) - 1
    if is_listed(reach) and reach.customer_start[j + 1] - reach.customer_start[j] < 6 * size:
        forget(model, layout, j)
        for pair in range(reach.customer_start[j], reach.customer_start[j + 1]):
            site = reach.site[pair]
            if trail.slot_of[site]:
                offer(layout, j, trail.slot_of[site], cost_of(model.costs, site, j))
        if layout.second_cost[j] <= reach.limit[j]:
            return
    reassign(model, layout, size, j)


@inlined
def _mark_changed(trail: Trail, slot: int) -> None:
    if not trail.is_changed[slot]:
        state = trail.counters[0]
        trail.is_changed[slot], trail.changed[state.changed] = True, slot
        state.changed += 1


@inlined
def _recharge(model: Model, batch: Batch, layout: Layout, trail: Trail) -> float:
    """Bring the charges of the changed slots up to date, and return by how much their sum grew."""
    count, growth = trail.counters[0].changed, 0.0
    for position in range(count):
        slot = trail.changed[position]
        growth -= layout.charge[slot]
        trail.is_changed[slot], layout.charge[slot] = False, 0.0
        batch.site[position], batch.target[position] = layout.site[slot], slot
        for part in range(len(model.loads)):
            batch.load[position, part] = layout.load[part, slot]
    add_charges(model, batch, count if len(model.loads) else signed(0), layout.charge)
    for position in range(count):
        growth += layout.charge[trail.changed[position]]
    return growth
