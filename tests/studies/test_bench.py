import json
import sys
from pathlib import Path

import pytest

from bwlp_core import discover, load, solve
from bwlp_core._studies.running import local


def test_runs_do_not_depend_on_workers_or_order_and_match_solve(lab, monkeypatch):
    result = lab.bench("-a", "guess", "-a", "first", "-a", "threads", "--runs", 3, "--workers", 2)
    assert result.stdout == "Runs in study: 21 (21 new, 0 from before). Next: bwlp compare study\n"
    monkeypatch.setattr(local, "_MOST_PAIRS_HELD", 250)  # so that the worker must forget instances
    lab.bench("-a", "threads", "-a", "first", "-a", "guess", "--runs", 3, "--workers", 1, folder="other")
    assert lab.answers() == lab.answers("other")
    assert [run["seed"] for run in lab.runs() if run["algorithm"] == "first"] == [1, 1, 1]
    registry = discover(lab.toys)
    for run in lab.runs():
        if run["algorithm"] == "guess":
            model = {"problem": "plain", "lower_level": "root", "registry": registry, "bound": False}
            alone = solve(load(f"suite/{run['instance']}.json"), "guess", seed=run["seed"], **model)
            assert (alone.cost, alone.open_sites) == (run["cost"], run["open_sites"])
        assert run["trace"][-1][2] == run["cost"]


def test_more_runs_algorithms_and_instances_can_be_added(lab):
    lab.bench("-a", "guess", "-a", "first", "--runs", 2, "--only", "[ab]")
    before = lab.lines("study/runs.jsonl")
    assert "0 new" in lab.bench("-a", "guess", "-a", "first", "--runs", 1, "--seed", 2, "--only", "a").stdout
    assert "15 new, 6 from before" in lab.bench("-a", "guess", "-a", "first", "-a", "again=guess", "--runs", 3).stdout
    assert lab.lines("study/runs.jsonl")[:6] == before
    assert len({(run["instance"], run["label"], run["seed"]) for run in lab.runs()}) == len(lab.runs()) == 21


def test_settings_and_budgets_reach_the_right_algorithms(lab):
    Path("settings.toml").write_text("[guess]\ntries = 2\n[lower_level]\nscale = 2\n")
    settings = "--config", "settings.toml", "--set", "more.tries=9", "--set", "colour=blue"
    choices = "-a", "few=guess", "-a", "more=guess", "-a", "endless"
    lab.bench(*choices, *settings, "--max-evaluations", 7, "--runs", 1, "--only", "a")
    lab.bench("-a", "timed=endless", "--set", "scale=2", "--runs", 1, "--only", "a")
    runs = {run["label"]: run for run in lab.runs()}
    assert [runs[label]["evaluations"] for label in ("few", "more", "endless")] == [2, 7, 7]
    assert runs["few"]["parameters"]["colour"] == runs["more"]["parameters"]["colour"] == "blue"
    assert runs["endless"]["model_parameters"]["lower_level.scale"] == 2
    assert (runs["endless"]["time_limit"], runs["timed"]["time_limit"]) == (None, 0.05)
    assert runs["timed"]["stop_reason"] == "time_limit"
    assert "The budgets differ" in lab.cli("compare", "study").stdout


def test_changes_are_never_mixed_in(lab):
    lab.toys = Path("toys.py").resolve()
    lab.toys.write_text(Path(__file__).with_name("toys.py").read_text())
    usual = "-a", "guess", "--runs", 1
    lab.bench(*usual)
    before = lab.runs()
    for change, complaint in (
        (("--set", "tries=6"), "tries was 5 and is now 6"),
        (("--time-limit", 3), "time_limit was none and is now 3"),
        (("--set", "scale=3"), "the model has changed"),
        (("-p", 2), "p was 3 and is now 2"),
    ):
        assert complaint in lab.bench(*usual, *change, status=2).stderr
    assert "0 new" in lab.bench(*usual, "--set", "tries=5").stdout
    lab.write_instance("b", seed=99)
    assert 'instance "b" has changed' in lab.bench(*usual, status=2).stderr
    assert lab.runs() == before


def test_edited_code_is_pointed_out(lab):
    source = lab.toys.read_text()
    lab.toys = Path("toys.py").resolve()
    lab.toys.write_text(source)
    lab.bench("-a", "guess", "--runs", 1)
    lab.toys.write_text(source + "# edited\n")
    assert 'The code behind "guess" has changed' in lab.bench("-a", "guess", "--runs", 2).stderr
    assert "more than one version of the code" in lab.cli("compare", "study").stdout


@pytest.mark.parametrize(
    ("how", "error"), [("raise", "ZeroDivisionError: bad luck"), ("kill", "worker died"), ("interrupt", "interrupted")]
)
def test_a_failing_run_is_recorded_and_the_rest_go_on(lab, how, error):
    arguments = "-a", "faulty", "-a", "guess", "--set", f"how={how}", "--set", "cure=cure.txt", "--runs", 1
    assert error in lab.bench(*arguments).stderr
    (failed,) = [run for run in lab.runs() if run["cost"] is None]
    assert (failed["instance"], failed["status"], len(lab.runs())) == ("b", "failed", 6)
    assert error in failed["error"]
    assert "0 new, 6 from before; 1 without a network" in lab.bench(*arguments).stdout
    assert "no run gave a network" in lab.bench(*arguments[:2], *arguments[4:], "--only", "b", status=2).stderr
    if how == "raise":
        Path("cure.txt").touch()
        assert "(1 new, 5 from before)" in lab.bench(*arguments, "--retry-failed").stdout
        assert not json.loads(lab.cli("compare", "study", "--json").stdout)["notes"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-a", "gues"], 'Did you mean "guess"?'),
        (["-a", "guess", "-a", "guess"], "given twice"),
        (["-a", "guess", "-a", "first", "--set", "trys=3"], 'Did you mean "tries"?'),
        (["-a", "guess", "--set", "first.tries=3"], '"first" is not part of this command'),
        (["-a", "guess", "-a", "first", "--set", "first.tries=3"], "there is no parameter"),
        (["-a", "guess", "--set", "tries=many"], "parameter tries is 'many'"),
        (["-a", "guess", "--time-limit", "nan"], "above 0"),
        (["-a", "guess", "--runs", "1000000"], "this asks for 3,000,000 runs"),
        (["-a", "guess", "-p", "3-8"], "a range such as 3..8"),
        (["-a", "guess", "--only", "z"], 'no instance or group matches "z"'),
        (["-a", "guess", "--workers", "1", "--scheduler", "inproc://unused"], "does not go with --scheduler"),
    ],
)
def test_bad_usage_is_refused_before_anything_is_written(lab, arguments, message):
    assert message in lab.bench(*arguments, status=2).stderr
    assert not Path("study").exists()


def test_data_that_the_follower_refuses_is_one_error(lab):
    document = json.loads(Path("suite/a.json").read_text()) | {"name": "refused"}
    Path("suite/refused.json").write_text(json.dumps(document))
    assert 'instance "refused": this follower cannot' in lab.bench("-a", "guess", status=2).stderr


def test_a_missing_extra_is_named(lab, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "bwlp_core._studies.running.cluster", raising=False)
    assert ".[cluster]" in lab.bench("-a", "guess", "--scheduler", "inproc://unused", status=2).stderr


def test_built_in_algorithms_on_the_built_in_suite(lab):
    lab.cli("bench", "thesis", "--only", "small1", "-a", "exhaustive", "-a", "ils", "--runs", 2, "-o", "study")
    results = json.loads(lab.cli("compare", "study", "--json").stdout)["results"]
    assert [(row["algorithm"], row["runs"], row["hits"]) for row in results] == [("exhaustive", 1, 1), ("ils", 2, 2)]
