"""The loop of the iterated local search: descend, accept or go back, kick."""

import math

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import helper, inlined, kernel, signed
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.costs.reach import Reach, is_listed
from bwlp_plugins._solver.pricing.effect import Effect
from bwlp_plugins._solver.pricing.layout import Layout, assign, tally
from bwlp_plugins._solver.search.descent import IMPROVEMENT, best_of_block
from bwlp_plugins._solver.search.neighbours import find_neighbours
from bwlp_plugins._solver.search.state import Trail, below, dequeue, enqueue, uniform
from bwlp_plugins._solver.search.swap import swap

_LOCAL_KICKS = 0.7  # their share of all kicks
_ANOTHER_SWAP = (0.15, 0.5)  # the chance that a kick goes on after each swap; more where a sweep will follow
_WORK_BETWEEN_SWEEPS = 8  # as a multiple of the last sweep's


@kernel
def start_at(model: Model, batch: Batch, whole_rows: Reach, layout: Layout, trail: Trail, sites: Array) -> None:
    """Open these sites, and queue all the others."""
    state = trail.counters[0]
    assign(model, whole_rows, layout, sites)
    for site in range(len(trail.slot_of)):
        trail.slot_of[site], trail.is_accepted[site] = 0, False
    for slot in range(1, len(layout.site)):
        trail.slot_of[layout.site[slot]] = slot
    state.accepted_cost, state.best_cost, state.strayed = np.inf, np.inf, len(sites)
    _begin_sweep(trail)


@kernel
def advance(
    model: Model,
    batch: Batch,
    layout: Layout,
    effect: Effect,
    reach: Reach,
    trail: Trail,
    near: Array,
    near_cost: Floats,
    work: int,
    examined: int,
    kicks: int,
) -> bool:
    """Search until one of the three counters passes its limit. Return whether it was that of the kicks."""
    state, size = trail.counters[0], len(layout.site) - 1
    state.cost = tally(model, batch, layout, size)  # sums that are updated in place drift
    finished = False
    while state.work < work and state.examined < examined and not finished:
        if state.queued:
            move = best_of_block(model, batch, layout, effect, reach, trail, examined - state.examined)
            if move >= 0:
                slot, before = trail.move_slot[move], state.cost
                leaving = layout.site[slot]
                swap(model, batch, layout, reach, trail, trail.move_site[move], slot)
                if state.strayed == 0:  # back at a local optimum that is known
                    while state.queued:
                        dequeue(trail)
                elif state.cost < before - IMPROVEMENT * abs(before):
                    _queue_around(model, layout, reach, trail, near, near_cost)
                    state.sweep_again |= state.sweeping > 0 and state.cost <= state.best_cost
                else:  # customers out of reach made the move look better than it is
                    swap(model, batch, layout, reach, trail, leaving, slot)
        elif state.sweep_again or (state.thorough and state.strayed and not state.sweeping):
            _begin_sweep(trail)
        else:
            _keep_if_best(layout, trail)
            _accept_or_return(model, batch, layout, reach, trail)
            if state.work >= state.sweep_due and not (state.sweeping or state.thorough):
                _begin_sweep(trail)
            elif state.kicks >= kicks:
                finished = True
            else:
                _kick(model, batch, layout, reach, trail, near, near_cost)
    _keep_if_best(layout, trail)
    return finished


@helper
def _begin_sweep(trail: Trail) -> None:
    """Queue every closed site, in an order that scatters neighbours, and lift the last kick's bans."""
    state, count = trail.counters[0], len(trail.slot_of)
    offset = below(trail.counters, count)
    for position in range(count):
        enqueue(trail, (offset + position * 1_000_000_007) % count)
    state.sweeping, state.sweep_again, state.banned = state.work + 1, 0, 0


@helper
def _queue_around(model: Model, layout: Layout, reach: Reach, trail: Trail, near: Array, near_cost: Floats) -> None:
    for position in range(trail.counters[0].changed):
        for rank in range(find_neighbours(model, layout, reach, trail, trail.changed[position], near, near_cost)):
            enqueue(trail, near[rank])


@inlined
def _keep_if_best(layout: Layout, trail: Trail) -> None:
    state = trail.counters[0]
    if state.cost + IMPROVEMENT * abs(state.cost) < state.best_cost:
        state.best_cost = state.cost
        for slot in range(len(layout.site)):
            trail.best[slot] = layout.site[slot]


@inlined
def _accept_or_return(model: Model, batch: Batch, layout: Layout, reach: Reach, trail: Trail) -> None:
    """Keep this local optimum by the Metropolis rule, or swap back to the one that was last accepted."""
    state, size = trail.counters[0], len(layout.site) - 1
    if state.sweeping:
        state.sweep_due = state.work + _WORK_BETWEEN_SWEEPS * (state.work - state.sweeping)
    allowance = -math.log(1.0 - uniform(trail.counters)) * state.temperature * state.best_cost / size
    if state.cost > state.accepted_cost + abs(allowance):
        free = 1
        for site in trail.accepted[1:]:
            if trail.slot_of[site] == 0:
                while trail.is_accepted[layout.site[free]]:
                    free += 1
                swap(model, batch, layout, reach, trail, site, free)
    elif state.strayed:
        for site in trail.accepted[1:]:
            trail.is_accepted[site] = False
        for slot in range(1, size + 1):
            trail.accepted[slot], trail.is_accepted[layout.site[slot]] = layout.site[slot], True
        state.strayed = 0
    state.accepted_cost = state.cost
    state.work += size


@inlined
def _kick(
    model: Model, batch: Batch, layout: Layout, reach: Reach, trail: Trail, near: Array, near_cost: Floats
) -> None:
    """Make a few swaps, good or not: either in one region, or from where a site is spare to where one is wanted."""
    state, counters, size = trail.counters[0], trail.counters, len(layout.site) - 1
    state.kicks, state.sweeping, state.banned = state.kicks + 1, 0, 0
    is_local = uniform(counters) < _LOCAL_KICKS
    slot = 1 + below(counters, size)
    for _ in range(min(size, 1 + int(math.log(1.0 - uniform(counters)) / math.log(_ANOTHER_SWAP[state.thorough])))):
        if is_local:
            site = _random_nearby(reach, layout, trail, slot)
        else:
            slot, site = _spare_slot(layout, trail), _wanted_site(trail)
        if trail.slot_of[site] == 0 and trail.is_candidate[site] and trail.is_candidate[layout.site[slot]]:
            trail.banned[state.banned], trail.kicked_at[slot] = layout.site[slot], state.kicks
            state.banned += 1
            swap(model, batch, layout, reach, trail, site, slot)
            _queue_around(model, layout, reach, trail, near, near_cost)
            slot = trail.changed[below(counters, state.changed)]


@inlined
def _random_nearby(reach: Reach, layout: Layout, trail: Trail, slot: int) -> int:
    """A random site within reach of a random customer within reach of the slot."""
    site, counters = layout.site[slot], trail.counters
    if not is_listed(reach) or reach.site_start[site] == reach.site_start[site + 1]:
        return below(counters, len(trail.slot_of))
    j = reach.customer[reach.site_start[site] + below(counters, reach.site_start[site + 1] - reach.site_start[site])]
    start = reach.customer_start[j]
    return signed(reach.site[start + below(counters, reach.customer_start[j + 1] - start)])


@inlined
def _spare_slot(layout: Layout, trail: Trail) -> int:
    """The cheapest to close of a few random slots."""
    size = len(layout.site) - 1
    best = 1 + below(trail.counters, size)
    for _ in range(below(trail.counters, 1 + size // 10)):
        slot = 1 + below(trail.counters, size)
        if layout.loss[slot] - layout.charge[slot] < layout.loss[best] - layout.charge[best]:
            best = slot
    return best


@inlined
def _wanted_site(trail: Trail) -> int:
    """Of a few random sites, the one that saved the most when it was last examined."""
    best = below(trail.counters, len(trail.slot_of))
    for _ in range(below(trail.counters, 1 + len(trail.best) // 5)):
        site = below(trail.counters, len(trail.slot_of))
        if trail.slot_of[best] or (trail.last_change[site] < trail.last_change[best] and not trail.slot_of[site]):
            best = site
    return best
