"""Costs that are worked out from coordinates whenever they are needed."""

import dataclasses
from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.columns import LARGEST_VALUE
from bwlp_core._api.costs.source import PAIRS_AT_ONCE, CostSource, MatrixCosts
from bwlp_core._api.errors import InputError
from bwlp_core._api.geometry import EARTH_RADIUS_KM, beyond

_ROUNDING = 1e-12  # by which a k-d tree's distance may differ from ours
_PAIRS_WORTH_A_TREE, _PAIRS_IN_CACHE = 2_000_000, 15_000


@dataclasses.dataclass(frozen=True, eq=False)
class PointCosts(CostSource):
    """c_ij = rounding(distance) × (rate × demand_j) + supply_cost_i × demand_j, forbidden beyond `max_distance`.

    The distance is `detour` times the straight line, or times the great circle in kilometres.

    >>> PointCosts(np.array([[0.0], [0.0]]), np.array([[3.0, 1.0], [4.0, 1.0]]), np.ones(2), rounding="floor").matrix
    array([[5., 1.]])
    """

    site_points: Floats
    """A row of x and a row of y. Three rows are unit vectors, which stand for places on the Earth."""
    customer_points: Floats
    demand: Floats
    rate: float = 1.0
    detour: float = 1.0
    max_distance: float | None = None
    rounding: Literal["none", "floor", "ceil", "nearest"] = "none"
    supply_cost: Floats | None = None
    earth_radius: ClassVar[float] = EARTH_RADIUS_KM

    def __post_init__(self) -> None:
        for name in ("site_points", "customer_points", "demand", "supply_cost"):
            if (given := getattr(self, name)) is not None:
                vars(self)[name] = np.array(given, dtype=np.float64, order="C")
                vars(self)[name].flags.writeable = False
        sites, customers = self.site_points, self.customer_points
        if not (sites.ndim == customers.ndim == 2 and len(sites) == len(customers) in (2, 3)):
            raise InputError("the points of sites and of customers must both have two rows, or both three")
        supply = np.zeros(self.shape[0]) if self.supply_cost is None else self.supply_cost
        if (supply.shape, self.demand.shape) != ((self.shape[0],), (self.shape[1],)):
            raise InputError("there must be one demand for each customer, and one supply cost for each site")
        amounts = np.concatenate([self.demand, supply, [self.rate, self.detour, self.max_distance or 0]])
        if not all((np.abs(own) <= LARGEST_VALUE).all() for own in (sites, customers, amounts)) or amounts.min() < 0:
            raise InputError("coordinates must be finite numbers, and so must demand, costs and distances, 0 or more")
        if self.rounding not in ("none", "floor", "ceil", "nearest")[: 4 if len(sites) == 2 else 1]:
            raise InputError(f'rounding must be "none" or, in the plane, floor, ceil or nearest, not {self.rounding!r}')

    def __reduce__(self) -> tuple[Any, ...]:
        return PointCosts, tuple(getattr(self, field.name) for field in dataclasses.fields(self))

    @property
    def shape(self) -> tuple[int, int]:  # type: ignore[override]
        return self.site_points.shape[1], self.customer_points.shape[1]

    @cached_property
    def _held(self) -> CostSource | None:
        return MatrixCosts(self.matrix) if self.prefers_matrix else None

    def pick(self, sites: Indices | int, customers: Indices) -> Floats:
        return self._held.pick(sites, customers) if self._held else self._between(sites, customers)

    def row(self, site: int) -> Floats:
        return self._between(site, slice(None))

    def rows(self) -> Iterator[Floats]:
        sites, step = np.arange(self.shape[0]), 1 + _PAIRS_IN_CACHE // self.shape[1]
        for start in range(0, len(sites), step):
            yield from self._between(sites[start : start + step, None], slice(None))

    def nearest(self, sites: Indices, customers: Indices | None = None) -> Indices:
        """Look at ever more of the closest sites, until no farther one could cost as little as the best."""
        if self._held:
            return self._held.nearest(sites, customers)
        customers = np.arange(self.shape[1]) if customers is None else customers
        if len(sites) * len(customers) <= _PAIRS_WORTH_A_TREE:
            return super().nearest(sites, customers)
        from scipy.spatial import KDTree

        tree, best = KDTree(self.site_points[:, sites].T), np.full(len(customers), sites[0])
        least_supply = None if self.supply_cost is None else self.supply_cost[sites].min()
        waiting, count = np.flatnonzero((self.demand[customers] > 0) | (self.max_distance is not None)), 2
        while len(waiting) and count < len(sites):
            is_settled, step = np.zeros(len(waiting), dtype=bool), 1 + PAIRS_AT_ONCE // count
            for part in (slice(start, start + step) for start in range(0, len(waiting), step)):
                own = customers[waiting[part]]
                lines, found = tree.query(self.customer_points[:, own].T, count)
                closest = sites[found.T]
                costs = self.pick(closest, own)
                lowest = costs.min(axis=0)
                winner = np.where(costs == lowest, closest, sites[-1]).min(axis=0)
                best[waiting[part]] = np.where(lowest < np.inf, winner, sites[0])
                farther = self._priced(lines[:, -1] * (1 - _ROUNDING), least_supply, own)
                is_settled[part] = (farther > lowest) | (farther == np.inf)
            waiting, count = waiting[~is_settled], 4 * count
        best[waiting] = super().nearest(sites, customers[waiting])
        return best

    def ceiling(self) -> Floats:
        if self._held:
            return self._held.ceiling()
        low, high = self.site_points.min(axis=1, keepdims=True), self.site_points.max(axis=1, keepdims=True)
        corners = np.maximum(np.abs(self.customer_points - low), np.abs(self.customer_points - high))
        distances = self._distances(np.sqrt(np.square(corners).sum(axis=0)))
        if self.max_distance is not None:
            distances = np.minimum(distances, self.max_distance)
        supply = 0.0 if self.supply_cost is None else self.supply_cost.max()
        ceiling: Floats = ((distances * (1 + 1e-9) + (self.rounding != "none")) * self.rate + supply) * self.demand
        return ceiling

    def _reaches(self, sites: Indices) -> np.ndarray:
        if self.max_distance is None:
            return np.ones(self.shape[1], dtype=bool)
        plain = dataclasses.replace(self, demand=np.ones(self.shape[1]), rate=1.0, rounding="none", supply_cost=None)
        return CostSource._reaches(plain, sites)

    def _with_supply(self, supply_cost: Floats, demand: Floats) -> CostSource:
        if self.supply_cost is None and np.array_equal(demand, self.demand):
            return dataclasses.replace(self, supply_cost=supply_cost)
        return super()._with_supply(supply_cost, demand)

    @cached_property
    def _weights(self) -> Floats:
        return self.rate * self.demand

    def _between(self, sites: Indices | int, customers: Indices | slice) -> Floats:
        axes = zip(self.site_points, self.customer_points, strict=True)
        squares, *others = (np.square(ends[customers] - starts[sites]) for starts, ends in axes)
        for other in others:
            squares += other
        return self._priced(np.sqrt(squares), None if self.supply_cost is None else self.supply_cost[sites], customers)

    def _distances(self, lines: Floats) -> Floats:
        if len(self.site_points) == 3:
            lines = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(lines / 2, 1.0))
        return lines if self.detour == 1 else lines * self.detour

    def _priced(self, lines: Floats, supply_cost: Floats | float | None, customers: Indices | slice) -> Floats:
        """It never falls as a line or a supply cost grows, rounding errors included."""
        distances = rounded = self._distances(lines)
        if self.rounding == "ceil":
            rounded = np.ceil(distances)
        elif self.rounding != "none":
            rounded = np.floor(distances + 0.5 if self.rounding == "nearest" else distances)
        costs = rounded * self._weights[customers]
        if supply_cost is not None:
            costs += supply_cost * self.demand[customers]
        return costs if self.max_distance is None else np.where(beyond(distances, self.max_distance), np.inf, costs)
