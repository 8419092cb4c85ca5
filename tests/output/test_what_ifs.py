"""Runners-up, what inventory changed, coverage and overloading, against brute force."""

import itertools
import math
import time

import numpy as np
import pytest
from hypothesis import given, settings
from output import networks
from questions import Question, allowed_sets, ask, optimum
from small_cases import plane, seeds

from bwlp_core import Algorithm, InfeasibleError, InputError, Instance, evaluate, solve
from bwlp_core._output import findings


def cost_of_each_set(question):
    costs = {}
    for flags in allowed_sets(question):
        sites = tuple(itertools.compress(question.instance.site_ids, flags))
        costs[sites] = optimum(question._replace(keep_open=sites, sizes=[len(sites)]))
    return {sites: cost for sites, cost in costs.items() if cost < math.inf}


@pytest.mark.parametrize("problem", ["nearest", "free"])
@settings(max_examples=25)
@given(seed=seeds)
def test_the_alternatives_are_the_best_sets(problem, seed):
    question, count = ask(seed, problem, limited=seed % 4 == 0), 1 + seed % 9
    if not (costs := cost_of_each_set(question)):
        return
    result = question.solve("exact", alternatives=count)
    listed = result.alternatives.networks
    assert result.alternatives.proved
    assert [each.cost for each in listed] == pytest.approx(sorted(costs.values())[:count], rel=3e-6)
    assert [each.cost for each in listed] == pytest.approx([costs[tuple(each.open_sites)] for each in listed], rel=3e-6)
    assert len({tuple(each.open_sites) for each in listed}) == len(listed)
    assert (listed[0].open_sites, listed[0].extra_cost) == (result.open_sites, 0)


def test_a_list_without_bounds_is_not_proved_and_a_better_network_on_it_becomes_the_result():
    instance = networks.scattered()
    result = networks.first(instance, 3, alternatives=3)
    assert not result.alternatives.proved
    assert "not proved" in findings.alternatives(result)
    assert result.cost == result.alternatives.networks[0].cost < networks.first(instance, 3).cost


def test_all_the_searches_share_one_time_limit():
    deadlines = []

    class Endless(Algorithm):
        def search(self, run):
            deadlines.append(run.seconds + run.seconds_left)
            while True:
                run.price(run.random_choice())
                time.sleep(0.005)

    result = solve(plane(0, 9, 20, 3), Endless, time_limit=0.4, alternatives=4, inventory_effect=True, bound=False)
    assert deadlines[0] == pytest.approx(0.2, abs=0.02)
    assert max(deadlines) <= 0.41
    assert result.time_limit == 0.4
    assert not result.alternatives.proved


@settings(max_examples=12)
@given(seed=seeds)
def test_the_inventory_effect_is_the_plain_optimum_priced_with_inventory(seed):
    instance = plane(seed, 7, 15, 3)
    plain = instance.replace(sites={name: instance.sites[name] for name in ("x", "y", "fixed_cost")})
    question = Question(instance, "nearest", "lagrange", range(3, 4), [], [], allow_idle=True)
    costs = cost_of_each_set(question._replace(instance=plain))
    sites = min(costs, key=costs.get)
    effect = solve(instance, inventory_effect=True).inventory_effect
    assert (tuple(effect.open_sites), effect.proved) == (sites, True)
    assert effect.location_cost == pytest.approx(costs[sites])
    assert effect.cost == pytest.approx(evaluate(instance, sites, bound=False).cost)
    assert effect.cost - effect.saving == pytest.approx(optimum(question))


def uncertain(storage):
    """Site 1 is nearest to both customers, whose safety margins together nearly fill a storage of 55."""
    sites = networks.INVENTORY | {"handling_cost": 50, "max_backorders": 55, "lead_time": 1}
    sites["storage_capacity"] = [storage, 1000]
    return Instance([[1, 1], [2, 2]], sites=sites, customers={"demand": 500, "demand_std": 23}, p=1)


def test_location_alone_may_choose_a_network_that_inventory_rules_out():
    result = solve(uncertain(20), lower_level="stochastic", inventory_effect=True)
    assert (result.open_sites, result.inventory_effect.open_sites, result.inventory_effect.cost) == (["2"], ["1"], None)
    assert "not feasible" in findings.inventory_effect(result)


def test_an_overloaded_warehouse_is_warned_of_until_the_company_pays_for_it():
    result = solve(uncertain(55), lower_level="stochastic")
    assert 'overloading warehouse "1"' in result.warnings[0]
    with pytest.raises(InputError, match="reimburse=1"):
        solve(uncertain(55), lower_level="stochastic", strict=True)
    cured = solve(uncertain(55), lower_level="stochastic", parameters={"reimburse": 1}, strict=True)
    assert cured.open_sites == ["2"]
    assert not solve(uncertain(900), lower_level="stochastic").warnings


@settings(max_examples=15)
@given(seed=seeds)
def test_the_number_of_warehouses_that_reach_everyone_is_the_least(seed):
    rng = np.random.default_rng(seed)
    allowed = rng.random((7, 12)) < 0.3
    allowed[rng.integers(7, size=12), np.arange(12)] = True
    kept = list(range(seed % 2))
    sets = (list(sites) for size in range(1, 8) for sites in itertools.combinations(range(7), size))
    least = next(len(sites) for sites in sets if set(kept) <= set(sites) and allowed[sites].any(axis=0).all())
    if least > 1 + len(kept):
        instance = Instance(np.where(allowed, 1, np.inf), site_ids=range(7))
        with pytest.raises(InfeasibleError, match=rf"^no network .* every customer is {least}, .* -p {least}\b"):
            solve(instance, networks.First, p=least - 1, keep_open=kept)


def test_a_search_that_missed_a_cover_claims_nothing():
    with pytest.raises(InfeasibleError, match="one may exist"):
        solve(Instance([[1, np.inf], [np.inf, 1], [1, 1]]), networks.First, p=1)
