"""Each site's part of the relaxation: the customers that it would take at their prices λ, within its limits.

    value[i] = F_i + the least, over sets or shares S of customers, of Σ_S (c_ij − λ_j) + f_i(load of S)

Every site gets a first lower bound on that, with shares allowed and the floor in demand alone. A site that the
relaxation wants to open is then *refined*: by whole customers if there is no floor, or by the floor's several terms.
"""

import numpy as np

from bwlp_plugins._jit import helper, inlined, signed, unsigned
from bwlp_plugins._solver.capacity.knapsack import fill, pack
from bwlp_plugins._solver.capacity.proof.floors import Floors
from bwlp_plugins._solver.capacity.proof.takes import LOAD, PREFIX, SHARES, Sites
from bwlp_plugins._solver.capacity.proof.terms import value_by_terms
from bwlp_plugins._solver.capacity.proof.view import View
from bwlp_plugins._solver.charges.floor import Floor
from bwlp_plugins._solver.proof.site import best_take, share_taken

_BARELY = 1e-300  # a load that is above 0, and so must lie on a piece of the floor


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
        cost, own.load = _best_load(floors.main, floors, sites, site, base_load, 0.0, tolerance)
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
        cost, held_as, load = value_by_terms(view, floors, sites, site, tolerance), SHARES, 0.0
        if len(floors.otherwise.start) and floors.otherwise.start[site] < floors.otherwise.start[site + 1]:
            base_load, filler = max(view.base_load[site], _BARELY), floors.total_demand
            instead, load = _best_load(floors.otherwise, floors, sites, site, base_load, filler, tolerance)
            cost, held_as = (instead, LOAD) if instead < cost else (cost, held_as)
        if own.sure + cost > sites.value[site]:
            own.rise, own.held_as, own.load = own.sure + cost - sites.value[site], held_as, load
        work = (100 + 15 * (own.end - own.begin)) * len(floors.term_load)
    sites.value[site] += own.rise
    return signed(work)


@helper
def _best_load(
    floor: Floor, floors: Floors, sites: Sites, site: int, base_load: float, filler: float, tolerance: float
) -> tuple[float, float]:
    """A lower bound on the least cost under a floor in demand, and the demand taken.

    A `filler` is demand to be had for nothing. It stands for the customers that were not offered, who cost no less.
    """
    own, given, copy = sites.record[site], sites.offers, floors.offers
    copy.end[site] = own.end - own.begin
    for item in range(own.begin, own.end):
        at = unsigned(item - own.begin)
        copy.ratio[at], copy.demand[at] = given.ratio[unsigned(item)], given.weight[unsigned(item)]
    if filler:
        copy.ratio[copy.end[site]], copy.demand[copy.end[site]] = 0.0, filler
        copy.end[site] += unsigned(1)
    cost, load = best_take(floor, copy, site, base_load, tolerance, np.inf), 0.0
    for item in range(unsigned(own.begin), unsigned(own.end)):
        load += given.weight[item] * share_taken(copy, site, given.ratio[item])
    return cost, load
