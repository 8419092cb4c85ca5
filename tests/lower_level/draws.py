"""Random warehouses, one per site, and ways to question a follower about them."""

import numpy as np

from bwlp_core import Instance, LowerLevelSolver, discover
from bwlp_core._api.floors import floor_values
from bwlp_core._contracts.follower import kernel_charges

REGISTRY = discover()
COSTS = ("handling_cost", "order_cost", "holding_cost", "backorder_cost", "backorder_time_cost")
LIMITS = ("max_backorders", "storage_capacity")
RANGES = {
    "thesis": [(80, 2650), (400, 1500), (10, 300), (0.1, 8), (5, 200), (1, 100), (100, 1500)],
    "falling": [(80, 2650), (400, 1500), (10, 300), (2, 12), (1, 6), (500, 5000), (40, 1500)],
    "wide": [(1e-3, 1e3)] * 5 + [(1e-2, 1e4)] * 2,
    "extreme": [(1e-3, 1e12)] * 5 + [(1e-3, 1e9)] * 2,
}
DEMANDS = {"thesis": (10, 5e4), "falling": (10, 5e4), "wide": (1e-2, 1e6), "extreme": (1e-3, 1e9)}


def follower(name, **parameters):
    return REGISTRY.get(LowerLevelSolver, name)(**parameters)


def log_uniform(rng, low, high, size):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def draw_columns(rng, ranges, count, edges=0.1):
    """Each of h, π, π̂, β and cap takes an edge value in a share `edges` of the sites, where the model allows."""
    columns = {name: log_uniform(rng, *span, count) for name, span in zip(COSTS + LIMITS, RANGES[ranges], strict=True)}
    for name in COSTS[2:]:
        columns[name][rng.random(count) < edges] = 0
    owed, storage = (columns[name] for name in LIMITS)
    owed[rng.random(count) < edges] = 0
    storage[(rng.random(count) < edges) & (owed > 0)] = 0
    owed[(rng.random(count) < edges) & (columns["backorder_time_cost"] > 0)] = np.inf
    storage[(rng.random(count) < edges) & (columns["holding_cost"] > 0)] = np.inf
    return columns


def instance_of(sites, **customers):
    n_sites = max(np.size(values) for values in sites.values())
    n_customers = max([1, *(np.size(values) for values in customers.values())])
    sites = sites | {"x": np.zeros(n_sites), "y": 0}
    return Instance(sites=sites, customers=(customers or {"demand": 1}) | {"x": np.zeros(n_customers), "y": 0}, p=1)


def answer(name, sites, loads, customers=None, **parameters):
    """The policies when site k has load k."""
    instance, solver = instance_of(sites, **(customers or {})), follower(name, **parameters)
    solver.check(instance)
    loads = np.array(loads, dtype=float).reshape(instance.n_sites, -1)
    return solver.solve(instance, np.arange(instance.n_sites), loads)


def charge_and_floor(solver, instance, sites, loads):
    """The charges, which the kernel must repeat exactly, and the floor under them."""
    policies = solver.solve(instance, sites, loads)
    charges = instance.sites["handling_cost"][sites] * policies[0] if policies.charge is None else policies.charge
    charges = np.where(np.isinf(policies.cost), np.inf, charges)
    np.testing.assert_allclose(kernel_charges(solver.charge_kernel(instance), sites, loads), charges, rtol=1e-14)
    return charges, floor_values(solver.charge_floor(instance), sites, loads[:, 0])


def subset_loads(rng, customer_loads, count):
    """Summed loads of sets of every size, some of them extreme in one quantity per unit of demand."""
    ratios = customer_loads / np.maximum(customer_loads[:, :1], 1e-100)
    keys = [rng.random(len(ratios)) if k % 2 else -ratios[:, rng.integers(ratios.shape[1])] for k in range(count)]
    return np.array([customer_loads[np.argsort(key)[: rng.integers(1, len(key) + 1)]].sum(axis=0) for key in keys])
