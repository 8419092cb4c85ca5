import numba
import numpy as np
import pytest
from lower_level.draws import (
    RANGES,
    answer,
    draw_products,
    follower,
    instance_of,
    merged,
)
from scipy import optimize

from bwlp_core import InputError, solve
from bwlp_core._api.floors import floor_values, load_floor_values
from bwlp_core._api.follower import CHARGE, Follower
from bwlp_plugins.lower_level._multi_product.record import PRODUCT
from bwlp_plugins.lower_level._multi_product.safeguard import keep_promise

SHARED = {"handling_cost": 2, "order_cost": 500, "holding_cost": 20, "volume": 1, "storage_capacity": 300}


def together(products, storage, demands):
    loads = np.column_stack([demands.sum(axis=1), demands])
    return answer("multi-product", merged(products, storage), loads, {f"demand:{k}": 1 for k in range(len(products))})


def alone(columns, storage, demand):
    return answer("lagrange", columns | {"storage_capacity": storage}, demand)


def wanted_storage(products, demands):
    """What the products would take of ample storage."""
    policies = [alone(own, 1e4, demand) for own, demand in zip(products, demands.T, strict=True)]
    return sum(own["volume"] * (found[0] - found[1]) for own, found in zip(products, policies, strict=True))


@pytest.mark.parametrize("ranges", RANGES)
def test_one_product_equals_lagrange(ranges):
    products, demands = draw_products(np.random.default_rng(1), ranges, 5000, 1)
    storage = products[0]["storage_capacity"]
    expected = alone(products[0], storage / products[0]["volume"], demands)
    np.testing.assert_allclose(together(products, storage, demands)[:3], expected[:3], rtol=1e-12)


def test_slack_storage_equals_independent_products():
    products, demands = draw_products(np.random.default_rng(2), "thesis", 2000, 3, edges=0)
    each = [alone(own, np.inf, demand) for own, demand in zip(products, demands.T, strict=True)]
    found = together(products, 1e7, demands)
    np.testing.assert_allclose(found[:3], np.sum([policy[:3] for policy in each], axis=0), rtol=1e-12)
    charges = sum(own["handling_cost"] * policy[0] for own, policy in zip(products, each, strict=True))
    np.testing.assert_allclose(found.charge, charges, rtol=1e-12)


@pytest.mark.parametrize("ranges", ["thesis", "falling"])
def test_binding_storage_matches_a_multi_start_general_solver(ranges):
    rng = np.random.default_rng(3)
    products, demands = draw_products(rng, ranges, 6, 3, edges=0)
    storage = wanted_storage(products, demands) * rng.uniform(0.2, 0.9, 6)
    found = together(products, storage, demands)
    for site, demand in enumerate(demands):
        _, order, holding, once, waiting, most_owed, _, volume = np.array(
            [[values[site] for values in own.values()] for own in products]
        ).T

        def cost(x, site=site, demand=demand, costs=(order, holding, once, waiting), units=(volume, most_owed)):
            stock, owed = x[:3] * storage[site] / units[0], x[3:] * units[1]
            cycle = (costs[0] + costs[2] * owed) * demand + (costs[1] * stock**2 + costs[3] * owed**2) / 2
            return (cycle / (stock + owed)).sum() / found.cost[site]

        fits = optimize.LinearConstraint([[1, 1, 1, 0, 0, 0]], ub=1)
        settings = {"method": "SLSQP", "bounds": [(1e-12, 1)] * 6, "constraints": fits, "tol": 1e-12}
        starts = np.column_stack([rng.dirichlet([1] * 3, 6), rng.random((6, 3)) ** 3])
        ends = [optimize.minimize(cost, start, **settings) for start in starts]
        assert 1 - 1e-8 <= min(end.fun for end in ends if end.x[:3].sum() < 1 + 1e-9) <= 1 + 1e-5


@pytest.mark.parametrize("ranges", ["thesis", "falling", "wide"])
def test_no_division_of_the_storage_is_cheaper_even_where_no_multiplier_finds_the_optimum(ranges):
    rng = np.random.default_rng(4)
    products, demands = draw_products(rng, ranges, 500, 3)
    storage = np.maximum(wanted_storage(products, demands), 1e-3) * rng.uniform(0.05, 1, 500)
    shares = np.linspace(1e-15, 1, 121)
    first, second, third = (
        np.column_stack([alone(own, share * storage / own["volume"], demand).cost for share in shares])
        for own, demand in zip(products, demands.T, strict=True)
    )
    two = np.column_stack([(first[:, : k + 1] + second[:, k::-1]).min(axis=1) for k in range(len(shares))])
    on_grid, cost = (two + third[:, ::-1]).min(axis=1), together(products, storage, demands).cost
    assert (cost <= on_grid * (1 + 1e-11)).all()
    assert np.median(on_grid / cost) < 1.001


def test_a_case_that_a_single_multiplier_misses():
    """Two like products, with room for one. Any rent gives them equal stocks, yet unequal ones are cheaper."""
    costs = {"order_cost": 100, "holding_cost": 1, "backorder_cost": 5, "backorder_time_cost": 0.01}
    sites = SHARED | costs | {"max_backorders": 1000, "storage_capacity": 40}
    instance = instance_of(sites, **{"demand:a": 1000, "demand:b": 1000})
    found = solve(instance, "exhaustive", lower_level="multi-product").warehouses[0].model_dump()
    assert found["inventory_cost"] < 0.8 * 2 * alone(sites, 20, [1000]).cost[0]
    assert found["inventory_cost"] == pytest.approx(sum(alone(sites, room, [1000]).cost[0] for room in (0, 40)))
    assert found["storage_used"] == pytest.approx(40)


@pytest.mark.parametrize("ranges", RANGES)
def test_the_policies_fit_even_when_the_search_is_cut_off(ranges):
    rng, solver = np.random.default_rng(5), follower("multi-product")
    products, demands = draw_products(rng, ranges, 30, 4)
    products, demands = products[:1] * 30 + products, np.hstack([demands[:, :1]] * 30 + [demands])
    storage = np.maximum(wanted_storage(products, demands), 1e-3) * rng.uniform(0.05, 1, 30)
    instance = instance_of(merged(products, storage), **{f"demand:{k}": 1 for k in range(34)})
    demands = demands[:, sorted(range(34), key=str)]
    for site, demand in enumerate(demands):
        details = solver.details(instance, site, np.append(demand.sum(), demand))
        largest = max(details[f"order_quantity:{k}"] for k in range(34))  # stock is Q − B, rounded
        assert details["storage_used"] <= storage[site] * (1 + 1e-9) + 1e-13 * largest
        assert np.isfinite([details[f"inventory_cost:{k}"] for k in range(34)]).all()


def test_the_floors_hold_where_the_search_is_cut_off():
    costs = {"order_cost": 100, "holding_cost": 1, "backorder_cost": 5, "backorder_time_cost": 0.01}
    handling = {f"handling_cost:{k}": 1 + k % 5 for k in range(24)}
    sites = SHARED | costs | handling | {"max_backorders": 1000, "storage_capacity": np.linspace(100, 9000, 20)}
    asked = Follower(
        instance_of(sites, **{f"demand:{k}": 1000 + k / 100 for k in range(24)}), follower("multi-product")
    )
    rows, loads = np.arange(20), asked.loads.repeat(20, axis=0)
    charges = asked.answer(rows, loads)[CHARGE]
    assert (load_floor_values(asked.load_floor, rows, loads) <= charges).all()
    assert (floor_values(asked.floor, rows, loads[:, 0]) <= charges).all()


def test_stocks_that_no_rent_explains_are_replaced():
    """The floor relies on it. Two like products would take 100 each of a storage of 100."""
    products = np.zeros(2, PRODUCT).view(np.recarray)
    products.ordering, products.holding, products.share = 5000, 1, 0.01
    products.alone = products.quantity = 100
    checked = numba.njit(lambda products: keep_promise(products))
    for best in ([50, 50], [90, 10]):
        products.best = best
        checked(products)
        assert products.best == pytest.approx([50, 50])


def test_many_products_that_are_not_convex_are_asked_through_python_for_the_time_limit():
    instance = instance_of(SHARED | {"backorder_time_cost": 1}, **{f"demand:{k}": 1000 for k in range(20)})
    assert follower("multi-product").charge_kernel(instance) is not None
    assert (
        follower("multi-product").charge_kernel(instance.replace(sites={**instance.sites, "backorder_cost": 9})) is None
    )


def test_each_product_is_reported_and_a_plain_column_serves_them_all():
    instance = instance_of(SHARED | {"volume:nuts": 2}, **{"demand:bolts": [600, 400], "demand:nuts": [0, 500]})
    found = solve(instance, "exhaustive", lower_level="multi-product").warehouses[0].model_dump()
    assert (found["demand"], found["demand:bolts"], found["demand:nuts"]) == (1500, 1000, 500)
    assert found["order_quantity:bolts"] + 2 * found["order_quantity:nuts"] == pytest.approx(300)
    assert found["charge"] == pytest.approx(found["charge:bolts"] + found["charge:nuts"])
    assert "storage_capacity" in found["binding_limits"]


@pytest.mark.parametrize(
    ("changes", "customers", "message"),
    [
        ({}, "demand", '"demand:PRODUCT" on the customers'),
        ({"order_cost": None}, "demand:bolts", '"order_cost:bolts" on the sites'),
        ({"volume": None}, "demand:bolts", '"volume:bolts" on the sites'),
        ({"order_cost:bolt": 3}, "demand:bolts", 'no "demand:bolt"'),
        ({"storage_capacity:bolts": 3}, "demand:bolts", "share one"),
        ({"holding_cost": 0, "volume": 0}, "demand:bolts", 'product "bolts", site "1": holding_cost is 0'),
    ],
)
def test_bad_columns_are_named(changes, customers, message):
    sites = {name: value for name, value in (SHARED | changes).items() if value is not None}
    with pytest.raises(InputError, match=message):
        solve(instance_of(sites, **{customers: 1}), "exhaustive", lower_level="multi-product")
