import numpy as np
import pytest
from lower_level.draws import answer, draw_products, follower, instance_of, log_uniform, merged
from scipy import optimize, special

from bwlp_core import InfeasibleError, InputError, Scenario, solve

NAME = "stochastic-multi-product"
Z = special.ndtri(0.95)
SHOP = {"handling_cost": 2, "order_cost": 50, "holding_cost": 4, "backorder_time_cost": 30, "lead_time": 0.25}
SHOP |= {"volume:a": 1, "volume:b": 2.5, "storage_capacity": 600, "storage_capacity_std": 25}
ORDERS = {"demand:a": [900, 1100], "demand:b": [1500, 0], "demand_std:a": [60, 80], "demand_std:b": [70, 0]}


def together(products, storage, demands, deviations, name=NAME, **more):
    customers = {f"{column}:{k}": 1 for k in range(len(products)) for column in ("demand", "demand_std")}
    loads = np.column_stack([demands.sum(axis=1), demands, *([deviations**2] if name == NAME else [])])
    return answer(name, merged(products, storage) | {"lead_time": 1} | more, loads, customers)


def alone(own, storage, demand, deviation, quantile=Z, **more):
    sites = own | {"storage_capacity": storage, "lead_time": 1} | more
    return answer("stochastic", sites, np.column_stack([demand, deviation**2]), service_level=special.ndtr(quantile))


def crowded(rng, ranges, count, n_products, edges=0.1):
    """Products, demands, deviations, and a storage that holds only part of what they want."""
    products, demands = draw_products(rng, ranges, count, n_products, edges)
    free = [alone(own, 1e4, demand, 0 * demand) for own, demand in zip(products, demands.T, strict=True)]
    stocks = np.column_stack([np.maximum(found[0] - found[1], 1e-3) for found in free])
    limits, volumes = (np.column_stack([own[name] for own in products]) for name in ("max_backorders", "volume"))
    deviations = np.minimum(stocks * log_uniform(rng, 0.005, 0.15, stocks.shape), limits + stocks / 20)
    return products, demands, deviations, (volumes * stocks).sum(axis=1) * rng.uniform(0.25, 1, count)


@pytest.mark.parametrize("ranges", ["thesis", "falling", "wide"])
def test_one_product_of_volume_one_equals_stochastic(ranges):
    rng = np.random.default_rng(1)
    products, demands, deviations, storage = crowded(rng, ranges, 3000, 1)
    products[0]["volume"][:], deviations = 1, deviations * rng.choice([0, 1, 8], deviations.shape)
    unsure = {"storage_capacity_std": storage * rng.choice([0, 0.1, 1], 3000)}
    found = together(products, storage, demands, deviations, **unsure)
    expected = alone(products[0], storage, demands[:, 0], deviations[:, 0], **unsure)
    assert 0 < np.isinf(expected.cost).mean() < 0.5
    np.testing.assert_allclose(found.cost, expected.cost, rtol=1e-7)
    np.testing.assert_allclose(found.order_quantity, expected.order_quantity, rtol=1e-5)


@pytest.mark.parametrize("ranges", ["thesis", "falling", "wide"])
@pytest.mark.parametrize(("share", "tolerance"), [(0, 1e-11), (1e-7, 1e-4)])
def test_it_tends_to_multi_product_as_the_deviations_vanish(ranges, share, tolerance):
    products, demands, deviations, storage = crowded(np.random.default_rng(2), ranges, 1000, 3)
    found = together(products, storage, demands, share * deviations)
    np.testing.assert_allclose(found.cost, together(products, storage, demands, 0, "multi-product").cost, tolerance)


def window_cost(columns, demand, sigma, start, end):
    """(A·D + ∫G) / Q from the normal loss functions."""
    _, order, holding, once, waiting = columns[:5]

    def area(t):
        tail, density = special.ndtr(-t), np.exp(-t * t / 2) / np.sqrt(2 * np.pi)
        second_loss = ((t * t + 1) * tail - t * density) / 2
        return sigma**2 * (holding * t * t / 2 - (holding + waiting) * second_loss) - once * demand * sigma * (
            density - t * tail
        )

    return (order * demand + area(end / sigma) - area(start / sigma)) / (end - start)


@pytest.mark.parametrize("ranges", ["thesis", "falling"])
def test_it_matches_a_multi_start_general_solver(ranges):
    rng = np.random.default_rng(3)
    products, demands, deviations, storage = crowded(rng, ranges, 6, 3, edges=0)
    found = together(products, storage, demands, deviations, storage_capacity_std=storage / 30)
    assert np.isfinite(found.cost).sum() >= 4
    for site in np.flatnonzero(np.isfinite(found.cost)):
        columns = np.array([[values[site] for values in own.values()] for own in products]).T
        most_owed, volume, sigma = columns[5], columns[7], deviations[site]
        low = Z * sigma - most_owed
        empty = np.maximum(low, -Z * sigma)
        room = storage[site] - Z * np.hypot.reduce([*(volume * sigma), storage[site] / 30]) - volume @ empty

        def cost(x, site=site, columns=columns, low=low, empty=empty, units=room / volume):
            end = empty + x[:3] * units
            start = end - x[3:] * (end - low)
            return window_cost(columns, demands[site], deviations[site], start, end).sum() / found.cost[site]

        fits = optimize.LinearConstraint([[1, 1, 1, 0, 0, 0]], ub=1)
        settings = {"method": "SLSQP", "bounds": [(1e-9, 1)] * 3 + [(1e-4, 1)] * 3, "constraints": fits, "tol": 1e-12}
        starts = np.column_stack([rng.dirichlet([1] * 3, 6), rng.uniform(0.05, 1, (6, 3))])
        ends = [optimize.minimize(cost, start, **settings) for start in starts]
        assert 1 - 1e-7 <= min(end.fun for end in ends if end.x[:3].sum() < 1 + 1e-9) <= 1 + 1e-5


def excess_over_a_grid(ranges, seed, count, points=81):
    """Each product alone, with a storage that ends its window at each share of the room, and the best sum of those."""
    rng = np.random.default_rng(seed)
    products, demands, deviations, storage = crowded(rng, ranges, count, 3)
    deviations[::7, 0] = 0
    limits, volumes = (np.column_stack([own[name] for own in products]) for name in ("max_backorders", "volume"))
    empty = np.maximum(Z * deviations - limits, -Z * deviations)
    room = storage - Z * np.hypot.reduce(volumes * deviations, axis=1) - (volumes * empty).sum(axis=1)
    tables, shares = [], np.linspace(1e-12, 1, points)
    for k, own in enumerate(products):
        ends = (empty[:, k] + Z * deviations[:, k])[:, None] + np.outer(room.clip(1e-9) / volumes[:, k], shares)
        repeated = {name: values.repeat(points) for name, values in own.items()}
        found = alone(repeated, ends.ravel(), demands[:, k].repeat(points), deviations[:, k].repeat(points))
        tables.append(found.cost.reshape(count, points))
    two = np.column_stack([(tables[0][:, : k + 1] + tables[1][:, k::-1]).min(axis=1) for k in range(points)])
    on_grid, cost = (two + tables[2][:, ::-1]).min(axis=1), together(products, storage, demands, deviations).cost
    assert (np.isfinite(cost) == (room > 0)).all()
    return cost[room > 0] / on_grid[room > 0] - 1


@pytest.mark.parametrize("ranges", ["thesis", "falling", "wide"])
def test_no_division_of_the_storage_is_cheaper(ranges):
    excess = excess_over_a_grid(ranges, 4, 300)
    assert excess.max() < 1e-7 and np.median(excess) > -1e-3


def test_a_product_with_no_load_costs_nothing_and_takes_no_room():
    products, demands, deviations, storage = crowded(np.random.default_rng(5), "thesis", 300, 3)
    demands[:, 2] = deviations[:, 2] = 0
    three, two = (together(products[:n], storage, demands[:, :n], deviations[:, :n]) for n in (3, 2))
    np.testing.assert_allclose(three, two, rtol=1e-12)


def test_each_product_may_have_its_own_lead_time():
    roomy = SHOP | {"storage_capacity": 1e5}
    found, quick, slow = (
        solve(instance_of(roomy | times, **ORDERS), "exhaustive", lower_level=NAME, bound=False)
        .warehouses[0]
        .model_dump()
        for times in ({"lead_time:b": 1}, {}, {"lead_time": 1})
    )
    assert found["reorder_point:a"] == quick["reorder_point:a"] < slow["reorder_point:a"]
    assert found["reorder_point:b"] == slow["reorder_point:b"]


def test_simulated_cycles_keep_the_storage_as_often_as_promised():
    found = solve(instance_of(SHOP, **ORDERS), "exhaustive", lower_level=NAME, bound=False).warehouses[0].model_dump()
    assert (found["storage_used"], found["binding_limits"]) == (pytest.approx(600), ["storage_capacity"])
    rng, peak = np.random.default_rng(6), 0
    for product in "ab":
        mean, deviation = (np.array(ORDERS[f"{column}:{product}"]) for column in ("demand", "demand_std"))
        while_waiting = rng.normal(mean / 4, deviation / 2, (100_000, 2)).sum(axis=1)
        stock = found[f"reorder_point:{product}"] + found[f"order_quantity:{product}"] - while_waiting
        peak += SHOP[f"volume:{product}"] * stock.clip(0)
    assert (peak <= rng.normal(600, 25, 100_000)).mean() == pytest.approx(0.95, abs=0.003)


@pytest.mark.parametrize("name", ["stochastic", NAME])
def test_simulated_periods_keep_the_tightest_throughput_that_is_accepted_as_often_as_promised(name):
    customers = ORDERS | {"demand_std": np.hypot(ORDERS["demand_std:a"], ORDERS["demand_std:b"])}

    def is_accepted(capacity):
        sites = SHOP | {"throughput_capacity": capacity, "throughput_capacity_std": 90}
        try:
            scenario = Scenario(instance_of(sites, **customers), follower(name, service_level=0.9))
        except InfeasibleError:
            return False
        return np.isfinite(scenario.cost(np.array([0]), np.array([0, 0])))

    tightest = optimize.bisect(lambda capacity: is_accepted(capacity) - 0.5, 3600, 5000, xtol=0.1)
    rng = np.random.default_rng(7)
    demand = sum(rng.normal(ORDERS[f"demand:{k}"], ORDERS[f"demand_std:{k}"], (100_000, 2)).sum(axis=1) for k in "ab")
    assert (demand <= rng.normal(tightest, 90, 100_000)).mean() == pytest.approx(0.9, abs=0.003)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand_std:b": None}, '"demand_std:b" on the customers'),
        ({"demand_std:c": 1}, 'no "demand:c"'),
        ({"lead_time": None}, '"lead_time:a" on the sites'),
        ({"storage_capacity_std:a": 1}, 'share one "storage_capacity_std"'),
    ],
)
def test_bad_columns_are_named(changes, message):
    columns = {name: value for name, value in (SHOP | ORDERS | changes).items() if value is not None}
    customers = {name: columns.pop(name) for name in list(columns) if name.startswith("demand")}
    with pytest.raises(InputError, match=message):
        solve(instance_of(columns, **customers), "exhaustive", lower_level=NAME)
