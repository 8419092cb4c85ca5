"""The solver without a matrix, held against the one with a matrix and against brute force."""

import pickle

import numpy as np
import pytest
from large_questions import KINDS, as_if_large, check_seed, draw_instance, with_a_matrix
from small_cases import REGISTRY

from bwlp_core import (
    InfeasibleError,
    InputError,
    Instance,
    LowerLevelSolver,
    PairCosts,
    Problem,
    Scenario,
    evaluate,
    generate,
    load,
    save,
    solve,
)
from bwlp_core._api import size
from bwlp_plugins._solver.large.search.pricer import LargePricer


def middling(seed, sites=40, customers=150, p=6):
    rng = np.random.default_rng(seed)
    given = generate(sites, customers, seed=seed)
    if seed % 3 == 0:
        given = given.replace(customers={**given.customers, "demand": rng.integers(0, 4, customers)})
    return draw_instance(rng, KINDS[seed % len(KINDS)], given).replace(p=p)


def pricer_of(instance):
    scenario = Scenario(instance, REGISTRY.get(LowerLevelSolver, "lagrange")())
    return REGISTRY.get(Problem, "nearest")().pricer(scenario)


@pytest.mark.parametrize("first", [0, 40])
def test_proofs_and_bounds_agree_with_brute_force(first):
    for seed in range(first, first + 40):
        check_seed(seed)


def test_a_gain_that_is_only_rounding_does_not_hold_the_search():
    check_seed(2123)  # demands twelve orders of magnitude apart


@pytest.mark.parametrize("seed", range(20))
def test_a_source_answers_as_its_matrix_does(seed):
    with as_if_large():
        source = middling(seed)._with_supply().cost_source
        sites = np.sort(np.random.default_rng(seed).permutation(40)[:25])
        nearest = source.nearest(sites)
    matrix = source.matrix
    assert np.array_equal(nearest, sites[matrix[sites].argmin(axis=0)])
    assert np.array_equal(source.pick(sites[:, None], np.arange(150)), matrix[sites])
    assert (np.where(matrix < np.inf, matrix, 0) <= source.ceiling()).all()


@pytest.mark.parametrize("seed", range(15))
def test_prices_equal_those_from_a_matrix(seed):
    with as_if_large():
        instance = middling(seed, sites=16, customers=70)
        large = pricer_of(instance)
        assert isinstance(large, LargePricer) or (seed % len(KINDS) == 3 and "supply_cost" in instance.sites)
    plain = pricer_of(with_a_matrix(instance))
    order = np.random.default_rng(seed).permutation(16)
    sites, closed = np.sort(order[: 1 + seed % 6]), order[6:]

    def answers(pricer):
        moves = pricer.add_prices(sites, closed), pricer.drop_prices(sites, sites)
        prices = np.concatenate([pricer.price(sites[None]), *moves, pricer.swap_prices(sites, closed, sites).ravel()])
        return np.where(prices < pricer.penalty, prices, np.inf)

    with as_if_large():
        np.testing.assert_allclose(answers(large), answers(plain), rtol=1e-9)
        assert np.array_equal(large.allocate(sites), plain.allocate(sites))


@pytest.mark.parametrize(("seed", "p"), [(1, 5), (2, "auto"), (4, 8), (5, 32), (8, 3)])
def test_a_middling_proof_matches_the_one_with_a_matrix(seed, p):
    with as_if_large():
        instance = middling(seed, customers=100, p=p)
        found = solve(instance, details=False)
    expected = solve(with_a_matrix(instance), p=p, details=False)
    assert (found.status, expected.status) == ("optimal", "optimal")
    assert found.cost == pytest.approx(expected.cost, rel=1e-6)


@pytest.mark.parametrize("algorithm", ["ils", "exact"])
def test_threads_change_no_answer(algorithm):
    with as_if_large():
        instance = generate(300, 900, p=130, seed=2)
        one, three = (solve(instance, algorithm, seed=4, max_evaluations=2_500_000, threads=n) for n in (1, 3))
    assert (one.open_sites, one.cost, one.lower_bound) == (three.open_sites, three.cost, three.lower_bound)


@pytest.mark.parametrize("seed", range(5))
def test_files_and_digests_do_not_depend_on_the_source(seed, tmp_path):
    small = middling(seed)
    with as_if_large():
        instance = middling(seed)
        assert instance.sha256 == small.sha256
        assert Instance.from_json(instance.to_json()).sha256 == small.sha256
        assert pickle.loads(pickle.dumps(instance)).sha256 == small.sha256
        save(instance, tmp_path / "tables")
        assert np.array_equal(load(tmp_path / "tables", missing_pairs="forbidden").costs, small.costs)


def test_what_needs_a_matrix_refuses_and_the_rest_works(monkeypatch):
    monkeypatch.setattr(size, "MOST_PAIRS", 100)
    with as_if_large():
        instance = generate(30, 60, p=4)
        result = solve(instance)
        assert result.status == "optimal" and len(result.replacements) == 4
        assert evaluate(instance, result.open_sites).cost == pytest.approx(result.cost)
        assert solve(instance, "ga", seed=1, max_evaluations=50).cost >= result.cost
        for options in ({"algorithm": "bso"}, {"algorithm": "exhaustive"}, {"problem": "free"}, {"problem": "split"}):
            with pytest.raises(InputError, match="exact and ils"):
                solve(instance, **options)
        with pytest.raises(InfeasibleError, match="maximum distance"):
            solve(instance.replace(max_distance=1))


@pytest.mark.parametrize(
    ("site", "customer", "cost", "message"),
    [
        ([0, 2], [0, 1], [1, 1], "from 0 to 1"),
        ([0, 0], [1, 1], [1, 2], "repeated"),
        ([0], [1, 1], [1, 2], "one length"),
        ([0, 1], [0, 1], [1, -2], 'site "2", customer "2"'),
    ],
)
def test_bad_pairs_are_named(site, customer, cost, message):
    with as_if_large(), pytest.raises(InputError, match=message):
        Instance(PairCosts((2, 2), site, customer, cost))
