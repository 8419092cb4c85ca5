"""The data of one location problem."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from itertools import chain
from typing import Any

from numpy.typing import ArrayLike

from bwlp_core._api import validation
from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.costs import origin
from bwlp_core._api.costs.origin import Table
from bwlp_core._api.costs.pairs import PairCosts
from bwlp_core._api.costs.points import PointCosts
from bwlp_core._api.costs.source import CostSource
from bwlp_core._api.counts import Count, checked_count
from bwlp_core._api.errors import InputError
from bwlp_core._api.geometry import paired_distances, shared_axes
from bwlp_core._api.labels.alignment import Aligned, OwnIds
from bwlp_core._api.messages import listed
from bwlp_core._api.replacement import outdated
from bwlp_core._api.supply import Supplier, Supply


class Instance:
    """Validated, immutable data: candidate sites, customers and the cost of each pair.

    DataFrames and Series are matched by their labels, which become the ids. What has none is paired by position.

    Args:
        costs: The cost of serving all of a customer's demand, one row per site. `inf` or a mask forbids a pair.
            `PairCosts` lists the allowed pairs alone.
            Leave it out to use rate × demand × distance, from `x`, `y` or `lat`, `lon` columns.
        sites: Numeric columns by name, each an array or one value for all. `fixed_cost` defaults to 0.
            In a capacity and in `max_backorders`, `inf` means no limit. Unknown columns are kept.
        customers: The same for customers. Without inventory columns, `demand` defaults to 1.
        p: How many warehouses to open (a number, a range or "auto"), unless `solve` is told otherwise.
        site_ids: Unique names; "1", "2", ... by default. Likewise `customer_ids`.
        rate: The cost per unit of demand and of distance, when `costs` is left out.
        name: A title for results.
        notes: Sentences to show with the data: where it comes from, and what was assumed.
        distances: A matrix like `costs`, to use in place of straight lines.
        max_distance: A pair that is farther apart is forbidden.
        detour: The factor from a straight line to the road.
        suppliers: The columns `id`, `price` (per unit) and coordinates. Each site's `supply_cost` is then the
            lowest price + `inbound_rate` × distance.
        warnings: Doubts about the data, to show above any verdict.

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
    warnings: tuple[str, ...]
    """Doubts about how the data was read."""
    max_distance: float | None
    detour: float
    _cost_table: Table | None
    """The costs as given, before `max_distance` forbids any."""
    _distance_table: Table | None
    _supply: Supply | None
    _suppliers: tuple[Supplier, ...] | None
    """Where each site buys."""

    def __init__(
        self,
        costs: ArrayLike | PairCosts | PointCosts | None = None,
        *,
        sites: Mapping[str, ArrayLike] | None = None,
        customers: Mapping[str, ArrayLike] | None = None,
        p: Count | None = None,
        site_ids: Iterable[object] | None = None,
        customer_ids: Iterable[object] | None = None,
        rate: float | None = None,
        name: str = "instance",
        notes: Iterable[str] = (),
        distances: ArrayLike | PairCosts | None = None,
        max_distance: float | None = None,
        detour: float = 1.0,
        suppliers: Mapping[str, ArrayLike] | None = None,
        inbound_rate: float | None = None,
        warnings: Iterable[str] = (),
    ) -> None:
        if costs is not None and rate is not None:
            raise InputError("give either costs or a rate for distances, not both")
        aligned = Aligned(
            {key: matrix for key, matrix in (("costs", costs), ("distances", distances)) if matrix is not None},
            {"sites": sites, "customers": customers},
            {"sites": site_ids, "customers": customer_ids},
        )
        site_columns, customer_columns = map(validation.columns, aligned.columns.values())
        matrices = validation.tables(aligned.matrices)
        n_sites, n_customers = validation.shape(matrices, site_columns, customer_columns)
        validation.add_default_columns(site_columns, customer_columns)
        self.__dict__.update(
            name=str(name),
            notes=validation.sentences(notes) + tuple(aligned.notes),
            warnings=validation.sentences(warnings) + tuple(aligned.warnings),
            p=None if p is None else checked_count(p, n_sites),
            rate=None if costs is not None else validation.amount("rate", 1 if rate is None else rate),
            site_ids=validation.ids("site", aligned.ids["sites"], n_sites),
            customer_ids=validation.ids("customer", aligned.ids["customers"], n_customers),
            sites=validation.table("site", site_columns, n_sites),
            customers=validation.table("customer", customer_columns, n_customers),
            max_distance=None if max_distance is None else validation.amount("the maximum distance", max_distance),
            detour=validation.amount("the detour factor", detour, least=1),
            _cost_table=matrices.get("costs"),
            _distance_table=matrices.get("distances"),
            _supply=Supply.checked(suppliers, inbound_rate),
            _suppliers=None,
        )
        validation.check(self, matrices)
        if self._distance_table is not None and self.rate is not None:
            self.__dict__.update(
                _cost_table=origin.priced(self._distance_table, self.rate * self.customers["demand"]), rate=None
            )
        if self._supply:
            supply_cost, chosen = self._supply.cheapest(self.sites, self.customers, self.detour)
            supplied = validation.table("site", {**self.sites, "supply_cost": supply_cost}, n_sites)
            self.__dict__.update(sites=supplied, _suppliers=chosen)

    @cached_property
    def costs(self) -> Floats:
        """The cost of each pair, without supply, one row per site; `inf` where the pair is forbidden.

        InputError if that is too large: `cost_source` has the costs of any instance.
        """
        return self.cost_source.matrix

    @cached_property
    def cost_source(self) -> CostSource:
        """The same costs, with no matrix unless one was given or is small."""
        return origin.source_of(self)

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
        if self.rate is not None and (self.detour, self.max_distance) != (1, None):
            digest.update(json.dumps([self.detour, self.max_distance]).encode())
        columns = [table[key] for table in (self.sites, self.customers) for key in sorted(table)]
        for part in chain(
            map(origin.as_bytes, columns), origin.digest_parts(self.cost_source) if self.rate is None else ()
        ):
            digest.update(part)
        return digest.hexdigest()

    def replace(self, **changes: Any) -> "Instance":
        """Return a copy in which the given constructor arguments differ."""
        if unknown := changes.keys() - self._arguments().keys():
            raise InputError(f"replace takes the arguments of Instance, such as sites= and p=, not {listed(unknown)}")
        if changes.keys() - {"p", "name", "notes", "warnings"}:
            return Instance(**(self._arguments() | outdated(self, changes) | changes))
        p, name, notes, warnings = (changes.get(key, getattr(self, key)) for key in ("p", "name", "notes", "warnings"))
        count = None if p is None else checked_count(p, self.n_sites)
        return self._twin(
            p=count, name=str(name), notes=validation.sentences(notes), warnings=validation.sentences(warnings)
        )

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

    def _with_supply(self) -> "Instance":
        """The same data and digest, with c_ij + supply_cost_i · demand_j as its costs."""
        if "supply_cost" not in self.sites:
            return self
        self._check_columns(["supply_cost"])
        source = self.cost_source._with_supply(self.sites["supply_cost"], self.customers["demand"])
        table = source if isinstance(source, PairCosts | PointCosts) else source.matrix
        twin = self._twin(cost_source=source, _cost_table=table, rate=None, sha256=self.sha256)
        vars(twin).pop("costs", None)
        return twin

    def _distances(self, sites: Indices, customers: Indices) -> Floats | None:
        """From `sites[k]` to `customers[k]`, detour included; the two broadcast. None if distances are unknown."""
        if self._distance_table is not None:
            return origin.as_source(self._distance_table).pick(sites, customers)
        axes = shared_axes(self.sites, self.customers)
        return paired_distances(self.sites, self.customers, axes, sites, customers) * self.detour if axes else None

    def _check_columns(self, names: Iterable[str]) -> None:
        """Raise InputError for bad values in claimable site columns that the model is about to use."""
        used = {name: self.sites[name] for name in names if name in self.sites}
        if faults := validation.column_faults("site", self.site_ids, used):
            raise InputError(*faults)

    def _twin(self, **attributes: Any) -> "Instance":
        """A copy that is neither checked nor computed again."""
        twin = object.__new__(Instance)
        twin.__dict__.update(self.__dict__, **attributes)
        return twin

    def _arguments(self) -> dict[str, Any]:
        same = ("p", "rate", "name", "notes", "warnings", "max_distance", "detour")
        return {key: getattr(self, key) for key in same} | {
            "site_ids": OwnIds(self.site_ids),
            "customer_ids": OwnIds(self.customer_ids),
            "costs": self._cost_table,
            "distances": self._distance_table,
            "sites": dict(self.sites),
            "customers": dict(self.customers),
            "suppliers": self._supply and self._supply.as_argument(),
            "inbound_rate": self._supply and self._supply.inbound_rate,
        }
