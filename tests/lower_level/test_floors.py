"""The floors of the followers with several quantities: never above the charge, and close to it on ordinary data."""

import numpy as np
import pytest
from lower_level.draws import (
    DEMANDS,
    RANGES,
    charges_and_floors,
    draw_products,
    follower,
    instance_of,
    log_uniform,
    merged,
    shared_loads,
)

from bwlp_core import generate

NAMES = ["stochastic", "multi-product", "stochastic-multi-product"]
SITES, LOADS = 60, 60


def hard_instance(rng, ranges, n_products):
    """Edge values, idle products, lines of one product, a tiny customer beside a huge one, and unsafe storage."""
    products, _ = draw_products(rng, ranges, SITES, n_products)
    for own in products:
        own["order_cost"][rng.random(SITES) < 0.05] = 0
        own["handling_cost"] *= rng.choice([0, 1e-3, 1], SITES, p=[0.2, 0.1, 0.7])
        own["volume"][(rng.random(SITES) < 0.05) & (own["holding_cost"] > 0)] = 0
    storage = log_uniform(rng, *RANGES[ranges][-1], SITES)
    sites = merged(products, storage) | products[0] | {"storage_capacity": storage}
    sites["lead_time"] = log_uniform(rng, 1e-5, 10, SITES) * (rng.random(SITES) < 0.95)
    sites["storage_capacity_std"] = storage * log_uniform(rng, 1e-3, 1, SITES) * (rng.random(SITES) < 0.5)
    count = rng.choice([3, 30, 400])
    demands = log_uniform(rng, *DEMANDS[ranges], (n_products, count)) / count
    demands[:, 0] *= rng.choice([1, 1e-9])
    if rng.random() < 0.3:
        demands *= np.arange(n_products)[:, None] == np.arange(count) % n_products
    deviations = demands * log_uniform(rng, 0.01, 1, demands.shape) * (rng.random(demands.shape) < 0.9)
    demands[:, 1] *= rng.choice([0, 1, 1])
    customers = {"demand": demands.sum(axis=0), "demand_std": np.hypot.reduce(deviations)}
    for k in range(n_products):
        customers |= {f"demand:{k}": demands[k], f"demand_std:{k}": deviations[k]}
    return instance_of(sites, **customers)


def check_floors(name, ranges, seed):
    rng = np.random.default_rng(seed)
    solver = follower(name, **{"service_level": rng.choice([0.5, 0.95, 0.9999])} if "stochastic" in name else {})
    instance = hard_instance(rng, ranges, rng.integers(1, 4))
    loads = np.tile(shared_loads(rng, solver.customer_loads(instance), LOADS), (SITES, 1))
    sites, loads = np.repeat(np.arange(SITES), LOADS)[loads.any(axis=1)], loads[loads.any(axis=1)]
    charges, in_demand, in_all = charges_and_floors(solver, instance, sites, loads, rng.choice([0, 0, 0.3, 1]))
    assert (in_demand <= charges * (1 + 1e-12)).all() and (in_all <= charges * (1 + 1e-12)).all()
    assert name != "multi-product" or np.isfinite(charges).all()


@pytest.mark.parametrize("ranges", RANGES)
@pytest.mark.parametrize("name", NAMES)
def test_no_floor_is_ever_above_the_charge(name, ranges):
    for seed in range(3):
        check_floors(name, ranges, seed)


@pytest.mark.parametrize("reimburse", [0, 1])
@pytest.mark.parametrize(("name", "least"), list(zip(NAMES, (0.97, 0.95, 0.6), strict=True)))
def test_the_load_floor_is_close_to_the_charge_on_generated_data(name, least, reimburse):
    instance, rng = generate(20, 1000, p=10, stochastic=True, products=("a", "b")), np.random.default_rng(1)
    shares = {k: instance.customers[f"demand:{k}"] / instance.customers["demand"] for k in "ab"}
    own = {f"demand_std:{k}": instance.customers["demand_std"] * share**0.5 for k, share in shares.items()}
    instance, solver = instance.replace(customers={**instance.customers, **own}), follower(name)
    loads = (rng.random((400, 1000)) < 0.1) @ solver.customer_loads(instance)
    charges, _, floors = charges_and_floors(solver, instance, np.arange(400) % 20, loads, reimburse)
    assert np.mean((floors / charges)[charges < np.inf]) > least
