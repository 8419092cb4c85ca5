"""Random warehouses, one per site, and ways to question a follower about them."""

import numpy as np

from bwlp_core import Instance, LowerLevelSolver, discover
from bwlp_core._api.floors import floor_values, load_floor_values
from bwlp_core._api.follower import CHARGE, Follower
from bwlp_core._contracts.follower import kernel_charges

REGISTRY = discover()
COSTS = ("handling_cost", "order_cost", "holding_cost", "backorder_cost", "backorder_time_cost")
LIMITS = ("max_backorders", "storage_capacity")
RANGES = {
    "thesis": [(80, 2650), (400, 1500), (10, 300), (0.1, 8), (5, 200), (1, 100), (100, 1500)],
    "falling": [(80, 2650), (400, 1500), (10, 300), (2, 12), (1, 6), (500, 5000), (40, 1500)],
    "wide": [(1e-3, 1e3)] * 5 + [(1e-2, 1e4)] * 2,
    "extreme": [(1e-3, 1e12)] * 5 + [(1e-3, 1e9)] * 2,
    "vast backlog": [(1, 3000), (1, 1500), (0.1, 300), (1e-4, 8), (1e-12, 1e-9), (1e6, 1e12), (10, 1e4)],
}
DEMANDS = {
    "thesis": (10, 5e4),
    "falling": (10, 5e4),
    "wide": (1e-2, 1e6),
    "extreme": (1e-3, 1e9),
    "vast backlog": (1e-3, 1e7),
}


def follower(name, **parameters):
    return REGISTRY.get(LowerLevelSolver, name)(**parameters)


def log_uniform(rng, low, high, size):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def draw_columns(rng, ranges, count, edges=0.1):
    """Each of h, π, π̂, β and cap takes an edge value in a share `edges` of the sites, where the model allows."""
    columns = {name: log_uniform(rng, *span, count) for name, span in zip(COSTS + LIMITS, RANGES[ranges], strict=True)}
    for name in COSTS[2:]:
        columns[name][rng.random(count) < edges] = 0
    if ranges == "vast backlog":
        columns["backorder_time_cost"][::2] = 0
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


def charges_and_floors(solver, instance, sites, loads, reimburse=0.0):
    """The charges, which the kernel must repeat, the floor in demand, and the load floor or else that floor again."""
    asked = Follower(instance, solver, reimburse)
    charges = asked.answer(sites, loads)[CHARGE]
    np.testing.assert_allclose(kernel_charges(asked.kernel, sites, loads), charges, rtol=1e-14)
    in_demand, in_roots = (
        np.where(loads[:, 0] > 0, floor_values(floor, sites, loads[:, 0]), 0)
        for floor in (asked.tilted_floor, asked.floor)
    )
    assert (in_roots <= charges * (1 + 1e-9)).all()
    return charges, in_demand, load_floor_values(asked.load_floor, sites, loads) if asked.load_floor else in_demand


def shared_loads(rng, customer_loads, count):
    """Loads of every size, of whole customers or of shares, some of them extreme in a quantity per unit of demand."""
    ratios, loads = customer_loads / np.maximum(customer_loads[:, :1], 1e-100), []
    for k in range(count):
        key = rng.random(len(ratios)) if k % 2 else rng.choice([-1, 1]) * ratios[:, rng.integers(ratios.shape[1])]
        taken = np.argsort(key)[: round(log_uniform(rng, 1, len(key), None))]
        loads.append(
            (log_uniform(rng, 1e-4, 1, len(taken)) if k % 3 == 0 else np.ones(len(taken))) @ customer_loads[taken]
        )
    return np.array(loads)


def draw_products(rng, ranges, count, n_products, edges=0.1):
    """Each product's own columns and demand."""
    products = [draw_columns(rng, ranges, count, edges) for _ in range(n_products)]
    for own in products:
        own["volume"] = log_uniform(rng, 0.2, 5, count)
    return products, log_uniform(rng, *DEMANDS[ranges], (count, n_products))


def merged(products, storage):
    own = {f"{name}:{k}": values for k, columns in enumerate(products) for name, values in columns.items()}
    return {name: values for name, values in own.items() if "storage" not in name} | {"storage_capacity": storage}
