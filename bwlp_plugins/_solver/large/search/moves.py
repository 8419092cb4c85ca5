"""Changing a walker's network: a move, a kick, the way back, and a step to an allowed size."""

import numpy as np

from bwlp_plugins._jit import helper, inlined, signed
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.large.search.effect import NO_SITE, Effect, settle
from bwlp_plugins._solver.large.search.layout import Layout, close_site, open_site, recharge
from bwlp_plugins._solver.large.search.options import (
    cheapest_to_close,
    list_openings,
    lowest_move,
    renew_spare,
)
from bwlp_plugins._solver.large.search.trail import SPARES, Trail, queue_around
from bwlp_plugins._solver.search.state import uniform

_FAR_KICKS = 0.3  # the share of the kicks that take no site from the neighbourhood
_MOVES_PER_SPARE = 4


@helper
def make_move(
    model: Model, batch: Batch, layout: Layout, effect: Effect, trail: Trail, opening: int, closing: int
) -> None:
    state = trail.counters[0]
    if opening != NO_SITE:
        _toggle(model, layout, trail, opening)
    if closing != NO_SITE:
        _toggle(model, layout, trail, closing)
    for position in range(layout.totals[0].changed):
        queue_around(layout, trail, layout.changed[position])
    recharge(model, batch, layout)
    state.moves += 1
    if state.moves % _MOVES_PER_SPARE == 0 or state.accepted_value == np.inf:
        renew_spare(model, layout, effect, trail, signed(uniform(trail.counters) * SPARES))


@helper
def _toggle(model: Model, layout: Layout, trail: Trail, site: int) -> None:
    state = trail.counters[0]
    if layout.open.is_marked[site]:
        close_site(model, layout, site)
    else:
        open_site(model, layout, site)
    if not trail.is_toggled[site]:
        trail.is_toggled[site], trail.toggled[state.toggled] = True, site
        state.toggled += 1
    trail.has_strayed[site] = not trail.has_strayed[site]
    state.strayed += 1 if trail.has_strayed[site] else -1


@inlined
def go_back(model: Model, batch: Batch, layout: Layout, trail: Trail) -> None:
    """To the accepted network. Openings go first, so that no customer is left to look far."""
    for is_open in (False, True):
        for position in range(trail.counters[0].toggled):
            site = trail.toggled[position]
            if trail.has_strayed[site] and layout.open.is_marked[site] == is_open:
                _toggle(model, layout, trail, site)
    recharge(model, batch, layout)
    lift_bans(trail)


@helper
def lift_bans(trail: Trail) -> None:
    for position in range(trail.counters[0].banned):
        trail.is_banned[trail.banned[position]] = False
    trail.counters[0].banned = 0


@inlined
def resize(model: Model, batch: Batch, layout: Layout, effect: Effect, trail: Trail) -> None:
    """Close the site that is cheapest to close, or open the one that saved the most when it was last examined."""
    if layout.totals[0].size > trail.counters[0].most:
        for part in range(SPARES):
            renew_spare(model, layout, effect, trail, part)
        make_move(model, batch, layout, effect, trail, signed(NO_SITE), cheapest_to_close(model, layout, effect, trail))
        return
    best, lowest = NO_SITE, np.inf
    for site in range(layout.places.n_sites):
        if trail.last_change[site] < lowest and trail.is_candidate[site] and not layout.open.is_marked[site]:
            best, lowest = site, trail.last_change[site]
    layout.hits.work[0] += layout.places.n_sites
    make_move(model, batch, layout, effect, trail, best, signed(NO_SITE))


@inlined
def kick(model: Model, batch: Batch, layout: Layout, effect: Effect, trail: Trail, site: int) -> None:
    """Open or close the site, good or not. Where the size must not change, another site makes up for it."""
    state, size = trail.counters[0], layout.totals[0].size
    state.kicks += 1
    layout.hits.work[0] += 50
    is_far = uniform(trail.counters) < _FAR_KICKS
    opening, closing = site, signed(NO_SITE)
    if layout.open.is_marked[site]:
        opening, closing = signed(NO_SITE), site
        if size <= max(state.fewest - state.leeway, 1):
            opening = _wanted_site(layout, trail)
            if opening == NO_SITE:
                return
    elif not (is_far and size < state.most + state.leeway):
        closing = cheapest_to_close(model, layout, effect, trail)
        if not is_far:
            moves = list_openings(model, batch, layout, effect, trail, site, closing, is_far, signed(0))
            settle(model, batch, effect, trail.move_change)
            closing = trail.move_out[lowest_move(trail, moves)] if moves else NO_SITE
        if closing == NO_SITE:
            return
    for moved in (opening, closing):
        if moved != NO_SITE:
            trail.is_banned[moved], trail.banned[state.banned] = True, moved
            state.banned += 1
    make_move(model, batch, layout, effect, trail, opening, closing)


@inlined
def _wanted_site(layout: Layout, trail: Trail) -> int:
    """Of a few random candidates, the closed one that saved the most when it was last examined."""
    best = signed(NO_SITE)
    for _ in range(1 + int(30 * uniform(trail.counters))):
        site = int(uniform(trail.counters) * layout.places.n_sites)
        is_closed = trail.is_candidate[site] and not layout.open.is_marked[site]
        if is_closed and (best == NO_SITE or trail.last_change[site] < trail.last_change[best]):
            best = site
    return best
