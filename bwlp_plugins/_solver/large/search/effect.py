"""The fast swap on a layout: one pass over a site's customers prices its opening against every closing."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, signed, unsigned
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.charges.requests import add_charges, load_without
from bwlp_plugins._solver.large.search.fallbacks import NO_ROW
from bwlp_plugins._solver.large.search.layout import Layout, paid
from bwlp_plugins._solver.large.space.reach import find_hits

NO_SITE = -1
_CAPTURED, _INHERITED = 0, 1
_STATE = np.dtype([("site", np.int64), ("touched", np.int64), ("added", np.float64), ("requests", np.int64)])


@bundle
class Effect:
    """What one incoming site does to a layout."""

    state: Array
    """One record: the site or NO_SITE, the change in location cost if it opens, and the batch's rows in use."""
    touched: Array
    """The open sites whose customers it can win; `is_touched` marks the same."""
    is_touched: Array
    relief: Floats
    """Per site, by how much less its `loss` is, and in `rescued` how many of its `lonely` customers get a second."""
    rescued: Array
    flow: Floats
    """[site, kind, quantity]: the load captured from a site in any case, and that inherited if it closes."""
    diverted: Floats
    """Per row of the fallbacks, the load that goes to the incoming site instead."""
    request_of: Array
    """Scratch for one move: per site, its row in the batch."""


def new_effect(layout: Layout) -> Effect:
    sites, width = layout.load.shape
    return Effect(
        state=np.array([(NO_SITE, 0, 0.0, 0)], dtype=_STATE),
        touched=np.zeros(sites, dtype=np.int64),
        is_touched=np.zeros(sites, dtype=np.bool_),
        relief=np.zeros(sites),
        rescued=np.zeros(sites, dtype=np.int64),
        flow=np.zeros((sites, 2, width)),
        diverted=np.zeros(layout.fallbacks.load.shape),
        request_of=np.zeros(sites, dtype=np.int64),
    )


@helper
def measure(model: Model, layout: Layout, effect: Effect, site: int) -> None:
    """Make this the incoming site. The effect must be `clear`, and be cleared again before the layout changes."""
    state, hits, second_cost = effect.state[0], layout.hits, layout.second_cost.unit_cost
    count = find_hits(layout.places, layout.second_cost, hits, site)
    added, touched = model.fixed_cost[site], 0
    for hit in range(unsigned(count)):
        j, cost = hits.customer[hit], hits.unit_cost[hit]
        first, best, weight = layout.first[j], layout.first_cost[j], layout.places.weight[j]
        if not effect.is_touched[first]:
            effect.is_touched[first], effect.touched[touched] = True, first
            touched += 1
        if second_cost[j] < np.inf:
            kept = max(cost, best)
            added += weight * (cost - kept)
            effect.relief[first] += weight * (second_cost[j] - kept)
        else:
            added += weight * min(cost, best) - paid(layout, j, best)
            effect.relief[first] -= paid(layout, j, max(cost, best))
            effect.rescued[first] += 1
    state.site, state.touched, state.added = site, touched, added
    if len(model.loads):
        _measure_flows(layout, effect, site, count)


@inlined
def _measure_flows(layout: Layout, effect: Effect, site: int, count: int) -> None:
    hits, second_cost = layout.hits, layout.second_cost.unit_cost
    hits.work[0] += 3 * count * layout.loads.shape[1]
    for part in range(layout.loads.shape[1]):
        for hit in range(unsigned(count)):
            j, cost = hits.customer[hit], hits.unit_cost[hit]
            first, kind = layout.first[j], unsigned(cost > layout.first_cost[j])
            if (cost == layout.first_cost[j]) | (cost == second_cost[j]):  # the lower site wins a tie
                if cost == second_cost[j] and site > layout.second[j]:
                    continue
                if site > first:
                    kind = unsigned(_INHERITED)
            effect.flow[first, kind, part] += layout.loads[j, part]
            effect.diverted[layout.fallbacks.row_of[j], part] += layout.loads[j, part]


@helper
def clear(layout: Layout, effect: Effect) -> None:
    state, fallbacks = effect.state[0], layout.fallbacks
    for position in range(state.touched):
        site = effect.touched[position]
        effect.is_touched[site], effect.relief[site], effect.rescued[site] = False, 0.0, 0
        for part in range(layout.loads.shape[1]):
            effect.flow[site, _CAPTURED, part], effect.flow[site, _INHERITED, part] = 0.0, 0.0
            row = fallbacks.head[site]
            while row != NO_ROW:
                effect.diverted[row, part] = 0.0
                row = fallbacks.next[row]
    state.site, state.touched, state.added = NO_SITE, 0, 0.0


@inlined
def location_change(model: Model, layout: Layout, effect: Effect, closing: int) -> float:
    """What a move adds to all but the charges. The incoming site, or the closing one, may be NO_SITE."""
    change, unserved = effect.state[0].added, -effect.rescued[layout.places.n_sites]
    if closing != NO_SITE:
        change += layout.loss[closing] - effect.relief[closing] - model.fixed_cost[closing]
        unserved += layout.lonely[closing] - effect.rescued[closing]
    return float(change + model.penalty * unserved)


@helper
def price_move(
    model: Model, batch: Batch, layout: Layout, effect: Effect, closing: int, changes: Floats, move: int
) -> None:
    """Write what a move adds to the price at `changes[move]`. It is complete after `settle`."""
    changes[move] = location_change(model, layout, effect, closing)
    state, fallbacks, nobody, width = effect.state[0], layout.fallbacks, layout.places.n_sites, len(model.loads)
    if not width:
        return
    if state.requests + layout.totals[0].size + 2 > len(batch.site):
        settle(model, batch, effect, changes)
    start = end = signed(state.requests)
    if state.site != NO_SITE:
        end = _request(batch, layout, effect, state.site, end, move)
    for position in range(state.touched):
        site, lost = effect.touched[position], 0.0
        for part in range(width):
            lost += effect.flow[site, _CAPTURED, part]
            batch.load[start, part] += effect.flow[site, _CAPTURED, part]
            if site == closing:
                batch.load[start, part] += effect.flow[site, _INHERITED, part]
        if lost > 0.0 and site != closing and site != nobody:
            end = _request(batch, layout, effect, site, end, move)
    row = signed(fallbacks.head[closing]) if closing != NO_SITE else NO_ROW
    while row != NO_ROW:
        site = signed(fallbacks.second[row])
        for part in range(width if site != nobody else 0):
            gained = load_without(fallbacks.load[row, part], effect.diverted[row, part])
            if gained > 0.0:
                if not (start <= effect.request_of[site] < end and batch.site[effect.request_of[site]] == site):
                    end = _request(batch, layout, effect, site, end, move)
                batch.load[effect.request_of[site], part] += gained
        row = signed(fallbacks.next[row])
    for request in range(start, end):
        changes[move] -= layout.charge[batch.site[request]]
    if closing != NO_SITE:
        changes[move] -= layout.charge[closing]
    state.requests = end
    layout.hits.work[0] += 40 * (end - start) * width


@inlined
def _request(batch: Batch, layout: Layout, effect: Effect, site: int, row: int, move: int) -> int:
    """Append a request for the site's load less what is captured from it."""
    batch.site[row], batch.target[row], effect.request_of[site] = site, move, row
    for part in range(layout.loads.shape[1]):
        batch.load[row, part] = load_without(layout.load[site, part], effect.flow[site, _CAPTURED, part])
    return row + 1


@helper
def settle(model: Model, batch: Batch, effect: Effect, changes: Floats) -> None:
    add_charges(model, batch, effect.state[0].requests, changes)
    effect.state[0].requests = 0
