"""Among some marked sites, those that are cheapest for a customer, or closest to another site."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, signed, unsigned, vectorised
from bwlp_plugins._solver.large.space.boxes import squared_gap
from bwlp_plugins._solver.large.space.places import Places, could_cost, unit_costs
from bwlp_plugins._solver.large.space.reach import Hits, leaf_span

_DEEPEST = 64


@bundle
class Marks:
    """A set of sites. Per node of the site tree: how many it has, and the XOR of their leaves, to name a lone one."""

    is_marked: Array
    count: Array
    leaves: Array
    stack: Array


@bundle
class Podium:
    """The first and second site of each customer of one leaf, and their unit costs. `n_sites` stands for nobody."""

    first: Array
    second: Array
    first_cost: Floats
    second_cost: Floats


def new_marks(places: Places) -> Marks:
    count, leaves = np.zeros((2, len(places.site_boxes)), dtype=np.uint32)
    return Marks(np.zeros(places.n_sites + 1, dtype=np.bool_), count, leaves, np.zeros(_DEEPEST, dtype=np.uint32))


def new_podium(places: Places) -> Podium:
    return Podium(*np.zeros((2, places.leaf_size), dtype=np.int64), *np.zeros((2, places.leaf_size)))


@helper
def toggle(places: Places, marks: Marks, site: int) -> None:
    marks.is_marked[site] = is_marked = not marks.is_marked[site]
    if not places.is_listed:
        leaf = places.site_leaf[site]
        node = signed(leaf)
        while node:
            marks.count[node] += 1 if is_marked else -1
            marks.leaves[node] ^= leaf
            node >>= 1


@helper
def find_podium(places: Places, marks: Marks, podium: Podium, hits: Hits, leaf: int) -> None:
    """Fill the podium from the marked sites. The lower site wins a tie."""
    start, size = leaf_span(places, leaf)
    for k in range(size):
        podium.first[k], podium.second[k] = places.n_sites, places.n_sites
        podium.first_cost[k], podium.second_cost[k] = np.inf, np.inf
    if places.is_listed:
        _find_in_list(places, marks, podium, hits, start)
        return
    own, worst = unsigned(len(places.customer_boxes) // 2 + leaf), np.inf
    site_leaves = unsigned(len(marks.count) // 2)
    marks.stack[0], depth = 1, signed(marks.count[1] > 0)
    while depth:
        depth -= 1
        node = unsigned(marks.stack[depth])
        if marks.count[node] == 1:
            node = unsigned(marks.leaves[node])
        hits.work[0] += 15
        gap = squared_gap(places.site_boxes, node, places.customer_boxes, own)
        if not could_cost(places, gap, places.least_supply[node], worst):
            continue
        if node < site_leaves:
            depth = _push_children(places, marks, depth, node, places.customer_boxes, own)
        else:
            unit_costs(places, node, start, size, hits.block)
            worst = _offer(podium, hits.block, unsigned(size), places.site_order[node - site_leaves])
            hits.work[0] += 20 + 3 * size


@inlined
def _find_in_list(places: Places, marks: Marks, podium: Podium, hits: Hits, j: int) -> None:
    lists = places.lists
    for pair in range(unsigned(lists.customer_start[j]), unsigned(lists.customer_start[j + 1])):
        hits.work[0] += 2
        if marks.is_marked[lists.site[pair]]:
            if podium.first[0] < places.n_sites:
                podium.second[0], podium.second_cost[0] = lists.site[pair], lists.site_cost[pair]
                break
            podium.first[0], podium.first_cost[0] = lists.site[pair], lists.site_cost[pair]


@inlined
def _push_children(places: Places, marks: Marks, depth: int, node: int, boxes: Floats, box: int) -> int:
    """Those that have marked sites, with the one that is closer to the box on top."""
    left = node + node
    right = left + unsigned(1)
    if squared_gap(places.site_boxes, left, boxes, box) < squared_gap(places.site_boxes, right, boxes, box):
        left, right = right, left
    marks.stack[depth] = left
    depth += marks.count[left] > 0
    marks.stack[depth] = right
    return depth + signed(marks.count[right] > 0)


@vectorised
def _offer(podium: Podium, costs: Floats, size: int, site: int) -> float:
    """Return the highest second cost."""
    first, second, first_cost, second_cost = podium.first, podium.second, podium.first_cost, podium.second_cost
    for k in range(size):
        cost, best, next_best, best_site, next_site = costs[k], first_cost[k], second_cost[k], first[k], second[k]
        is_allowed = cost < np.inf
        wins = (cost < best) | ((cost == best) & (site < best_site) & is_allowed)
        places = (cost < next_best) | ((cost == next_best) & (site < next_site) & is_allowed)
        first[k], first_cost[k] = site if wins else best_site, cost if wins else best
        second[k] = best_site if wins else site if places else next_site
        second_cost[k] = best if wins else cost if places else next_best
    worst = 0  # numbers that are not negative are in the order of their bits, whose maximum can be vectorised
    for k in range(size):
        worst = max(worst, signed(np.float64(second_cost[k]).view(np.int64)))
    return float(np.int64(worst).view(np.float64))


@helper
def find_neighbours(places: Places, marks: Marks, hits: Hits, site: int, found: Array, gaps: Floats) -> int:
    """Fill `found` with the marked sites that are closest to this one, and count them.

    With lists, they are the cheapest for the customer to whom this site is cheapest, beside its other sites.
    """
    count = 0
    if places.is_listed:
        lists, j = places.lists, _most_loyal(places, hits, site)
        for pair in range(lists.customer_start[j], lists.customer_start[j + 1] if j >= 0 else 0):
            if count < len(found) and marks.is_marked[lists.site[pair]] and lists.site[pair] != site:
                found[count] = lists.site[pair]
                count += 1
        return count
    own, site_leaves = unsigned(places.site_leaf[site]), unsigned(len(marks.count) // 2)
    marks.stack[0], depth = 1, signed(marks.count[1] > 0)
    while depth:
        depth -= 1
        node = unsigned(marks.stack[depth])
        if marks.count[node] == 1:
            node = unsigned(marks.leaves[node])
        hits.work[0] += 25
        gap = squared_gap(places.site_boxes, node, places.site_boxes, own)
        if node == own or (count == len(found) and gap >= gaps[count - 1]):
            continue
        if node < site_leaves:
            depth = _push_children(places, marks, depth, node, places.site_boxes, own)
            continue
        place = min(count, len(found) - 1)
        while place > 0 and gaps[place - 1] > gap:
            found[place], gaps[place] = found[place - 1], gaps[place - 1]
            place -= 1
        found[place], gaps[place] = places.site_order[node - site_leaves], gap
        count = min(count + 1, len(found))
    return count


@inlined
def _most_loyal(places: Places, hits: Hits, site: int) -> int:
    """The site's customer with the lowest ratio of its cost to that of the customer's dearest pair, or -1."""
    lists, best, lowest = places.lists, -1, np.inf
    for pair in range(lists.site_start[site], lists.site_start[site + 1]):
        j = signed(lists.customer[pair])
        ratio = lists.customer_cost[pair] / (lists.site_cost[lists.customer_start[j + 1] - 1] + 1e-300)
        if ratio < lowest:
            best, lowest = j, ratio
        hits.work[0] += 8
    return best
