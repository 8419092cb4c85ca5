"""Every bound and every "optimal" against brute force."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from small_cases import ALGORITHMS, LAGRANGE, QUICK, brute_force, draw, plane, seeds, with_ties

from bwlp_core import Algorithm, ChargeFloor, InfeasibleError, LowerLevelSolver, Problem, Scenario, solve
from bwlp_plugins._solver.costs import ranking
from bwlp_plugins._solver.proof import tree

SIZES = {"nearest": (9, 14), "free": (5, 6)}


class Unbounded(LowerLevelSolver):
    """The built-in follower as a stranger would write it: no floor and no kernel."""

    site_columns = LAGRANGE.site_columns

    def solve(self, instance, sites, loads):
        return LAGRANGE.solve(instance, sites, loads)


class LooselyBounded(Unbounded):
    """A floor with gaps, jumps and stretches below zero."""

    def charge_floor(self, instance):
        low, high, constant, linear, quadratic = LAGRANGE.charge_floor(instance)
        rng = np.random.default_rng(0)
        share, lowered = rng.choice([0.0, 0.5, 1.0], low.shape), rng.choice([0.0, 1e6], low.shape)
        return ChargeFloor(low, high, constant * share - lowered, linear * share, quadratic * share)


class Careless(Algorithm):
    def search(self, run):
        for _ in range(3):
            run.price(run.random_choice())


def check(seed, problem, algorithm, *, proves, lower_level="lagrange", **more):
    instance, options, allow_idle = draw(seed, *(SIZES[problem] if lower_level == "lagrange" else (4, 4)))
    optimum = brute_force(instance, options, allow_idle, problem)
    parameters = {"allow_idle": allow_idle} | QUICK.get(algorithm, {})
    try:
        result = solve(
            instance,
            algorithm,
            problem=problem,
            lower_level=lower_level,
            parameters=parameters,
            seed=1,
            **options,
            **more,
        )
    except InfeasibleError as error:
        assert optimum == math.inf or (not proves and "one may exist" in str(error))
        return
    assert result.cost >= optimum * (1 - 1e-12)
    for bound in (result.lower_bound, *(point.lower_bound or 0.0 for point in result.trace)):
        assert bound <= optimum * (1 + 1e-12)
    assert result.status == "optimal" or not proves
    if result.status == "optimal":
        assert result.cost <= optimum * (1 + more.get("gap_tolerance", 1e-6))
    assert set(options["keep_open"]) <= set(result.open_sites)
    assert not set(options["keep_closed"]) & set(result.open_sites)


@pytest.mark.parametrize("problem", SIZES)
@settings(max_examples=300)
@given(seed=seeds)
def test_exact_proves_the_optimum(problem, seed):
    check(seed, problem, "exact", proves=True)


@pytest.mark.parametrize("problem", SIZES)
@settings(max_examples=400)
@given(seed=seeds)
def test_the_bound_on_a_poor_answer_is_true(problem, seed):
    """With a poor incumbent, a bound that is too high cannot hide behind the optimum being known."""
    check(seed, problem, Careless, proves=False)


@pytest.mark.parametrize("problem", SIZES)
@pytest.mark.parametrize("follower", [Unbounded, LooselyBounded])
@settings(max_examples=40)
@given(seed=seeds)
def test_exact_stays_correct_with_a_weak_floor_or_none(problem, follower, seed):
    check(seed, problem, "exact", proves=True, lower_level=follower)
    check(seed, problem, Careless, proves=False, lower_level=follower)


@settings(max_examples=200)
@given(seed=seeds)
def test_exhaustive_proves_the_optimum(seed):
    check(seed, "nearest", "exhaustive", proves=True, bound=False)


@pytest.mark.parametrize("problem", SIZES)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=30)
@given(seed=seeds)
def test_every_algorithm_keeps_the_rules_and_gets_a_true_bound(problem, algorithm, seed):
    check(seed, problem, algorithm, proves=False)


@pytest.mark.parametrize("problem", SIZES)
@settings(max_examples=50)
@given(seed=seeds)
def test_a_wide_tolerance_keeps_the_bound_true(problem, seed):
    check(seed, problem, "exact", proves=True, gap_tolerance=0.2)


@pytest.mark.parametrize("problem", SIZES)
@settings(max_examples=100)
@given(seed=seeds)
def test_bounds_hold_when_the_ranking_is_cut_short(problem, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ranking, "_depth", lambda *_: 2)
        check(seed, problem, Careless, proves=False)
        check(seed, problem, "exact", proves=problem == "nearest")


@pytest.mark.parametrize("seed", range(6))
def test_exact_agrees_with_exhaustive_where_it_must_branch(seed, monkeypatch):
    if seed % 2:  # with no memory for waiting nodes, the search is depth first
        monkeypatch.setattr(tree, "_MOST_BYTES_WAITING", 0)
    instance = plane(seed, 24, 80, 6)
    instance = instance.replace(sites={**instance.sites, "handling_cost": 5 * instance.sites["handling_cost"]})
    optimum = solve(instance, "exhaustive").cost
    assert solve(instance, "exact").cost == pytest.approx(optimum, rel=1e-6)
    assert solve(instance, Careless, seed=1).lower_bound <= optimum * (1 + 1e-12)


def test_exact_says_why_it_is_slow_without_a_floor():
    result = solve(plane(1, 8, 20, 3), "exact", lower_level=Unbounded)
    assert any("no lower bound on its charge" in note for note in result.notes)


def test_exhaustive_is_no_proof_for_free():
    result = solve(plane(1, 8, 20, 3), "exhaustive", problem="free", bound=False)
    assert (result.status, result.lower_bound) == ("feasible", None)


def test_exact_solves_a_strangers_problem():
    class SecondNearest(Problem):
        def allocate(self, scenario, sites):
            return sites[np.argsort(scenario.instance.costs[sites], axis=0, kind="stable")[min(1, len(sites) - 1)]]

    instance = plane(2, 8, 20, 3)
    results = [solve(instance, algorithm, problem=SecondNearest) for algorithm in ("exact", "exhaustive")]
    assert results[0].status == "optimal"
    assert results[0].cost == pytest.approx(results[1].cost)
    assert results[0].cost > solve(instance).cost


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("depth", [7, 40])
def test_the_ranking_equals_a_plain_sort(depth, threads, monkeypatch):
    for name, value in {"_depth": lambda *_: depth, "_PAIRS_PER_TASK": 1000, "_PAIRS_IN_CACHE": 1}.items():
        monkeypatch.setattr(ranking, name, value)
    instance = with_ties(plane(0, 40, 111, 5), 0)
    ranked = ranking.rank_sites(Scenario(instance, LAGRANGE, threads=threads), lambda: False)
    for j, costs in enumerate(instance.costs.T):
        order = np.argsort(costs, kind="stable")
        expected, own = order[costs[order] < ranked.beyond[j]], slice(*ranked.start[j : j + 2])
        assert ranked.site[own].tolist() == expected.tolist() and ranked.cost[own].tolist() == costs[expected].tolist()
        assert ranked.beyond[j] == pytest.approx(np.append(costs[order], np.inf)[depth])
