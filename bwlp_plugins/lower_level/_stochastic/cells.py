"""Proved lower bounds on the charge o·Q + ρ·λ over cells of demands D₁ to D₂ and deviations σ₁ to σ₂.

Let [a, b] be the optimal window, Q = b − a and λ the optimal cost, so that A·D = ∫(λ − G) over the window.

1. The cost. Lowering σ to σ₁ loosens the limits and lowers G's holding and waiting parts. It raises ∫P(X > x)
   over a window by at most (σ₂ − σ₁)/√(2π), which a cut in A pays for. So λ is at least the optimum of that
   easier problem, which is a minimum of functions linear in D, and so concave.
2. The window. G(x) − λ is convex in D. So a position with G ≤ λ at D₁ and D₂, for the highest G of any σ, has
   it throughout the cell. Two such positions give an ā ≥ a and, unless storage binds, a b̲ ≤ b.
3. If storage does not bind, G(b) = λ. Then h·Q²/2 = A·D + ∫(e − e(b)) over the window, where e(x) = G(x) − h·x
   falls. The integral is at least that over [ā, b̲], which is linear in D. If storage binds, Q ≥ high − ā.
4. Where step 2 finds no position, the integral is still at least 0, which leaves EOQ = √(2·A·D/h). If storage
   alone binds, G(a) = λ, and G falls from there by at most P(X > a)·(π̂·(x − a) + π·D). For a Q below both EOQ
   and cap, that gives P(X > a) ≥ 1/(π̂/h + π·cap/A), which is a ≤ reach·σ for a constant of the site.

Each bound is concave in D, so the line between its values at D₁ and D₂ is a bound too.
"""

import math
from typing import NamedTuple

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import helper, kernel
from bwlp_plugins.lower_level._rows import Risk, Site, charge_of, risk_at, site_at, with_costs
from bwlp_plugins.lower_level._stochastic.curve import Curve, point_at
from bwlp_plugins.lower_level._stochastic.policy import ROW_WIDTH, limits, window_at

_PEAK_DENSITY = 1.0 / math.sqrt(2.0 * math.pi)
_ROUNDING = 1e-8  # the share by which a computed cost, or a sum of areas, may be off
_TAIL = 1e-40  # G leaves out less of the normal distribution than this
_NO_DEVIATION = 1e-100  # G needs one above 0
_STEPS_INWARDS = 12


class _Strip(NamedTuple):
    """σ₁ and σ₂."""

    least: float
    most: float


class _Edge(NamedTuple):
    """At one demand of a strip: a lower bound on λ, and two positions with G ≤ λ, or `inf` and `-inf`."""

    demand: float
    cost: float
    left: float
    right: float


@kernel
def cell_bounds(
    table: Floats, reach: Floats, demands: Floats, variances: Floats, wanted: Array, bounds: Floats
) -> None:
    """Write `bounds[site, end, i, j]` for each `wanted[i, j]`, the cell that starts at `demands[i]` and `variances[j]`.

    The two ends are its least and its greatest demand. A cell that holds no feasible load is left as it is.
    """
    for index in range(len(bounds)):
        site, risk = site_at(table, ROW_WIDTH * index), risk_at(table, ROW_WIDTH * index)
        for j in range(len(variances) - 1):
            most = max(math.sqrt(risk.lead_time * variances[j + 1]), _NO_DEVIATION)
            strip = _Strip(math.sqrt(risk.lead_time * variances[j]), most)
            last = _Edge(-1.0, 0.0, 0.0, 0.0)
            for i in range(len(demands) - 1):
                if wanted[i, j]:
                    first = last if last.demand == demands[i] else _edge(site, risk, strip, demands[i])
                    last = _edge(site, risk, strip, demands[i + 1])
                    if last.cost < math.inf:
                        at_first, at_last = _least_quantities(site, risk, strip, reach[index], first, last)
                        bounds[index, 0, i, j] = charge_of(site, at_first, first.cost)
                        bounds[index, 1, i, j] = charge_of(site, at_last, last.cost)


@helper
def _edge(site: Site, risk: Risk, strip: _Strip, demand: float) -> _Edge:
    """Steps 1 and 2."""
    if demand == 0.0:
        return _Edge(demand, 0.0, math.inf, -math.inf)
    order = site.order - site.once * _PEAK_DENSITY * (strip.most - strip.least)
    easier = with_costs(site, order, site.once) if order > 0.5 * site.order else with_costs(site, site.order, 0.0)
    window = window_at(easier, risk, demand, strip.least)
    cut_off = _TAIL * (site.once * demand + site.waiting * strip.most)
    cost = max(window.cost * (1.0 - _ROUNDING) - cut_off, 0.0)
    start = max(window.start, limits(site, risk, strip.most)[0])
    end = window.start + window.quantity
    if start < end:
        left = _position_inside(site, strip, demand, cost, start, end)
        right = _position_inside(site, strip, demand, cost, end, start)
        if left <= right:
            return _Edge(demand, cost, left, right)
    return _Edge(demand, cost, math.inf, -math.inf)


@helper
def _position_inside(site: Site, strip: _Strip, demand: float, level: float, position: float, far_end: float) -> float:
    """Move towards `far_end`, by Newton steps that overshoot a little, until G ≤ level for every σ; or NaN."""
    for _ in range(_STEPS_INWARDS):
        value, slope = _highest_rate(site.holding, site.waiting, site.once * demand, strip, position)
        if value <= level:
            return position
        share = 1.05 * (level - value) / (slope * (far_end - position))
        position += (far_end - position) * (share if 0.0 < share < 0.5 else 0.5)
    return math.nan


@helper
def _highest_rate(holding: float, waiting: float, owing: float, strip: _Strip, position: float) -> tuple[float, float]:
    """An upper bound on G over the strip, and roughly its slope. Only P(X > x) below 0 is higher at σ₁ than at σ₂."""
    point = point_at(Curve(holding, waiting, owing, strip.most), position)
    if position >= 0.0 or owing == 0.0:
        return point.value, point.slope
    distance = -position * math.sqrt(0.5)
    extra = 0.5 * (math.erfc(distance / strip.most) - math.erfc(distance / strip.least))
    return point.value + owing * extra, point.slope


@helper
def _least_quantities(
    site: Site, risk: Risk, strip: _Strip, reach: float, first: _Edge, last: _Edge
) -> tuple[float, float]:
    """Steps 3 and 4: lower bounds on Q at the cell's two demands."""
    if site.order == 0.0:
        return 0.0, 0.0
    low, high = limits(site, risk, strip.most)
    left, right = max(first.left, last.left), min(first.right, last.right)
    first_area = last_area = 0.0
    if left <= right:
        first_area = _excess_area(site, strip, first.demand, left, right)
        last_area = _excess_area(site, strip, last.demand, left, right)
    else:
        left = max(low, reach * strip.most)
    if min(first_area, last_area) < 0.0:
        first_area = last_area = 0.0
    when_full = max(high - left - _ROUNDING * abs(left), 0.0)
    if site.holding == 0.0:
        return when_full, when_full
    at_first = math.sqrt(2.0 * (site.order * first.demand + first_area) / site.holding)
    at_last = math.sqrt(2.0 * (site.order * last.demand + last_area) / site.holding)
    return min(at_first, when_full), min(at_last, when_full)


@helper
def _excess_area(site: Site, strip: _Strip, demand: float, left: float, right: float) -> float:
    """A lower bound on ∫(e − e(right)) from `left` to `right`, over the strip. e is a G with h = 0."""
    waiting, owing = site.holding + site.waiting, site.once * demand
    excess = Curve(0.0, waiting, owing, max(strip.least, _NO_DEVIATION))
    before, after = point_at(excess, left).area, point_at(excess, right).area
    area = after - before - _ROUNDING * abs(before)
    if left < 0.0:
        area -= owing * _PEAK_DENSITY * (strip.most - strip.least)
    return area - (right - left) * _highest_rate(0.0, waiting, owing, strip, right)[0]
