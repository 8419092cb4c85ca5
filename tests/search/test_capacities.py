"""Throughput limits and shares: against brute force, HiGHS and a fine scan of loads."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from questions import (
    Careless,
    Question,
    TreeAlone,
    allowed_sets,
    ask,
    check,
    check_proofs_and_bounds,
    optimum,
    site_costs,
)
from scipy.optimize import linprog
from small_cases import ALGORITHMS, inventory, seeds

from bwlp_core import InfeasibleError, InputError, Instance, evaluate, generate, solve
from bwlp_core.testing import check_problem
from bwlp_plugins._jit import kernel
from bwlp_plugins._solver.capacity import knapsack
from bwlp_plugins._solver.costs import ranking

SITES = {"fixed_cost": [100, 120], "handling_cost": [2, 3], "order_cost": 50, "holding_cost": 4}


def two_sites(**columns):
    return Instance([[30, 80, 200], [150, 120, 50]], sites=SITES | columns, customers={"demand": [30, 40, 50]}, p=2)


def test_the_check_values_of_the_model():
    limited = two_sites(throughput_capacity=[60, 100])
    with pytest.raises(InfeasibleError, match=r'"1" would serve a demand of 70, over .* of 60. Try --problem free'):
        solve(limited, problem="nearest")
    free, split = solve(limited), solve(limited, problem="split")
    assert (free.problem, free.status, split.status) == ("free", "optimal", "optimal")
    assert (free.cost, split.cost) == pytest.approx((617.074750, 583.649167), abs=1e-6)
    assert {row.site: row.share for row in split.assignments if row.customer == "2"} == {"1": 0.75, "2": 0.25}
    wider = evaluate(two_sites(throughput_capacity=[61, 100]), [1, 2], problem="split")
    assert split.warehouses[0].capacity_saving == pytest.approx(split.cost - wider.cost)
    assert (split.warehouses[0].utilisation, split.warehouses[1].capacity_saving) == (1, 0)
    assert solve(two_sites(), p="auto").cost == pytest.approx(519.544512)
    assert solve(two_sites(), p="auto", parameters={"reimburse": 1}).cost == pytest.approx(738.633535)


@pytest.mark.parametrize("problem", ["nearest", "free"])
@settings(max_examples=120)
@given(seed=seeds)
def test_whole_customers_against_brute_force(problem, seed):
    question = ask(seed, problem, limited=True)
    check_proofs_and_bounds(question)


@pytest.mark.parametrize("problem", ["nearest", "free"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=12)
@given(seed=seeds)
def test_every_algorithm_keeps_the_limits(problem, algorithm, seed):
    check(ask(seed, problem, limited=True), algorithm, proves=False)


@settings(max_examples=60)
@given(seed=seeds)
def test_bounds_hold_when_the_ranking_is_cut_short(seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ranking, "_depth", lambda *_: 2)
        check(ask(seed, "free", limited=True), "exact", proves=False)


def plain_shares(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 6), rng.integers(2, 12)
    demand = rng.integers(0, 50, m) * rng.choice([1.0, 0.37])
    costs = rng.integers(0, rng.choice([4, 500]), (n, m)) * 1.0
    costs[rng.random((n, m)) < rng.choice([0, 0.3])] = np.inf
    sites = {"fixed_cost": rng.integers(0, 300, n), "throughput_capacity": demand.sum() * rng.uniform(0.15, 0.8, n)}
    sites["min_throughput"] = sites["throughput_capacity"] * rng.uniform(0, 1.1, n) * (rng.random() < 0.5)
    sizes = range(1, n + 1) if seed % 2 else range(n - 1, n)
    return Question(
        Instance(costs, sites=sites, customers={"demand": demand}), "split", "lagrange", sizes, [], [], True
    )


def by_highs(question):
    instance, best = question.instance, math.inf
    for is_open in allowed_sets(question):
        costs, loads = instance.costs[is_open], np.kron(np.eye(is_open.sum()), instance.customers["demand"])
        limits = [instance.sites["throughput_capacity"][is_open], -instance.sites["min_throughput"][is_open]]
        once = np.tile(np.eye(instance.n_customers), is_open.sum())
        bounds = [(0, allowed) for allowed in np.isfinite(costs).ravel()]
        objective = np.nan_to_num(costs, posinf=0).ravel()
        answer = linprog(objective, np.vstack([loads, -loads]), np.ravel(limits), once, np.ones(len(once)), bounds)
        best = min(best, answer.fun + instance.sites["fixed_cost"][is_open].sum() if answer.success else best)
    return best


@settings(max_examples=60)
@given(seed=seeds)
def test_shares_without_inventory_against_highs(seed):
    question = plain_shares(seed)
    best = by_highs(question)
    for algorithm in ("exact", TreeAlone, Careless, ALGORITHMS[seed % len(ALGORITHMS)]):
        check(question, algorithm, proves=algorithm in ("exact", TreeAlone), best=best, slack=1e-7)


def shares_with_inventory(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 5), rng.integers(1, 6)
    demand = np.round(10 ** rng.uniform(1, 3.4, m))
    sites = inventory(rng, n, rng.choice(["thesis", "tight", "falling"])) | {"fixed_cost": rng.integers(0, 3000, n)}
    if seed % 4:
        sites["throughput_capacity"] = demand.sum() * rng.uniform(0.45, 1.1, n)
        sites["min_throughput"] = demand.sum() * rng.uniform(0, 0.4, n) * (rng.random() < 0.3)
    instance = Instance(rng.uniform(0, 5000, (n, m)), sites=sites, customers={"demand": demand})
    return Question(instance, "split", "lagrange", range(1 + seed % 2, 3), [], [], True, float(seed % 3 == 0))


def by_scan(question):
    """For two sites and a given load, the first takes the customers that it is cheaper for by the most per unit."""
    instance, best = question.instance, math.inf
    demand = instance.customers["demand"]
    for is_open in allowed_sets(question):
        one, other = is_open.nonzero()[0][[0, -1]]
        order = np.argsort((instance.costs[one] - instance.costs[other]) / demand)
        limits = np.ravel([instance.sites.get(name, 0 * is_open) for name in ("throughput_capacity", "min_throughput")])
        corners = np.concatenate([demand[order].cumsum(), limits, demand.sum() - limits]).clip(0, demand.sum())
        loads = np.append(np.linspace(0, demand.sum(), 20_001), corners)
        shares = np.zeros((len(loads), instance.n_sites, len(demand)))
        shares[:, one, order] = ((loads[:, None] - demand[order].cumsum()) / demand[order] + 1).clip(0, 1)
        shares[:, other] += 1 - shares[:, one]
        best = min(best, site_costs(question, shares)[:, is_open].sum(axis=1).min())
    return best


@settings(max_examples=40)
@given(seed=seeds)
def test_shares_with_inventory_against_a_fine_scan(seed):
    question = shares_with_inventory(seed)
    if (scanned := by_scan(question)) == math.inf:
        with pytest.raises(InfeasibleError, match="no network"):
            question.solve("exact")
        return
    result = question.solve("exact")
    assert result.status == "optimal" and scanned * (1 - 2e-4) <= result.cost <= scanned * (1 + 1e-6)
    assert question.solve(TreeAlone(ceiling=scanned * 1.001)).cost == pytest.approx(result.cost, rel=2e-6)
    assert max(result.lower_bound, question.solve(Careless).lower_bound) <= scanned * (1 + 1e-10)


@pytest.mark.parametrize("lower_level", ["multi-product", "stochastic", "stochastic-multi-product"])
@pytest.mark.parametrize("seed", range(5))
def test_floors_of_several_terms_give_true_bounds(lower_level, seed):
    instance = generate(4, 6, p=3, seed=seed, stochastic=True, products=("a", "b"), inventory_share=0.5)
    sites = {**instance.sites, "throughput_capacity": instance.customers["demand"].sum() * (0.6 + seed / 5)}
    sites["storage_capacity"] = sites["storage_capacity"] / (1 + 3 * (seed % 2))
    question = Question(instance.replace(sites=sites), "free", lower_level, range(1, 4), [], [], True, float(seed > 2))
    best = optimum(question)
    whole = check(question, TreeAlone, proves=True, best=best)
    split = question._replace(problem="split").solve("exact", max_evaluations=50, time_limit=0.2)
    assert split.lower_bound <= whole.cost * (1 + 1e-10)


def test_nearest_with_several_products_gets_the_bound_of_the_terms():
    instance = generate(20, 110, p=3, seed=1, products=("a", "b", "c"), inventory_share=0.4)
    best = solve(instance, "exhaustive", lower_level="multi-product").cost
    freely = solve(instance, "ils", problem="free", lower_level="multi-product", seed=1).lower_bound
    assert 0.98 * freely < solve(instance, "ils", lower_level="multi-product", seed=1).lower_bound <= best
    assert solve(instance, lower_level="multi-product").cost == pytest.approx(best)


def test_by_product_gives_each_product_its_own_shares():
    sites = {"handling_cost:a": [0, 90], "handling_cost:b": [90, 0], "order_cost": 50, "holding_cost": 4}
    instance = Instance([[40], [80]], sites=sites, customers={"demand:a": [30], "demand:b": [10]}, p=2)
    result = solve(instance, problem="split", lower_level="multi-product", parameters={"by_product": True})
    assert [(row.customer, row.product, row.site, row.share) for row in result.assignments] == [
        ("1", "a", "1", 1),
        ("1", "b", "2", 1),
    ]
    assert (result.cost, result.status) == (pytest.approx(0.75 * 40 + 0.25 * 80), "optimal")


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"throughput_capacity": 50}, {}, "total demand is 120, .* capacity of at most 100. Raise"),
        ({"throughput_capacity": 70}, {"p": 1}, "at least 2 warehouses"),
        ({"min_throughput": 70}, {}, "total demand is 120, .* at least 140"),
        ({"throughput_capacity": 62}, {}, r"p = 2 warehouses is feasible. .* Try --problem split"),
    ],
)
def test_infeasibility_is_explained(columns, options, message):
    with pytest.raises(InfeasibleError, match=message):
        solve(two_sites(**columns), **options)


def test_a_large_customer_and_a_cut_off_group_are_named():
    sites, customers = {"throughput_capacity": [45, 45, 45]}, {"demand": [30, 40, 50]}
    with pytest.raises(InfeasibleError, match=r'customer "3" has a demand of 50, .* of 45. Try --problem split'):
        solve(Instance(np.ones((3, 3)), sites=sites, customers=customers, p=3))
    costs = np.where([[1, 1, 1], [0, 0, 1], [0, 0, 1]], 1.0, np.inf)
    with pytest.raises(InfeasibleError, match=r'demand of 70 from customer "1", "2" .* site "1", .* capacity of 45'):
        solve(Instance(costs, sites=sites, customers=customers, p=3), problem="split")


def test_annealing_without_a_single_arc_does_not_stall_the_proof():
    check(ask(3553, "free"), "exact", proves=True, time_limit=20)


def test_split_refuses_a_ban_on_idle_sites():
    with pytest.raises(InputError, match="min_throughput"):
        solve(two_sites(), problem="split", parameters={"allow_idle": False})


@pytest.mark.parametrize("problem", ["nearest", "free", "split"])
def test_the_pricers_keep_their_contract_under_limits(problem):
    check_problem(problem, generate(9, 30, p=3, seed=2, capacity_ratio=1.3))


@kernel
def fill_and_pack(items, count, room):
    cost, split, part = knapsack.fill(items, count * 0, count, room)
    rise, end = 0.0, split
    if part > 0:
        rise, end, _ = knapsack.pack(items, count * 0, count, split, part)
    return cost, cost + rise, end


@settings(max_examples=200)
@given(seed=seeds)
def test_the_knapsacks_against_sorting_and_enumeration(seed):
    rng, count = np.random.default_rng(seed), 1 + seed % 10
    weight = rng.integers(1, rng.choice([2, 9, 999]), count) * rng.choice([1, 0.1])
    ratio, room = -rng.integers(1, rng.choice([3, 999]), count) / 7, weight.sum() * rng.random()
    if seed % 2 and weight.min() >= 1:  # which allows an exact fit
        weight, room = weight.round(), float(round(room))
    items = knapsack.new_items(count, count)
    items.ratio[:count], items.weight[:count], items.tag[:count] = ratio, weight, range(count)
    in_part, whole, end = fill_and_pack(items, count, room)
    order = np.argsort(ratio)
    assert in_part == pytest.approx(
        np.interp(room, np.cumsum([0, *weight[order]]), np.cumsum([0, *(ratio * weight)[order]]))
    )
    subsets = np.array(list(itertools.product([0, 1], repeat=count)))
    assert whole == pytest.approx((subsets[subsets @ weight <= room] @ (ratio * weight)).min(), abs=1e-9)
    assert (ratio * weight)[items.tag[:end]].sum() == pytest.approx(whole, abs=1e-9)
