"""Choosing the next move: the best opening, closing or swap among a block of queued sites."""

import numpy as np

from bwlp_plugins._jit import helper, inlined, signed
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.large.search.effect import (
    NO_SITE,
    Effect,
    clear,
    location_change,
    measure,
    price_move,
    settle,
)
from bwlp_plugins._solver.large.search.layout import Layout
from bwlp_plugins._solver.large.search.trail import BLOCK, OPTIONS, SPARES, Trail, dequeue, enqueue, size_term


@helper
def best_of_block(model: Model, batch: Batch, layout: Layout, effect: Effect, trail: Trail, least_gain: float) -> int:
    """Return the index of the best improving move in `trail.move_*`, or -1. Other improving sites queue again."""
    state, size = trail.counters[0], layout.totals[0].size
    spare, moves = cheapest_to_close(model, layout, effect, trail), signed(0)
    may_grow, may_shrink = size < state.most + state.leeway, size > max(state.fewest - state.leeway, 1)
    for _ in range(min(BLOCK, state.queued)):
        site = dequeue(trail)
        if trail.is_banned[site]:
            continue
        if not layout.open.is_marked[site]:
            moves = list_openings(model, batch, layout, effect, trail, site, spare, may_grow, moves)
        elif may_shrink:
            moves = _list_move(model, batch, layout, effect, trail, site, moves)
    settle(model, batch, effect, trail.move_change)
    best = lowest_move(trail, moves)
    if best < 0 or trail.move_change[best] >= -least_gain:
        return -1
    for move in range(moves):
        # The best one's site must not queue again: if its gain is only rounding, the search would never get past it.
        if trail.move_change[move] < -least_gain and _examined_site(trail, move) != _examined_site(trail, best):
            enqueue(trail, _examined_site(trail, move))
    return best


@inlined
def _examined_site(trail: Trail, move: int) -> int:
    return int(trail.move_out[move] if trail.move_in[move] == NO_SITE else trail.move_in[move])


@inlined
def lowest_move(trail: Trail, moves: int) -> int:
    best = 0 if moves else -1
    for move in range(moves):
        if trail.move_change[move] < trail.move_change[best]:
            best = move
    return best


@helper
def list_openings(
    model: Model,
    batch: Batch,
    layout: Layout,
    effect: Effect,
    trail: Trail,
    site: int,
    spare: int,
    may_grow: bool,
    moves: int,
) -> int:
    """Append the most promising moves that open this site, and return the new count. They await `settle`.

    A site that a kick opened gives way only to a close neighbour: otherwise the first swap would undo the kick.
    """
    measure(model, layout, effect, site)
    trail.last_change[site] = location_change(model, layout, effect, signed(NO_SITE))
    trail.counters[0].examined += 1
    layout.hits.work[0] += 100
    touched, closest = effect.state[0].touched, 0.0
    for position in range(touched):
        closest = max(closest, effect.relief[effect.touched[position]])
    count, room = 0, OPTIONS if len(model.loads) else 1
    for position in range(touched + (spare != NO_SITE and not effect.is_touched[spare])):
        closing = effect.touched[position] if position < touched else spare
        if not trail.is_candidate[closing] or (trail.is_banned[closing] and effect.relief[closing] < closest):
            continue
        estimate, place = location_change(model, layout, effect, closing) - layout.charge[closing], moves + count
        while place > moves and trail.move_change[place - 1] > estimate:
            trail.move_out[place], trail.move_change[place] = trail.move_out[place - 1], trail.move_change[place - 1]
            place -= 1
        trail.move_out[place], trail.move_change[place] = closing, estimate
        count = min(count + 1, room)
    trail.move_out[moves + count] = NO_SITE
    for _ in range(count + may_grow):
        moves = _list_move(model, batch, layout, effect, trail, trail.move_out[moves], moves)
    clear(layout, effect)
    return moves


@helper
def _list_move(
    model: Model, batch: Batch, layout: Layout, effect: Effect, trail: Trail, closing: int, move: int
) -> int:
    opening, size = effect.state[0].site, layout.totals[0].size
    price_move(model, batch, layout, effect, closing, trail.move_change, move)
    after = size + (opening != NO_SITE) - (closing != NO_SITE)
    trail.move_change[move] += size_term(trail, after) - size_term(trail, size)
    trail.move_in[move], trail.move_out[move] = opening, closing
    return move + 1


@helper
def cheapest_to_close(model: Model, layout: Layout, effect: Effect, trail: Trail) -> int:
    """The best of the spares, or NO_SITE. The effect must be clear."""
    best, lowest = NO_SITE, np.inf
    for site in trail.spares:
        if layout.open.is_marked[site] and trail.is_candidate[site] and not trail.is_banned[site]:
            estimate = location_change(model, layout, effect, site) - layout.charge[site]
            if estimate < lowest:
                best, lowest = site, estimate
    return best


@helper
def renew_spare(model: Model, layout: Layout, effect: Effect, trail: Trail, part: int) -> None:
    size, lowest = layout.totals[0].size, np.inf
    for slot in range(size * part // SPARES, size * (part + 1) // SPARES):
        site = layout.sites[slot]
        estimate = location_change(model, layout, effect, site) - layout.charge[site]
        if estimate < lowest and trail.is_candidate[site]:
            trail.spares[part], lowest = site, estimate
    layout.hits.work[0] += 4 * size // SPARES
