"""Pricing a given network, with or without its allocation."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from output import networks
from small_cases import seeds

from bwlp_core import InfeasibleError, InputError, Instance, evaluate, solve

CROSSED = {"a": "east", "b": "west", "c": "west"}


def unlimited(**more):
    return networks.two_depots().replace(sites={"x": [0, 100], "y": 0}, **more)


@pytest.mark.parametrize(
    "allocation", [CROSSED, pd.Series(CROSSED), pd.DataFrame(list(CROSSED.items())[::-1], columns=["Customer", "Site"])]
)
@pytest.mark.parametrize("problem", [None, "nearest"])
def test_an_allocation_is_priced_as_it_is(allocation, problem):
    result = evaluate(unlimited(), allocation=allocation, problem=problem)
    assert result.cost == 30 * 90 + 40 * 30 + 50 * 90
    assert {row.customer: row.site for row in result.assignments} == CROSSED
    assert result.lower_bound <= solve(unlimited()).cost


def test_a_results_own_assignments_cost_what_it_does():
    result = networks.split()
    again = evaluate(networks.two_depots(), allocation=result.assignments_frame(), problem=networks.Spill, bound=False)
    assert (again.cost, again.assignments) == (result.cost, result.assignments)


def test_shares_are_priced_as_given_or_else_found():
    instance, halves = networks.two_depots(), {"a": "west", "b": {"west": 0.5, "east": 0.5}, "c": "east"}
    given_shares = evaluate(instance, allocation=halves, bound=False)
    assert (given_shares.problem, given_shares.cost) == ("split", 30 * 10 + 20 * 30 + 20 * 70 + 50 * 10)
    best = evaluate(instance, ["west", "east"], problem="split", bound=False)
    assert best.cost == pytest.approx(30 * 10 + 30 * 30 + 10 * 70 + 50 * 10)
    assert [warehouse.capacity_saving for warehouse in best.warehouses] == pytest.approx([70 - 30, 0], abs=1e-3)


def test_each_product_gets_its_customers_shares():
    instance = networks.two_depots(**{"demand:bolts": [30, 30, 0], "demand:nuts": [0, 10, 50]})
    allocation = {"a": "west", "b": {"west": 0.5, "east": 0.5}, "c": "east"}
    result = evaluate(instance, allocation=allocation, problem=networks.SpillByProduct, bound=False)
    assert result.cost == pytest.approx(30 * 10 + 20 * 30 + 20 * 70 + 50 * 10)


def test_a_listed_site_may_serve_nobody():
    result = evaluate(unlimited(p=range(1, 3)), ["west", "east"], allocation=dict.fromkeys("abc", "west"), bound=False)
    assert [warehouse.customers for warehouse in result.warehouses] == [3, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "at least one site"),
        ({"allocation": {"a": "west"}}, 'customer "b", "c" needs one site'),
        ({"allocation": CROSSED | {"a": "wets"}}, 'Did you mean "west"'),
        ({"allocation": CROSSED | {"a": {"west": 2, "east": -1}}}, "add up to 1"),
        ({"allocation": CROSSED | {"a": {"west": "all"}}}, "numbers"),
        ({"allocation": "today.csv"}, "read_csv"),
        ({"allocation": pd.DataFrame({"depot": []})}, '"depot"'),
        ({"allocation": CROSSED, "open_sites": "west"}, '"east", which is not listed'),
        ({"allocation": CROSSED | {"a": {"west": 0.5, "east": 0.5}}, "problem": "free"}, "splits customers"),
    ],
)
def test_a_bad_allocation_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        evaluate(unlimited(), **arguments)


def test_an_allocation_that_breaks_a_limit_is_told_which():
    with pytest.raises(InfeasibleError, match="over its throughput_capacity of 60"):
        evaluate(networks.two_depots(), allocation=CROSSED)
    with pytest.raises(InfeasibleError, match=r'"a" from site "east" is forbidden.*--max-distance'):
        evaluate(unlimited(max_distance=80), allocation=CROSSED)


@settings(max_examples=20)
@given(seed=seeds)
def test_under_throughput_limits_the_allocation_is_the_best_one(seed):
    rng = np.random.default_rng(seed)
    costs, demand = rng.integers(1, 99, (4, 6)), rng.integers(5, 30, 6)
    capacity = np.ceil(demand.sum() / 3 * rng.uniform(0.95, 1.2, 4))
    best = min(
        costs[sites, range(6)].sum() if (np.bincount(sites, demand, 4) <= capacity).all() else math.inf
        for sites in map(list, itertools.product(range(3), repeat=6))
    )
    instance = Instance(costs, sites={"throughput_capacity": capacity}, customers={"demand": demand})
    if best == math.inf:
        with pytest.raises(InfeasibleError, match=r"is not feasible|no network is feasible"):
            evaluate(instance, [1, 2, 3], bound=False)
    else:
        assert evaluate(instance, [1, 2, 3], bound=False).cost == best
