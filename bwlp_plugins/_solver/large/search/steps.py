"""The loop of the iterated local search: descend, accept or go back, kick.

With `leeway`, the number of sites may stray, at a rent near what a site is worth. A kick can then add a site in one
region and a later kick drop one in another, where a swap would have to find both at once.
"""

import math

import numpy as np

from bwlp_plugins._arrays import Array
from bwlp_plugins._jit import helper, inlined, kernel
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.large.search.effect import Effect
from bwlp_plugins._solver.large.search.layout import Layout, price_of
from bwlp_plugins._solver.large.search.moves import go_back, kick, lift_bans, make_move, resize
from bwlp_plugins._solver.large.search.options import (
    best_of_block,
    renew_spare,
)
from bwlp_plugins._solver.large.search.trail import SPARES, Trail, dequeue, enqueue, queue_around, size_term
from bwlp_plugins._solver.search.state import uniform

_IMPROVEMENT = 1e-11  # the least share of the price that a move must save


@kernel
def begin(
    model: Model, batch: Batch, layout: Layout, effect: Effect, trail: Trail, queued: Array, around: Array
) -> None:
    """After `lay_out`: forget the past, and queue some sites and the neighbours of others."""
    state = trail.counters[0]
    while state.queued:
        dequeue(trail)
    lift_bans(trail)
    _accept(trail)
    state.accepted_value, state.best_price, state.kicks = np.inf, np.inf, 0
    for part in range(SPARES):
        renew_spare(model, layout, effect, trail, part)
    for site in queued:
        enqueue(trail, site)
    for site in around:
        queue_around(layout, trail, site)


@kernel
def advance(
    model: Model,
    batch: Batch,
    layout: Layout,
    effect: Effect,
    trail: Trail,
    kicked: Array,
    last_kick_at: int,
    pause_at: int,
    examined: int,
) -> bool:
    """Search until the work reaches `pause_at`, or until it is over, which the result says.

    It is over at a local optimum once the `kicked` sites are used up or the work reaches `last_kick_at`, and
    anywhere once this many sites are `examined`.
    """
    state, totals, work = trail.counters[0], layout.totals[0], layout.hits.work
    is_over = False
    while work[0] < pause_at and not is_over:
        price = price_of(model, layout)
        value = price + size_term(trail, totals.size)
        if state.examined >= examined:
            is_over = True
        elif not state.fewest - state.leeway <= totals.size <= state.most + state.leeway:
            resize(model, batch, layout, effect, trail)
        elif state.queued:
            _step_down(model, batch, layout, effect, trail, value, _IMPROVEMENT * abs(price))
        elif (
            value > state.accepted_value - state.temperature * math.log(1.0 - uniform(trail.counters)) and state.strayed
        ):
            go_back(model, batch, layout, trail)
        elif state.banned:
            for position in range(state.banned):
                enqueue(trail, trail.banned[position])
            lift_bans(trail)
            state.accepted_value = np.inf
        else:
            _accept(trail)
            _keep_if_best(model, layout, trail)
            state.accepted_value = value
            is_over = state.kicks >= len(kicked) or work[0] >= last_kick_at
            if not is_over:
                kick(model, batch, layout, effect, trail, kicked[state.kicks])
    _keep_if_best(model, layout, trail)
    return is_over


@inlined
def _step_down(
    model: Model, batch: Batch, layout: Layout, effect: Effect, trail: Trail, value: float, least_gain: float
) -> None:
    move = best_of_block(model, batch, layout, effect, trail, least_gain)
    if move < 0:
        return
    state, opening, closing = trail.counters[0], trail.move_in[move], trail.move_out[move]
    queued = state.queued
    make_move(model, batch, layout, effect, trail, opening, closing)
    if price_of(model, layout) + size_term(trail, layout.totals[0].size) >= value:  # rounding made it look better
        make_move(model, batch, layout, effect, trail, closing, opening)
        while state.queued > queued:
            state.queued -= 1
            trail.is_queued[trail.queue[(state.head + state.queued) % len(trail.queue)]] = False
    elif not state.strayed:  # back at a local optimum that is known
        while state.queued:
            dequeue(trail)


@helper
def _accept(trail: Trail) -> None:
    state = trail.counters[0]
    for position in range(state.toggled):
        trail.is_toggled[trail.toggled[position]] = trail.has_strayed[trail.toggled[position]] = False
    state.toggled, state.strayed = 0, 0


@helper
def _keep_if_best(model: Model, layout: Layout, trail: Trail) -> None:
    state, size, price = trail.counters[0], layout.totals[0].size, price_of(model, layout)
    if price + _IMPROVEMENT * abs(price) < state.best_price and state.best_fewest <= size <= state.best_most:
        state.best_price, state.best_size = price, size
        for slot in range(size):
            trail.best[slot] = layout.sites[slot]
        layout.hits.work[0] += size
