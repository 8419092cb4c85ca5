"""Small random instances over wide ranges, and brute force to hold the search against."""

import itertools
import math

import numpy as np
from hypothesis import strategies as st

from bwlp_core import Algorithm, InfeasibleError, Instance, LowerLevelSolver, Scenario, discover
from bwlp_plugins._solver.costs.reach import _as_far_as

REGISTRY = discover()
ALGORITHMS = [plugin.name for plugin in REGISTRY.all(Algorithm) if plugin.__module__.startswith("bwlp_plugins")]
LAGRANGE = REGISTRY.get(LowerLevelSolver, "lagrange")()
QUICK = {"bso": {"population": 30, "iterations": 60}, "ga": {"population": 20, "generations": 10}}
seeds = st.integers(0, 2**32)


def inventory(rng, sites, kind):
    columns = {
        "handling_cost": rng.integers(0, 60, sites) * rng.choice([0.02, 1.0, 8.0]),
        "order_cost": rng.integers(400, 1501, sites) * (rng.random(sites) < 0.95),
        "holding_cost": rng.integers(10, 301, sites),
        "backorder_cost": rng.integers(0, 9, sites),
        "backorder_time_cost": rng.integers(5, 201, sites),
        "max_backorders": rng.integers(0, 101, sites),
        "storage_capacity": rng.integers(400, 1501, sites),
    }
    if kind == "tight":
        columns["storage_capacity"] = rng.integers(5, 120, sites)
    if kind in ("falling", "jumping"):
        columns["backorder_cost"] = rng.integers(4, 25, sites)
        columns["backorder_time_cost"] = rng.integers(1 if kind == "falling" else 0, 3, sites)
        columns["max_backorders"] = rng.integers(100, 5001, sites)
    if kind == "jumping":
        columns["holding_cost"] *= rng.random(sites) < 0.7
    return columns


def draw(seed, most_sites=9, most_customers=14):
    """An instance, and the options of a question about it."""
    rng = np.random.default_rng(seed)
    sites, customers = int(rng.integers(2, most_sites + 1)), int(rng.integers(1, most_customers + 1))
    demand = np.round(10 ** rng.uniform(1, 3.4, customers)) * (rng.random(customers) < rng.choice([0.7, 1, 1]))
    costs = [
        rng.uniform(0, 5000, (sites, customers)),
        rng.integers(0, 4, (sites, customers)) * 1000.0,
        rng.integers(0, 30, (sites, customers)) * 1.0,
        np.abs(rng.random((sites, 1)) - rng.random(customers)) * demand * 20,
        10 ** rng.uniform(-3, 12, (sites, customers)),
    ][rng.integers(5)]
    kind = rng.choice(["none", "thesis", "tight", "falling", "falling", "jumping"])
    columns = {} if kind == "none" else inventory(rng, sites, kind)
    columns["fixed_cost"] = rng.integers(0, 3000, sites) * rng.choice([0.0, 1.0, 1.0])
    scale = rng.choice([1.0, 1.0, 1e-3, 1e6])
    costs *= scale
    for name in {"fixed_cost", "handling_cost"} & set(columns):
        columns[name] = columns[name] * scale
    if rng.random() < 0.3:
        costs[rng.random(costs.shape) < rng.choice([0.15, 0.5])] = np.inf
    if rng.random() < 0.25:  # the last site is the first one's twin
        for values in (costs, *columns.values()):
            values[-1] = values[0]
    p = int(rng.integers(1, sites + 1)) if rng.random() < 0.3 else max(1, sites // 2)
    order = [str(site + 1) for site in rng.permutation(sites)]
    options = {
        "keep_open": order[: rng.choice([0, 0, 0, 1])],
        "keep_closed": order[1 : 1 + rng.choice([0, 0, 0, 1])],
    }
    instance = Instance(costs, sites=columns, customers={"demand": demand}, p=p)
    return instance, options, bool(rng.random() < 0.7)


def scenario_of(instance, options, allow_idle, follower=LAGRANGE):
    """None if the question is refused as contradictory."""
    try:
        return Scenario(instance, follower, allow_idle=allow_idle, **options)
    except InfeasibleError:
        return None


def brute_force(instance, options, allow_idle, problem, follower=LAGRANGE):
    """The optimum over every set of sites, and for `free` every allocation; `inf` if none is feasible."""
    opened, closed = ({int(name) - 1 for name in options[key]} for key in ("keep_open", "keep_closed"))
    customers = np.arange(instance.n_customers)
    loads = follower.customer_loads(instance)
    best = math.inf
    for sites in map(np.array, itertools.combinations(range(instance.n_sites), instance.p)):
        if not opened <= set(sites) or closed & set(sites):
            continue
        if problem == "free":
            allocations = np.array(list(itertools.product(sites, repeat=instance.n_customers)))
        else:
            allocations = sites[instance.costs[sites].argmin(axis=0)][None]
        totals = instance.sites["fixed_cost"][sites].sum() + instance.costs[allocations, customers].sum(axis=1)
        for site in sites:
            served = allocations == site
            load = served @ loads
            busy = load.any(axis=1)
            if "order_cost" in instance.sites and busy.any():
                policies = follower.solve(instance, np.full(busy.sum(), site), load[busy])
                charge = instance.sites["handling_cost"][site] * policies.order_quantity
                totals[busy] += np.where(np.isinf(policies.cost), np.inf, charge)
            if not allow_idle:
                totals[~served.any(axis=1)] = np.inf
        best = min(best, totals.min())
    return best


def plane(seed, sites, customers, p, *, with_inventory=True):
    """Random points, where the inventory term matters but does not rule."""
    rng = np.random.default_rng(seed)
    columns = inventory(rng, sites, "thesis") if with_inventory else {}
    return Instance(
        sites=columns | {"x": rng.random(sites), "y": rng.random(sites), "fixed_cost": rng.integers(0, 2000, sites)},
        customers={"x": rng.random(customers), "y": rng.random(customers), "demand": rng.integers(1, 100, customers)},
        rate=100,
        p=p,
    )


def with_ties(instance, seed):
    """Costs rounded so that many are equal, with some pairs forbidden. Fixed costs all differ."""
    rng = np.random.default_rng(seed)
    costs = np.round(instance.costs, -2)
    costs[rng.random(costs.shape) < 0.05] = np.inf
    fixed_cost = instance.sites["fixed_cost"] + rng.random(instance.n_sites)
    return instance.replace(costs=costs, rate=None, sites={**instance.sites, "fixed_cost": fixed_cost})


def use_lists(pricer, rank=3):
    """Give a pricer the neighbour lists of a large instance, so short that many customers are out of reach."""
    pricer._lists = _as_far_as(pricer.engine, pricer.scenario.candidates[::3].copy(), rank)
    assert len(pricer._lists.site_start)
