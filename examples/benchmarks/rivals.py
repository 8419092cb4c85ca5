"""The peers of peers.py, each used as its own documentation suggests."""

import itertools
import time
import warnings
from typing import Any, NamedTuple

import numpy as np
from common import Case, order_quantities
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.core.termination import NoTermination
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from bwlp_core import Instance


class Location(Problem):
    """Open and closed flags, priced a whole generation at a time."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(n_var=instance.n_sites, n_obj=1, vtype=bool)
        self.instance = instance

    def _evaluate(self, flags: np.ndarray, out: dict, *_: Any, **__: Any) -> None:
        instance, count = self.instance, len(flags)
        sites = flags.nonzero()[1].reshape(count, instance.p)
        costs = instance.costs[sites]
        warehouse = costs.argmin(axis=1) + instance.p * np.arange(count)[:, None]
        demand = np.bincount(warehouse.ravel(), np.tile(instance.customers["demand"], count), sites.size)
        quantities = order_quantities(instance, sites, demand.reshape(sites.shape))
        per_site = instance.sites["fixed_cost"][sites] + instance.sites["handling_cost"][sites] * quantities
        out["F"] = per_site.sum(axis=1) + costs.min(axis=1).sum(axis=1)


class RandomSubsets(Sampling):
    def _do(self, problem: Location, count: int, *_: Any, random_state: Any, **__: Any) -> np.ndarray:
        return random_state.permuted(np.tile(np.arange(problem.n_var) < problem.instance.p, (count, 1)), axis=1)


class KeepShared(Crossover):
    """A child has the sites of both parents, and a random part of those that only one has."""

    def __init__(self) -> None:
        super().__init__(2, 1)

    def _do(self, problem: Location, parents: np.ndarray, *_: Any, random_state: Any, **__: Any) -> np.ndarray:
        keys = parents.sum(axis=0) + random_state.random(parents.shape[1:])
        return (keys >= np.sort(keys)[:, -problem.instance.p, None])[None]


class SwapOne(Mutation):
    def _do(self, problem: Location, flags: np.ndarray, *_: Any, random_state: Any, **__: Any) -> np.ndarray:
        flags, rows = flags.copy(), np.arange(len(flags))
        keys = flags + random_state.random(flags.shape)
        flags[rows, keys.argmax(axis=1)], flags[rows, keys.argmin(axis=1)] = False, True
        return flags


def pymoo_seconds(case: Case, seed: int, time_limit: float) -> float:
    started = time.perf_counter()
    algorithm = GA(sampling=RandomSubsets(), crossover=KeepShared(), mutation=SwapOne(), eliminate_duplicates=True)
    algorithm.setup(Location(case.instance), termination=NoTermination(), seed=seed)
    while time.perf_counter() - started < time_limit:
        algorithm.next()
        if case.is_reached_by(algorithm.opt[0].F[0]):
            return time.perf_counter() - started
    return time_limit


def fasterpam_cost(instance: Instance, seconds: float) -> float:
    """The best of random restarts. The run that is under way when the time ends is allowed to finish."""
    import kmedoids

    distances, best = np.array(instance.costs), np.inf
    deadline = time.perf_counter() + seconds
    for seed in itertools.count():
        best = min(best, kmedoids.fasterpam(distances, instance.p, random_state=seed, n_cpu=1).loss)
        if time.perf_counter() > deadline:
            break
    return best


class Proof(NamedTuple):
    seconds: float
    is_proved: bool
    gap: float


def highs(case: Case, time_limit: float, problem: str = "split") -> Proof:
    """The strong formulation, with y_ij ≤ x_i for every pair. Processor time counts, from when it is built.

    With capacities, the open sites must also cover the total demand. For "free", customers stay whole.
    """
    instance = case.instance
    n_sites, n_customers = instance.costs.shape
    pairs = n_sites * n_customers
    served_once = sparse.hstack(
        [sparse.csr_array((n_customers, n_sites)), sparse.kron(np.ones((1, n_sites)), sparse.eye(n_customers))]
    )
    only_if_open = sparse.hstack([-sparse.kron(sparse.eye(n_sites), np.ones((n_customers, 1))), sparse.eye(pairs)])
    is_site = np.arange(n_sites + pairs) < n_sites
    constraints = [LinearConstraint(served_once, 1, 1), LinearConstraint(only_if_open, -np.inf, 0)]
    if instance.p != "auto":
        constraints.append(LinearConstraint(is_site[None].astype(float), instance.p, instance.p))
    if (capacity := instance.sites.get("throughput_capacity")) is not None:
        demand = instance.customers["demand"]
        loads = sparse.hstack([-sparse.diags(capacity), sparse.kron(sparse.eye(n_sites), demand[None])])
        cover = np.append(capacity, np.zeros(pairs))[None]
        constraints += [LinearConstraint(loads, -np.inf, 0), LinearConstraint(cover, demand.sum(), np.inf)]
    costs = np.concatenate([instance.sites["fixed_cost"], instance.costs.ravel()])
    options = {"time_limit": time_limit, "mip_rel_gap": 1e-6, "threads": 1}
    is_whole, started = is_site | (problem == "free"), time.process_time()
    with warnings.catch_warnings(action="ignore"):  # scipy warns that it passes `threads` on to HiGHS unchecked
        answer = milp(costs, constraints=constraints, integrality=is_whole, bounds=Bounds(0, 1), options=options)
    gap = answer.fun / answer.mip_dual_bound - 1 if answer.fun and answer.mip_dual_bound > 0 else np.inf
    return Proof(time.process_time() - started, answer.status == 0, gap)
