import numpy as np
import pytest
from lower_level.draws import (
    DEMANDS,
    answer,
    draw_columns,
    follower,
    instance_of,
    log_uniform,
)
from scipy import integrate, optimize, special

from bwlp_core import InfeasibleError, InputError, solve

TEXTBOOK = {"handling_cost": 1, "order_cost": 8, "holding_cost": 0.225, "backorder_time_cost": 7.5, "lead_time": 1 / 12}
Z = special.ndtri(0.95)


def warehouse(sites, demand, deviation, **parameters):
    instance = instance_of(sites, demand=demand, demand_std=deviation)
    return solve(instance, "exhaustive", lower_level="stochastic", parameters=parameters, bound=False).warehouses[0]


def cost_rate(site, demand, sigma):
    """G, by position above the mean lead-time demand."""

    def loss(t):
        return sigma * (np.exp(-t * t / 2) / np.sqrt(2 * np.pi) - t * special.ndtr(-t))

    return lambda x: (
        site["holding_cost"] * loss(-x / sigma)
        + site["backorder_time_cost"] * loss(x / sigma)
        + site["backorder_cost"] * demand * special.ndtr(-x / sigma)
    )


def integrated_cost(site, demand, sigma, start, end):
    bends = [x for x in np.array([-8, -3, 0, 3, 8]) * sigma if start < x < end]
    area = integrate.quad(cost_rate(site, demand, sigma), start, end, points=bends or None, epsrel=1e-11)[0]
    return (site["order_cost"] * demand + area) / (end - start)


def minimised_cost(site, demand, sigma, low, high):
    """The best window on a grid, polished by a general solver."""
    grid = np.unique(np.clip(np.sinh(np.linspace(-11, 11, 600)), low, high))
    area = integrate.cumulative_trapezoid(cost_rate(site, demand, sigma)(grid), grid, initial=0)
    first, last = np.triu_indices(len(grid), 1)
    best = ((site["order_cost"] * demand + area[last] - area[first]) / (grid[last] - grid[first])).argmin()
    polished = optimize.minimize(
        lambda window: np.log(integrated_cost(site, demand, sigma, min(window), max(window) + 1e-9)),
        grid[[first[best], last[best]]],
        bounds=[(low, high)] * 2,
        method="L-BFGS-B",
        options={"ftol": 1e-13, "gtol": 1e-10, "eps": 1e-5},
    )
    return np.exp(polished.fun)


def test_textbook_case():
    found = warehouse(TEXTBOOK, 1300, 150)
    assert (found.reorder_point, found.order_quantity) == pytest.approx((126.867, 328.449), abs=1e-3)
    assert found.inventory_cost == pytest.approx(78.071146, abs=1e-6)
    assert found.safety_stock == pytest.approx(found.reorder_point - 1300 / 12)
    assert found.fill_rate == pytest.approx(7.5 / 7.725)  # π̂ / (π̂ + h), as it is for any optimum without limits
    assert (found.backorders, found.binding_limits) == (0, [])


def test_risk_is_pooled_as_variance():
    pooled, single = warehouse(TEXTBOOK, [600, 700], [90, 120]), warehouse(TEXTBOOK, 1300, 150)
    assert pooled.inventory_cost == pytest.approx(single.inventory_cost)


@pytest.mark.parametrize("ranges", ["thesis", "falling", "wide"])
@pytest.mark.parametrize(("share", "tolerance"), [(0, 1e-15), (1e-12, 1e-7), (1e-8, 1e-3)])
def test_it_tends_to_lagrange_as_the_deviation_vanishes(ranges, share, tolerance):
    rng = np.random.default_rng(1)
    sites, demand = draw_columns(rng, ranges, 5000) | {"lead_time": 1}, log_uniform(rng, *DEMANDS[ranges], 5000)
    certain = answer("lagrange", sites, demand)
    stock = certain.order_quantity - certain.backorders
    sigma = share * np.where(stock > 0, stock, certain.order_quantity)
    found = answer("stochastic", sites, np.column_stack([demand, sigma**2]))
    np.testing.assert_allclose(found.cost, certain.cost, rtol=tolerance)
    np.testing.assert_allclose(found.order_quantity, certain.order_quantity, rtol=tolerance)
    assert (abs(found.backorders - certain.backorders) <= tolerance * certain.order_quantity).all()


@pytest.mark.parametrize("ranges", ["thesis", "falling"])
def test_it_matches_numerical_integration_and_minimisation(ranges):
    rng = np.random.default_rng(2)
    columns, seen = draw_columns(rng, ranges, 20), set()
    for site in (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)):
        demand, sigma = log_uniform(rng, 100, 5e4, None), log_uniform(rng, 1, 150, None)
        low, high = max(Z * sigma - site["max_backorders"], -3e4), min(site["storage_capacity"] - Z * sigma, 3e4)
        if low >= high:
            continue
        found = warehouse(site | {"lead_time": 1}, demand, sigma)
        start, end = found.safety_stock, found.safety_stock + found.order_quantity
        seen.add(tuple(found.binding_limits))
        assert low - 1e-9 <= start < end <= high + 1e-9
        assert found.inventory_cost == pytest.approx(integrated_cost(site, demand, sigma, start, end), rel=1e-9)

        assert found.inventory_cost == pytest.approx(minimised_cost(site, demand, sigma, low, high), rel=1e-6)
    assert len(seen) >= 3


@pytest.mark.parametrize("ranges", ["thesis", "falling", "wide"])
def test_each_free_end_of_the_window_costs_the_average(ranges):
    """G has one valley, so these first-order conditions prove that the optimum is global."""
    rng = np.random.default_rng(3)
    sites = draw_columns(rng, ranges, 50_000) | {"lead_time": 1}
    demand = log_uniform(rng, *DEMANDS[ranges], 50_000)
    sigma = answer("lagrange", sites, demand).order_quantity * log_uniform(rng, 1e-4, 100, 50_000)
    loads = np.column_stack([demand, sigma**2])
    quantity, start, cost, _ = follower("stochastic")._answers(instance_of(sites), np.arange(50_000), loads)
    low, high = Z * sigma - sites["max_backorders"], sites["storage_capacity"] - Z * sigma
    assert ((cost < np.inf) == (low < high)).all()
    for end, limit in ((start, low), (start + quantity, high)):
        excess = (cost_rate(sites, demand, sigma)(end) / cost - 1)[low < high]
        at_limit = (abs(end - limit) <= 1e-12 * (quantity + sigma))[low < high]
        assert excess.max() < 1e-7 and excess[~at_limit].min() > -1e-7


def test_a_simulation_of_the_inventory_agrees():
    """Demand comes a unit at a time, as a Poisson process, which is nearly normal over a lead time."""
    rate, lead_time, units = 2000.0, 0.5, 3_000_000
    site = {"order_cost": 8, "holding_cost": 2, "backorder_cost": 0.05, "backorder_time_cost": 6}
    found = warehouse(site | {"handling_cost": 1, "lead_time": lead_time}, rate, np.sqrt(rate))
    quantity, reorder_point = round(found.order_quantity), round(found.reorder_point - 0.5)
    asked_at = np.cumsum(np.random.default_rng(4).exponential(1 / rate, units))
    arrivals = asked_at[quantity - 1 :: quantity] + lead_time
    ready_at = np.concatenate([np.zeros(reorder_point + quantity), np.repeat(arrivals, quantity)])[:units]
    late = ready_at - asked_at
    spent = 8 * len(arrivals) + 2 * np.maximum(-late, 0).sum() + 6 * np.maximum(late, 0).sum() + 0.05 * (late > 0).sum()
    assert spent / asked_at[-1] == pytest.approx(found.inventory_cost, rel=0.01)
    assert (late <= 0).mean() == pytest.approx(found.fill_rate, abs=0.01)
    assert found.fill_rate < 0.9


def test_uncertain_storage_widens_the_margin():
    tight = TEXTBOOK | {"storage_capacity": 300, "storage_capacity_std": 40}
    found = warehouse(tight, 1300, 150)
    assert found.safety_stock + found.order_quantity + Z * np.hypot(150 / np.sqrt(12), 40) == pytest.approx(300)
    assert found.binding_limits == ["storage_capacity"]
    same = warehouse(TEXTBOOK | {"storage_capacity": 300 - Z * 40}, 1300, 0)
    assert warehouse(tight, 1300, 0).inventory_cost == pytest.approx(same.inventory_cost)


def test_storage_that_is_short_even_when_empty_leaves_a_standing_backlog():
    short = TEXTBOOK | {"storage_capacity": 30, "storage_capacity_std": 40, "backorder_cost": 0.1}
    certain, nearly = warehouse(short, 1300, 0), warehouse(short, 1300, 1e-6)
    assert certain.safety_stock + certain.order_quantity == pytest.approx(30 - Z * 40)
    assert (certain.inventory_cost, certain.fill_rate) == pytest.approx((nearly.inventory_cost, 0))
    with pytest.raises(InfeasibleError):
        warehouse(short | {"max_backorders": 35}, 1300, 0)


def test_free_orders_give_a_base_stock_policy():
    found = warehouse(TEXTBOOK | {"order_cost": 0}, 1300, 150)
    assert found.order_quantity == 0
    assert found.safety_stock == pytest.approx(special.ndtri(7.5 / 7.725) * 150 / np.sqrt(12))


def test_the_service_level_decides_what_is_feasible():
    tight = TEXTBOOK | {"storage_capacity": 100, "max_backorders": 20}
    found = warehouse(tight, 1300, 150, service_level=0.8)
    assert found.order_quantity == pytest.approx(120 - 2 * special.ndtri(0.8) * 150 / np.sqrt(12))
    assert found.binding_limits == ["storage_capacity", "max_backorders"]
    with pytest.raises(InfeasibleError, match="no feasible policy"):
        warehouse(tight, 1300, 150)
    with pytest.raises(InputError, match="service_level is 95"):
        warehouse(tight, 1300, 150, service_level=95)


def test_missing_columns_are_named():
    sites = {column: value for column, value in TEXTBOOK.items() if column != "lead_time"}
    with pytest.raises(InputError, match=r'(?s)"lead_time" on the sites.*"demand_std" on the customers'):
        solve(instance_of(sites), "exhaustive", lower_level="stochastic")
