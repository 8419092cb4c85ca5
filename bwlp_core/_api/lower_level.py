"""The follower: how a warehouse answers the load that it is given."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.instance import Instance
from bwlp_core._api.plugin import Plugin


class Policies(NamedTuple):
    """A follower's answers to a batch: each array has one value per row of the batch."""

    order_quantity: Floats
    backorders: Floats
    cost: Floats
    """The warehouse's own cost per period; `inf` where the load has no feasible policy."""
    charge: Floats | None = None
    """What the leader pays, 0 or more. By default the site's `handling_cost` × `order_quantity`."""


class ChargeFloor(NamedTuple):
    """A lower bound on the leader's charge, in concave pieces. Each array has shape (sites, pieces).

    For every load whose first quantity D is positive, some piece of the site must have low ≤ D ≤ high and

        charge ≥ √max(0, constant + linear·D + quadratic·D²),    quadratic ≤ 0.

    Pieces may overlap, and one with low > high is unused. The economic order quantity is one piece from
    0 to `inf`, with linear = handling_cost² · 2·order_cost / holding_cost.
    """

    low: Floats
    high: Floats
    constant: Floats
    linear: Floats
    quadratic: Floats


class TiltedFloor(NamedTuple):
    """A ChargeFloor with a straight line added to each piece, for a charge that no root fits:

    charge ≥ √max(0, constant + linear·D + quadratic·D²) + offset + tilt·D
    """

    low: Floats
    high: Floats
    constant: Floats
    linear: Floats
    quadratic: Floats
    offset: Floats
    tilt: Floats


class LoadFloor(NamedTuple):
    """A lower bound on the leader's charge that uses every quantity of the load:

        charge ≥ min(Σ terms[q](load[q]), otherwise(load[0]))

    Each floor has the value of its lowest piece that covers the quantity.
    """

    terms: Sequence[ChargeFloor | TiltedFloor | None]
    """One for each quantity. A term is 0 at 0, where no piece covers it, and if it is None. It may be negative."""
    otherwise: ChargeFloor | TiltedFloor | None = None
    """For loads that the sum does not hold for, such as those that fill the storage. Only covered loads count."""


class DemandRisk(NamedTuple):
    """How uncertain demand is. A warehouse must keep D + quantile·√(V + k²) within its throughput capacity.

    V is the sum of its customers' `variance`, and k the site's `throughput_capacity_std`.
    """

    quantile: float
    variance: Floats
    """Of each customer's demand per period."""


class ChargeKernel(NamedTuple):
    """A compiled function that gives the same charges as `solve`, and may run in several threads at once.

    `address` points to `void f(int64 count, int64 *sites, double *loads, double *table, double *charges)`,
    as `numba.cfunc` makes. `loads` holds `count` load vectors, one after another. The function writes one
    charge for each, `inf` where no policy is feasible. `table` is passed to it as it is.
    """

    address: int
    table: Floats


class LowerLevelSolver(Plugin):
    """A warehouse's inventory problem. Only `solve` is required.

    With the problem's parameter `reimburse` = ρ, the leader pays ρ times the `cost` on top of the charge that `solve`
    gives. To allow for that in `charge_floor`, `load_floor` or `charge_kernel`, give the method one more argument,
    `reimburse: float = 0.0`. Without it a floor is used as it is, and a kernel only while ρ is 0.
    """

    _kind: ClassVar[str] = "lower-level solver"
    site_columns: ClassVar[tuple[str, ...]] = ()
    """The columns that sites must have; the run names any that are missing."""
    customer_columns: ClassVar[tuple[str, ...]] = ()
    """The same for customers."""

    @abstractmethod
    def solve(self, instance: Instance, sites: Indices, loads: Floats) -> Policies:
        """Answer a batch: row k of `loads` is the summed load of a warehouse at site `sites[k]`.

        A site can appear many times. A load of all zeros is never asked for: it orders nothing.
        """

    def customer_loads(self, instance: Instance) -> Floats:
        """The additive quantities, 0 or more, that each customer brings: shape (customers, quantities)."""
        return instance.customers["demand"][:, None]

    def check(self, instance: Instance) -> None:
        """Raise InputError for data that this follower cannot work with."""

    def details(self, instance: Instance, site: int, load: Floats) -> dict[str, Any]:
        """More fields for this warehouse in the result, as JSON values."""
        return {}

    def demand_risk(self, instance: Instance) -> DemandRisk | None:
        """The uncertainty that throughput capacities must leave room for. Without one, demand is certain."""
        return None

    def charge_floor(self, instance: Instance) -> ChargeFloor | TiltedFloor | None:
        """A lower bound on the charge, which makes gaps tight and proofs fast. Without one it is 0."""
        return None

    def load_floor(self, instance: Instance) -> LoadFloor | None:
        """A lower bound on the charge over all the quantities of a load, where the first alone says too little."""
        return None

    def charge_kernel(self, instance: Instance) -> ChargeKernel | None:
        """A compiled twin of `solve`, which spares the search its calls into Python."""
        return None
