"""From the arguments of `Instance` to read-only arrays of the right shapes, with every bad value named."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bwlp_core._api.arrays import Floats
from bwlp_core._api.columns import (
    CLAIMABLE_COLUMNS,
    LARGEST_VALUE,
    LIMIT_COLUMNS,
    base_name,
    has_inventory_columns,
    invalid_values,
    why_invalid,
)
from bwlp_core._api.costs.origin import Table, is_worth_keeping
from bwlp_core._api.costs.pairs import PairCosts
from bwlp_core._api.costs.points import PointCosts
from bwlp_core._api.costs.source import CostSource
from bwlp_core._api.errors import InputError
from bwlp_core._api.geometry import shared_axes
from bwlp_core._api.size import check_rows, check_size

if TYPE_CHECKING:
    from bwlp_core._api.instance import Instance

_MOST_REPORTED = 20


def amount(name: str, given: Any, *, least: float = 0.0) -> float:
    """One finite number."""
    try:
        value = float(given)
    except (TypeError, ValueError, OverflowError):
        value = np.nan
    if not least <= value <= LARGEST_VALUE:
        raise InputError(f"{name} must be one finite number, {least:g} or more, not {given!r}")
    return value


def numbers(column: str, values: ArrayLike) -> Floats:
    """A read-only float array. One that is so already is shared, which spares a copy of a large matrix."""
    try:
        values = _unmasked(column, values)
        frozen = isinstance(values, np.ndarray) and not values.flags.writeable and values.flags.owndata
        array = np.array(values, dtype=np.float64, order="C", copy=None if frozen else True)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{column} must hold numbers only, in rows of equal length: {error}") from error
    array.flags.writeable = False
    return array


def columns(given: Mapping[str, ArrayLike]) -> dict[str, Floats]:
    return {key: numbers(key, value) for key, value in given.items()}


def tables(given: Mapping[str, Any]) -> dict[str, Table]:
    """Costs and distances. Pairs and points become a matrix if that is small."""
    own = {
        key: value.matrix if isinstance(value, CostSource) and not is_worth_keeping(value) else value
        for key, value in given.items()
    }
    return {
        key: value if isinstance(value, PairCosts | PointCosts) else numbers(key, value) for key, value in own.items()
    }


def sentences(given: Iterable[str] | None) -> tuple[str, ...]:
    if not isinstance(given, Iterable | None):
        raise InputError(f"notes and warnings are lists of sentences, not {given!r}")
    return (given,) if isinstance(given, str) else tuple(given or ())


def _unmasked(column: str, values: Any) -> Any:
    """A masked pair is forbidden and a masked limit is none. Any other masked value is not a number."""
    rows = values if isinstance(values, list | tuple) else [values]
    if not any(isinstance(row, np.ma.MaskedArray) for row in rows):
        return values
    gap = np.inf if base_name(column) in ("costs", "distances", *LIMIT_COLUMNS) else np.nan
    return np.ma.array(values, dtype=np.float64).filled(gap)


def shape(
    matrices: Mapping[str, Table], sites: Mapping[str, Floats], customers: Mapping[str, Floats]
) -> tuple[int, int]:
    """The numbers of sites and of customers."""
    for name, matrix in matrices.items():
        if len(matrix.shape) != 2:
            raise InputError(f"{name} must be a matrix with one row per site, but its shape is {matrix.shape}")
    shapes = [matrix.shape for matrix in matrices.values()]
    if len(set(shapes)) > 1:
        raise InputError(f"costs has the shape {shapes[0]} and distances {shapes[1]}; both need one row per site")
    if shapes:
        n_sites, n_customers = shapes[0]
    elif axes := shared_axes(sites, customers):
        n_sites, n_customers = sites[axes[0]].size, customers[axes[0]].size
    else:
        raise InputError("there are no costs: give a matrix, or x and y (or lat and lon) on sites and customers")
    has_matrix = any(isinstance(matrix, np.ndarray) for matrix in matrices.values())
    (check_size if has_matrix else check_rows)(n_sites, n_customers)
    return n_sites, n_customers


def add_default_columns(sites: dict[str, Floats], customers: dict[str, Floats]) -> None:
    sites.setdefault("fixed_cost", np.array(0.0))
    if "demand" in customers:
        return
    products = [values for column, values in customers.items() if base_name(column) == "demand"]
    if len({values.shape for values in products} - {()}) > 1:
        raise InputError("the products' demand columns differ in length")
    if not products and has_inventory_columns(sites):
        raise InputError('the sites have inventory columns, so the customers need a "demand" column')
    customers["demand"] = np.asarray(sum(products) if products else 1.0)


def ids(kind: str, given: Iterable[object] | None, count: int) -> tuple[str, ...]:
    names = [str(name) for name in (range(1, count + 1) if given is None else given)]
    if len(names) != count:
        raise InputError(f"there are {len(names)} {kind} ids for {count} {kind}s (costs has one row per site)")
    return tuple(names)


def table(kind: str, columns: Mapping[str, Floats], count: int) -> Mapping[str, Floats]:
    full = {}
    for column, values in columns.items():
        if values.shape not in ((), (count,)):
            raise InputError(f"{column} has {values.size} values for {count} {kind}s (costs has one row per site)")
        full[column] = numbers(column, np.broadcast_to(values, count))
    return MappingProxyType(full)


def id_faults(kind: str, names: Sequence[str]) -> list[str]:
    repeated = [(name, count) for name, count in Counter(names).items() if count > 1]
    return [f'duplicate {kind} id: "{name}" appears {count} times' for name, count in repeated]


def column_faults(kind: str, names: Sequence[str], columns: Mapping[str, Floats]) -> list[str]:
    return [
        f'{kind} "{names[row]}", {column}: {why_invalid(column, values[row])}'
        for column, values in columns.items()
        for row in np.flatnonzero(invalid_values(column, values))[:_MOST_REPORTED]
    ]


def matrix_faults(name: str, matrix: Table, site_ids: Sequence[str], customer_ids: Sequence[str]) -> list[str]:
    faults: list[str] = []
    if isinstance(matrix, PointCosts):  # it checks itself
        return faults
    if isinstance(matrix, PairCosts):
        return [
            f'{name}, site "{site_ids[matrix.site[k]]}", customer "{customer_ids[matrix.customer[k]]}": '
            f"{why_invalid('costs', matrix.cost[k])}"
            for k in np.flatnonzero(invalid_values("costs", matrix.cost))[:_MOST_REPORTED]
        ]
    if 0 <= matrix.min() <= matrix.max() <= LARGEST_VALUE:
        return faults
    for site, values in zip(site_ids, matrix, strict=True):
        for row in np.flatnonzero(invalid_values("costs", values))[: _MOST_REPORTED - len(faults)]:
            reason = why_invalid("costs", values[row]) + "; inf forbids a pair" * bool(np.isnan(values[row]))
            faults.append(f'{name}, site "{site}", customer "{customer_ids[row]}": {reason}')
    return faults


def check(instance: "Instance", matrices: Mapping[str, Table]) -> None:
    """Raise InputError with every fault of an instance that is being made."""
    faults = []
    for kind, ids, table in (
        ("site", instance.site_ids, instance.sites),
        ("customer", instance.customer_ids, instance.customers),
    ):
        fixed = {key: values for key, values in table.items() if base_name(key) not in CLAIMABLE_COLUMNS}
        faults += id_faults(kind, ids) + column_faults(kind, ids, fixed)
    for name, matrix in matrices.items():
        faults += matrix_faults(name, matrix, instance.site_ids, instance.customer_ids)
    has_lines = shared_axes(instance.sites, instance.customers) is not None
    if instance.max_distance is not None and not has_lines and "distances" not in matrices:
        faults.append(
            "--max-distance needs distances, and here there are only costs: add --distances TABLE, or x and y "
            "(or lat and lon) on sites and customers"
        )
    if instance.detour != 1 and not instance._supply and ("distances" in matrices or not has_lines):
        faults.append("--detour lengthens straight lines between coordinates, and none is used here; leave it out")
    if faults:
        raise InputError(*faults)
