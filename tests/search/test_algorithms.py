"""The parts of the built-in algorithms."""

import itertools
import logging
import math

import numpy as np
import pytest
from small_cases import LAGRANGE, REGISTRY, plane, use_lists, with_ties

from bwlp_core import Algorithm, Pricer, Problem, Run, Scenario, solve
from bwlp_plugins._solver.search.walker import Walker
from bwlp_plugins.algorithms._bso.groups import Groups, Idea, k_means, scaled_hash
from bwlp_plugins.algorithms._bso.operators import Operators
from bwlp_plugins.algorithms._bso.start import first_ideas
from bwlp_plugins.algorithms._exhaustive.rounds import nth_choice
from bwlp_plugins.algorithms._ga import operators
from bwlp_plugins.algorithms._ga.repair import repair_compiled, repair_plainly

NEAREST = REGISTRY.get(Problem, "nearest")()


def with_run(instance, use, **options):
    class Probe(Algorithm):
        def search(self, run):
            run.price(run.random_choice())
            use(run)

    return solve(instance, Probe, seed=1, bound=False, **options)


def test_the_hash_is_that_of_the_thesis_and_cannot_overflow():
    assert [scaled_hash(choice, 8) * 256 for choice in ([0, 1, 2, 4], [3, 4, 5, 7])] == [23, 184]
    assert scaled_hash([0, 4998, 4999], 5000) == 0.75


def test_k_means_finds_separate_clusters():
    means = k_means(np.array([0.0, 0.1, 0.2, 10.0, 10.2]), 2, np.random.default_rng(0))
    assert means == pytest.approx([0.1, 10.1])


def test_a_new_idea_replaces_the_worst_of_its_group_only_if_better():
    groups = Groups([Idea(5, (0,)), Idea(7, (1,)), Idea(9, (9,))], 2, 10, np.random.default_rng(1))
    groups.admit(Idea(8, (2,)))
    groups.admit(Idea(4, (2,)))
    assert {groups.pick_one(centre=False).cost for _ in range(100)} == {4, 5, 9}
    assert sorted(idea.cost for idea in groups.pick_two(2)) == [4, 9]


def test_perturbing_and_combining_do_what_the_thesis_says():
    def use(run):
        one, other = (Operators(run, 0).priced(choice) for choice in ([0, 1, 2], [2, 5, 7]))
        rest = np.delete(one.choice, run.drop_prices(one.choice).argmin())
        best = min(run.price([*rest, site]) for site in range(3, run.n_candidates))
        assert Operators(run, 0).perturb(one).cost == pytest.approx(best)
        subsets = run.price_many(list(itertools.combinations([0, 1, 2, 5, 7], 3)))
        assert Operators(run, 10).combine(one, other).cost == pytest.approx(subsets.min())
        assert set(Operators(run, 0).combine(one, other).choice) < {0, 1, 2, 5, 7}

    with_run(plane(0, 10, 40, 3), use)


def test_the_genetic_operators():
    rng = np.random.default_rng(0)
    genes = operators.random_start(200, 10, 3, rng)
    parents = operators.select_parents(np.arange(200.0), 5, rng)
    assert len(set(parents)) == 100 and parents.mean() < 70
    children = operators.cross(genes[:1], genes[1:2], True, rng)
    assert children.tolist() == [[*genes[0, :5], *genes[1, 5:]], [*genes[1, :5], *genes[0, 5:]]]
    mutants = genes.copy()
    operators.mutate(mutants, 1.0, rng)
    assert ((mutants != genes).sum(axis=1) == 2).all() and (mutants.sum(axis=1) == 3).all()


@pytest.mark.parametrize("method", [repair_plainly, repair_compiled])
def test_repair_opens_or_closes_greedily(method):
    def use(run):
        genes = np.arange(10) < [[2], [4]]
        method(run, genes, np.arange(10), np.array([3, 0]), 8)
        added, dropped = run.price_many(genes.nonzero()[1].reshape(2, 3))
        assert added == pytest.approx(min(run.price([0, 1, site]) for site in range(2, 10)))
        assert dropped == pytest.approx(run.price_many(list(itertools.combinations(range(4), 3))).min())

    with_run(plane(0, 10, 40, 3), use)


@pytest.mark.parametrize("lists", [False, True], ids=["whole rows", "neighbour lists"])
@pytest.mark.parametrize("weighed", [3, 77])
@pytest.mark.parametrize("seed", range(4))
def test_the_compiled_repair_equals_the_plain_one(seed, weighed, lists):
    def use(run):
        if lists:
            use_lists(run.pricer)
        genes = run.rng.random((12, run.n_candidates)) < np.linspace(0, 0.6, 12)[:, None]
        ring, starts = run.rng.permutation(run.n_candidates), run.rng.integers(run.n_candidates, size=12)
        spent = []
        plain, compiled = genes.copy(), genes.copy()
        for method, own in ((repair_plainly, plain), (repair_compiled, compiled)):
            before = run.evaluations_left
            method(run, own, ring, starts, weighed)
            spent.append(before - run.evaluations_left)
        assert plain.tolist() == compiled.tolist() and spent[0] == spent[1]

    instance = with_ties(plane(seed, 80, 200, 22), seed)
    with_run(instance, use, keep_open=["1", "2"], keep_closed=["3"], max_evaluations=10**9)


def test_a_short_time_limit_cuts_the_first_ideas_of_bso(monkeypatch):
    def use(run):
        assert len(first_ideas(run, 2000, 0.1, 0.5)) == 2000
        monkeypatch.setattr(Run, "seconds_left", 0.0)
        assert len(first_ideas(run, 2000, 0.1, 0.5)) == 1 + 500

    with_run(plane(0, 20, 30, 5), use)


def test_ranks_follow_the_order_of_combinations():
    assert [tuple(nth_choice(rank, 7, 3)) for rank in range(35)] == list(itertools.combinations(range(7), 3))


def test_exhaustive_announces_its_work_and_cut_short_proves_nothing(caplog):
    caplog.set_level(logging.INFO, "bwlp")
    whole = solve(plane(0, 20, 30, 5), "exhaustive", bound=False)
    assert (whole.status, whole.evaluations) == ("optimal", math.comb(20, 5))
    assert "15,504 subsets" in caplog.text
    cut = solve(plane(0, 60, 30, 30), "exhaustive", bound=False, max_evaluations=50)
    assert (cut.status, cut.evaluations, cut.stop_reason) == ("feasible", 50, "evaluation_limit")
    assert "1.2e+17 subsets" in caplog.text


@pytest.mark.parametrize("algorithm", ["bso", "ga", "exhaustive", "ils", "exact"])
def test_threads_do_not_change_the_result(algorithm):
    instance = plane(3, 22, 600, 6)
    one, two = (solve(instance, algorithm, seed=1, threads=threads, max_evaluations=80_000) for threads in (1, 2))
    assert (one.cost, one.evaluations, one.lower_bound) == (two.cost, two.evaluations, two.lower_bound)


@pytest.mark.parametrize("algorithm", ["bso", "ga"])
@pytest.mark.parametrize("p", [1, 3, 12])
def test_a_tiny_space_is_priced_once(algorithm, p):
    result = solve(plane(0, 12, 30, p), algorithm, bound=False)
    assert (result.status, result.evaluations) == ("optimal", math.comb(12, p))


@pytest.mark.parametrize("algorithm", ["bso", "ga", "ils"])
def test_the_heuristics_reach_the_optimum_of_a_small_instance(algorithm):
    instance = plane(5, 30, 80, 6)
    parameters = {"population": 200, "generations": 40} if algorithm == "ga" else {}
    assert solve(instance, algorithm, seed=1, parameters=parameters).cost == pytest.approx(solve(instance).cost)


@pytest.mark.parametrize("with_inventory", [False, True])
@pytest.mark.parametrize(("sites", "p"), [(40, 5), (200, 30)], ids=["whole rows", "neighbour lists"])
@pytest.mark.parametrize("seed", range(3))
def test_the_walk_keeps_its_tables_equal_to_a_fresh_count(seed, sites, p, with_inventory):
    instance = with_ties(plane(seed, sites, 300, p, with_inventory=with_inventory), seed)
    costs = instance.costs
    plain = Pricer(NEAREST, Scenario(instance, LAGRANGE))

    def use(run):
        walker = Walker(run, run.pricer.engine, run.rng, run.n_chosen)
        walker.descend_from(run.random_choice())
        for _ in range(5):
            walker.wander(20, 1.0)
            layout = walker._layout
            open_sites = np.sort(layout.site[1:])
            order = open_sites[np.argsort(costs[open_sites], axis=0, kind="stable")]
            assert (layout.site[layout.first] == order[0]).all() and (layout.site[layout.second] == order[1]).all()
            assert walker._state["cost"] == pytest.approx(plain.price(open_sites[None])[0], rel=1e-9)
            assert {0, 1} <= set(open_sites) and 2 not in open_sites

    with_run(instance, use, keep_open=["1", "2"], keep_closed=["3"])


@pytest.mark.parametrize("seed", range(5))
def test_ils_ends_where_no_swap_helps(seed):
    instance = plane(seed, 60, 200, 8, with_inventory=False)
    result = solve(instance, "ils", seed=seed, parameters={"patience": 0})
    assert min(swap.cost for swap in result.replacements) >= result.cost * (1 - 1e-9)
