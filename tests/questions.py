"""Small questions from the families on which proofs go wrong, brute force for them, and the check of one answer."""

import itertools
import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from small_cases import QUICK, REGISTRY, draw

from bwlp_core import Algorithm, InfeasibleError, Instance, LowerLevelSolver, solve
from bwlp_plugins._solver.capacity.proof import prover as capacity
from bwlp_plugins._solver.capacity.scope import needs_capacity_tree
from bwlp_plugins._solver.proof import prover as plain

SIZES = {"nearest": (8, 12), "free": (4, 5), "split": (4, 4)}
FAMILIES = ("plain", "vast backlog", "tiny and huge", "stochastic", "big M")
Z = NormalDist().inv_cdf(0.95)


class Question(NamedTuple):
    instance: Instance
    problem: str
    lower_level: str
    sizes: range
    keep_open: list
    keep_closed: list
    allow_idle: bool
    reimburse: float = 0.0

    def solve(self, algorithm, **more):
        parameters = {"allow_idle": self.allow_idle, "reimburse": self.reimburse} | QUICK.get(str(algorithm), {})
        kept = {"keep_open": self.keep_open, "keep_closed": self.keep_closed}
        plugins = {"problem": self.problem, "lower_level": self.lower_level}
        options = {"seed": 1, "details": False, "parameters": parameters, **plugins, **kept, **more}
        return solve(self.instance, algorithm, p=self.sizes, **options)


def ask(seed, problem, *, family=None, any_p=None, limited=False):
    rng = np.random.default_rng([seed, 1])
    instance, kept, allow_idle = draw(seed, *SIZES[problem])
    family = family or rng.choice(FAMILIES)
    n, m = instance.n_sites, instance.n_customers
    sites, customers, costs = dict(instance.sites), dict(instance.customers), np.array(instance.costs)
    if family in ("vast backlog", "stochastic") and "order_cost" not in sites:
        sites |= {"handling_cost": rng.uniform(0, 9, n), "order_cost": 500, "holding_cost": rng.uniform(1, 50, n)}
    if family in ("tiny and huge", "vast backlog"):
        customers["demand"] = 10 ** rng.uniform(-3, 3, m)
        customers["demand"][rng.permutation(m)[:2]] = [10 ** rng.uniform(5, 9), 10 ** rng.uniform(-6, 0)][:m]
    if family == "vast backlog":
        sites |= {"backorder_time_cost": 0, "max_backorders": 10 ** rng.uniform(5, 13, n)}
        sites["backorder_cost"] = 10 ** rng.uniform(-1, 3, n)
    if family == "stochastic":
        customers["demand_std"] = customers["demand"] * rng.uniform(0, 1, m)
        sites |= {"lead_time": rng.uniform(0, 0.2, n), "backorder_time_cost": rng.uniform(1, 99, n)}
        sites |= {"storage_capacity": 10 ** rng.uniform(1, 3.5, n), "max_backorders": rng.uniform(0, 100, n)}
    if family == "big M":
        costs[rng.random(costs.shape) < 0.5] = 10 ** rng.uniform(9, 20)
    if limited:
        sites |= _limits(rng, customers["demand"], n, instance.p)
    sizes = range(instance.p, instance.p + 1)
    if rng.random() < 0.5 if any_p is None else any_p:
        sizes = range(1, n + 1) if rng.random() < 0.6 else range(rng.integers(1, instance.p + 1), instance.p + 2)
    follower = "stochastic" if family == "stochastic" else "lagrange"
    instance = Instance(costs, sites=sites, customers=customers)
    reimburse = float(rng.choice([0, 0, 0, 0, 0.4, 1]))
    return Question(instance, problem, follower, sizes, *kept.values(), allow_idle or problem == "split", reimburse)


def _limits(rng, demand, n, p):
    most = demand.sum() / p * rng.uniform(0.6, 2.5, n)
    if rng.random() < 0.3:  # equal, and exactly what some customers add up to
        most[:] = demand[rng.random(len(demand)) < 0.6].sum() or demand.sum()
    most[rng.random(n) < 0.1] = np.inf
    columns = {"throughput_capacity": most, "throughput_capacity_std": np.nan_to_num(most, posinf=0) * 0.02}
    if rng.random() < 0.3:
        columns["min_throughput"] = demand.sum() / p * rng.uniform(0, 0.9, n) * (rng.random(n) < 0.7)
    return columns


def site_costs(question, shares):
    """What each site costs if it is open and serves these shares, shape (..., sites, customers); `inf` if it cannot."""
    instance, follower = question.instance, REGISTRY.get(LowerLevelSolver, question.lower_level)()
    sites, demand = instance.sites, shares @ instance.customers["demand"]
    totals = sites["fixed_cost"] + (shares * np.where(shares > 0, instance.costs, 0)).sum(axis=-1)
    if "holding_cost" in sites or "holding_cost:a" in sites:
        loads = shares @ follower.customer_loads(instance)
        busy = loads.any(axis=-1)
        if busy.any():
            policies = follower.solve(instance, busy.nonzero()[-1], loads[busy])
            charges = policies.charge
            if charges is None:
                charges = sites["handling_cost"][busy.nonzero()[-1]] * policies.order_quantity
            own = np.nan_to_num(policies.cost, posinf=0)
            totals[busy] += np.where(np.isinf(policies.cost), np.inf, charges + question.reimburse * own)
    needed = demand
    if question.lower_level.startswith("stochastic"):
        variance = shares @ instance.customers["demand_std"] ** 2 + sites.get("throughput_capacity_std", 0) ** 2
        needed = demand + Z * np.sqrt(variance)
    totals[needed > sites.get("throughput_capacity", np.inf) * (1 + 1e-9)] = np.inf
    totals[demand < sites.get("min_throughput", 0) * (1 - 1e-9)] = np.inf
    if not question.allow_idle:
        totals[~shares.any(axis=-1)] = np.inf
    return totals


def allowed_sets(question):
    """A row of flags for each."""
    flags = np.array(list(itertools.product([False, True], repeat=question.instance.n_sites)))
    opened, closed = ([int(name) - 1 for name in names] for names in (question.keep_open, question.keep_closed))
    is_allowed = flags[:, opened].all(axis=1) & ~flags[:, closed].any(axis=1)
    return flags[is_allowed & np.isin(flags.sum(axis=1), question.sizes)]


def optimum(question):
    """Over every set of sites, and unless the problem is `nearest` every allocation of whole customers."""
    instance, flags = question.instance, allowed_sets(question)
    n, m = instance.n_sites, instance.n_customers
    if question.problem == "nearest":
        nearest = np.where(flags[:, :, None], np.minimum(instance.costs, 1e300), np.inf).argmin(axis=1)
        totals = site_costs(question, (nearest[:, None] == np.arange(n)[:, None]) * 1.0)
        return np.where(flags, totals, 0).sum(axis=1).min(initial=np.inf)
    members = np.arange(2**m)[:, None] >> np.arange(m) & 1
    alone = site_costs(question, np.repeat(members[:, None] * 1.0, n, axis=1))
    served, part = (np.arange(2**m)[:, None] & np.arange(2**m) == np.arange(2**m)).nonzero()
    best = math.inf
    for row in flags:
        cheapest = np.append(0.0, np.full(2**m - 1, np.inf))  # for each set of customers, at the sites so far
        for site in row.nonzero()[0]:
            cheapest = np.minimum.reduceat(
                cheapest[served ^ part] + alone[part, site], served.searchsorted(range(2**m))
            )
        best = min(best, cheapest[-1])
    return best


class Careless(Algorithm):
    """With a poor incumbent, a bound that is too high cannot hide behind the optimum being known."""

    def search(self, run):
        for _ in range(3):
            run.price(run.random_choice())


class TreeAlone(Algorithm):
    """No local search, no hints, and a made-up incumbent just above the optimum: the tree must find it."""

    deterministic = True
    understands = ("any_p", "throughput", "shares")
    ceiling: float | None

    def search(self, run):
        ceiling = self.ceiling or math.inf

        class Incumbent:
            @property
            def cost(self):
                return min(run.best_cost, ceiling)

            def consider(self, sites, assignment):
                run.submit(run.choice_of(sites), assignment=assignment)

            def take_hint(self, relaxation):
                pass

        (capacity if needs_capacity_tree(run.scenario, run.problem) else plain).search_tree(run, Incumbent())


def check(question, algorithm, *, proves, best=None, slack=1e-10, **more):
    best = optimum(question) if best is None else best
    if algorithm is TreeAlone:
        algorithm = TreeAlone(ceiling=None if best == math.inf else best * (1 + 1e-4) + 1e-9)
    try:
        result = question.solve(algorithm, **more)
    except InfeasibleError as error:
        assert best == math.inf or (not proves and "one may exist" in str(error)), error
        assert "None" not in str(error)
        assert not proves or "one may exist" not in str(error)
        return None
    assert result.cost >= best * (1 - 10 * slack)
    for bound in (result.lower_bound, *(point.lower_bound for point in result.trace)):
        assert (bound or 0.0) <= best * (1 + slack)
    assert result.status == "optimal" or not proves
    if result.status == "optimal":
        assert result.cost <= best * (1 + more.get("gap_tolerance", 1e-6))
    assert len(result.open_sites) in question.sizes
    assert set(question.keep_open) <= set(result.open_sites) and not set(question.keep_closed) & set(result.open_sites)
    return result


def check_proofs_and_bounds(question):
    best = optimum(question)
    check(question, "exact", proves=True, best=best)
    check(question, TreeAlone, proves=True, best=best)
    check(question, Careless, proves=False, best=best)
