"""One question put to an instance, and the plain way to cost any answer to it."""

import copy
import math
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from bwlp_core._api import lines
from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.columns import CLAIMABLE_COLUMNS, NOT_KEPT
from bwlp_core._api.costs.source import CostSource
from bwlp_core._api.counts import Count, allowed_sizes, p_as_json
from bwlp_core._api.errors import InfeasibleError, InputError
from bwlp_core._api.follower import Follower
from bwlp_core._api.instance import Instance
from bwlp_core._api.lower_level import ChargeFloor, ChargeKernel, LoadFloor, LowerLevelSolver, TiltedFloor
from bwlp_core._api.messages import did_you_mean, listed
from bwlp_core._api.network import Allocation, Network, as_shares, totals
from bwlp_core._api.plugin import title
from bwlp_core._api.shortage import refuse_shortage
from bwlp_core._api.size import TINY_MATRIX
from bwlp_core._api.throughput import Throughput, breach, throughput_of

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
        self.sizes = self._asked_sizes = allowed_sizes(instance.p if p is None else p, instance.n_sites)
        self.allow_idle = allow_idle
        self.threads = int(threads or usable_cores())
        self.kept_open = site_indices(instance, keep_open, "keep-open")
        self._kept_closed = site_indices(instance, keep_closed, "keep-closed")
        settled = np.union1d(self.kept_open, self._kept_closed)
        self.candidates = np.setdiff1d(np.arange(instance.n_sites), settled)

        own_columns = {*lower_level.site_columns, *(problem._own_columns[0] if problem else ())}
        may_split = problem is not None and problem.splits_demand
        if problem is not None:
            _require_columns(instance, problem)
        instance._check_columns(name for name in CLAIMABLE_COLUMNS if name not in own_columns)
        self._given = self.instance = instance
        self._has_supply = "supply_cost" in instance.sites.keys() - own_columns
        if self._has_supply:
            self.instance = instance._with_supply()
        self._lines: lines.Lines | None = None
        if may_split and getattr(problem, "by_product", False):
            self.instance, self._lines = lines.by_product(self.instance)
        self._reimburse = problem._reimbursed_share if problem else 0.0
        self._follower = Follower(self.instance, lower_level, self._reimburse)
        self.loads = self._follower.loads
        self.has_inventory = self._follower.has_inventory
        self.throughput = throughput_of(self.instance, self._follower, own_columns)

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
        self._follower.check_limits()

    def charges(self, sites: Indices, loads: Floats) -> Floats:
        """What the leader pays for each row of a batch; `inf` where the follower has no policy."""
        self.checkpoint()
        *_, charges = self._follower.answer(sites, loads)
        return charges

    def charge_floor(self) -> ChargeFloor | None:
        """The follower's lower bound on its charge, if it offers one."""
        return self._follower.floor

    def tilted_floor(self) -> TiltedFloor | None:
        """The same with its linear terms, which make it tight under `reimburse`."""
        return self._follower.tilted_floor

    def load_floor(self) -> LoadFloor | None:
        """The follower's lower bound over all its load quantities, if it offers one."""
        return self._follower.load_floor

    def charge_kernel(self) -> ChargeKernel | None:
        """The follower's compiled charge, if it offers one."""
        return self._follower.kernel

    def cost(self, sites: Indices, assignment: Allocation) -> float:
        """The leader's cost when customer j is served by site `assignment[j]`, or by `Shares`; `inf` if infeasible.

        `Pricer.cost` also applies the problem's own rule.
        """
        self.checkpoint()
        return self._network(sites, assignment).cost

    def _network(self, sites: Indices, allocation: Allocation) -> Network:
        instance, shares = self.instance, as_shares(allocation)
        sites = np.sort(sites)
        served = np.bincount(shares.site, minlength=instance.n_sites)[sites]
        loads = np.stack([totals(shares, quantity, sites) for quantity in self.loads.T], axis=1)
        *_, own_costs, charges = answers = self._follower.answer(sites, loads)
        pair_costs = self.cost_source.pick(shares.site, shares.customer) * shares.share
        breakdown = {
            "fixed": float(instance.sites["fixed_cost"][sites].sum()),
            "assignment": float(pair_costs.sum()),
            "handling": float(charges.sum()),
        }
        fault = None
        if served.sum() != len(shares.site):
            fault = f"{len(shares.site) - served.sum()} customers are sent to closed sites"
        elif breakdown["assignment"] == math.inf:
            stranded = (instance.customer_ids[j] for j in shares.customer[np.isinf(pair_costs)])
            fault = f"no open site may serve customer {listed(stranded)}"
        elif self.throughput and (fault := breach(instance, self.throughput, sites, shares)):
            return Network(sites, shares, loads, answers, breakdown, math.inf, fault, breaks_a_rule=True)
        elif breakdown["handling"] == math.inf:
            fault = f"site {self._names(sites[~(charges < 1e300)])} has no feasible policy for its load"
        elif not self.allow_idle and not served.all():
            fault = f"site {self._names(sites[served == 0])} would serve nobody, and allow_idle is false"
        cost = math.inf if fault else sum(breakdown.values())
        if not fault and self._reimburse:
            breakdown["inventory"] = self._reimburse * float(own_costs.sum())
            breakdown["handling"] = float(np.maximum(charges - self._reimburse * own_costs, 0.0).sum())
        if not fault and self._has_supply:
            bought = totals(shares, instance.customers["demand"], sites)
            breakdown["supply"] = float(instance.sites["supply_cost"][sites] @ bought)
            breakdown["assignment"] = max(0.0, breakdown["assignment"] - breakdown["supply"])
        return Network(sites, shares, loads, answers, breakdown, cost, fault)

    def _but(self, **changes: Any) -> Self:
        """A copy in which these attributes differ."""
        twin = copy.copy(self)
        vars(twin).update(changes)
        return twin

    @property
    def _n_sites(self) -> int:
        return self.instance.n_sites

    def _filled_up(self, sites: Indices) -> Indices:
        """A network's sites as an algorithm sees them."""
        return sites

    def _names(self, sites: Indices) -> str:
        return listed(self.instance.site_ids[site] for site in sites)

    @property
    def _p_in_words(self) -> int | str:
        return p_as_json(self._asked_sizes if len(self._asked_sizes) > 1 else self._asked_sizes[0])

    def _settle_sizes(self) -> None:
        """Narrow the sizes to those that the kept sites and the customers allow."""
        instance, p = self.instance, self._p_in_words
        kept, usable = len(self.kept_open), len(self.kept_open) + len(self.candidates)
        if len(both := np.intersect1d(self.kept_open, self._kept_closed)):
            raise InputError(f"site {self._names(both)} cannot be kept both open and closed")
        if kept > self.sizes[-1]:
            raise InfeasibleError(f"p is {p}, but {kept} sites must stay open")
        if usable < self.sizes[0]:
            raise InfeasibleError(
                f"p is {p}, but only {usable} sites may open: "
                f"{len(self._kept_closed)} of {instance.n_sites} are kept closed"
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
        within = "" if (limit := self._given.max_distance) is None else f" within the maximum distance of {limit:,g}"
        raise InfeasibleError(
            f"{which} may serve customer {stranded}{within} ({(~reached).sum()} of {instance.n_customers} customers)"
        )


def _require_columns(instance: Instance, problem: "Problem") -> None:
    site_columns, customer_columns = problem._own_columns
    tables = {"sites": (instance.sites, site_columns), "customers": (instance.customers, customer_columns)}
    if missing := [
        f'{title(problem)} needs the column "{column}" on the {kind}.{did_you_mean(column, table)} '
        f"Add it, name its header with --column {column}=HEADER, or give one value for all with "
        f"--default {column}=VALUE."
        for kind, (table, needed) in tables.items()
        for column in needed
        if column not in table
    ]:
        raise InputError(*missing, *(note for note in instance.notes if NOT_KEPT in note))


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
