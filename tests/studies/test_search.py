import json
import sys
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from pydantic import Field, model_validator

from bwlp_core import Algorithm, InputError, Instance, Problem, bench, tune

pytest.importorskip("optuna")


class Plain(Problem):
    def allocate(self, scenario, sites):
        return sites[scenario.instance.costs[sites].argmin(axis=0)]


class Dial(Algorithm):
    """Opens a site that is the dearer the further `x` is from 0.7 and `n` from 100, give or take some luck."""

    x: float = Field(default=0.1, le=1)
    n: int | None = 2
    mood: str = "calm"

    @model_validator(mode="after")
    def _no_clash(self):
        if self.mood == "cross" and self.x < 0.2:
            raise ValueError("these do not go together")
        return self

    def search(self, run):
        if self.mood == "cross":
            raise RuntimeError("not today")
        run.price([int(100 * abs(self.x - 0.7) + 20 * abs(np.log10(self.n) - 2) + 5 * run.rng.random())])


SUITE = [Instance(np.arange(100, 300)[:, None] + n, p=1, name=f"i{n}") for n in range(9)]
RANGES = {"x": {"low": 0, "high": 1}, "n": {"low": 1, "high": 1000, "log": True}}
DESIGN = {"algorithm": Dial, "problem": Plain, "factors": RANGES}


def runs(folder):
    return [json.loads(line) for line in (folder / "runs.jsonl").read_text().splitlines()]


def test_a_search_finds_the_best_region_and_checks_it_elsewhere(tmp_path):
    ranking = tune(DESIGN, tmp_path, suite=SUITE, budget=250)
    best = ranking.attrs["best"]
    assert 100 * abs(best["x"] - 0.7) + 20 * abs(np.log10(best["n"]) - 2) < 8
    assert (type(best["n"]), ranking.iloc[0]["x"]) == (int, best["x"])
    assert tomllib.loads((tmp_path / "best.toml").read_text()) == {"dial": best}
    assert ranking["runs"].median() <= 4 < ranking["runs"][0]
    assert "the winner is cheaper than the default setting" in ranking.attrs["test"]["sentence"]

    journal = runs(tmp_path)
    checked = {(run["instance"], run["seed"]) for run in journal if run["label"] == "dial(defaults)"}
    searched = {(run["instance"], run["seed"]) for run in journal} - checked
    assert len(journal) <= 250 and len(checked) == 3 * 5
    assert not any({run[part] for run in checked} & {run[part] for run in searched} for part in (0, 1))


def test_a_search_resumes_from_any_point_and_grows_with_its_budget(tmp_path):
    whole = tune(DESIGN, tmp_path, suite=SUITE, budget=60)
    lines = (tmp_path / "runs.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "runs.jsonl").write_text("".join(lines[:23]))
    assert tune(DESIGN, tmp_path, suite=SUITE, budget=60).attrs["best"] == whole.attrs["best"]
    assert [run["label"] for run in runs(tmp_path)] == [json.loads(line)["label"] for line in lines]
    tune(DESIGN, tmp_path, suite=SUITE, budget=100)
    assert 90 < len(runs(tmp_path)) < 100 + 20


def test_levels_that_fail_or_clash_lose_and_a_small_design_ends_early(tmp_path):
    design = DESIGN | {"factors": {"mood": ["cross", "calm"], "x": [0.7, 0.1]}, "runs": 1}
    check = tune(design, tmp_path, suite=SUITE[:1], budget=5000, table="check")
    assert check.attrs["best"] == {"mood": "calm", "x": 0.7}
    assert list(check["mean_gap_percent"] > 0) == [False, True]
    assert "the same instances" in check.attrs["notes"][-1]
    assert len(runs(tmp_path)) <= 3 + 2
    assert len(bench(SUITE[0], Dial, tmp_path, problem=Plain, parameters=check.attrs["best"], runs=1)) == 1


def test_the_command_gives_the_same_with_any_number_of_workers(lab):
    model = 'algorithm = "guess"\nproblem = "plain"\nlower_level = "root"\n'
    Path("design.toml").write_text(model + '[factors]\ntries = {low = 1, high = 50}\ncolour = ["red", "$b$"]')
    command = "tune", "design.toml", "suite", "--budget", 30
    found = json.loads(lab.cli(*command, "-o", "one", "--workers", 1, "--json").stdout)
    assert "Against the defaults" in lab.cli(*command, "-o", "two", "--workers", 2).stdout
    assert lab.answers("one") == lab.answers("two")
    assert found["best"]["tries"] > found["defaults"]["tries"] == 5
    assert Counter(run["instance"] in found["check_instances"] for run in lab.runs("one")) == {False: 24, True: 6}


@pytest.mark.parametrize(
    ("x", "budget", "message"),
    [
        ({"low": 0, "high": 1}, None, "is a range, which needs a search"),
        ({"low": 0, "high": 1}, 9, "at least 10"),
        ({"low": 0, "high": 1}, 10**9, "a command takes fewer"),
        ({"low": 0, "high": 2}, 20, "parameter x is 2.0"),
        ({"low": 1, "high": 0}, 20, "low must be below high"),
        ({"low": 0, "high": 1, "log": True}, 20, "low must be above 0"),
        ({"min": 0, "high": 1}, 20, 'no key "factors.x.min". A range has low, high and log'),
    ],
)
def test_a_bad_search_is_refused_before_anything_is_written(tmp_path, x, budget, message):
    with pytest.raises(InputError, match=message):
        tune(DESIGN | {"factors": {"x": x}}, tmp_path / "study", suite=SUITE, budget=budget)
    assert not (tmp_path / "study").exists()


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    for module in ("race", "sampler"):
        monkeypatch.delitem(sys.modules, f"bwlp_core._studies.tuning.{module}", raising=False)
    with pytest.raises(InputError, match=r"\.\[tune\]"):
        tune(DESIGN, tmp_path, suite=SUITE, budget=20)
