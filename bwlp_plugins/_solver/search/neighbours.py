"""The closed sites near an open one. Costs are all there is to go by, so "near" is seen from a customer."""

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import helper, inlined, signed
from bwlp_plugins._solver.charges.model import Model
from bwlp_plugins._solver.costs.reach import Reach, is_listed
from bwlp_plugins._solver.costs.source import cost_of
from bwlp_plugins._solver.pricing.layout import Layout
from bwlp_plugins._solver.search.state import Trail


@helper
def find_neighbours(
    model: Model, layout: Layout, reach: Reach, trail: Trail, slot: int, sites: Array, costs: Floats
) -> int:
    """Fill `sites` with the closed candidates that are cheapest for the slot's most loyal customer; count them."""
    j = _most_loyal(layout, reach, slot)
    if j < 0:
        return 0
    is_dense = not is_listed(reach)
    start, end = (0, model.costs.n_sites) if is_dense else (reach.customer_start[j], reach.customer_start[j + 1])
    trail.counters[0].work += 100 + 6 * (end - start) + (len(layout.first) if is_dense else 0)
    count = 0
    for pair in range(start, end):
        site = pair if is_dense else signed(reach.site[pair])
        cost = cost_of(model.costs, site, j)
        if (count == len(sites) and cost >= costs[-1]) or trail.slot_of[site] or not trail.is_candidate[site]:
            continue
        place = min(count, len(sites) - 1)
        while place > 0 and costs[place - 1] > cost:
            sites[place], costs[place] = sites[place - 1], costs[place - 1]
            place -= 1
        sites[place], costs[place] = site, cost
        count = min(count + 1, len(sites))
    return count


@inlined
def _most_loyal(layout: Layout, reach: Reach, slot: int) -> int:
    """The slot's customer with the lowest ratio of first to second cost, or -1 if it has none."""
    site, is_dense = layout.site[slot], not is_listed(reach)
    start, end = (0, len(layout.first)) if is_dense else (reach.site_start[site], reach.site_start[site + 1])
    best, lowest = -1, 2.0
    for pair in range(start, end):
        j = pair if is_dense else signed(reach.customer[pair])
        if (layout.first[j] == slot) & (layout.first_cost[j] < lowest * layout.second_cost[j]):
            best, lowest = j, layout.first_cost[j] / layout.second_cost[j]
    return best
