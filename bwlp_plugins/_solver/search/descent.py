"""One step downhill: examine a block of queued sites, and name the best swap among them."""

import numpy as np

from bwlp_plugins._jit import helper, inlined, signed
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.charges.requests import add_charges
from bwlp_plugins._solver.costs.reach import Reach, is_listed
from bwlp_plugins._solver.pricing.effect import Effect, clear, find_winnable, measure_effect, request
from bwlp_plugins._solver.pricing.layout import Layout
from bwlp_plugins._solver.search.state import BLOCK, OPTIONS, Trail, dequeue, enqueue

IMPROVEMENT = 1e-10  # the least share of the cost that a swap must save


@helper
def best_of_block(
    model: Model, batch: Batch, layout: Layout, effect: Effect, reach: Reach, trail: Trail, most: int
) -> int:
    """Return the index of the best improving move in `trail.move_*`, or -1. Other improving sites queue again."""
    state, size = trail.counters[0], len(layout.site) - 1
    spare = _cheapest_to_close(layout, trail) if state.sweeping else 0
    moves, count = signed(0), signed(0)
    for _ in range(min(BLOCK, state.queued, most)):
        site = dequeue(trail)
        if trail.slot_of[site] or _is_banned(trail, site):
            continue
        added, touched = measure_effect(
            model, layout, effect, site, _winnable(model, layout, effect, reach, trail, site)
        )
        trail.last_change[site] = added
        state.examined += 1
        options = _shortlist(model, layout, effect, trail, touched, spare, moves)
        for move in range(moves, moves + options):
            if count + size + 2 > len(batch.site):
                add_charges(model, batch, count, trail.move_change)
                count = signed(0)
            slot = trail.move_slot[move]
            count, replaced = request(batch, count, layout, size, effect, site, slot, move)
            trail.move_site[move] = site
            trail.move_change[move] = added + layout.loss[slot] - effect.relief[slot] - replaced
        moves += options
        state.work += 30 + options * (size + 50) * len(model.loads)
        clear(effect, size, touched)
    add_charges(model, batch, count, trail.move_change)
    best, lowest = -1, -IMPROVEMENT * abs(state.cost)
    for move in range(moves):
        if trail.move_change[move] < lowest:
            best, lowest = move, trail.move_change[move]
    for move in range(moves):
        if best >= 0 and trail.move_change[move] < 0 and trail.move_site[move] != trail.move_site[best]:
            enqueue(trail, trail.move_site[move])
    return best


@inlined
def _is_banned(trail: Trail, site: int) -> bool:
    banned = False
    for position in range(trail.counters[0].banned):
        banned |= trail.banned[position] == site
    return banned


@inlined
def _cheapest_to_close(layout: Layout, trail: Trail) -> int:
    best, lowest = 0, np.inf
    for slot in range(1, len(layout.site)):
        if layout.loss[slot] - layout.charge[slot] < lowest and trail.is_candidate[layout.site[slot]]:
            best, lowest = slot, layout.loss[slot] - layout.charge[slot]
    return best


@inlined
def _winnable(model: Model, layout: Layout, effect: Effect, reach: Reach, trail: Trail, site: int) -> int:
    """Far customers are passed over: a swap that they spoil is taken back."""
    count = find_winnable(model, reach, layout, effect, site, layout.second_cost, signed(0))
    if is_listed(reach):
        trail.counters[0].work += 3 * (reach.site_start[site + 1] - reach.site_start[site])
    else:
        trail.counters[0].work += len(layout.first) + 4 * count
    return count


@inlined
def _shortlist(model: Model, layout: Layout, effect: Effect, trail: Trail, touched: int, spare: int, at: int) -> int:
    """Write the slots most worth closing to `trail.move_slot[at:]`, and return how many there are.

    They are among the slots that the incoming site touches, and `spare`. Right after a kick, a slot that the
    kick filled may give way only to a close neighbour: otherwise the first swap would undo the kick.
    """
    state = trail.counters[0]
    room = OPTIONS if len(model.loads) else 1
    count = 0
    closest = 0.0
    for position in range(touched):
        closest = max(closest, effect.relief[effect.touched[position]])
    for position in range(touched + (not effect.is_touched[spare])):
        slot = effect.touched[position] if position < touched else spare
        if slot == 0 or not trail.is_candidate[layout.site[slot]]:
            continue
        if trail.kicked_at[slot] == state.kicks and not state.sweeping and effect.relief[slot] < closest:
            continue
        estimate = layout.loss[slot] - effect.relief[slot] - layout.charge[slot]
        place = at + count
        while place > at and trail.move_change[place - 1] > estimate:
            trail.move_slot[place], trail.move_change[place] = trail.move_slot[place - 1], trail.move_change[place - 1]
            place -= 1
        trail.move_slot[place], trail.move_change[place] = slot, estimate
        count = min(count + 1, room)
    return count
