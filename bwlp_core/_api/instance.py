"""The data of one location problem."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bwlp_core._api.arrays import Floats
from bwlp_core._api.columns import (
    LARGEST_VALUE,
    base_name,
    has_inventory_columns,
    invalid_values,
    why_invalid,
)
from bwlp_core._api.counts import Count, checked_count
from bwlp_core._api.errors import InputError
from bwlp_core._api.geometry import distance_matrix, shared_axes
from bwlp_core._api.size import check_size

_MOST_REPORTED = 20


class Instance:
    """Validated, immutable data: candidate sites, customers and the cost of each pair.

    Args:
        costs: The cost of serving all of a customer's demand, one row per site. `inf` forbids a pair.
            Leave it out to use rate × demand × distance, from `x`, `y` or `lat`, `lon` columns.
        sites: Numeric columns by name, each an array or one value for all. `fixed_cost` defaults to 0.
            In `max_backorders` and `storage_capacity`, `inf` means no limit. Unknown columns are kept.
        customers: The same for customers. Without inventory columns, `demand` defaults to 1.
        p: How many warehouses to open (a number, a range or "auto"), unless `solve` is told otherwise.
        site_ids: Unique names; "1", "2", ... by default. Likewise `customer_ids`.
        rate: The cost per unit of demand and of distance, when `costs` is left out.
        name: A title for results.
        notes: Sentences to show with the data: where it comes from, and what was assumed.

    >>> Instance([[10, 30]], sites={"fixed_cost": 900}, customers={"demand": [600, 400]}, p=1)
    Instance('instance', 1 sites, 2 customers, p=1)
    """

    name: str
    p: Count | None
    site_ids: tuple[str, ...]
    customer_ids: tuple[str, ...]
    sites: Mapping[str, Floats]
    customers: Mapping[str, Floats]
    rate: float | None
    """None when the costs were given as a matrix."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    """Doubts about how the data was read."""

    def __init__(
        self,
        costs: ArrayLike | None = None,
        *,
        sites: Mapping[str, ArrayLike] | None = None,
        customers: Mapping[str, ArrayLike] | None = None,
        p: Count | None = None,
        site_ids: Iterable[object] | None = None,
        customer_ids: Iterable[object] | None = None,
        rate: float | None = None,
        name: str = "instance",
        notes: Iterable[str] = (),
    ) -> None:
        site_columns = {key: _numbers(key, value) for key, value in dict(_or_empty(sites)).items()}
        customer_columns = {key: _numbers(key, value) for key, value in dict(_or_empty(customers)).items()}
        matrix = None if costs is None else _numbers("costs", costs)
        n_sites, n_customers = _shape(matrix, site_columns, customer_columns, rate)
        _add_default_columns(site_columns, customer_columns)
        self.__dict__.update(
            name=str(name),
            notes=tuple(notes),
            p=None if p is None else checked_count(p, n_sites),
            rate=None if matrix is not None else _checked_rate(rate),
            site_ids=_ids("site", site_ids, n_sites),
            customer_ids=_ids("customer", customer_ids, n_customers),
            sites=_table("site", site_columns, n_sites),
            customers=_table("customer", customer_columns, n_customers),
        )
        if matrix is not None:
            self.__dict__["costs"] = matrix
        if problems := self._faults(matrix):
            raise InputError(*problems)

    @cached_property
    def costs(self) -> Floats:
        """The cost of each pair, one row per site; `inf` where the pair is forbidden."""
        axes = shared_axes(self.sites, self.customers)
        assert axes is not None and self.rate is not None
        matrix = distance_matrix(self.sites, self.customers, axes)
        matrix *= self.rate * self.customers["demand"]
        matrix.flags.writeable = False
        return matrix

    @property
    def n_sites(self) -> int:
        return len(self.site_ids)

    @property
    def n_customers(self) -> int:
        return len(self.customer_ids)

    @cached_property
    def sha256(self) -> str:
        """A digest of the ids, columns and costs. The name, the notes and p do not count."""
        tables = [sorted(self.sites), sorted(self.customers)]
        digest = hashlib.sha256(json.dumps([self.site_ids, self.customer_ids, tables, self.rate]).encode())
        columns = [table[key] for table in (self.sites, self.customers) for key in sorted(table)]
        for values in (*columns, *(self.costs if self.rate is None else ())):
            digest.update((values + 0.0).astype("<f8", copy=False).data)  # adding 0 turns -0 into 0
        return digest.hexdigest()

    def replace(self, **changes: Any) -> "Instance":
        """Return a copy in which the given constructor arguments differ."""
        if changes.keys() - {"p", "name", "notes"}:
            return Instance(**(self._arguments() | changes))
        twin = object.__new__(Instance)  # the data is the same, so it is neither checked nor computed again
        p, name, notes = (changes.get(key, getattr(self, key)) for key in ("p", "name", "notes"))
        twin.__dict__.update(
            self.__dict__, p=None if p is None else checked_count(p, self.n_sites), name=str(name), notes=tuple(notes)
        )
        return twin

    def to_json(self) -> str:
        """The text of an instance file."""
        from bwlp_core._api.instance_json.writer import write_json

        return write_json(self)

    @staticmethod
    def from_json(text: str) -> "Instance":
        """The instance in the text of an instance file."""
        from bwlp_core._api.instance_json.reader import read_json

        return read_json(text)

    def __setattr__(self, key: str, value: object) -> None:
        raise AttributeError(f"an Instance cannot change; use instance.replace({key}=...)")

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Instance, **self._arguments()), ()

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, {self.n_sites} sites, {self.n_customers} customers, p={self.p})"

    def _arguments(self) -> dict[str, Any]:
        same = ("p", "site_ids", "customer_ids", "rate", "name", "notes")
        return {key: getattr(self, key) for key in same} | {
            "costs": self.costs if self.rate is None else None,
            "sites": dict(self.sites),
            "customers": dict(self.customers),
        }

    def _faults(self, matrix: Floats | None) -> list[str]:
        faults = []
        for kind, ids, table in (
            ("site", self.site_ids, self.sites),
            ("customer", self.customer_ids, self.customers),
        ):
            repeated = [(name, count) for name, count in Counter(ids).items() if count > 1]
            faults += [f'duplicate {kind} id: "{name}" appears {count} times' for name, count in repeated]
            for column, values in table.items():
                for row in np.flatnonzero(invalid_values(column, values))[:_MOST_REPORTED]:
                    faults.append(f'{kind} "{ids[row]}", {column}: {why_invalid(column, values[row])}')
        if matrix is None or 0 <= matrix.min() <= matrix.max() <= LARGEST_VALUE:
            return faults
        for site, values in zip(self.site_ids, matrix, strict=True):
            for row in np.flatnonzero(invalid_values("costs", values))[: max(0, _MOST_REPORTED - len(faults))]:
                place = f'costs, site "{site}", customer "{self.customer_ids[row]}"'
                faults.append(f"{place}: {why_invalid('costs', values[row])}")
        return faults


def _or_empty(table: Mapping[str, ArrayLike] | None) -> Mapping[str, ArrayLike]:
    return {} if table is None else table


def _checked_rate(rate: float | None) -> float:
    value = _numbers("rate", 1.0 if rate is None else rate)
    if value.ndim or invalid_values("demand", value):
        raise InputError(f"rate must be one finite number, 0 or more, not {rate!r}")
    return float(value)


def _numbers(column: str, values: ArrayLike) -> Floats:
    """A read-only float array. One that is so already is shared, which spares a copy of a large matrix."""
    try:
        frozen = isinstance(values, np.ndarray) and not values.flags.writeable and values.flags.owndata
        array = np.array(values, dtype=np.float64, order="C", copy=None if frozen else True)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{column} must hold numbers only, in rows of equal length: {error}") from error
    array.flags.writeable = False
    return array


def _shape(
    matrix: Floats | None, sites: Mapping[str, Floats], customers: Mapping[str, Floats], rate: float | None
) -> tuple[int, int]:
    if matrix is not None:
        if rate is not None:
            raise InputError("give either costs or a rate for coordinates, not both")
        if matrix.ndim != 2:
            raise InputError(f"costs must be a matrix with one row per site, but its shape is {matrix.shape}")
        n_sites, n_customers = matrix.shape
    elif axes := shared_axes(sites, customers):
        n_sites, n_customers = sites[axes[0]].size, customers[axes[0]].size
    else:
        raise InputError("there are no costs: give a matrix, or x and y (or lat and lon) on sites and customers")
    check_size(n_sites, n_customers)
    return n_sites, n_customers


def _add_default_columns(sites: dict[str, Floats], customers: dict[str, Floats]) -> None:
    sites.setdefault("fixed_cost", np.array(0.0))
    if "demand" in customers:
        return
    products = [values for column, values in customers.items() if base_name(column) == "demand"]
    if len({values.shape for values in products} - {()}) > 1:
        raise InputError("the products' demand columns differ in length")
    if not products and has_inventory_columns(sites):
        raise InputError('the sites have inventory columns, so the customers need a "demand" column')
    customers["demand"] = np.asarray(sum(products) if products else 1.0)


def _ids(kind: str, given: Iterable[object] | None, count: int) -> tuple[str, ...]:
    ids: Sequence[str] = [str(name) for name in (range(1, count + 1) if given is None else given)]
    if len(ids) != count:
        raise InputError(f"there are {len(ids)} {kind} ids for {count} {kind}s (costs has one row per site)")
    return tuple(ids)


def _table(kind: str, columns: Mapping[str, Floats], count: int) -> Mapping[str, Floats]:
    table = {}
    for column, values in columns.items():
        if values.shape not in ((), (count,)):
            raise InputError(f"{column} has {values.size} values for {count} {kind}s (costs has one row per site)")
        table[column] = _numbers(column, np.broadcast_to(values, count))
    return MappingProxyType(table)
