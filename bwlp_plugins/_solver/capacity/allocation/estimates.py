"""Estimates of what opening, closing or swapping a site costs, at the rents of the present transport solution.

Each customer is worth its cost at its best site, rent included. An incoming site fills its capacity with those on whom
it saves the most per unit. When a site closes, its customers are worth their cost at their second-best site.
"""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, inlined, kernel, signed, unsigned
from bwlp_plugins._solver.capacity.allocation.transport import Transport
from bwlp_plugins._solver.capacity.knapsack import Items, fill, put
from bwlp_plugins._solver.costs.source import Costs, row_of


@bundle
class Worth:
    home: Array
    first: Floats
    second: Floats
    loss: Floats
    """Per slot, how much its customers' worth rises if it closes, and the rent on its load."""


@kernel
def assess(task: Transport, unserved: float, worth: Worth) -> None:
    """Fill `worth`. A customer with no second site is worth `unserved` without its first."""
    for j in range(len(task.demand)):
        home, first, second = 0, unserved, unserved
        for slot in range(len(task.least)):
            cost = task.cost[unsigned(j), unsigned(slot)] + task.rent[unsigned(slot)] * task.demand[j]
            home, second, first = slot if cost < first else home, min(second, max(first, cost)), min(first, cost)
        worth.home[j], worth.first[j], worth.second[j] = home, first, second
        worth.loss[home] += second - first
    for slot in range(len(task.least)):
        worth.loss[slot] += task.rent[slot] * task.nodes[slot].quota


@kernel
def find_savings(
    costs: Costs,
    demand: Floats,
    worth: Worth,
    items: Items,
    near: Array,
    relief: Floats,
    incoming: Array,
    room: Floats,
    rate: Floats,
    savings: Floats,
    loads: Floats,
) -> None:
    """Write what each incoming site saves, and its load, with each slot closed and last with none.

    It pays its `rate` for each unit. `near` and `relief` are scratch.
    """
    slots = len(worth.loss)
    for new in range(len(incoming)):
        row, count = row_of(costs, incoming[new]), signed(0)
        for j in range(len(row)):
            near[count] = j
            count += row[j] + rate[new] * demand[j] < worth.second[j]
        for slot in range(slots):
            relief[slot] = 0.0
        for j in near[:count]:
            relief[worth.home[j]] += worth.second[j] - max(worth.first[j], row[j] + rate[new] * demand[j])
        for closed in range(slots, -1, -1):
            if closed == slots or relief[closed] > 0.2 * worth.loss[closed]:
                saving, load = _take_best(row, demand, worth, items, near[:count], closed, room[new], rate[new])
            else:  # too few of its customers are near for it to matter whether they fit
                saving, load = savings[new, slots] + relief[closed], loads[new, slots]
            savings[new, closed], loads[new, closed] = saving, load


@inlined
def _take_best(
    row: Floats, demand: Floats, worth: Worth, items: Items, near: Array, closed: int, room: float, rate: float
) -> tuple[float, float]:
    count = signed(0)
    saving, wanted = 0.0, 0.0
    for j in near:
        gain = (worth.second[j] if worth.home[j] == closed else worth.first[j]) - row[j] - rate * demand[j]
        if gain > 0.0 and demand[j] > 0.0:
            put(items, count, -gain / demand[j], demand[j], j)
            count, wanted = count + 1, wanted + demand[j]
        elif gain > 0.0:
            saving += gain
    return saving - fill(items, signed(0), count, room)[0], min(wanted, room)


def new_worth(customers: int, slots: int) -> Worth:
    return Worth(np.empty(customers, dtype=np.int64), np.empty(customers), np.empty(customers), np.zeros(slots))
