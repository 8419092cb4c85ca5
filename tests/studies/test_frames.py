"""Studies from Python. With plugins given as classes, the runs are done in this process, which keeps them quick."""

import asyncio
import json
import shutil
from collections.abc import Callable
from pathlib import Path

import pytest
import threadpoolctl

from bwlp_core import Algorithm, InputError, LowerLevelSolver, Problem, bench, compare, discover, load, solve, tune


class Picker(Algorithm):
    pick: Callable = lambda run: run.random_choice()

    def search(self, run):
        run.price(self.pick(run))


@pytest.fixture
def toys(lab):
    registry = discover(lab.toys)
    plain, root = registry.get(Problem, "plain"), registry.get(LowerLevelSolver, "root")
    return {"problem": plain, "lower_level": root, "registry": registry}


def test_bench_and_compare_give_frames(toys):
    threads = threadpoolctl.threadpool_info()
    algorithms = {"few": "guess", "many": toys["registry"].get(Algorithm, "guess")(tries=80)}
    runs = bench("suite", algorithms, "study", runs=2, **toys)
    assert threadpoolctl.threadpool_info() == threads
    assert runs.groupby("label")["evaluations"].agg(list).to_dict() == {"few": [5] * 6, "many": [80] * 6}
    assert runs["cost"][0] == solve(load("suite/a.json"), "guess", seed=1, bound=False, **toys).cost
    results = compare("study").set_index(["instance", "algorithm"])
    assert results["mean"].to_dict() == pytest.approx(runs.groupby(["instance", "label"])["cost"].mean().to_dict())
    assert list(compare("study", ["many", "few"], table="pairs").iloc[0][["first", "wins"]]) == ["many", 3]


def test_a_factorial_design_gives_frames(toys):
    design = {"algorithm": "guess", "suite": "suite", "factors": {"tries": [1, 60]}, "runs": 2}
    design |= {key: toys[key] for key in ("problem", "lower_level")}
    assert list(tune(design, "study", registry=toys["registry"])["tries"]) == [60, 1]
    effects = tune(design, "study", registry=toys["registry"], table="main_effects")
    assert effects[["factor", "level", "runs"]].to_numpy().tolist() == [["tries", 1, 6], ["tries", 60, 6]]


def test_workers_can_be_used_where_an_event_loop_runs(toys):
    async def notebook():
        return bench(
            "suite", "first", "study", problem="plain", lower_level="root", registry=toys["registry"], only="a"
        )

    assert list(asyncio.run(notebook())["open_sites"]) == [["s0", "s1", "s2"]]


def test_a_function_as_a_parameter_is_recorded_by_what_it_does(toys):
    def run(start):
        return bench("suite", Picker, "study", runs=1, parameters={"pick": lambda _: [start, 7, 8]}, **toys)

    assert run(0)["open_sites"][0] == run(0)["open_sites"][0] == ["s0", "s7", "s8"]
    with pytest.raises(InputError, match=r"pick was .*<lambda>"):
        run(1)
    assert "0x" not in str(bench("suite", Picker, "other", runs=1, **toys)["parameters"][0])


@pytest.mark.parametrize(("p", "recorded", "sizes"), [("auto", "auto", range(1, 10)), (range(4, 6), "4..5", (4, 5))])
def test_any_form_of_p_is_kept_and_resumes(toys, p, recorded, sizes):
    runs = bench("suite", "guess", "study", p=p, runs=2, **toys)
    assert set(runs["p"]) == {recorded} and set(runs["open_sites"].map(len)) <= set(sizes)
    assert bench("suite", "guess", "study", p=recorded, runs=2, **toys).equals(runs)
    with pytest.raises(InputError, match=f"p was {recorded} and is now 3"):
        bench("suite", "guess", "study", **toys)


def test_a_plugin_with_its_own_reimburse_keeps_it_from_the_problem(toys):
    class Generous(Picker):
        reimburse: float = 0

    run = bench("suite", Generous, "study", runs=1, parameters={"reimburse": 7}, **toys).iloc[0]
    assert (run["parameters"]["reimburse"], run["model_parameters"]["problem.reimburse"]) == (7, 0)


def test_a_journal_from_before_a_parameter_existed_resumes(lab, toys):
    shutil.copytree(Path(__file__).parents[1] / "samples" / "study-v1", "study")
    before = lab.runs()
    with pytest.raises(InputError, match=r"reimburse was none and is now 1"):
        bench("suite", "guess", "study", parameters={"reimburse": 1}, **toys)
    assert len(bench("suite", "guess", "study", runs=2, parameters={"reimburse": 0}, **toys)) == 6
    assert lab.runs()[:4] == before and len(lab.runs()) == 4 + 4
    assert len(json.loads(lab.cli("compare", "study", "--json").stdout)["models"]) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "runs must be a whole number"),
        ({"runs": 10**30}, "a command takes fewer"),
        ({"suite": [1]}, "a list of Instances"),
        ({"algorithms": []}, "at least one algorithm"),
        ({"algorithms": 3}, "must be a name or"),
        ({"workers": 2}, "workers find plugins by name"),
        ({"p": "3-8"}, "a range such as 3..8"),
    ],
)
def test_bad_arguments(toys, options, message):
    with pytest.raises(InputError, match=message):
        bench(**{"suite": "suite", "algorithms": "guess", "folder": "study"} | toys | options)


def test_a_deterministic_algorithm_runs_once_however_many_runs_are_asked(toys):
    assert len(bench("suite", "first", "study", runs=10**12, **toys)) == 3
