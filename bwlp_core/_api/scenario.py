"""One question put to an instance, and the plain way to cost any answer to it."""

import math
import os
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.counts import checked_p
from bwlp_core._api.errors import InfeasibleError, InputError, blame
from bwlp_core._api.follower import Follower
from bwlp_core._api.instance import Instance
from bwlp_core._api.lower_level import ChargeFloor, ChargeKernel, LowerLevelSolver
from bwlp_core._api.messages import did_you_mean, listed


class Network(NamedTuple):
    """Open sites and an allocation, costed by the plain path. `fault` says why it is infeasible."""

    sites: Indices
    assignment: Indices
    loads: Floats
    answers: Floats
    breakdown: dict[str, float]
    cost: float
    fault: str | None


class Scenario:
    """An instance with its follower, p and the planner's rules. Sites are numbered as in the instance."""

    instance: Instance
    p: int
    allow_idle: bool
    kept_open: Indices
    """The sites that every network includes."""
    candidates: Indices
    """The other sites that may open, in order."""
    loads: Floats
    """What each customer adds to its warehouse's load, shape (customers, quantities)."""
    has_inventory: bool
    """False for a plain location problem, where every charge is 0."""
    threads: int
    """How many threads plugins may use."""

    def __init__(
        self,
        instance: Instance,
        lower_level: LowerLevelSolver,
        *,
        p: int | None = None,
        allow_idle: bool = True,
        keep_open: Iterable[object] = (),
        keep_closed: Iterable[object] = (),
        threads: int | None = None,
    ) -> None:
        if p is None and instance.p is None:
            raise InputError("the data does not say how many warehouses to open: give p (-p N)")
        self.instance = instance
        self.p = checked_p(instance.p if p is None else p, instance.n_sites)
        self.allow_idle = allow_idle
        self.threads = threads or usable_cores()
        self.kept_open = site_indices(instance, keep_open, "keep-open")
        self._kept_closed = site_indices(instance, keep_closed, "keep-closed")
        settled = np.union1d(self.kept_open, self._kept_closed)
        self.candidates = np.setdiff1d(np.arange(instance.n_sites), settled)
        self._follower = Follower(instance, lower_level)
        self.loads = self._follower.loads
        self.has_inventory = self._follower.has_inventory
        self._refuse_contradictions()

    def checkpoint(self) -> None:
        """Stop the search here at its time limit or on Ctrl-C. A pricer calls it between long steps."""
        self._follower.check_limits()

    def charges(self, sites: Indices, loads: Floats) -> Floats:
        """What the leader pays for each row of a batch; `inf` where the follower has no policy."""
        self.checkpoint()
        charges: Floats = self._follower.answer(sites, loads)[3]
        return charges

    def charge_floor(self) -> ChargeFloor | None:
        """The follower's lower bound on its charge, if it offers one."""
        return self._follower.floor

    def charge_kernel(self) -> ChargeKernel | None:
        """The follower's compiled charge, if it offers one."""
        with blame(self._follower.title):
            return self._follower.solver.charge_kernel(self.instance) if self.has_inventory else None

    def cost(self, sites: Indices, assignment: Indices) -> float:
        """The leader's cost when customer j is served by site `assignment[j]`; `inf` if infeasible."""
        self.checkpoint()
        return self._network(sites, assignment).cost

    def _network(self, sites: Indices, assignment: Indices) -> Network:
        instance = self.instance
        sites = np.sort(sites)
        served = np.bincount(assignment, minlength=instance.n_sites)[sites]
        totals = [np.bincount(assignment, part, instance.n_sites)[sites] for part in self.loads.T]
        loads = np.stack(totals, axis=1, dtype=np.float64)
        answers = self._follower.answer(sites, loads)
        pair_costs = instance.costs[assignment, np.arange(instance.n_customers)]
        breakdown = {
            "fixed": float(instance.sites["fixed_cost"][sites].sum()),
            "assignment": float(pair_costs.sum()),
            "handling": float(answers[3].sum()),
        }
        fault = None
        if served.sum() != instance.n_customers:
            fault = f"{instance.n_customers - served.sum()} customers are sent to closed sites"
        elif breakdown["assignment"] == math.inf:
            stranded = (instance.customer_ids[j] for j in np.flatnonzero(np.isinf(pair_costs)))
            fault = f"no open site may serve customer {listed(stranded)}"
        elif breakdown["handling"] == math.inf:
            fault = f"site {self._names(sites[np.isinf(answers[3])])} has no feasible policy for its load"
        elif not self.allow_idle and not served.all():
            fault = f"site {self._names(sites[served == 0])} would serve nobody, and allow_idle is false"
        cost = math.inf if fault else sum(breakdown.values())
        return Network(sites, assignment, loads, answers, breakdown, cost, fault)

    def _names(self, sites: Indices) -> str:
        return listed(self.instance.site_ids[site] for site in sites)

    def _refuse_contradictions(self) -> None:
        instance, p = self.instance, self.p
        if len(both := np.intersect1d(self.kept_open, self._kept_closed)):
            raise InputError(f"site {self._names(both)} cannot be kept both open and closed")
        if len(self.kept_open) > p:
            raise InfeasibleError(f"p is {p}, but {len(self.kept_open)} sites must stay open")
        usable = np.union1d(self.kept_open, self.candidates)
        if len(usable) < p:
            raise InfeasibleError(
                f"p is {p}, but only {len(usable)} sites may open: "
                f"{len(self._kept_closed)} of {instance.n_sites} are kept closed"
            )
        if not self.allow_idle and p > instance.n_customers:
            raise InfeasibleError(
                f"p is {p} and allow_idle is false, but there are only {instance.n_customers} customers"
            )
        reached = np.zeros(instance.n_customers, dtype=bool)
        for site in self.kept_open if len(self.kept_open) == p else usable:
            reached |= instance.costs[site] < np.inf
            if reached.all():
                return
        stranded = listed(instance.customer_ids[j] for j in np.flatnonzero(~reached))
        which = "no site" if len(self.candidates) == instance.n_sites else "no site that can open"
        raise InfeasibleError(
            f"{which} may serve customer {stranded} ({(~reached).sum()} of {instance.n_customers} customers)"
        )


def site_indices(instance: Instance, ids: Iterable[object], option: str) -> Indices:
    """The sorted positions of the sites with these ids."""
    position = {name: index for index, name in enumerate(instance.site_ids)}
    names = [ids] if isinstance(ids, str) else [str(name) for name in ids]
    if unknown := [name for name in names if name not in position]:
        raise InputError(*(f'{option}: there is no site "{n}".{did_you_mean(n, position)}' for n in unknown))
    return np.unique(np.array([position[name] for name in names], dtype=np.int64))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
