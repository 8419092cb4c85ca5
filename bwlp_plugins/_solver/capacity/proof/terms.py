"""A site's value under a floor of several terms: the least of Σ_S r_j + Σ_q f_q(load_q of S), within its capacity.

With each term replaced by a slope, a customer has a *net* cost, and the capacity has a rent, at which it is relaxed.
Each term gets back its own linear charge, and a part of the net cost with that rent, in proportion to its *pull*. The
parts add up to 1, and every term takes its own best customers, which can only cost less than if all had to take the
same. So any slopes and pulls give a true bound. They are learned as the steps go, to make the terms agree.
"""

import math

import numpy as np

from bwlp_plugins._jit import helper, inlined, signed
from bwlp_plugins._solver.capacity.knapsack import fill, put
from bwlp_plugins._solver.capacity.proof.floors import Floors
from bwlp_plugins._solver.capacity.proof.takes import Sites
from bwlp_plugins._solver.capacity.proof.view import View
from bwlp_plugins._solver.charges.floor import lowest_on_line
from bwlp_plugins._solver.proof.site import best_take, share_taken

_NUDGE = 0.05  # the share of a load over which a term's slope is measured
_SLOPE_BLEND = 0.3
_PULL_STEP = 0.2


@helper
def value_by_terms(view: View, floors: Floors, sites: Sites, site: int, tolerance: float) -> float:
    """A lower bound. It also writes the shares taken: for each offer, the parts of the terms that take it."""
    own, given, terms = sites.record[site], sites.offers, len(floors.term_load)
    net, pulls = sites.offers.regret, sites.scratch.regret
    room = view.most[site] - view.base_load[site]
    rent = _solve_linear(view, floors, sites, site, room)
    cost = -rent * room if rent else 0.0
    for item in range(own.begin, own.end):
        at = item - own.begin
        net[at] += rent
        sites.share[item] = pulls[at] == 0.0 and net[at] < 0.0  # its charge is linear
        cost += sites.share[item] * net[at] * given.weight[item]
    for term in range(terms):
        state = floors.term_state[term, site]
        cost += (
            _value_term(view, floors, sites, site, term, tolerance / terms) if state.pull else state.slope * state.base
        )
    _learn(floors, site, len(sites.value))
    return cost


@inlined
def _solve_linear(view: View, floors: Floors, sites: Sites, site: int, room: float) -> float:
    """Write each offer's net cost and total pull per unit of demand, and each term's load. Return the rent."""
    own, given, linear, terms = sites.record[site], sites.offers, sites.scratch, len(floors.term_load)
    net, pulls = sites.offers.regret, sites.scratch.regret
    count = signed(0)
    for item in range(own.begin, own.end):
        j, charge, pull = view.customer[given.tag[item]], 0.0, 0.0
        for term in range(terms):
            charge += floors.term_state[term, site].slope * floors.term_load[term, j]
            pull += floors.term_state[term, site].pull * floors.term_load[term, j]
        at, demand = item - own.begin, given.weight[item]
        net[at], pulls[at] = given.ratio[item] + charge / demand, pull / demand
        put(linear, count, net[at], demand, j)
        count += net[at] < 0.0
    _, split, _ = fill(linear, signed(0), count, room)
    for term in range(terms):
        state = floors.term_state[term, site]
        state.load = state.base
        for item in range(split):
            state.load += floors.term_load[term, linear.tag[item]]
    return float(-linear.ratio[split] if split < count else 0.0)


@inlined
def _value_term(view: View, floors: Floors, sites: Sites, site: int, term: int, tolerance: float) -> float:
    own, given, copy, state = sites.record[site], sites.offers, floors.offers, floors.term_state[term, site]
    net, pulls = sites.offers.regret, sites.scratch.regret
    row, loads = term * len(sites.value) + site, floors.term_load[term]
    count = signed(0)
    for item in range(own.begin, own.end):
        at, load = item - own.begin, loads[view.customer[given.tag[item]]]
        copy.ratio[count], copy.demand[count] = net[at] * state.pull / pulls[at] - state.slope, load
        count += load > 0.0
    copy.end[row], state.net, taken = count, 0.0, state.base
    cost = best_take(floors.terms, copy, row, state.base, tolerance, np.inf)
    for item in range(own.begin, own.end):
        at, load = item - own.begin, loads[view.customer[given.tag[item]]]
        if load > 0.0:
            share = share_taken(copy, row, net[at] * state.pull / pulls[at] - state.slope)
            sites.share[item] += share * state.pull * load / (pulls[at] * given.weight[item])
            state.net += (share - (net[at] < 0.0)) * net[at] * given.weight[item]
            taken += share * load
    if state.load == 0.0:
        state.load = taken
    return cost


@inlined
def _learn(floors: Floors, site: int, n_sites: int) -> None:
    """Slopes follow the loads of the linear solution. A term that strays from it more than others gains pull."""
    total, count = 0.0, 0
    for term in range(len(floors.term_load)):
        total += floors.term_state[term, site].net
        count += floors.term_state[term, site].pull > 0.0
    for term in range(len(floors.term_load)):
        state, row = floors.term_state[term, site], term * n_sites + site
        if state.pull and total > 0.0:
            state.pull = min(max(state.pull * math.exp(_PULL_STEP * (state.net / total - 1 / count)), 1e-100), 1e100)
        if state.pull and state.load > 0.0:
            rise = lowest_on_line(floors.terms, row, state.load, 0.0, 0.0)[0]
            rise -= lowest_on_line(floors.terms, row, (1 - _NUDGE) * state.load, 0.0, 0.0)[0]
            if abs(rise) < np.inf:
                state.slope += _SLOPE_BLEND * (rise / (_NUDGE * state.load) - state.slope)
