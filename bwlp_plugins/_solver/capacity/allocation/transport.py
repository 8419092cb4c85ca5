"""The transport problem: the cheapest shares, at linear costs, that keep each site's load between two limits.

Sites are few and customers many, so the shortest paths run over the sites alone. Every customer starts at its
cheapest site, counting the sites' `rent`. An arc from one site to another moves the customer that this costs least
per unit. A last node, the *sink*, takes each site's `quota`, which may lie anywhere within the site's limits. Demand
is pushed along shortest paths until loads equal quotas, and the rents rise so that no arc ever has a negative cost.
That makes the result optimal, and the rents its dual solution.
"""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, kernel, unsigned, vectorised

DELIVERY = np.dtype([("customer", np.int64), ("slot", np.int64), ("next", np.int64), ("amount", np.float64)])
NONE = -1
_NODE = np.dtype(
    [
        ("quota", np.float64),
        ("excess", np.float64),  # of the load over the quota
        ("first", np.int64),  # of the list of its deliveries
        ("previous", np.int64),  # on the shortest path
        ("has_arcs", np.int64),
        ("is_stuck", np.int64),
    ]
)


@bundle
class Transport:
    """The open sites are known by their position, the *slot*."""

    cost: Floats
    """[customer, slot], for the customer's whole demand."""
    demand: Floats
    least: Floats
    most: Floats
    rent: Floats
    """Per slot and unit of demand: positive where `most` binds, and negative where `least` does. Then the sink's."""
    deliveries: Array
    """Those in use have a slot."""
    nodes: Array
    arc_cost: Floats
    arc_delivery: Array
    distance: Floats
    waiting: Floats
    """The distance of each node that is not settled yet, and `inf` for the others."""
    unused: Array
    """One number: the start of the list of free deliveries."""


def new_transport(demand: Floats, slots: int) -> Transport:
    customers = len(demand)
    return Transport(
        cost=np.empty((customers, slots)),
        demand=demand,
        least=np.empty(slots),
        most=np.empty(slots),
        rent=np.zeros(slots + 1),
        deliveries=np.empty(2 * customers + 8 * slots, dtype=DELIVERY),
        nodes=np.empty(slots + 1, dtype=_NODE),
        arc_cost=np.empty((slots, slots)),
        arc_delivery=np.empty((slots, slots), dtype=np.int64),
        distance=np.empty(slots + 1),
        waiting=np.empty(slots + 1),
        unused=np.zeros(1, dtype=np.int64),
    )


@kernel
def ship(task: Transport) -> tuple[float, int]:
    """Solve, from the rents given. Return the demand that provably cannot be placed, and the work done."""
    nodes, sink = task.nodes, len(task.least)
    total = _start_at_cheapest(task)
    stuck, work = 0.0, 2 * len(task.demand) * sink
    for _ in range(20 * (len(task.demand) + sink)):
        source = NONE
        for node in range(sink + 1):
            is_over = nodes[node].excess > 1e-11 * nodes[node].quota + 1e-15 * total and not nodes[node].is_stuck
            if is_over and (source == NONE or nodes[node].excess > nodes[source].excess):
                source = node
        if source == NONE:
            break
        end, settled = _shortest_path(task, source)
        work += 3 * sink * settled + 4 * len(task.demand) // sink
        if end == NONE:  # whatever it can reach is full, and its customers may go nowhere else
            nodes[source].is_stuck, stuck = True, stuck + nodes[source].excess
        elif not _push(task, source, end):
            break
    for node in range(sink + 1):
        task.rent[node] -= task.rent[sink]
    return stuck, work


@inlined
def _start_at_cheapest(task: Transport) -> float:
    nodes, sink, total = task.nodes, len(task.least), 0.0
    for slot in range(sink + 1):
        node = nodes[slot]
        node.quota, node.excess, node.first, node.has_arcs, node.is_stuck = 0.0, 0.0, NONE, False, False
        if slot == sink or (task.most[slot] == np.inf and task.rent[slot] > 0.0):
            task.rent[slot] = 0.0
    for index in range(len(task.deliveries)):
        delivery = task.deliveries[index]
        delivery.slot, delivery.next = NONE, index + 1 if index + 1 < len(task.deliveries) else NONE
    task.unused[0] = len(task.demand)
    for j in range(len(task.demand)):
        demand, best, lowest = task.demand[j], 0, np.inf
        for slot in range(sink):
            cost = task.cost[unsigned(j), unsigned(slot)] + task.rent[unsigned(slot)] * demand
            best, lowest = (slot, cost) if cost < lowest else (best, lowest)
        delivery = task.deliveries[j]
        delivery.customer, delivery.slot, delivery.amount = j, best, demand
        if demand > 0.0 and lowest < np.inf:
            delivery.next, nodes[best].first = nodes[best].first, j
            nodes[best].excess += demand
            total += demand
    for slot in range(sink):
        node, rent = nodes[slot], task.rent[slot]
        wanted = np.inf if rent > 0.0 else 0.0 if rent < 0.0 else node.excess
        node.quota = min(max(wanted, task.least[slot]), task.most[slot])
        node.excess -= node.quota
        nodes[sink].excess -= node.excess
    nodes[sink].quota = 0.01 * total  # only to scale what counts as an excess
    return total


@helper
def _shortest_path(task: Transport, source: int) -> tuple[int, int]:
    """By Dijkstra's method, to the nearest node that lacks demand. Return it, and how many nodes were settled."""
    nodes, distance, waiting, rent, sink = task.nodes, task.distance, task.waiting, task.rent, len(task.least)
    for node in range(sink + 1):
        distance[node] = waiting[node] = np.inf
    node, distance[source], settled = source, 0.0, 0
    while nodes[node].excess >= 0.0:
        waiting[node], settled = np.inf, settled + 1
        if node != sink and not nodes[node].has_arcs:
            _find_arcs(task, node)
        nearest = node
        for other in range(sink + 1):
            if node == sink:
                cost = 0.0 if other != sink and nodes[other].quota > task.least[other] else np.inf
            elif other == sink:
                cost = 0.0 if nodes[node].quota < task.most[node] else np.inf
            else:
                cost = task.arc_cost[unsigned(node), unsigned(other)]
            through = distance[node] + max(cost + rent[other] - rent[node], 0.0)
            if through < distance[other]:
                distance[other] = waiting[other] = through
                nodes[other].previous = node
            nearest = other if waiting[other] < waiting[nearest] else nearest
        if nearest == node:
            return NONE, settled
        node = nearest
    for other in range(sink + 1):
        rent[other] += max(distance[node] - distance[other], 0.0)
    return node, settled


@inlined
def _push(task: Transport, source: int, end: int) -> bool:
    """Move as much as the path allows, starting at its end. False: there is no room to note another split."""
    nodes, sink = task.nodes, len(task.least)
    amount, node = min(nodes[source].excess, -nodes[end].excess), end
    while node != source:
        before = nodes[node].previous
        if node == sink:
            amount = min(amount, task.most[before] - nodes[before].quota)
        elif before == sink:
            amount = min(amount, nodes[node].quota - task.least[node])
        else:
            amount = min(amount, task.deliveries[task.arc_delivery[before, node]].amount)
        node = before
    node = end
    while node != source:
        before = nodes[node].previous
        if node == sink:
            is_full = amount == task.most[before] - nodes[before].quota
            nodes[before].quota = task.most[before] if is_full else nodes[before].quota + amount
        elif before == sink:
            is_least = amount == nodes[node].quota - task.least[node]
            nodes[node].quota = task.least[node] if is_least else nodes[node].quota - amount
        elif task.unused[0] == NONE:
            return False
        else:
            _move(task, task.arc_delivery[before, node], node, amount)
        node = before
    nodes[source].excess -= amount
    nodes[end].excess += amount
    return True


@helper
def _move(task: Transport, index: int, slot: int, amount: float) -> None:
    deliveries, node = task.deliveries, task.nodes[slot]
    source = deliveries[index]
    target = node.first
    while target != NONE and deliveries[target].customer != source.customer:
        target = deliveries[target].next
    if target == NONE:
        target, task.unused[0] = task.unused[0], deliveries[task.unused[0]].next
        new = deliveries[target]
        new.customer, new.slot, new.amount, new.next = source.customer, slot, 0.0, node.first
        node.first = target
        if node.has_arcs:
            _offer_arcs(task, target)
    if source.amount - amount <= 1e-13 * task.demand[source.customer]:  # only rounding would be left
        amount = source.amount
        _remove(task, index)
    deliveries[target].amount += amount
    source.amount -= amount


@inlined
def _remove(task: Transport, index: int) -> None:
    deliveries, slot = task.deliveries, task.deliveries[index].slot
    if task.nodes[slot].first == index:
        task.nodes[slot].first = deliveries[index].next
    else:
        before = task.nodes[slot].first
        while deliveries[before].next != index:
            before = deliveries[before].next
        deliveries[before].next = deliveries[index].next
    deliveries[index].slot, deliveries[index].next, task.unused[0] = NONE, task.unused[0], index
    for other in range(len(task.least)):
        if task.arc_delivery[slot, other] == index and other != slot:
            best, lowest, member = NONE, np.inf, task.nodes[slot].first
            while member != NONE:
                j = unsigned(deliveries[member].customer)
                cost = (task.cost[j, other] - task.cost[j, slot]) / task.demand[j]
                best, lowest = (member, cost) if cost < lowest else (best, lowest)
                member = deliveries[member].next
            task.arc_delivery[slot, other], task.arc_cost[slot, other] = best, lowest


@inlined
def _find_arcs(task: Transport, slot: int) -> None:
    for other in range(len(task.least)):
        task.arc_cost[slot, other], task.arc_delivery[slot, other] = np.inf, NONE
    member, task.nodes[slot].has_arcs = task.nodes[slot].first, True
    while member != NONE:
        _offer_arcs(task, member)
        member = task.deliveries[member].next


@inlined
def _offer_arcs(task: Transport, index: int) -> None:
    j, slot = task.deliveries[index].customer, task.deliveries[index].slot
    _lower(task.cost[j], task.cost[j, slot], 1.0 / task.demand[j], index, task.arc_cost[slot], task.arc_delivery[slot])


@vectorised
def _lower(row: Floats, own: float, per_unit: float, index: int, arc_cost: Floats, arc_delivery: Array) -> None:
    for other in range(len(row)):
        cost, lowest, best = (row[other] - own) * per_unit, arc_cost[other], arc_delivery[other]
        arc_delivery[other], arc_cost[other] = (index, cost) if cost < lowest else (best, lowest)
