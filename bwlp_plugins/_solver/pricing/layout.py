"""A set of open sites, with each customer's nearest and second-nearest among them.

Open sites sit in slots 1 to `size`. Slot 0 is nobody: it serves, at the penalty, whoever has no other site.
"""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, unsigned, unsigned32, vectorised
from bwlp_plugins._jit.bits import pick
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.charges.requests import add_charges, load_without
from bwlp_plugins._solver.costs.reach import Reach, is_listed
from bwlp_plugins._solver.costs.source import cost_of, row_of


@bundle
class Layout:
    site: Array
    first: Array
    second: Array
    first_cost: Floats
    second_cost: Floats
    loss: Floats
    """Per slot, the change in fixed and assignment cost if it closes."""
    charge: Floats
    load: Floats
    fallback: Floats
    """[quantity, a, b] is the load that moves from slot a to slot b if a closes."""
    far: Array
    """The customers whose second site is out of reach, and so may gain by a site that does not list them."""


def new_layout(model: Model, size: int) -> Layout:
    width, customers = model.loads.shape
    return Layout(
        site=np.full(size + 1, -1, dtype=np.int64),
        first=np.zeros(customers, dtype=np.uint32),
        second=np.zeros(customers, dtype=np.uint32),
        first_cost=np.zeros(customers),
        second_cost=np.zeros(customers),
        loss=np.zeros(size + 1),
        charge=np.zeros(size + 1),
        load=np.zeros((width, size + 1)),
        fallback=np.zeros((width, size + 1, size + 1)),
        far=np.zeros(customers, dtype=np.uint32),
    )


@helper
def assign(model: Model, reach: Reach, layout: Layout, sites: Array) -> int:
    """Open `sites`, which are sorted so that the first to be met wins a tie. Return how many customers are far."""
    first, second, first_cost, second_cost = layout.first, layout.second, layout.first_cost, layout.second_cost
    _forget_all(model.penalty, first, second, first_cost, second_cost)
    for position in range(len(sites)):
        site, slot = sites[position], unsigned32(position + 1)
        layout.site[slot] = site
        if is_listed(reach):
            for pair in range(unsigned(reach.site_start[site]), unsigned(reach.site_start[site + 1])):
                _offer_next(
                    reach.customer[pair], reach.customer_cost[pair], slot, first, second, first_cost, second_cost
                )
        else:
            _offer_to_all(row_of(model.costs, site), slot, first, second, first_cost, second_cost)
    far = 0
    if not is_listed(reach):
        return far
    for j in range(len(first)):
        if second_cost[j] > reach.limit[j]:
            reassign(model, layout, len(sites), unsigned32(j))
            layout.far[far] = j
            far += 1
    return far


@vectorised
def _forget_all(penalty: float, first: Array, second: Array, first_cost: Floats, second_cost: Floats) -> None:
    for j in range(len(first)):
        first[j], second[j], first_cost[j], second_cost[j] = 0, 0, penalty, penalty


@vectorised
def _offer_to_all(row: Floats, slot: int, first: Array, second: Array, first_cost: Floats, second_cost: Floats) -> None:
    for j in range(len(row)):
        cost, best, next_best, best_slot, next_slot = row[j], first_cost[j], second_cost[j], first[j], second[j]
        wins, next_slot = cost < best, slot if cost < next_best else next_slot
        first[j], second[j] = (slot, best_slot) if wins else (best_slot, next_slot)
        first_cost[j], loser = (cost, best) if wins else (best, cost)
        second_cost[j] = loser if loser < next_best else next_best


@inlined
def _offer_next(
    j: int, cost: float, slot: int, first: Array, second: Array, first_cost: Floats, second_cost: Floats
) -> None:
    """The same for one customer."""
    best, next_best = first_cost[j], second_cost[j]
    second[j] = pick(cost < best, first[j], pick(cost < next_best, slot, second[j]))
    first[j] = pick(cost < best, slot, first[j])
    first_cost[j], second_cost[j] = min(cost, best), min(max(cost, best), next_best)


@inlined
def offer(layout: Layout, j: int, slot: int, cost: float) -> None:
    """Make a slot customer j's first or second if it is better; the lower site wins a tie."""
    if cost > layout.second_cost[j]:
        return
    site = layout.site[slot]
    if cost < layout.first_cost[j] or (cost == layout.first_cost[j] and site < layout.site[layout.first[j]]):
        layout.second[j], layout.second_cost[j] = layout.first[j], layout.first_cost[j]
        layout.first[j], layout.first_cost[j] = slot, cost
    elif cost < layout.second_cost[j] or site < layout.site[layout.second[j]]:
        layout.second[j], layout.second_cost[j] = slot, cost


@inlined
def forget(model: Model, layout: Layout, j: int) -> None:
    layout.first[j], layout.second[j] = 0, 0
    layout.first_cost[j], layout.second_cost[j] = model.penalty, model.penalty


@helper
def reassign(model: Model, layout: Layout, size: int, j: int) -> None:
    forget(model, layout, j)
    for slot in range(1, size + 1):
        offer(layout, j, slot, cost_of(model.costs, unsigned(layout.site[slot]), j))


@inlined
def enter(model: Model, layout: Layout, j: int) -> None:
    """Add customer j to the sums of its first slot."""
    first, second = layout.first[j], layout.second[j]
    layout.loss[first] += layout.second_cost[j] - layout.first_cost[j]
    for part in range(len(model.loads)):
        layout.load[part, first] += model.loads[part, j]
        layout.fallback[part, first, second] += model.loads[part, j]


@inlined
def leave(model: Model, layout: Layout, j: int) -> None:
    """The inverse of `enter`."""
    first, second = layout.first[j], layout.second[j]
    layout.loss[first] -= layout.second_cost[j] - layout.first_cost[j]
    for part in range(len(model.loads)):
        layout.load[part, first] = load_without(layout.load[part, first], model.loads[part, j])
        layout.fallback[part, first, second] = load_without(layout.fallback[part, first, second], model.loads[part, j])


@helper
def tally(model: Model, batch: Batch, layout: Layout, size: int) -> float:
    """Work out every slot's sums and charge afresh, and return the layout's price."""
    first, second, price = layout.first, layout.second, 0.0
    for slot in range(size + 1):
        fixed = model.fixed_cost[layout.site[slot]] if slot else 0.0
        layout.loss[slot], layout.charge[slot], price = -fixed, 0.0, price + fixed
    for j in range(len(first)):
        price += layout.first_cost[j]
        layout.loss[first[j]] += layout.second_cost[j] - layout.first_cost[j]
    for part in range(len(model.loads)):
        fallback, loads = layout.fallback[part], model.loads[part]
        for slot in range(size + 1):
            for other in range(size + 1):
                fallback[slot, other] = 0.0
        for j in range(len(first)):
            fallback[first[j], second[j]] += loads[j]
        for slot in range(1, size + 1):
            layout.load[part, slot] = batch.load[slot - 1, part] = total(fallback[slot], size + 1)
    for slot in range(1, size + 1):
        batch.site[slot - 1], batch.target[slot - 1] = layout.site[slot], slot
    add_charges(model, batch, size, layout.charge)
    return price + total(layout.charge, size + 1)


@vectorised
def total(values: Floats, count: int) -> float:
    result = 0.0
    for position in range(count):
        result += values[position]
    return result


@inlined
def position_of_lowest(values: Floats, count: int) -> int:
    """Among the first `count` values; the first wins a tie."""
    best = 0
    for position in range(count):
        if values[position] < values[best]:
            best = position
    return best
