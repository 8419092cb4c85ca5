"""Pricing whole sets of sites."""

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import inlined, kernel, unsigned, unsigned32, vectorised
from bwlp_plugins._jit.bits import pick
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.charges.requests import add_charges
from bwlp_plugins._solver.costs.reach import Reach, is_listed
from bwlp_plugins._solver.costs.source import Costs, cost_of, row_of
from bwlp_plugins._solver.pricing.layout import total


@kernel
def price_sets(
    model: Model, batch: Batch, reach: Reach, site_sets: Array, nearest: Array, nearest_cost: Floats, prices: Floats
) -> None:
    """Write the price of each sorted row. `nearest` is left holding each customer's position in the last.

    A customer that no site of a row may serve gets position 0 and the penalty.
    """
    size, count = site_sets.shape[1], 0
    for row in range(len(site_sets)):
        sites = site_sets[row]
        if is_listed(reach):
            _find_nearest_in_lists(model, reach, sites, nearest, nearest_cost)
        else:
            _find_nearest(model.costs, model.penalty, sites, nearest, nearest_cost)
        prices[row] = total(nearest_cost, len(nearest))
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
            add_charges(model, batch, count, prices)
            count = 0


@vectorised
def _find_nearest(costs: Costs, penalty: float, sites: Array, nearest: Array, nearest_cost: Floats) -> None:
    for j in range(len(nearest)):
        nearest[j], nearest_cost[j] = 0, penalty
    for position in range(len(sites)):
        row, mark = row_of(costs, sites[position]), unsigned32(position)
        for j in range(len(nearest)):
            cost, best, best_mark = row[j], nearest_cost[j], nearest[j]
            nearest[j], nearest_cost[j] = (mark, cost) if cost < best else (best_mark, best)


@inlined
def _find_nearest_in_lists(model: Model, reach: Reach, sites: Array, nearest: Array, nearest_cost: Floats) -> None:
    for j in range(len(nearest)):
        nearest[j], nearest_cost[j] = 0, model.penalty
    for position in range(len(sites)):
        mark = unsigned32(position)
        for pair in range(unsigned(reach.site_start[sites[position]]), unsigned(reach.site_start[sites[position] + 1])):
            j, cost = reach.customer[pair], reach.customer_cost[pair]
            nearest[j], nearest_cost[j] = pick(cost < nearest_cost[j], mark, nearest[j]), min(cost, nearest_cost[j])
    for j in range(len(nearest)):
        if nearest_cost[j] > reach.limit[j]:
            for position in range(len(sites)):
                if cost_of(model.costs, sites[position], j) < nearest_cost[j]:
                    nearest[j], nearest_cost[j] = position, cost_of(model.costs, sites[position], j)
