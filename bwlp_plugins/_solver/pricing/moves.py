"""Pricing the add, drop and swap moves of one set of sites."""

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import helper, kernel, signed
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.charges.requests import add_charges
from bwlp_plugins._solver.costs.reach import Reach
from bwlp_plugins._solver.pricing.effect import Effect, clear, find_winnable, measure_effect, request
from bwlp_plugins._solver.pricing.layout import Layout, assign, tally

NO_SITE, NO_SLOT = -1, 0


@kernel
def price_moves(
    model: Model,
    batch: Batch,
    reach: Reach,
    layout: Layout,
    effect: Effect,
    sites: Array,
    incoming: Array,
    closing: Array,
    prices: Floats,
) -> float:
    """Write the price of opening incoming[a] and closing slot closing[b] at [a·len(closing) + b].

    Return the largest sum that entered a price, from which the caller can tell how exact the prices are.
    """
    far = assign(model, reach, layout, sites)
    base = largest = tally(model, batch, layout, len(sites))
    price_changes(model, batch, reach, layout, effect, len(sites), far, incoming, closing, prices)
    for move in range(len(prices)):
        prices[move] += base
    for slot in closing:
        largest = max(largest, base + layout.loss[slot])
    return largest


@helper
def price_changes(
    model: Model,
    batch: Batch,
    reach: Reach,
    layout: Layout,
    effect: Effect,
    size: int,
    far: int,
    incoming: Array,
    closing: Array,
    changes: Floats,
) -> None:
    """Write what each move adds to the layout's price. NO_SITE or NO_SLOT leaves that half of a move out."""
    limit = layout.first_cost if closing[0] == NO_SLOT else layout.second_cost
    count = signed(0)
    for row in range(len(incoming)):
        site, added, touched = incoming[row], 0.0, signed(0)
        if site != NO_SITE:
            winnable = find_winnable(model, reach, layout, effect, site, limit, far)
            added, touched = measure_effect(model, layout, effect, site, winnable)
        for column in range(len(closing)):
            if count + size + 2 > len(batch.site):
                add_charges(model, batch, count, changes)
                count = signed(0)
            slot, move = closing[column], row * len(closing) + column
            count, replaced = request(batch, count, layout, size, effect, site, slot, move)
            closed = 0.0 if slot == NO_SLOT else layout.loss[slot] - effect.relief[slot]
            changes[move] = added + closed - replaced
        clear(effect, size, touched)
    add_charges(model, batch, count, changes)
