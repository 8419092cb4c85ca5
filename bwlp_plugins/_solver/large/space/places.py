"""A large instance's costs as arrays, with the customers in an order that keeps neighbours together.

Kernels work with *unit costs*: serving customer j costs `weight[j]` times the unit cost. From coordinates that is the
cost per unit of demand, which grows with distance alike for all customers, so that a k-d tree can rule pairs out.
"""

import math
import weakref
from typing import Any

import numpy as np

from bwlp_core import PairCosts, PointCosts, Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import bundle, inlined, unsigned, vectorised
from bwlp_plugins._solver.large.space.boxes import LOW, boxes_of, lowest_by_node, tree_order

_SHORT_CHORD = 0.5  # up to here, about 3,200 km, the series below gives an arc to the last bit
_ARCSINE = tuple(math.comb(2 * k, k) / 4**k / (2 * k + 1) for k in range(12))
_SAFELY = 1e-13  # the share by which a test that rules pairs out leans to their side


@bundle
class Tariff:
    """How a straight line becomes a unit cost."""

    is_on_earth: bool
    stretch: float
    """Distance per unit of line, or of arc."""
    longest: float
    """The maximum distance."""
    rounding_sign: float
    """A rounded distance is sign · floor(sign · distance + shift). 0: no rounding."""
    rounding_shift: float
    rate: float


@bundle
class Lists:
    """The allowed pairs by site, and by customer with the cheapest first and the lower site first on a tie."""

    site_start: Array
    customer: Array
    customer_cost: Floats
    customer_start: Array
    site: Array
    site_cost: Floats


@bundle
class Places:
    is_listed: bool
    """Whether `lists` holds the costs. If not, the fields after it do."""
    n_sites: int
    original: Array
    """Each customer's number in the instance."""
    weight: Floats
    site_order: Array
    """The sites, with neighbours together: those of the site tree's leaves."""
    lists: Lists
    tariff: Tariff
    x: Floats
    y: Floats
    z: Floats
    leaf_size: int
    customer_boxes: Floats
    site_boxes: Floats
    site_leaf: Array
    least_supply: Floats
    """Per node of the site tree, whose leaves are single sites."""


_known: "weakref.WeakKeyDictionary[Any, Places]" = weakref.WeakKeyDictionary()


def places_of(scenario: Scenario) -> Places:
    if scenario not in _known:
        source = scenario.cost_source
        assert isinstance(source, PointCosts | PairCosts)
        _known[scenario] = _from_points(source, scenario) if isinstance(source, PointCosts) else _from_pairs(source)
    return _known[scenario]


def _from_points(source: PointCosts, scenario: Scenario) -> Places:
    (n_sites, n_customers), is_on_earth = source.shape, len(source.site_points) == 3
    sites, customers = (
        np.pad(own.T, ((0, 0), (0, 3 - len(own)))) for own in (source.site_points, source.customer_points)
    )
    customers_per_site = n_customers / (scenario.p if len(scenario.sizes) == 1 else math.sqrt(n_sites))
    leaf_size = 16 if customers_per_site < 100 else 32 if customers_per_site < 1000 else 64
    original, site_order = tree_order(customers, leaf_size), tree_order(sites, 1)
    customers, site_boxes = customers[original], boxes_of(sites[site_order], 1)
    supply = np.zeros(n_sites) if source.supply_cost is None else source.supply_cost
    tariff = Tariff(
        is_on_earth=is_on_earth,
        stretch=float(source.detour * (source.earth_radius if is_on_earth else 1)),
        longest=math.inf if source.max_distance is None else source.max_distance * (1 + 1e-12 + 1e-15 * is_on_earth),
        rounding_sign={"none": 0.0, "ceil": -1.0}.get(source.rounding, 1.0),
        rounding_shift=0.5 * (source.rounding == "nearest"),
        rate=float(source.rate),
    )
    starts, members = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.uint32)
    return Places(
        False,
        n_sites,
        original,
        source.demand[original].astype(np.float64),
        site_order,
        Lists(starts, members, np.zeros(0), starts, members, np.zeros(0)),
        tariff,
        x=customers[:, 0].copy(),
        y=customers[:, 1].copy(),
        z=customers[:, 2].copy(),
        leaf_size=leaf_size,
        customer_boxes=boxes_of(customers, leaf_size),
        site_boxes=site_boxes,
        site_leaf=(len(site_boxes) // 2 + np.argsort(site_order)).astype(np.uint32),
        least_supply=lowest_by_node(supply[site_order], 1),
    )


def _from_pairs(source: PairCosts) -> Places:
    n_sites, n_customers = source.shape
    order = np.lexsort((source.cost, source.customer))
    lists = Lists(
        source.site.searchsorted(np.arange(n_sites + 1)),
        source.customer.astype(np.uint32),
        source.cost.copy(),
        source.customer[order].searchsorted(np.arange(n_customers + 1)),
        source.site[order].astype(np.uint32),
        source.cost[order],
    )
    nothing, no_boxes = np.zeros(0), np.zeros((0, 6))
    return Places(
        True,
        n_sites,
        np.arange(n_customers),
        np.ones(n_customers),
        np.arange(n_sites),
        lists,
        Tariff(False, 1.0, math.inf, 0.0, 0.0, 1.0),
        nothing,
        nothing,
        nothing,
        leaf_size=1,
        customer_boxes=no_boxes,
        site_boxes=no_boxes,
        site_leaf=np.zeros(0, dtype=np.uint32),
        least_supply=nothing,
    )


@inlined
def could_cost(places: Places, squared_line: float, supply: float, limit: float) -> bool:
    """False only if no pair with at least this line and this supply cost has a unit cost within the limit."""
    tariff = places.tariff
    squared_distance = squared_line * (tariff.stretch * tariff.stretch * (1 - _SAFELY))
    room = limit * (1 + _SAFELY) - supply + abs(tariff.rounding_sign) * tariff.rate
    is_allowed = squared_distance <= tariff.longest * tariff.longest
    return is_allowed & (room >= 0.0) & (squared_distance * (tariff.rate * tariff.rate) <= room * room)


@inlined
def unit_costs(places: Places, site_leaf: int, start: int, count: int, costs: Floats) -> None:
    """Write a site's unit costs for consecutive customers."""
    boxes, tariff = places.site_boxes, places.tariff
    x, y, z = boxes[site_leaf, LOW], boxes[site_leaf, LOW + 1], boxes[site_leaf, LOW + 2]
    _write_lines(places.x, places.y, places.z, x, y, z, unsigned(start), unsigned(count), costs)
    if tariff.is_on_earth:
        _bend(costs, unsigned(count))
    _price(tariff, places.least_supply[site_leaf], unsigned(count), costs)


@vectorised
def _write_lines(
    xs: Floats, ys: Floats, zs: Floats, x: float, y: float, z: float, start: int, count: int, lines: Floats
) -> None:
    for k in range(count):
        across, up, out = xs[start + k] - x, ys[start + k] - y, zs[start + k] - z
        lines[k] = math.sqrt(across * across + up * up + out * out)


@vectorised
def _bend(lines: Floats, count: int) -> None:
    """Turn chords of the unit sphere into arcs."""
    long = 0
    for k in range(count):
        long += lines[k] > _SHORT_CHORD
    if long:
        for k in range(count):
            lines[k] = 2.0 * math.asin(min(0.5 * lines[k], 1.0))
        return
    for k in range(count):
        square, series = 0.25 * lines[k] * lines[k], 0.0
        for power in range(len(_ARCSINE) - 1, -1, -1):
            series = series * square + _ARCSINE[power]
        lines[k] *= series


@vectorised
def _price(tariff: Tariff, supply: float, count: int, lines: Floats) -> None:
    stretch, longest, rate = tariff.stretch, tariff.longest, tariff.rate
    sign, shift = tariff.rounding_sign, tariff.rounding_shift
    for k in range(count):
        distance = lines[k] * stretch
        rounded = sign * np.floor(sign * distance + shift) if sign != 0.0 else distance
        lines[k] = rounded * rate + supply if distance <= longest else np.inf
