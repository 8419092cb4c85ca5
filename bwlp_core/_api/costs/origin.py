"""From an instance's tables and coordinates to the source of its costs."""

import dataclasses
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from bwlp_core._api import size
from bwlp_core._api.arrays import Floats
from bwlp_core._api.costs.pairs import PairCosts
from bwlp_core._api.costs.points import PointCosts
from bwlp_core._api.costs.source import CostSource, MatrixCosts
from bwlp_core._api.geometry import beyond, points_of, shared_axes

if TYPE_CHECKING:
    from bwlp_core._api.instance import Instance

Table: TypeAlias = Floats | PairCosts | PointCosts
"""Costs or distances as an instance holds them. It is a matrix unless that would be large."""

_MOST_PAIRS_DIGESTED = 500_000_000  # stored digests depend on it


def as_source(table: Table) -> CostSource:
    return table if isinstance(table, CostSource) else MatrixCosts(table)


def source_of(instance: "Instance") -> CostSource:
    source = _lines(instance) if instance._cost_table is None else as_source(instance._cost_table)
    if instance._cost_table is not None and instance.max_distance is not None:
        source = _within_reach(source, instance, instance.max_distance)
    return source if is_worth_keeping(source) else MatrixCosts(source.matrix)


def is_worth_keeping(source: CostSource) -> bool:
    """Whether it offers a solver more than its matrix does."""
    is_tiny = source.shape[0] * source.shape[1] <= size.TINY_MATRIX
    return not source.prefers_matrix or (isinstance(source, PointCosts) and not is_tiny)


def priced(distances: Table, weights: Floats) -> Table:
    """Costs from distances. A forbidden pair stays so, even for a customer without demand."""
    if isinstance(distances, PairCosts):
        return distances._at(distances.cost * weights[distances.customer])
    costs = as_source(distances).matrix.copy()
    np.multiply(costs, weights, out=costs, where=True if weights.all() else np.isfinite(costs))
    costs.flags.writeable = False
    return costs


def rounded_lines(sites: Any, customers: Any, rounding: Any) -> PointCosts:
    """The rounded distances between x and y columns, whatever the demand."""
    ends = (np.array([table["x"], table["y"]], dtype=np.float64) for table in (sites, customers))
    return PointCosts(next(ends), customers_ends := next(ends), np.ones(customers_ends.shape[1]), rounding=rounding)


def is_rounded_lines(source: CostSource, instance: "Instance") -> bool:
    """Whether the source is `rounded_lines` of the instance's own coordinates."""
    if not isinstance(source, PointCosts) or shared_axes(instance.sites, instance.customers) != ("x", "y"):
        return False
    own = rounded_lines(instance.sites, instance.customers, source.rounding)
    return all(np.array_equal(getattr(own, key.name), getattr(source, key.name)) for key in dataclasses.fields(own))


def digest_parts(source: CostSource) -> Iterator[Any]:
    """The matrix row by row, whichever source has it. Where that would take too long, what it is made from."""
    if source.shape[0] * source.shape[1] <= _MOST_PAIRS_DIGESTED or isinstance(source, MatrixCosts):
        yield from map(as_bytes, source.rows())
    elif isinstance(source, PairCosts):
        yield from map(as_bytes, (source.site, source.customer, source.cost))
    elif isinstance(source, PointCosts):
        for value in (getattr(source, key.name) for key in dataclasses.fields(source)):
            yield as_bytes(value.ravel()) if isinstance(value, np.ndarray) else json.dumps(value).encode()


def as_bytes(values: np.ndarray) -> memoryview:
    return (values + 0.0).astype("<f8", copy=False).data  # adding 0 turns -0 into 0


def _lines(instance: "Instance") -> PointCosts:
    axes = shared_axes(instance.sites, instance.customers)
    assert axes is not None and instance.rate is not None
    ends = points_of(instance.sites, axes), points_of(instance.customers, axes)
    return PointCosts(*ends, instance.customers["demand"], instance.rate, instance.detour, instance.max_distance)


def _within_reach(source: CostSource, instance: "Instance", max_distance: float) -> CostSource:
    if isinstance(source, PairCosts):
        distances = instance._distances(source.site, source.customer)
        assert distances is not None
        return source._at(np.where(beyond(distances, max_distance), np.inf, source.cost))
    is_straight = instance._distance_table is None and instance.detour == 1
    if is_straight and isinstance(source, PointCosts) and is_rounded_lines(source, instance):
        return dataclasses.replace(source, max_distance=max_distance)
    matrix = source.matrix.copy()
    for row, distances in zip(matrix, _distance_source(instance).rows(), strict=True):
        row[beyond(distances, max_distance)] = np.inf
    matrix.flags.writeable = False
    return MatrixCosts(matrix)


def _distance_source(instance: "Instance") -> CostSource:
    if instance._distance_table is not None:
        return as_source(instance._distance_table)
    axes = shared_axes(instance.sites, instance.customers)
    assert axes is not None
    ends = points_of(instance.sites, axes), points_of(instance.customers, axes)
    return PointCosts(*ends, np.ones(instance.n_customers), detour=instance.detour)
