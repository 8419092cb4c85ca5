"""The answer to one run."""

import math
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    SerializerFunctionWrapHandler,
    field_serializer,
    model_validator,
)

from bwlp_core._api.deferred import Deferring
from bwlp_core._api.document import Document, Record
from bwlp_core._api.messages import listed

if TYPE_CHECKING:
    import pandas

BY_ASSIGNMENT = ("assignments", "deliveries", "geography")
"""The fields that grow with the customers."""


class InstanceSummary(Record):
    name: str
    sha256: str


class CostBreakdown(Record):
    fixed: float
    assignment: float
    handling: float
    supply: float = 0.0
    inventory: float = 0.0


class Warehouse(Record):
    """One open site and its policy. Fields that only some runs have, such as `reorder_point`, are attributes too."""

    model_config = ConfigDict(extra="allow")

    site: str
    demand: float
    order_quantity: float
    backorders: float
    inventory_cost: float
    customers: int = 0
    charge: float = 0.0
    binding_limits: list[str] = []


class Assignment(Record):
    customer: str
    site: str
    share: PositiveFloat = 1.0
    product: str | None = None


class TracePoint(Record):
    seconds: float
    evaluations: int
    cost: float
    lower_bound: float | None = None


class Replacement(Record):
    """The cheapest network with one warehouse swapped for a closed site; None where no swap is feasible."""

    site: str
    replacement: str | None
    cost: float | None


class Geography(Record):
    """Where things are: sites and suppliers as (id, x, y), customers as (x, y, demand) by row of `assignments`."""

    axes: tuple[str, str]
    sites: list[tuple[str, float, float]]
    customers: list[tuple[float, float, float]]
    suppliers: list[tuple[str, float, float]] = []


class Deliveries(Record):
    """For each row of `assignments`, the demand that it carries, and how far if that is known."""

    demand: list[NonNegativeFloat]
    distance: list[NonNegativeFloat] | None


class Distances(Record):
    """How far demand travels. `within` is the share of it that stays inside each of the service bands."""

    mean: NonNegativeFloat
    largest: NonNegativeFloat
    within: list[float]


class Service(Record):
    """Distances for the network, and by id for each warehouse that has customers."""

    unit: Literal["km"] | None
    max_distance: float | None
    bands: list[float]
    network: Distances
    warehouses: dict[str, Distances]

    @model_validator(mode="after")
    def _check_bands(self) -> Self:
        if any(len(each.within) != len(self.bands) for each in (self.network, *self.warehouses.values())):
            raise ValueError("within must have a share for each of the bands")
        return self


class Alternative(Record):
    open_sites: list[str]
    cost: float
    extra_cost: float


class Alternatives(Record):
    """The cheapest distinct sets of sites, from the result's own on. If `proved`, none that is left out is cheaper."""

    asked: int
    proved: bool
    networks: list[Alternative] = Field(min_length=1)


class InventoryEffect(Record):
    """The network that location alone would choose. With inventory it has a `cost`, or a `fault` that rules it out."""

    open_sites: list[str]
    location_cost: float
    proved: bool
    cost: float | None
    saving: float | None
    fault: str | None = None


class Result(Deferring, Document):
    """A checked network with its cost, its gap and how it was found. The fields are those of the JSON."""

    format: Literal["bwlp-result"] = "bwlp-result"
    version: int = 1
    instance: InstanceSummary
    bwlp_version: str
    algorithm: str
    lower_level: str
    problem: str
    parameters: dict[str, Any]
    seed: int | None
    status: Literal["optimal", "feasible"]
    stop_reason: str
    cost: float
    lower_bound: float | None
    gap: float | None
    cost_breakdown: CostBreakdown
    open_sites: list[str]
    warehouses: list[Warehouse]
    assignments: list[Assignment]
    evaluations: int
    seconds: float
    setup_seconds: float
    trace: list[TracePoint]
    bound_seconds: float = 0.0
    time_limit: float | None = None
    max_evaluations: int | None = None
    gap_tolerance: float = 1e-6
    p_range: tuple[int, int] | None = None
    """The fewest and the most warehouses that were allowed, unless p was one number."""
    bound_by: str | None = None
    """The algorithm or bounding step that gave `lower_bound`."""
    warnings: list[str] = []
    keep_open: list[str] = []
    keep_closed: list[str] = []
    notes: list[str] = []
    data_notes: list[str] = []
    statistics: dict[str, int] = {}
    replacements: list[Replacement] | None = None
    geography: Geography | None = None
    deliveries: Deliveries | None = None
    service: Service | None = None
    alternatives: Alternatives | None = None
    inventory_effect: InventoryEffect | None = None

    @model_validator(mode="after")
    def _check_agreement(self) -> Self:
        """What reads a result may rely on its parts naming the same sites and customers."""
        if self._make_the_rest:
            return self
        sites = [warehouse.site for warehouse in self.warehouses]
        if not sites or sites != self.open_sites:
            raise ValueError("open_sites and warehouses must list the same sites, at least one")
        if unknown := {pair.site for pair in self.assignments} - set(sites):
            raise ValueError(f"assignments name site {listed(sorted(unknown))}, which is not open")
        if (places := self.geography) and (
            len(places.customers) != len(self.assignments) or set(sites) - {site[0] for site in places.sites}
        ):
            raise ValueError("geography must have a place for each open site and for each assignment")
        if (carried := self.deliveries) and any(
            values is not None and len(values) != len(self.assignments) for values in (carried.demand, carried.distance)
        ):
            raise ValueError("deliveries must have a value for each assignment")
        return self

    @field_serializer("assignments", mode="wrap")
    def _without_absent_products(self, rows: list[Assignment], as_usual: SerializerFunctionWrapHandler) -> Any:
        records = as_usual(rows)
        for record in records:
            if record.get("product") is None:
                record.pop("product", None)
        return records

    def warehouses_frame(self) -> "pandas.DataFrame":
        """A row for each warehouse, with its fields and its service figures."""
        return self._frame("warehouses")

    def assignments_frame(self) -> "pandas.DataFrame":
        """A row for each customer and site that serves it, with the share, the demand and, if known, the distance."""
        return self._frame("assignments")

    @property
    def verdict(self) -> str:
        """The gap in words: "proved optimal" or "at most 0.3% above the optimum"."""
        if self.status == "optimal" and (self.gap or 0.0) <= 1e-6:
            return "proved optimal"
        if self.gap is None:
            return "no bound on the distance from the optimum"
        percent = max(100 * self.gap, 1e-9)
        decimals = max(0, 1 - math.floor(math.log10(percent)))
        rounded_up = math.ceil(round(percent * 10**decimals, 9)) / 10**decimals
        digits = f"{rounded_up:,.{decimals}f}"
        return f"at most {digits.rstrip('0').rstrip('.') if decimals else digits}% above the optimum"

    def __repr__(self) -> str:
        return f"Result(cost={self.cost:.10g}, {self.verdict}, open_sites={self.open_sites})"

    __str__ = __repr__
