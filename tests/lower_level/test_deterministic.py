import numpy as np
import pytest
from lower_level.draws import (
    COSTS,
    DEMANDS,
    LIMITS,
    RANGES,
    answer,
    charges_and_floors,
    draw_columns,
    follower,
    instance_of,
    log_uniform,
)

from bwlp_core import InputError, solve

INF = np.inf
both = pytest.mark.parametrize("name", ["lagrange", "numeric"])
every_range = pytest.mark.parametrize("ranges", RANGES)


def site(*values):
    """A, h, π, π̂, β and cap."""
    return dict(zip(COSTS + LIMITS, (1, *values), strict=True))


@both
@pytest.mark.parametrize(
    ("demand", "columns", "expected"),
    [
        pytest.param(1000, (500, 20, 0, 80, 100, 1000), (250, 50, 4000), id="interior"),
        pytest.param(1300, (8, 0.225, 0, 5, INF, INF), (310.812555, 13.384273, 66.921364), id="no limits"),
        pytest.param(1000, (5, 4, 0, 80, 0, INF), (50, 0, 200), id="no backorders"),
        pytest.param(1000, (5, 0, 9, 1, 10, 100), (100, 0, 50), id="free holding"),
        pytest.param(1000, (5, 0, 0, 0, 25, 100), (125, 25, 40), id="everything free"),
        pytest.param(1000, (5, 4, 0, 0, 120, INF), (130, 120, 40), id="free waiting"),
        pytest.param(1000, (5, 4, 1, 4, INF, 0), (50, 50, 1200), id="no storage"),
        pytest.param(1000, (5, 4, 0.2, 0, 500, INF), (50, 0, 200), id="tie takes the smallest Q"),
        pytest.param(1000, (5, 4, 0.25, 0, 500, 25), (25, 0, 250), id="tie at full storage"),
        pytest.param(1000, (0, 4, 1, 4, 10, 100), (0, 0, 0), id="free orders"),
        pytest.param(0, (5, 4, 1, 4, 10, 100), (0, 0, 0), id="no demand"),
    ],
)
def test_textbook_cases(name, demand, columns, expected):
    assert np.ravel(answer(name, site(*columns), [demand])[:3]) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("ranges", ["thesis", "falling", "wide", "extreme"])
def test_lagrange_and_numeric_agree_in_all_six_cases_and_on_the_edges(ranges):
    rng = np.random.default_rng(1)
    sites, demand = draw_columns(rng, ranges, 30_000), log_uniform(rng, *DEMANDS[ranges], 30_000)
    closed, numeric = answer("lagrange", sites, demand), answer("numeric", sites, demand)
    np.testing.assert_allclose(closed.cost, numeric.cost, rtol=1e-11)
    np.testing.assert_allclose(closed.order_quantity, numeric.order_quantity, rtol=1e-8)
    assert (abs(closed.backorders - numeric.backorders) <= 1e-8 * closed.order_quantity).all()

    owed, most_owed, storage = closed.backorders, sites["max_backorders"], sites["storage_capacity"]
    assert ((owed >= 0) & (owed <= most_owed) & (closed.order_quantity <= (storage + owed) * (1 + 1e-15))).all()
    ordinary = np.all([(values > 0) & (values < INF) for values in sites.values()], axis=0)
    full = np.isclose(closed.order_quantity - owed, storage, rtol=1e-9, atol=0)
    case = 3 * full + (owed > 0) + (owed == most_owed)
    assert np.bincount(case[ordinary], minlength=6).min() >= 5
    assert all((sites[column] == 0).sum() > 1000 for column in COSTS[2:] + LIMITS)
    assert (np.isinf(most_owed) & np.isinf(storage)).sum() > 100


def test_no_policy_on_a_grid_is_cheaper():
    rng = np.random.default_rng(2)
    sites, demand = draw_columns(rng, "thesis", 300, edges=0), log_uniform(rng, 10, 5e4, 300)
    _, order, holding, once, waiting, most_owed, storage = (values[:, None, None] for values in sites.values())
    stock, owed = storage * np.geomspace(1e-3, 1, 120)[:, None], most_owed * np.linspace(0, 1, 60)
    cycle = (order + once * owed) * demand[:, None, None] + (holding * stock**2 + waiting * owed**2) / 2
    ratio = (cycle / (stock + owed)).min(axis=(1, 2)) / answer("lagrange", sites, demand).cost
    assert ratio.min() >= 1 - 1e-12 and ratio.max() < 1.02


@every_range
@pytest.mark.parametrize("reimburse", [0, 0.7])
def test_the_floor_is_true_and_tight_even_at_its_kinks(ranges, reimburse):
    rng = np.random.default_rng(3)
    columns, solver = draw_columns(rng, ranges, 4000), follower("lagrange")
    columns["handling_cost"][::5] = 0
    instance = instance_of(columns)
    floor = solver.charge_floor(instance)
    kinked, piece = np.nonzero((floor.low > 0) & (floor.low <= floor.high))
    nudges = 1 + np.array([-1e-6, -1e-12, 0, 1e-10 - 1e-15, 1e-10, 1e-10 + 1e-15, 2e-10, 1e-9, 1e-6])
    sites = np.concatenate([np.repeat(kinked, len(nudges)), rng.integers(4000, size=100_000)])
    demand = np.append(np.outer(floor.low[kinked, piece], nudges), log_uniform(rng, *DEMANDS[ranges], 100_000))
    charges, floors, _ = charges_and_floors(solver, instance, sites, demand[:, None], reimburse)
    assert (floors <= charges * (1 + 1e-13)).all()
    is_tight = np.isclose(floors, charges, rtol=1e-6, atol=0)[-100_000:]
    cancels = reimburse and ranges in ("extreme", "vast backlog")  # λ = h·(Q − β), where Q is all but β
    assert is_tight.mean() >= (0.85 if cancels else 0.999 if reimburse else 1)


def test_the_order_quantity_can_fall_as_demand_grows():
    sites = {column: [value] * 2 for column, value in site(1000, 100, 8, 2, 5000, INF).items()}
    smaller_load, larger_load = answer("lagrange", sites, [1600, 3000]).order_quantity
    assert larger_load < smaller_load / 2


@both
@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ((5, 0, 0, 1, 10, INF), "holding_cost is 0"),
        ((5, 1, 3, 0, INF, 10), "backorder_time_cost is 0"),
        ((5, 1, 0, 1, 0, 0), "no order fits"),
    ],
)
def test_data_without_a_best_policy_is_refused_by_name(name, columns, message):
    with pytest.raises(InputError, match=f'site "1": .*{message}'):
        solve(instance_of(site(*columns)), "exhaustive", lower_level=name)
