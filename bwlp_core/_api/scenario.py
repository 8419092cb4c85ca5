"""One question put to an instance, as plugins see it."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.background import Background
from bwlp_core._api.columns import CLAIMABLE_COLUMNS
from bwlp_core._api.costing import plain_network
from bwlp_core._api.costs.source import CostSource
from bwlp_core._api.counts import Count, allowed_sizes
from bwlp_core._api.errors import InfeasibleError, InputError
from bwlp_core._api.follower import Follower
from bwlp_core._api.instance import Instance
from bwlp_core._api.lines import by_product
from bwlp_core._api.lower_level import ChargeFloor, ChargeKernel, LoadFloor, LowerLevelSolver, TiltedFloor
from bwlp_core._api.messages import did_you_mean, listed
from bwlp_core._api.needs import require_columns
from bwlp_core._api.network import Allocation, Network
from bwlp_core._api.plugin import title
from bwlp_core._api.shortage import refuse_shortage
from bwlp_core._api.size import TINY_MATRIX
from bwlp_core._api.throughput import Throughput, throughput_of

if TYPE_CHECKING:
    from bwlp_core._api.problem import Problem


class Scenario:
    """An instance with its follower, p and the planner's rules. Sites are numbered as in the instance.

    From a `problem` it takes `reimburse`, the columns that are the problem's own, and whether customers may be split.
    """

    instance: Instance
    """The data to solve: supply is in its costs, and under `by_product` each customer's product is a customer."""
    sizes: range
    """The numbers of warehouses that a network may have."""
    p: int
    """The largest of them."""
    allow_idle: bool
    kept_open: Indices
    """The sites that every network includes."""
    candidates: Indices
    """The other sites that may open, in order."""
    loads: Floats
    """What each customer adds to its warehouse's load, shape (customers, quantities)."""
    has_inventory: bool
    """False for a plain location problem, where every charge is 0."""
    throughput: Throughput | None
    """The limits on demand served, if the data sets any."""
    threads: int
    """How many threads plugins may use."""

    def __init__(
        self,
        instance: Instance,
        lower_level: LowerLevelSolver,
        *,
        p: Count | None = None,
        allow_idle: bool = True,
        keep_open: Iterable[object] = (),
        keep_closed: Iterable[object] = (),
        threads: int | None = None,
        problem: "Problem | None" = None,
    ) -> None:
        if p is None and instance.p is None:
            raise InputError(
                "the data does not say how many warehouses to open: give p (-p N), or let bwlp choose with -p auto"
            )
        self.sizes = allowed_sizes(instance.p if p is None else p, instance.n_sites)
        self.allow_idle = allow_idle
        self.threads = int(threads or usable_cores())
        self.kept_open = site_indices(instance, keep_open, "keep-open")
        kept_closed = site_indices(instance, keep_closed, "keep-closed")
        settled = np.union1d(self.kept_open, kept_closed)
        self.candidates = np.setdiff1d(np.arange(instance.n_sites), settled)

        own_columns = {*lower_level.site_columns, *(problem._own_columns[0] if problem else ())}
        may_split = problem is not None and problem.splits_demand
        if problem is not None:
            require_columns(instance, title(problem), *problem._own_columns)
        instance._check_columns(name for name in CLAIMABLE_COLUMNS if name not in own_columns)
        has_supply, lines = "supply_cost" in instance.sites.keys() - own_columns, None
        self.instance = instance._with_supply() if has_supply else instance
        if may_split and getattr(problem, "by_product", False):
            self.instance, lines = by_product(self.instance)
        follower = Follower(self.instance, lower_level, problem._reimbursed_share if problem else 0.0)
        self._background = Background(instance, self.sizes, kept_closed, has_supply, lines, follower)
        self.loads, self.has_inventory = follower.loads, follower.has_inventory
        self.throughput = throughput_of(self.instance, follower, own_columns)

        if self.cost_source.prefers_matrix:
            _ = self.instance.costs
        if instance.n_sites * instance.n_customers > TINY_MATRIX:
            _ = instance.sha256  # both can take seconds, which are set-up and do not count against a time limit
        self._settle_sizes()
        self._refuse_stranded_customers()
        if self.throughput:
            refuse_shortage(self, self.throughput, may_split=may_split)

    @property
    def cost_source(self) -> CostSource:
        """The way to the costs of `instance` that needs no matrix."""
        return self.instance.cost_source

    def checkpoint(self) -> None:
        """Stop the search here at its time limit or on Ctrl-C. A pricer calls it between long steps."""
        self._background.follower.check_limits()

    def charges(self, sites: Indices, loads: Floats) -> Floats:
        """What the leader pays for each row of a batch; `inf` where the follower has no policy."""
        self.checkpoint()
        *_, charges = self._background.follower.answer(sites, loads)
        return charges

    def charge_floor(self) -> ChargeFloor | None:
        """The follower's lower bound on its charge, if it offers one."""
        return self._background.follower.floor

    def tilted_floor(self) -> TiltedFloor | None:
        """The same with its linear terms, which make it tight under `reimburse`."""
        return self._background.follower.tilted_floor

    def load_floor(self) -> LoadFloor | None:
        """The follower's lower bound over all its load quantities, if it offers one."""
        return self._background.follower.load_floor

    def charge_kernel(self) -> ChargeKernel | None:
        """The follower's compiled charge, if it offers one."""
        return self._background.follower.kernel

    def cost(self, sites: Indices, assignment: Allocation) -> float:
        """The leader's cost when customer j is served by site `assignment[j]`, or by `Shares`; `inf` if infeasible.

        `Pricer.cost` also applies the problem's own rule.
        """
        self.checkpoint()
        return self._costed_network(sites, assignment).cost

    def _costed_network(self, sites: Indices, allocation: Allocation) -> Network:
        return plain_network(self, sites, allocation)

    @property
    def _n_sites(self) -> int:
        return self.instance.n_sites

    def _filled_up(self, sites: Indices) -> Indices:
        """A network's sites as an algorithm sees them."""
        return sites

    def _settle_sizes(self) -> None:
        """Narrow the sizes to those that the kept sites and the customers allow."""
        instance, p = self.instance, self._background.p_in_words
        kept, usable = len(self.kept_open), len(self.kept_open) + len(self.candidates)
        if len(both := np.intersect1d(self.kept_open, self._background.kept_closed)):
            raise InputError(f"site {self._background.names(both)} cannot be kept both open and closed")
        if kept > self.sizes[-1]:
            raise InfeasibleError(f"p is {p}, but {kept} sites must stay open")
        if usable < self.sizes[0]:
            raise InfeasibleError(
                f"p is {p}, but only {usable} sites may open: "
                f"{len(self._background.kept_closed)} of {instance.n_sites} are kept closed"
            )
        self.p = min(self.sizes[-1], usable, usable if self.allow_idle else instance.n_customers)
        self.sizes = range(max(self.sizes[0], kept), self.p + 1)
        if not self.sizes:
            raise InfeasibleError(
                f"p is {p} and allow_idle is false, but there are only {instance.n_customers} customers"
            )

    def _refuse_stranded_customers(self) -> None:
        instance = self.instance
        usable = self.kept_open if len(self.kept_open) == self.p else np.union1d(self.kept_open, self.candidates)
        if (reached := self.cost_source._reaches(usable)).all():
            return
        stranded = listed(instance.customer_ids[j] for j in np.flatnonzero(~reached))
        which = "no site" if len(self.candidates) == instance.n_sites else "no site that can open"
        within = (
            ""
            if (limit := self._background.given.max_distance) is None
            else f" within the maximum distance of {limit:,g}"
        )
        raise InfeasibleError(
            f"{which} may serve customer {stranded}{within} ({(~reached).sum()} of {instance.n_customers} customers)"
        )


def site_indices(instance: Instance, ids: Iterable[object], option: str) -> Indices:
    """The sorted positions of the sites with these ids."""
    position = {name: index for index, name in enumerate(instance.site_ids)}
    names = id_list(ids)
    if unknown := [name for name in names if name not in position]:
        raise InputError(*(f'{option}: there is no site "{n}".{did_you_mean(n, position)}' for n in unknown))
    return np.unique(np.array([position[name] for name in names], dtype=np.int64))


def id_list(ids: object) -> list[str]:
    """Several ids, one, or None for none."""
    if ids is None:
        return []
    return [str(name) for name in ids] if isinstance(ids, Iterable) and not isinstance(ids, str) else [str(ids)]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
