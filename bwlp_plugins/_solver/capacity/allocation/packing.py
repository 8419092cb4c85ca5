"""Whole customers for given sites: annealing from the transport solution, with limits broken at a price.

A move sends a customer along an *arc* to another site, and may eject one of that site's customers along an arc of its
own. A site pays its `fine` for each unit outside its limits. The fine rises while the site is outside, and falls
otherwise, so that the search keeps crossing the border of what is feasible.
"""

import math

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, kernel, unsigned
from bwlp_plugins._solver.search.state import below, uniform

SLOT = np.dtype(
    [
        ("least", np.float64),
        ("most", np.float64),  # for the demand with its safety margin
        ("room", np.float64),  # for the demand alone
        ("capacity_variance", np.float64),
        ("demand", np.float64),
        ("variance", np.float64),
        ("customers", np.float64),
        ("breach", np.float64),
        ("fine", np.float64),
        ("movers", np.int64),  # how many of its customers have arcs
    ]
)
COUNTERS = np.dtype(
    [
        ("random", np.int64),
        ("cost", np.float64),
        ("best_cost", np.float64),  # of a feasible allocation
        ("breached", np.int64),  # how many sites are outside their limits
        ("work", np.int64),
    ]
)
_FINE_UP, _FINE_DOWN, _FINE_DRIFT = 1.15, 0.9, 0.99
_CHECKS_PER_SWEEP = 4
NOBODY = -1


@bundle
class Packing:
    cost: Floats
    """[customer, slot], with charges made linear."""
    demand: Floats
    variance: Floats
    quantile: float
    idle_breach: float
    """What a site without customers counts as, in demand."""
    slots: Array
    arc_start: Array
    """Per customer. One that may move has an arc to each site that it may have, its first included."""
    arc_customer: Array
    arc_slot: Array
    home: Array
    best_home: Array
    mover: Array
    """[slot, k] is the k-th of the slot's customers that have arcs, and `place` gives k."""
    place: Array
    counters: Array


@kernel
def anneal(packing: Packing, sweeps: int, temperature: float) -> None:
    """Try as many moves as there are arcs, `sweeps` times. One that costs `temperature` is made 1 time in e."""
    state, arcs = packing.counters[0], len(packing.arc_slot)
    _recount(packing)
    for _ in range(sweeps * _CHECKS_PER_SWEEP):
        for _ in range((arcs + _CHECKS_PER_SWEEP - 1) // _CHECKS_PER_SWEEP):
            arc = below(packing.counters, arcs)
            j, slot = packing.arc_customer[arc], packing.arc_slot[arc]
            if slot != packing.home[j]:
                _try(packing, j, slot, -temperature * math.log(1.0 - uniform(packing.counters)))
        for site in packing.slots:
            site.fine *= _FINE_UP if site.breach > 0.0 else _FINE_DRIFT if state.breached else _FINE_DOWN
            site.fine = min(max(site.fine, 1e-100), 1e100)


@inlined
def _breach(packing: Packing, slot: int, demand: float, variance: float, customers: float) -> float:
    """By how much the site would be outside its limits with so much more."""
    site = packing.slots[unsigned(slot)]
    demand += site.demand
    breach = max(demand - site.room, site.least - demand, 0.0)
    if packing.quantile:
        spread = math.sqrt(max(site.variance + variance, 0.0) + site.capacity_variance)
        breach = max(breach, demand + packing.quantile * spread - site.most)
    return float(breach if site.customers + customers > 0.5 else breach + packing.idle_breach)


@inlined
def _fined(packing: Packing, slot: int, demand: float, variance: float, customers: float) -> float:
    site = packing.slots[unsigned(slot)]
    return float(site.fine * (_breach(packing, slot, demand, variance, customers) - site.breach))


@inlined
def _try(packing: Packing, j: int, slot: int, allowance: float) -> None:
    """Make the best of the moves that start by sending customer j to this slot, if it costs less than the allowance."""
    cost, home, state = packing.cost, packing.home[j], packing.counters[0]
    demand, variance = packing.demand[j], packing.variance[j]
    sent, left = cost[j, slot] - cost[j, home], _fined(packing, home, -demand, -variance, -1.0)
    arrived = _fined(packing, slot, demand, variance, 1.0)
    best, ejected, onward = sent + left + arrived, NOBODY, slot
    state.work += 20
    if arrived > 0.0 or left > 0.0:
        for position in range(packing.slots[slot].movers):
            other = unsigned(packing.mover[slot, position])
            own_demand, own_variance = packing.demand[other], packing.variance[other]
            exchanged = (
                sent - cost[other, slot] + _fined(packing, slot, demand - own_demand, variance - own_variance, 0.0)
            )
            for arc in range(unsigned(packing.arc_start[other]), unsigned(packing.arc_start[other + unsigned(1)])):
                third = packing.arc_slot[arc]
                change = exchanged + cost[other, unsigned(third)]
                if third == home:
                    change += _fined(packing, home, own_demand - demand, own_variance - variance, 0.0)
                elif third != slot and change + left < best:
                    change += left + _fined(packing, third, own_demand, own_variance, 1.0)
                else:
                    continue
                if change < best:
                    best, ejected, onward = change, packing.mover[slot, position], third
        state.work += 12 * packing.slots[slot].movers
    if best < allowance:
        _send(packing, j, slot)
        if ejected != NOBODY:
            _send(packing, ejected, onward)
        _keep_if_best(packing)


@helper
def _send(packing: Packing, j: int, slot: int) -> None:
    home = packing.home[j]
    old, new = packing.slots[home], packing.slots[slot]
    old.movers -= 1
    last = packing.mover[home, old.movers]
    packing.mover[home, packing.place[j]], packing.place[last] = last, packing.place[j]
    packing.mover[slot, new.movers], packing.place[j], packing.home[j] = j, new.movers, slot
    new.movers += 1
    packing.counters[0].cost += packing.cost[j, slot] - packing.cost[j, home]
    _add(packing, home, -packing.demand[j], -packing.variance[j], -1.0)
    _add(packing, slot, packing.demand[j], packing.variance[j], 1.0)


@helper
def _add(packing: Packing, slot: int, demand: float, variance: float, customers: float) -> None:
    site, breach = packing.slots[slot], _breach(packing, slot, demand, variance, customers)
    packing.counters[0].breached += (breach > 0.0) - (site.breach > 0.0)
    site.demand, site.variance, site.customers = (
        site.demand + demand,
        site.variance + variance,
        site.customers + customers,
    )
    site.breach = breach
    if site.customers < 0.5:
        site.demand, site.variance = 0.0, 0.0


@inlined
def _recount(packing: Packing) -> None:
    """Sums that are updated in place drift."""
    state = packing.counters[0]
    state.cost, state.breached = 0.0, 0
    for slot in range(len(packing.slots)):
        site = packing.slots[slot]
        site.demand, site.variance, site.customers, site.breach, site.movers = 0.0, 0.0, 0.0, 0.0, 0
        _add(packing, slot, 0.0, 0.0, 0.0)
    for j in range(len(packing.home)):
        slot = packing.home[j]
        state.cost += packing.cost[j, slot]
        _add(packing, slot, packing.demand[j], packing.variance[j], 1.0)
        if packing.arc_start[j] < packing.arc_start[j + 1]:
            site = packing.slots[slot]
            packing.mover[slot, site.movers], packing.place[j] = j, site.movers
            site.movers += 1
    _keep_if_best(packing)


@helper
def _keep_if_best(packing: Packing) -> None:
    state = packing.counters[0]
    if not state.breached and state.cost + 1e-12 * abs(state.cost) < state.best_cost:
        state.best_cost = state.cost
        for j in range(len(packing.home)):
            packing.best_home[j] = packing.home[j]
