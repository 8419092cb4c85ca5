"""Raising the Lagrangian bound of one node by deflected subgradient steps."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, inlined, kernel, signed
from bwlp_plugins._solver.charges.floor import Floor
from bwlp_plugins._solver.proof.dual import Customers, Dual, take_step, update_directions, value_sites
from bwlp_plugins._solver.proof.site import Offers
from bwlp_plugins._solver.proof.view import OPEN, UNDECIDED, View

_ROUNDING = 1e-12  # of the sum of a bound's terms: far more than floating point can have lost
_BLEND = 0.3  # the share of the newest subgradient in the direction
_SHRINK = 0.6  # of the step, each time that patience runs out
_SITE_TOLERANCE = 0.01  # the share of the gap that the sites' answers may be off by, together

PACE = np.dtype(
    [
        ("bound", np.float64),
        ("step", np.float64),  # as a share of Polyak's step; 0 once the multipliers are optimal
        ("enough", np.float64),  # a site worth more than this is out of the running, and needs no exact value
        ("weight", np.float64),  # the sum of the weights in `openness` and `usage`
        ("chosen", np.int64),  # how many undecided sites the last step chose
        ("iterations", np.int64),
        ("stalled", np.int64),
        ("patience", np.int64),
        ("work", np.int64),
    ]
)


@bundle
class Findings:
    """What the steps at one node have shown."""

    pace: Array
    """One record of PACE."""
    if_flipped: Floats
    """Per site, the best bound for the networks in which it is closed [0], and open [1]."""
    openness: Floats
    """Per site, a weighted sum over the steps that chose it."""
    is_chosen: Array
    """The sites that the best multipliers chose."""
    scratch: Floats


@kernel
def ascend(
    view: View,
    floor: Floor,
    customers: Customers,
    dual: Dual,
    offers: Offers,
    findings: Findings,
    nearest: bool,
    fewest: int,
    most: int,
    cutoff: float,
    target: float,
    iterations: int,
    work: int,
) -> None:
    """Step towards `target` until the bound reaches `cutoff`, or a counter its limit.

    Between `fewest` and `most` of the undecided sites must open.
    """
    pace = findings.pace[0]
    while pace.iterations < iterations and pace.work < work and pace.bound < cutoff and pace.step > 0.0:
        gap = target - pace.bound if pace.iterations else 0.0
        tolerance = _SITE_TOLERANCE * min(gap, abs(pace.bound)) * pace.step / (pace.chosen + 10)
        bound, size, scanned = value_sites(view, floor, customers, dual, offers, nearest, tolerance, pace.enough)
        worst_in, best_out = _choose(view, dual, findings, fewest, most)
        for site in range(len(dual.value)):
            if dual.is_chosen[site]:
                bound, size = bound + dual.value[site], size + abs(dual.value[site]) + view.base_cost[site]
        bound -= _ROUNDING * size
        pace.iterations, pace.work = pace.iterations + 1, pace.work + 2 * scanned + 8 * len(dual.value)
        pace.enough = max(worst_in, best_out) + gap
        weight = float(pace.iterations) ** 2
        pace.weight += weight
        _record(view, dual, findings, bound, worst_in, best_out, weight)
        blend = _BLEND if pace.iterations > 1 else 1.0
        norm, direction_norm = update_directions(view, floor, customers, dual, offers, nearest, blend, weight)
        if norm == 0.0:  # the relaxed solution is feasible, so no multipliers are better
            pace.step = 0.0
        else:
            rise = min(target - pace.bound, abs(pace.bound) + 0.01 * size + 1e-300)
            take_step(view, customers, dual, min(pace.step * rise / max(direction_norm, 0.5 * _BLEND * norm), 1e100))


@inlined
def _record(
    view: View, dual: Dual, findings: Findings, bound: float, worst_in: float, best_out: float, weight: float
) -> None:
    pace = findings.pace[0]
    for site in range(len(dual.value)):
        findings.openness[site] += weight * dual.is_chosen[site]
        if view.status[site] == UNDECIDED:
            side = 0 if dual.is_chosen[site] else 1
            extra = dual.value[site] - worst_in if side else best_out - dual.value[site]
            findings.if_flipped[side, site] = max(findings.if_flipped[side, site], bound + extra * (1 - _ROUNDING))
    if bound > pace.bound:
        pace.bound, pace.stalled = bound, 0
        for site in range(len(dual.value)):
            findings.is_chosen[site] = dual.is_chosen[site]
        for j in range(len(dual.price)):
            dual.best_price[j] = dual.price[j]
            for entry in range(view.start[j], view.start[j] + dual.tolled[j]):
                dual.best_toll[entry] = dual.toll[entry]
    else:
        pace.stalled += 1
        if pace.stalled >= pace.patience:
            pace.step, pace.stalled = pace.step * _SHRINK, 0


@inlined
def _choose(view: View, dual: Dual, findings: Findings, fewest: int, most: int) -> tuple[float, float]:
    """Choose the open sites, and the undecided ones of negative value, as far as their number allows.

    Return the value that leaves the bound if one more site is forced in, and that which enters if one is forced out.
    """
    scratch = findings.scratch
    count, negative = signed(0), 0
    for site in range(len(dual.value)):
        scratch[count] = dual.value[site]
        count += view.status[site] == UNDECIDED
        negative += (view.status[site] == UNDECIDED) & (dual.value[site] < 0.0)
    wanted = findings.pace[0].chosen = min(max(negative, fewest), most)
    worst_in, best_out = _select(scratch, count, wanted - 1) if wanted else -np.inf, np.inf
    ties = wanted
    for position in range(count):
        ties -= scratch[position] < worst_in
    for site in range(len(dual.value)):
        chosen, value = view.status[site] == OPEN, dual.value[site]
        if view.status[site] == UNDECIDED:
            chosen = value < worst_in or (value == worst_in and ties > 0)
            ties -= value == worst_in
            if not chosen:
                best_out = min(best_out, value)
        dual.is_chosen[site] = chosen
    return worst_in if wanted == most else max(worst_in, 0.0), best_out if wanted == fewest else min(best_out, 0.0)


@inlined
def _select(values: Floats, count: int, rank: int) -> float:
    """The value of this rank among the first `count`, by Hoare's quickselect."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        low, high = left if right < rank else low, right if rank < left else high
    return float(values[rank])


@kernel
def clear_tolls(view: View, dual: Dual) -> None:
    """Zero the tolls and directions that were used with this view, before it changes."""
    for j in range(len(dual.price)):
        for entry in range(view.start[j], view.start[j] + dual.tolled[j]):
            dual.toll[entry], dual.toll_direction[entry], dual.best_toll[entry] = 0.0, 0.0, 0.0
        dual.tolled[j], dual.price_direction[j] = 0, 0.0


@kernel
def load_tolls(view: View, dual: Dual, origins: Array, tolls: Floats) -> None:
    """Set the tolls that are given by sorted index in the ranking, as far as the view has their entries."""
    given = 0
    for j in range(len(dual.price)):
        for entry in range(view.start[j], view.start[j + 1]):
            while given < len(origins) and origins[given] < view.origin[entry]:
                given += 1
            if given == len(origins) or origins[given] > view.origin[view.start[j + 1] - 1]:
                break
            if origins[given] == view.origin[entry]:
                dual.toll[entry], dual.tolled[j] = tolls[given], entry - view.start[j] + 1
