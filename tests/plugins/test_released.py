"""Plugins written for 0.2.0 run on every new kind of question, and nothing that they claim comes out false."""

import pytest
from plugins import released
from questions import Careless, Question, allowed_sets, ask, check
from small_cases import plane

from bwlp_core import Scenario, bench, solve

ALGORITHMS = [released.Everything, released.OwnPrices, released.Allocating, released.Busy, released.wrapped("exact")]
INSTANCE = plane(3, 6, 11, 3)


@pytest.mark.parametrize("problem", ["nearest", "free"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_algorithms(algorithm, problem):
    for seed in range(16):
        check(ask(seed, problem, family="plain", limited=seed % 3 == 0), algorithm, proves=False, bound=False)


def cheapest(problem, sizes, reimburse):
    """Each size is a question of its own."""
    costs = []
    for flags in allowed_sets(Question(INSTANCE, problem, "lagrange", sizes, [], [], True)):
        sites = flags.nonzero()[0]
        scenario = Scenario(INSTANCE, released.LAGRANGE, p=len(sites), problem=problem(reimburse=reimburse))
        costs.append(scenario.cost(sites, problem().allocate(scenario, sites)))
    return min(costs)


@pytest.mark.parametrize("algorithm", ["exact", "exhaustive", Careless])
@pytest.mark.parametrize(("sizes", "reimburse"), [(range(2, 6), 0), (range(3, 4), 1), (range(2, 7), 0.5)], ids=str)
@pytest.mark.parametrize("problem", [released.Balanced, released.FastBalanced])
def test_problems_that_read_p_or_work_out_charges(problem, sizes, reimburse, algorithm, caplog):
    question = Question(INSTANCE, problem, "lagrange", sizes, [], [], True, reimburse)
    check(question, algorithm, proves=algorithm is not Careless, best=cheapest(problem, sizes, reimburse))
    assert "failed" not in caplog.text


@pytest.mark.parametrize("problem", [released.Parameters, released.Methods, released.Constants])
def test_a_problem_keeps_its_own_meaning_of_a_new_name(problem):
    limited = INSTANCE.replace(sites={**INSTANCE.sites, "throughput_capacity": 1e12})
    for instance, p in ((limited, 3), (INSTANCE, "auto")):
        result = solve(instance, problem=problem, p=p)
        assert result.status == "optimal" and result.cost == pytest.approx(solve(INSTANCE, p=p).cost)


def test_a_study_gives_an_algorithm_its_own_reimburse(tmp_path):
    runs = bench([INSTANCE], released.Talkative, tmp_path, parameters={"reimburse": 0.5}, runs=1)
    assert runs["cost"].tolist() == [pytest.approx(solve(INSTANCE).cost)]
