"""The customers for whom a site is within a limit of their own."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, signed, unsigned
from bwlp_plugins._solver.large.space.boxes import lowest_by_node, squared_gap
from bwlp_plugins._solver.large.space.places import Places, could_cost, unit_costs

LARGEST = np.finfo(np.float64).max


@bundle
class Limits:
    unit_cost: Floats
    """Per customer. It may be `inf`."""
    highest: Floats
    """Per node of the customers' tree, a number that none of its limits exceeds."""


@bundle
class Hits:
    """Scratch for one site's customers."""

    customer: Array
    unit_cost: Floats
    block: Floats
    work: Array
    """One number: a count of elementary steps, each about a nanosecond, which is the same in every run."""


def new_limits(places: Places, unit_costs: Floats) -> Limits:
    return Limits(unit_costs, np.zeros(0) if places.is_listed else -lowest_by_node(-unit_costs, places.leaf_size))


def new_hits(places: Places) -> Hits:
    room = len(places.weight) + 1
    return Hits(
        np.zeros(room, dtype=np.uint32), np.zeros(room), np.zeros(places.leaf_size), np.zeros(8, dtype=np.int64)
    )


@helper
def find_hits(places: Places, limits: Limits, hits: Hits, site: int) -> int:
    """List in order the customers that the site may serve at no more than their limit, and count them."""
    count, limit = unsigned(0), limits.unit_cost
    if places.is_listed:
        lists = places.lists
        for pair in range(unsigned(lists.site_start[site]), unsigned(lists.site_start[site + 1])):
            j, cost = lists.customer[pair], lists.customer_cost[pair]
            hits.customer[count], hits.unit_cost[count] = j, cost
            count += unsigned(cost <= limit[j])
        hits.work[0] += 20 + 2 * (lists.site_start[site + 1] - lists.site_start[site]) + 4 * signed(count)
        return signed(count)
    leaves, site_leaf, one = unsigned(len(limits.highest) // 2), places.site_leaf[site], unsigned(1)
    supply, node, work = places.least_supply[site_leaf], one, 0
    while node:
        work += 6
        gap = squared_gap(places.customer_boxes, node, places.site_boxes, site_leaf)
        if could_cost(places, gap, supply, limits.highest[node]):
            if node < leaves:
                node += node
                continue
            start, size = leaf_span(places, signed(node - leaves))
            unit_costs(places, site_leaf, start, size, hits.block)
            for k in range(unsigned(size)):
                j, cost = unsigned(start) + k, hits.block[k]
                hits.customer[count], hits.unit_cost[count] = j, cost
                count += unsigned(cost <= min(limit[j], LARGEST))
            work += 10 + 2 * size
        while node & one:
            node >>= one
        node += unsigned(node > 0)
    hits.work[0] += work + 3 * signed(count)
    return signed(count)


@inlined
def leaf_span(places: Places, leaf: int) -> tuple[int, int]:
    """The first customer of a leaf, counted from 0, and how many it has."""
    start = leaf * places.leaf_size
    return start, min(places.leaf_size, len(places.weight) - start)


@helper
def update_highest(places: Places, limits: Limits, leaf: int) -> None:
    """After limits in this leaf have changed."""
    start, size = leaf_span(places, leaf)
    node, highest = len(limits.highest) // 2 + leaf, -np.inf
    for j in range(unsigned(start), unsigned(start + size)):
        highest = max(highest, limits.unit_cost[j])
    while node and limits.highest[node] != highest:
        limits.highest[node] = highest
        highest, node = max(highest, limits.highest[node ^ 1]), node >> 1
