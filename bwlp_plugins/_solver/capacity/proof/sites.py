"""Each site's part of the relaxation: the customers that it would take at their prices λ, within its limits.

    value[i] = F_i + the least, over sets or shares S of customers, of Σ_S (c_ij − λ_j) + f_i(load of S)

Every site gets a first lower bound on that, with shares allowed and the floor in demand alone. A site that the
relaxation wants to open is then *refined*: by whole customers if there is no floor, or by the floor's several terms.
"""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, helper, inlined, signed, unsigned
from bwlp_plugins._solver.capacity.knapsack import Items, fill, pack, put
from bwlp_plugins._solver.capacity.proof.floors import Floors
from bwlp_plugins._solver.capacity.proof.view import View
from bwlp_plugins._solver.charges.floor import Floor, lowest_on_line
from bwlp_plugins._solver.proof.site import best_take, share_taken

PREFIX, LOAD, SHARES = range(3)  # how a site's take is held
SITE = np.dtype(
    [
        ("begin", np.int64),  # its offers
        ("end", np.int64),
        ("sure", np.float64),  # the part of its value that no choice among the offers changes
        ("held_as", np.int64),
        ("split", np.int64),  # PREFIX: it takes the offers before this one, and this `part` of it
        ("part", np.float64),
        ("load", np.float64),  # LOAD: it takes this much of the best offers
        ("rent", np.float64),  # what one more unit of room would save it, if there is no floor
        ("rise", np.float64),  # what refining added to its value
        ("is_refined", np.int64),
        ("wanted_until", np.int64),  # the step up to which it is refined without being asked
    ]
)
_BARELY = 1e-300  # a load that is above 0, and so must lie on a piece of the floor
_SLOPE_BLEND = 0.3
_NUDGE = 0.05  # the share of a load over which a term's slope is measured


@bundle
class Sites:
    record: Array
    value: Floats
    offers: Items
    """Reduced cost per unit, demand and entry, grouped by site."""
    share: Floats
    """SHARES: per offer, how much of it is taken."""
    scratch: Items
    wall: float
    """The value of a site that cannot keep its limits."""


@inlined
def most_gain(floors: Floors, site: int, demand: float) -> float:
    """A site never gains by taking a customer whose reduced cost is this or more."""
    return float(min(floors.peak[site], floors.jump[site] - floors.slope[site] * demand))


@helper
def value_site(view: View, floors: Floors, sites: Sites, site: int, tolerance: float) -> None:
    own, base_load = sites.record[site], view.base_load[site]
    own.rent, own.rise, own.is_refined = 0.0, 0.0, len(floors.term_load) == 0
    if floors.is_flat and view.least[site] == 0.0:
        cost, own.split, own.part = fill(sites.offers, own.begin, own.end, view.most[site] - base_load)
        own.held_as = PREFIX
        if own.split < own.end:
            own.rent = -sites.offers.ratio[own.split]
            own.is_refined &= not (view.is_whole and own.part > 0.0)
    else:
        base_load = max(base_load, _BARELY * (view.least[site] > 0.0))
        cost, own.load = _best_load(floors.main, floors, sites, site, base_load, tolerance)
        own.held_as = LOAD
    sites.value[site] = min(own.sure + cost, sites.wall)


@helper
def refine_site(view: View, floors: Floors, sites: Sites, site: int, tolerance: float) -> int:
    """Return the work done."""
    own = sites.record[site]
    own.is_refined = True
    if len(floors.term_load) == 0:
        own.rise, own.split, work = pack(sites.offers, own.begin, own.end, own.split, own.part)
        own.part = 0.0
    else:
        cost, held_as, load = _value_by_terms(view, floors, sites, site, tolerance), SHARES, 0.0
        if len(floors.otherwise.start) and floors.otherwise.start[site] < floors.otherwise.start[site + 1]:
            base_load = max(view.base_load[site], _BARELY)
            instead, load = _best_load(floors.otherwise, floors, sites, site, base_load, tolerance)
            cost, held_as = (instead, LOAD) if instead < cost else (cost, held_as)
        if own.sure + cost > sites.value[site]:
            own.rise, own.held_as, own.load = own.sure + cost - sites.value[site], held_as, load
        work = (100 + 15 * (own.end - own.begin)) * len(floors.term_load)
    sites.value[site] += own.rise
    return signed(work)


@helper
def _best_load(
    floor: Floor, floors: Floors, sites: Sites, site: int, base_load: float, tolerance: float
) -> tuple[float, float]:
    """A lower bound on the least cost under a floor in demand, and the demand taken."""
    own, given, copy = sites.record[site], sites.offers, floors.offers
    copy.end[site] = own.end - own.begin
    for item in range(own.begin, own.end):
        at = unsigned(item - own.begin)
        copy.ratio[at], copy.demand[at] = given.ratio[unsigned(item)], given.weight[unsigned(item)]
    cost, load = best_take(floor, copy, site, base_load, tolerance, np.inf), 0.0
    for item in range(unsigned(own.begin), unsigned(own.end)):
        load += given.weight[item] * share_taken(copy, site, given.ratio[item])
    return cost, load


@helper
def _value_by_terms(view: View, floors: Floors, sites: Sites, site: int, tolerance: float) -> float:
    """A lower bound on the least of Σ_S r_j + Σ_q f_q(load_q of S), which also writes the shares taken.

    With each term replaced by its slope, a customer has a `net` cost per unit, and the capacity has a rent, at which
    it is relaxed. Each term gets back its own linear charge, and a part of the net cost with that rent. The parts add
    up to 1, and every term takes its own best customers, which can only cost less than if all had to take the same.
    So any slopes give a true bound, and those at the best load a tight one.
    """
    own, given, terms = sites.record[site], sites.offers, len(floors.term_load)
    room, net, pulls = view.most[site] - view.base_load[site], sites.offers.regret, sites.scratch.regret
    count = signed(0)
    for item in range(own.begin, own.end):
        j, charge, pull = view.customer[given.tag[item]], 0.0, 0.0
        for term in range(terms):
            charge += floors.term_slope[term, site] * floors.term_load[term, j]
            pull += _pull(floors, term, site) * floors.term_load[term, j]
        at, demand = item - own.begin, given.weight[item]
        net[at], pulls[at] = given.ratio[item] + charge / demand, pull / demand
        put(sites.scratch, count, net[at], demand, j)
        count += net[at] < 0.0
    _, split, _ = fill(sites.scratch, signed(0), count, room)
    rent = -sites.scratch.ratio[split] if split < count else 0.0
    cost = -rent * room if rent else 0.0
    for item in range(own.begin, own.end):
        at = item - own.begin
        net[at] += rent
        sites.share[item] = pulls[at] == 0.0 and net[at] < 0.0  # its charge is linear
        cost += sites.share[item] * net[at] * given.weight[item]
    for term in range(terms):
        if floors.term_pull[term, site] > 0.0:
            cost += _value_term(view, floors, sites, site, term, tolerance / terms)
        else:
            cost += floors.term_slope[term, site] * floors.term_base[term, site]
    return cost


@inlined
def _pull(floors: Floors, term: int, site: int) -> float:
    """The term's weight, for each unit of its load, when a net cost is divided."""
    least = floors.term_pull[term, site]
    return float(max(abs(floors.term_slope[term, site]), least) if least > 0.0 else 0.0)


@inlined
def _value_term(view: View, floors: Floors, sites: Sites, site: int, term: int, tolerance: float) -> float:
    """One term's own best take. It also moves the term's slope towards that at the load taken."""
    own, given, copy = sites.record[site], sites.offers, floors.offers
    net, pulls = sites.offers.regret, sites.scratch.regret
    row, loads = term * len(sites.value) + site, floors.term_load[term]
    slope, pull = floors.term_slope[term, site], _pull(floors, term, site)
    count = signed(0)
    for item in range(own.begin, own.end):
        at, load = item - own.begin, loads[view.customer[given.tag[item]]]
        copy.ratio[count], copy.demand[count] = net[at] * pull / pulls[at] - slope, load
        count += load > 0.0
    copy.end[row], taken = count, floors.term_base[term, site]
    cost = best_take(floors.terms, copy, row, taken, tolerance, np.inf)
    for item in range(own.begin, own.end):
        at, load = item - own.begin, loads[view.customer[given.tag[item]]]
        if load > 0.0:
            share = share_taken(copy, row, net[at] * pull / pulls[at] - slope)
            sites.share[item] += share * pull * load / (pulls[at] * given.weight[item])
            taken += share * load
    if taken > 0.0:
        rise = lowest_on_line(floors.terms, row, taken, 0.0, 0.0)[0]
        rise -= lowest_on_line(floors.terms, row, (1 - _NUDGE) * taken, 0.0, 0.0)[0]
        if abs(rise) < np.inf:
            floors.term_slope[term, site] += _SLOPE_BLEND * (rise / (_NUDGE * taken) - slope)
    return cost


@helper
def add_takes(view: View, sites: Sites, site: int, served: Floats, weight: float) -> None:
    """Add the site's share of each customer to `served`, and with this weight to the entry's usage."""
    own, offers = sites.record[site], sites.offers
    if own.held_as == LOAD:
        _, own.split, own.part = fill(offers, own.begin, own.end, own.load)
    for item in range(own.begin, own.end if own.held_as == SHARES else min(own.split + 1, own.end)):
        share = sites.share[item] if own.held_as == SHARES else 1.0 if item < own.split else own.part
        entry = offers.tag[unsigned(item)]
        served[view.customer[entry]] += share
        view.usage[entry] += weight * share
