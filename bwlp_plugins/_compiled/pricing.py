"""The kernels behind the `nearest` pricer."""

from bwlp_plugins._compiled.charges import settle
from bwlp_plugins._compiled.layout import Layout, assign, reassign, tally
from bwlp_plugins._compiled.model import Batch, Model
from bwlp_plugins._compiled.moves import Effect, clear, find_winnable, request, weigh
from bwlp_plugins._jit import Array, Floats, inlined, kernel, signed, unsigned32, vectorised


@vectorised
def _find_nearest(costs: Floats, penalty: float, sites: Array, nearest: Array, nearest_cost: Floats) -> float:
    """Write each customer's cheapest position in the sorted `sites`, and return the sum of their costs.

    A customer that none may serve gets position 0 and the penalty.
    """
    for j in range(len(nearest)):
        nearest[j], nearest_cost[j] = 0, penalty
    for position in range(len(sites)):
        row, mark = costs[sites[position]], unsigned32(position)
        for j in range(len(nearest)):
            cost, best, best_mark = row[j], nearest_cost[j], nearest[j]
            nearest[j], nearest_cost[j] = (mark, cost) if cost < best else (best_mark, best)
    total = 0.0
    for j in range(len(nearest)):
        total += nearest_cost[j]
    return total


@kernel
def price_sets(
    model: Model, batch: Batch, site_sets: Array, nearest: Array, nearest_cost: Floats, prices: Floats
) -> None:
    """Write the price of each row. `nearest` is left holding the allocation of the last."""
    size, count = site_sets.shape[1], 0
    for row in range(len(site_sets)):
        sites = site_sets[row]
        prices[row] = _find_nearest(model.costs, model.penalty, sites, nearest, nearest_cost)
        for position in range(size):
            prices[row] += model.fixed_cost[sites[position]]
            batch.site[count + position], batch.target[count + position] = sites[position], row
        for part in range(len(model.loads)):
            loads, own = batch.load[count:, part], model.loads[part]
            for position in range(size):
                loads[position] = 0.0
            for j in range(len(nearest)):
                loads[nearest[j]] += own[j] if nearest_cost[j] < model.penalty else 0.0
        count += size
        if row + 1 == len(site_sets) or count + size > len(batch.site):
            settle(model, batch, count, prices)
            count = 0


@kernel
def price_moves(
    model: Model,
    batch: Batch,
    layout: Layout,
    effect: Effect,
    sites: Array,
    incoming: Array,
    closing: Array,
    prices: Floats,
    rounds: int,
) -> float:
    """Write the price of opening incoming[a] and closing slot closing[b] at [a·len(closing) + b].

    An incoming site of -1 or a slot of 0 leaves that half out. With `rounds` above 0, close that many of the
    `closing` slots instead, each time the cheapest, and leave the rest in the layout's first slots.
    Return the largest sum that entered a price, from which the caller can tell how exact the prices are.
    """
    size, options, largest = len(sites), len(closing), 0.0
    assign(model, layout, sites)
    for _ in range(max(rounds, 1)):
        base, count = tally(model, batch, layout, size), signed(0)
        limit = layout.first_cost if closing[0] == 0 else layout.second_cost
        for row in range(len(incoming)):
            site, added, touched = incoming[row], 0.0, signed(0)
            if site >= 0:
                added, touched = weigh(model, layout, effect, site, find_winnable(effect, model.costs[site], limit))
            for column in range(options):
                if count + size + 2 > len(batch.site):
                    settle(model, batch, count, prices)
                    count = signed(0)
                slot, target = closing[column], row * options + column
                count, replaced = request(batch, count, layout, size, effect, site, slot, target)
                prices[target] = base + added + layout.loss[slot] - effect.relief[slot] - replaced
                largest = max(largest, base + layout.loss[slot])
            clear(effect, size, touched)
        settle(model, batch, count, prices)
        if rounds:
            _close_cheapest(model, layout, size, closing, options, prices)
            size, options = size - 1, options - 1
    return largest


@inlined
def _close_cheapest(model: Model, layout: Layout, size: int, closing: Array, options: int, prices: Floats) -> None:
    """The last slot moves into the one that closes."""
    best = 0
    for column in range(options):
        if prices[column] < prices[best]:
            best = column
    slot = closing[best]
    closing[best] = closing[options - 1]
    for column in range(options):
        if closing[column] == size:
            closing[column] = slot
    layout.site[slot] = layout.site[size]
    for j in range(len(layout.first)):
        if layout.first[j] == slot or layout.second[j] == slot:
            reassign(model, layout, size - 1, unsigned32(j))
        elif layout.first[j] == size:
            layout.first[j] = slot
        elif layout.second[j] == size:
            layout.second[j] = slot
