"""Improving an allocation: customers move to where they cost less in all, and warehouses are emptied."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, kernel, signed
from bwlp_plugins._solver.charges.model import Batch, Model
from bwlp_plugins._solver.charges.requests import add_charges, load_without
from bwlp_plugins._solver.costs.source import cost_of, row_of
from bwlp_plugins._solver.pricing.layout import position_of_lowest

_NUDGE = 1e-4  # the share of a load by which it is raised to measure the marginal charge
_IMPROVEMENT = 1e-10
_MARGINS, _EMPTYING, _SINGLES = range(3)  # the kinds of move, in the order in which a round tries them


@bundle
class Allocation:
    """Customers and the open sites, which are known here by their position in `sites`."""

    sites: Array
    home: Array
    home_cost: Floats
    load: Floats
    charge: Floats
    rate: Floats
    """Per site and quantity, the marginal charge."""
    other: Array
    """Per customer, the best other site in use, at marginal charges; `other_cost` includes those."""
    other_cost: Floats
    proposal: Array
    flow: Floats
    change: Floats
    left_behind: Array
    """Per site, the customer that stays when the others leave, if no site may be idle."""
    mover: Array
    """The customer of each move of one customer, and its `destination`."""
    destination: Array
    is_spent: Array


def new_allocation(model: Model, sites: Array, home: Array) -> Allocation:
    (width, customers), size = model.loads.shape, len(sites)
    singles = max(4 * customers, 1024)
    return Allocation(
        sites=sites,
        home=home,
        home_cost=np.empty(customers),
        load=np.empty((size, width)),
        charge=np.empty(size),
        rate=np.empty((size, width)),
        other=np.empty(customers, dtype=np.int64),
        other_cost=np.empty(customers),
        proposal=np.empty(customers, dtype=np.int64),
        flow=np.empty((size, size, width)),
        change=np.empty(max(singles, size)),
        left_behind=np.empty(size, dtype=np.int64),
        mover=np.empty(singles, dtype=np.int64),
        destination=np.empty(singles, dtype=np.int64),
        is_spent=np.empty(size, dtype=np.bool_),
    )


@kernel
def improve(model: Model, batch: Batch, allocation: Allocation, rounds: int) -> tuple[float, bool]:
    """Make improving moves for at most so many rounds. Return the price, and whether no move is left."""
    price = _measure(model, batch, allocation, allocation.home)
    for _ in range(rounds):
        _find_others(model, batch, allocation)
        least, improved = _IMPROVEMENT * price, False
        for kind in range(_SINGLES + 1):
            for j in range(len(allocation.home)):
                allocation.proposal[j] = allocation.home[j]
            if kind == _MARGINS:
                proposed = _follow_the_margins(model, allocation, least)
            elif kind == _EMPTYING:
                proposed = _empty_one(model, batch, allocation, least)
            else:
                proposed = _move_singles(allocation, _price_singles(model, batch, allocation), least)
            if proposed:
                new_price = _measure(model, batch, allocation, allocation.proposal)
                if new_price < price - least:
                    price, improved = new_price, True
                    for j in range(len(allocation.home)):
                        allocation.home[j] = allocation.proposal[j]
                    break
                _measure(model, batch, allocation, allocation.home)
        if not improved:
            return price, True
    return price, False


@helper
def _measure(model: Model, batch: Batch, allocation: Allocation, home: Array) -> float:
    """Set the loads and charges of these homes, and return their price."""
    sites, price = allocation.sites, 0.0
    for position in range(len(sites)):
        allocation.charge[position] = 0.0
        for part in range(len(model.loads)):
            allocation.load[position, part] = 0.0
    for j in range(len(home)):
        allocation.home_cost[j] = min(cost_of(model.costs, sites[home[j]], j), model.penalty)
        price += allocation.home_cost[j]
        for part in range(len(model.loads)):
            allocation.load[home[j], part] += model.loads[part, j]
    for position in range(len(sites)):
        _ask(batch, position, allocation, position, position)
    add_charges(model, batch, len(sites), allocation.charge)
    for position in range(len(sites)):
        price += model.fixed_cost[sites[position]] + allocation.charge[position]
    return price


@inlined
def _ask(batch: Batch, row: int, allocation: Allocation, position: int, target: int) -> None:
    """Write a request for a site's present load, which the caller may then alter."""
    batch.site[row], batch.target[row] = allocation.sites[position], target
    for part in range(batch.load.shape[1]):
        batch.load[row, part] = allocation.load[position, part]


@inlined
def _in_use(allocation: Allocation, position: int) -> bool:
    used = False
    for part in range(allocation.load.shape[1]):
        used |= allocation.load[position, part] > 0.0
    return used


@inlined
def _marginal(model: Model, allocation: Allocation, position: int, j: int) -> float:
    charge = 0.0
    for part in range(model.quantities):
        charge += allocation.rate[position, part] * model.loads[part, j]
    return charge


@inlined
def _find_others(model: Model, batch: Batch, allocation: Allocation) -> None:
    size, home, other, other_cost = len(allocation.sites), allocation.home, allocation.other, allocation.other_cost
    for part in range(model.quantities):
        for position in range(size):
            _ask(batch, position, allocation, position, position)
            batch.load[position, part] *= 1 + _NUDGE
            allocation.change[position] = -allocation.charge[position]
        add_charges(model, batch, size, allocation.change)
        for position in range(size):
            load = allocation.load[position, part]
            allocation.rate[position, part] = allocation.change[position] / (_NUDGE * load) if load else 0.0
    for j in range(len(home)):
        other[j], other_cost[j] = home[j], np.inf
    for position in range(size):
        if _in_use(allocation, position):
            row = row_of(model.costs, allocation.sites[position])
            for j in range(len(home)):
                cost = row[j] + _marginal(model, allocation, position, j)
                better = (cost < other_cost[j]) & (home[j] != position)
                other[j], other_cost[j] = position if better else other[j], cost if better else other_cost[j]


@inlined
def _follow_the_margins(model: Model, allocation: Allocation, least: float) -> bool:
    """Move everyone who gains at marginal charges. Where charges are concave, the true gain is greater."""
    proposed = False
    for j in range(len(allocation.home)):
        own = allocation.home_cost[j] + _marginal(model, allocation, allocation.home[j], j)
        if allocation.other_cost[j] < own - least:
            allocation.proposal[j], proposed = allocation.other[j], True
    return proposed


@inlined
def _empty_one(model: Model, batch: Batch, allocation: Allocation, least: float) -> bool:
    """Send the customers of one warehouse to their other sites: the warehouse for which that saves most."""
    _trace_flows(model, allocation)
    _price_flows(model, batch, allocation)
    best = position_of_lowest(allocation.change, len(allocation.sites))
    for j in range(len(allocation.home)):
        if allocation.home[j] == best and j != allocation.left_behind[best]:
            allocation.proposal[j] = allocation.other[j]
    return bool(allocation.change[best] < -least)


@inlined
def _trace_flows(model: Model, allocation: Allocation) -> None:
    """For emptying each warehouse: the change in assignment cost, and the load that each other one gets."""
    size, width, change, flow = len(allocation.sites), len(model.loads), allocation.change, allocation.flow
    for position in range(size):
        change[position], allocation.left_behind[position] = 0.0, -1
        for other in range(size):
            for part in range(width):
                flow[position, other, part] = 0.0
    if model.idle_is_banned:
        for j in range(len(allocation.home)):
            stayer = allocation.left_behind[allocation.home[j]]
            if stayer < 0 or _cost_of_staying(model, allocation, j) < _cost_of_staying(model, allocation, stayer):
                allocation.left_behind[allocation.home[j]] = j
    for j in range(len(allocation.home)):
        home, other = allocation.home[j], allocation.other[j]
        if other != home and j != allocation.left_behind[home]:
            change[home] += cost_of(model.costs, allocation.sites[other], j) - allocation.home_cost[j]
            for part in range(width):
                flow[home, other, part] += model.loads[part, j]
                flow[home, home, part] += model.loads[part, j]


@inlined
def _price_flows(model: Model, batch: Batch, allocation: Allocation) -> None:
    """Add what the flows do to the charges."""
    size, width, change, flow = len(allocation.sites), len(model.loads), allocation.change, allocation.flow
    count = signed(0)
    for position in range(size):
        for other in range(size):
            _ask(batch, count, allocation, other, position)
            moved = False
            for part in range(width):
                load, shift = batch.load[count, part], flow[position, other, part]
                batch.load[count, part] = load_without(load, shift) if other == position else load + shift
                moved |= shift > 0.0
            change[position] -= allocation.charge[other] * moved
            count += moved
        if position + 1 == size or count + size >= len(batch.site):
            add_charges(model, batch, count, change)
            count = signed(0)


@inlined
def _cost_of_staying(model: Model, allocation: Allocation, j: int) -> float:
    """A guess, for a customer that is left alone in its warehouse, by the square-root law."""
    home = allocation.home[j]
    charge = allocation.charge[home] * np.sqrt(model.loads[0, j] / max(allocation.load[home, 0], 1e-300))
    return float(allocation.home_cost[j] - allocation.other_cost[j] + charge)


@inlined
def _price_singles(model: Model, batch: Batch, allocation: Allocation) -> int:
    """Price moves of one customer exactly, and count them.

    A move is tried if it adds less to the assignment cost than the customer's share of its warehouse's charge,
    or if it ends a penalty.
    """
    home, change, width = allocation.home, allocation.change, len(model.loads)
    worth = allocation.other_cost  # no longer needed in this round
    for j in range(len(home)):
        charge, load = allocation.charge[home[j]], allocation.load[home[j], 0]
        worth[j] = allocation.home_cost[j] + (charge * model.loads[0, j] / load if load else charge)
    moves, count = 0, signed(0)
    for position in range(len(allocation.sites)):
        row = row_of(model.costs, allocation.sites[position])
        is_penalised = allocation.charge[position] >= model.penalty
        for j in range(len(home)):
            if row[j] < (model.penalty if is_penalised else worth[j]) and home[j] != position and moves < len(change):
                if count + 2 > len(batch.site):
                    add_charges(model, batch, count, change)
                    count = signed(0)
                _ask(batch, count, allocation, home[j], moves)
                _ask(batch, count + 1, allocation, position, moves)
                for part in range(width):
                    batch.load[count, part] = load_without(batch.load[count, part], model.loads[part, j])
                    batch.load[count + 1, part] += model.loads[part, j]
                change[moves] = (
                    row[j] - allocation.home_cost[j] - allocation.charge[home[j]] - allocation.charge[position]
                )
                allocation.mover[moves], allocation.destination[moves] = j, position
                moves, count = moves + 1, count + 2
    add_charges(model, batch, count, change)
    return moves


@inlined
def _move_singles(allocation: Allocation, moves: int, least: float) -> bool:
    """Make the best of the priced moves that share no warehouse."""
    home, change, proposed = allocation.home, allocation.change, False
    for position in range(len(allocation.sites)):
        allocation.is_spent[position] = False
    while True:
        best, lowest = -1, -least
        for move in range(moves):
            if change[move] < lowest:
                j, position = allocation.mover[move], allocation.destination[move]
                if not (allocation.is_spent[home[j]] or allocation.is_spent[position]):
                    best, lowest = move, change[move]
        if best < 0:
            return proposed
        j, position = allocation.mover[best], allocation.destination[best]
        allocation.is_spent[home[j]] = allocation.is_spent[position] = proposed = True
        allocation.proposal[j] = position
