"""What the run promises whatever the algorithm: seeds, limits, the planner's rules and clear refusals."""

import signal
import time

import numpy as np
import pytest
from small_cases import ALGORITHMS, LAGRANGE, REGISTRY, plane

from bwlp_core import (
    Algorithm,
    InfeasibleError,
    InputError,
    Instance,
    LowerLevelSolver,
    Pricer,
    Problem,
    Result,
    discover,
    evaluate,
    solve,
)

INSTANCE = plane(0, 40, 60, 8)


def test_the_worked_example_of_the_format():
    sites = {"fixed_cost": 900, "handling_cost": 2, "order_cost": 500, "holding_cost": 20, "backorder_time_cost": 80}
    result = solve(Instance([[10, 30]], sites=sites, customers={"demand": [600, 400]}, p=1))
    assert (result.cost, result.status, result.gap) == (pytest.approx(1440), "optimal", 0)
    assert (result.warehouses[0].order_quantity, result.warehouses[0].backorders) == pytest.approx((250, 50))
    assert Result.from_json(result.to_json()) == result


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    first = solve(INSTANCE, "bso", max_evaluations=300, bound=False)
    assert solve(INSTANCE, "bso", max_evaluations=300, bound=False, seed=first.seed).open_sites == first.open_sites


@pytest.mark.parametrize("problem", ["nearest", "free"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("limit", [{"max_evaluations": 1}, {"max_evaluations": 200}, {"time_limit": 1e-9}], ids=str)
def test_the_tightest_limits_still_give_a_network_and_a_bound(algorithm, problem, limit):
    result = solve(INSTANCE, algorithm, problem=problem, seed=1, **limit)
    assert len(result.open_sites) == 8 and 0 < result.lower_bound <= result.cost
    assert 1 <= result.evaluations <= limit.get("max_evaluations", 1)
    if result.stop_reason != "completed" or algorithm != "exact":  # its proof may need fewer than 200
        assert result.stop_reason == ("time_limit" if "time_limit" in limit else "evaluation_limit")


@pytest.fixture
def usual_ctrl_c():
    """A shell starts a background job with Ctrl-C ignored, and a run respects that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_ctrl_c_inside_a_follower_keeps_the_best_so_far(algorithm, usual_ctrl_c):
    class Interrupting(LowerLevelSolver):
        calls: int = 0

        def solve(self, instance, sites, loads):
            self.calls += 1
            if self.calls == 12:
                signal.raise_signal(signal.SIGINT)
            return LAGRANGE.solve(instance, sites, loads)

    result = solve(INSTANCE, algorithm, lower_level=Interrupting(), seed=1)
    assert (result.stop_reason, result.status) == ("interrupted", "feasible")
    assert result.cost == pytest.approx(evaluate(INSTANCE, result.open_sites, bound=False).cost)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_slow_follower_is_asked_in_parts_so_that_it_can_be_stopped():
    asked = []

    class Slow(LowerLevelSolver):
        def solve(self, instance, sites, loads):
            asked.append(len(sites))
            time.sleep(0.002 * len(sites))
            return LAGRANGE.solve(instance, sites, loads)

    assert solve(INSTANCE, "ga", lower_level=Slow, time_limit=0.5).stop_reason == "time_limit"
    assert max(asked) <= 50


def test_candidates_leave_out_the_sites_that_are_kept():
    class First(Algorithm):
        def search(self, run):
            assert (run.n_candidates, run.n_chosen) == (37, 6)
            run.price(np.arange(6))

    result = solve(INSTANCE, First, keep_open=["2", "40"], keep_closed=["1"], bound=False)
    assert result.open_sites == ["2", "3", "4", "5", "6", "7", "8", "40"]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"p": 41}, InputError, "p is 41, but it must be between 1 and 40"),
        ({"p": 1, "keep_open": [1, 2]}, InfeasibleError, "p is 1, but 2 sites must stay open"),
        ({"p": 39, "keep_closed": [1, 2]}, InfeasibleError, "p is 39, but only 38 sites may open"),
        ({"keep_open": [1], "keep_closed": [1]}, InputError, 'site "1" cannot be kept both open and closed'),
        ({"keep_open": ["400"]}, InputError, 'no site "400". Did you mean "40"'),
        ({"algorithm": "bs0"}, InputError, 'Did you mean "bso"'),
        ({"algorithm": "bso", "parameters": {"iteration": 1}}, InputError, 'Did you mean "iterations"'),
        ({"algorithm": "ga", "parameters": {"mutation_probability": 2}}, InputError, "mutation_probability is 2"),
        ({"time_limit": float("nan")}, InputError, "time limit"),
        ({"seed": -1}, InputError, "seed"),
    ],
)
def test_a_bad_question_is_refused_with_its_numbers(options, error, message):
    with pytest.raises(error, match=message):
        solve(INSTANCE, **options)


def test_infeasibility_is_explained():
    only_own = np.where(np.eye(3), 1.0, np.inf)
    with pytest.raises(InfeasibleError, match=r"no network of p = 2 .* no open site may serve customer"):
        solve(Instance(only_own, p=2))
    with pytest.raises(InfeasibleError, match='no site may serve customer "3"'):
        solve(Instance(only_own[:2], p=2))
    with pytest.raises(InfeasibleError, match='not feasible: no open site may serve customer "2"'):
        evaluate(Instance(only_own), ["1", "3"])


def test_idle_sites_and_plain_data_are_pointed_out():
    notes = " ".join(solve(Instance([[1, 1], [2, 2]], p=2)).notes)
    assert "1 of 2 warehouses is idle" in notes and "plain location problem" in notes


@pytest.mark.parametrize(("gap", "words"), [(0.003, "0.3%"), (0.012301, "1.3%"), (2.5, "250%"), (2e-6, "0.0002%")])
def test_the_verdict_rounds_up(gap, words):
    result = evaluate(INSTANCE, ["1"], bound=False).model_copy(update={"gap": gap})
    assert result.verdict == f"at most {words} above the optimum"


def test_a_pricer_that_loops_stops_at_the_time_limit():
    class Endless(Pricer):
        def swap_prices(self, sites, incoming, outgoing):
            while True:
                self.scenario.checkpoint()

    class Slow(type(REGISTRY.get(Problem, "nearest")())):
        def pricer(self, scenario):
            return Endless(self, scenario)

    result = solve(INSTANCE, "ils", problem=Slow, time_limit=0.05, bound=False)
    assert (result.stop_reason, result.replacements) == ("time_limit", None)


def test_moves_priced_in_many_calls_equal_those_priced_in_one(monkeypatch):
    def moves():
        found = []

        class Probe(Algorithm):
            def search(self, run):
                choice = np.arange(run.n_chosen)
                found.extend([run.shrink(np.arange(run.n_candidates)).tolist(), run.swap_prices(choice).tolist()])

        return found, solve(INSTANCE, Probe, seed=1, bound=False).replacements

    whole = moves()
    monkeypatch.setattr("bwlp_core._api.run._PAIRS_PER_CALL", 1)
    assert moves() == whole


def test_a_bound_that_is_caught_in_the_follower_is_asked_for_a_quick_one(tmp_path):
    (tmp_path / "stuck.py").write_text(
        "from bwlp_core import Bound\n"
        "class Stuck(Bound):\n"
        "    def lower_bound(self, scenario, problem, cost, should_stop):\n"
        "        if should_stop():\n"
        "            return cost\n"
        "        while True:\n"
        "            scenario.checkpoint()\n"
    )
    registry = discover(tmp_path / "stuck.py")
    registry._entries = [entry for entry in registry._entries if entry.plugin.name != "lagrangian"]
    result = solve(INSTANCE, "ils", max_evaluations=1, time_limit=0.3, registry=registry)
    assert result.lower_bound == result.cost
