import json
import os
from pathlib import Path

import pytest

from bwlp_core import Instance, save

RUN = "run", "towns.json", "-a", "exhaustive"
SWEEP = "sweep", "towns.json", "-a", "exhaustive"


def test_version(bwlp):
    assert bwlp("--version").stdout.startswith("bwlp 0.")


def test_the_default_is_a_proof_with_a_stated_time_limit(bwlp):
    text = bwlp("run", "towns.json").stdout
    assert "Open 2 warehouses at a cost of 97, proved optimal." in text
    assert "exact" in text
    assert "time limit" in text


def test_the_built_in_example_runs_and_credits_its_source(bwlp):
    text = bwlp("run", "-a", "exhaustive", "-p", "2").stdout
    assert "GeoNames" in text
    assert max(map(len, text.splitlines())) <= 80


def test_the_printed_json_is_the_saved_json(bwlp):
    printed = json.loads(bwlp(*RUN, "--json", "-o", "r.json", "-o", "r.csv", "--seed", "7").stdout)
    assert printed == json.loads(Path("r.json").read_text())
    assert (printed["cost"], printed["seed"], printed["status"]) == (97, 7, "optimal")
    assert Path("r.csv").read_text().startswith("customer,site,")


def test_options_reach_the_run(bwlp, plugin):
    Path("c.toml").write_text("steps = 5\nallow_idle = true")
    options = "--config", "c.toml", "--set", "steps=9", "--gap", "0.25", "--threads", "1", "--max-evaluations", "4"
    command = plugin("run.count('threads', run.scenario.threads)\nwhile True: run.price([0, 1, 2])")
    result = json.loads(bwlp(*command, *options, "-p", "3", "--time-limit", "50", "--json").stdout)
    assert result["parameters"]["steps"] == 9
    assert (result["gap_tolerance"], result["time_limit"], result["statistics"]) == (0.25, 50, {"threads": 1})
    assert (result["evaluations"], result["stop_reason"], result["lower_bound"]) == (4, "evaluation_limit", None)


def test_setup_seconds_include_importing_plugins(bwlp, plugin):
    result = json.loads(bwlp(*plugin("pass", top="import time; time.sleep(0.3)"), "--json").stdout)
    assert result["setup_seconds"] >= 0.3


@pytest.mark.parametrize(
    ("arguments", "sites"),
    [
        (["--open", "Salem, OR"], ["Salem, OR"]),
        (["--open", "New York,Salem, OR"], ["Salem, OR", "New York"]),
        (["--open", '"Salem, OR", OR'], ["Salem, OR", "OR"]),
        (["--open", "Salem", "--open", "OR"], ["Salem", "OR"]),
    ],
)
def test_ids_may_hold_commas_and_spaces(bwlp, arguments, sites):
    assert json.loads(bwlp("evaluate", "towns.json", "--no-bound", "--json", *arguments).stdout)["open_sites"] == sites


def test_sites_are_kept_open_and_closed(bwlp):
    result = json.loads(bwlp(*RUN, "--keep-open", "OR", "--keep-closed", "Salem, OR", "--json").stdout)
    assert result["open_sites"] == ["Salem", "OR"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["run", "nowhere.json"], 2, "nowhere.json"),
        (["run", "towns.json", "-a", "exhaustiv"], 2, 'Did you mean "exhaustive"?'),
        ([*RUN, "--set", "allow_idel=false"], 2, 'Did you mean "allow_idle"?'),
        ([*RUN, "-p", "9"], 2, "between 1 and 4"),
        ([*RUN, "--time-limit", "nan"], 2, "time limit"),
        ([*RUN, "--keep-open", "\x1b[2J"], 2, r'no site "\x1b[2J"'),
        ([*RUN, "--keep-closed", "OR,Salem,New York"], 3, "p is 2, but only 1"),
        (["--plugin", "absent.py", *RUN], 2, "no such plugin file"),
        (["evaluate", "towns.json", "--open", "OR", "-p", "2"], 2, "--open lists 1"),
        ([*SWEEP, "-p", "5..3"], 2, "write 3..5"),
        ([*SWEEP, "-p", "few"], 2, "such as 3..15"),
        ([*SWEEP, "-p", "1..999999999"], 2, "over the limit"),
        (["report", "towns.json"], 2, "towns.json: this is not a result"),
    ],
)
def test_a_failure_is_one_message_and_a_status(bwlp, arguments, status, message):
    outcome = bwlp(*arguments, status=status)
    assert outcome.stdout == ""
    assert outcome.stderr.count("Error: ") == 1
    assert message in outcome.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "absent/r.json"], "cannot write there"),
        (["--report", "."], "it is a folder"),
        (["-o", "r.xls"], 'Did you mean ".xlsx"?'),
        (["-o", "r.html"], "use --report"),
        (["--report", "r.json"], "name it .html"),
        (["-o", "r.geojson"], "needs coordinates"),
        (["-o", "./towns.json"], "it is an input"),
        (["-o", "link.json"], "it is an input"),
        (["--report", "mine.py"], "it is an input"),
        (["-o", "r.json", "-o", "r.json"], "two outputs"),
    ],
)
def test_a_bad_destination_is_refused_before_the_search(bwlp, plugin, arguments, message):
    command = plugin("open('searched', 'w').close()")
    os.link("towns.json", "link.json")
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    assert message in bwlp(*command, *arguments, status=2).stderr
    assert not Path("searched").exists()
    assert {path: path.read_bytes() for path in Path().glob("*.*")} == before


@pytest.mark.parametrize(
    ("saved", "data", "target"),
    [
        ("book.xlsx", ["towns.json", "--sites", "book.xlsx#sites"], "book.xlsx"),
        ("tables", ["tables"], "tables/sites.csv"),
    ],
)
def test_an_input_inside_a_workbook_or_folder_is_not_overwritten(bwlp, saved, data, target):
    bwlp("convert", "towns.json", "-o", saved)
    assert "it is an input" in bwlp("run", *data, "-o", target, status=2).stderr


def test_the_result_is_printed_even_if_saving_it_fails(bwlp, plugin):
    Path("gone").mkdir()
    outcome = bwlp(*plugin("import os; os.rmdir('gone')"), "-o", "gone/r.json", "-o", "r.csv", status=2)
    assert "Open 2 warehouses" in outcome.stdout
    assert Path("r.csv").exists()


def test_a_failing_plugin_is_named_and_its_best_is_kept(bwlp, plugin):
    outcome = bwlp(*plugin("1 / 0"), "--json", "-o", "r.json", status=2)
    assert 'algorithm "mine" failed with ZeroDivisionError' in outcome.stderr
    assert json.loads(outcome.stdout)["stop_reason"] == "plugin_error"
    assert Path("r.json").read_text() == outcome.stdout


def test_running_out_of_memory_is_a_message(bwlp, plugin):
    assert "not enough memory" in bwlp(*plugin("raise MemoryError"), status=2).stderr


def test_a_note_is_said_at_once_and_kept(bwlp, plugin):
    outcome = bwlp(*plugin("run.note('[red]so far'); print('later')"))
    assert outcome.stderr.splitlines() == ["[red]so far", "later"]
    assert "[red]so far" in outcome.stdout


def test_plugins_lists_origins_parameters_and_the_broken(bwlp, plugin):
    plugin("pass", top="print('noise')")
    Path("bad.py").write_text("import no_such_module")
    command = "--plugin", "mine.py", "--plugin", "bad.py", "plugins"
    listing = json.loads(bwlp(*command, "--json").stdout)
    assert listing["algorithms"][-1] == {
        "name": "mine",
        "origin": "mine.py",
        "description": "My own.",
        "parameters": [{"name": "steps", "type": "int", "required": False, "default": 3, "description": ""}],
    }
    assert [failure["origin"] for failure in listing["broken"]] == ["bad.py"]
    text = bwlp(*command).stdout
    assert all(part in text for part in ("mine  from mine.py", "steps=3", "lagrange", "bad.py failed on import"))


def test_a_sweep_marks_the_best_and_explains_the_infeasible(bwlp):
    rows = [line.split()[:3] for line in bwlp(*SWEEP, "-p", "1..5").stdout.splitlines()]
    assert ["2", "97", "+42.65%"] in rows
    assert ["3", "68", "best"] in rows
    assert ["5", "infeasible:", "p"] in rows


def test_a_sweep_with_no_feasible_p_exits_3_with_its_rows(bwlp):
    document = json.loads(bwlp(*SWEEP, "-p", "3,4", "--keep-closed", "OR,Salem", "--json", status=3).stdout)
    assert (document["format"], document["best_p"], len(document["rows"])) == ("bwlp-sweep", None, 2)


@pytest.mark.parametrize("command", [RUN, (*SWEEP, "-p", "1..3")])
def test_a_saved_answer_gives_the_same_page_later_without_its_data(bwlp, command):
    bwlp(*command, "-o", "saved.json", "--report", "now.html")
    Path("towns.json").unlink()
    bwlp("report", "saved.json")
    bwlp("report", "saved.json", "-o", "saved.xlsx")
    assert Path("saved.html").read_bytes() == Path("now.html").read_bytes()
    assert Path("saved.xlsx").read_bytes().startswith(b"PK")


def test_plugin_files_may_follow_the_command(bwlp, tmp_path):
    file = tmp_path / "late.py"
    file.write_text("from bwlp_core import Algorithm\nclass Late(Algorithm):\n    def search(self, run): ...\n")
    assert '"late"' in bwlp("plugins", "--json", "--plugin", str(file)).stdout


def test_todays_allocation_is_priced_and_compared_with_a_plan_that_starts_from_it(bwlp):
    Path("today.csv").write_text("customer,site\na,Salem\nb,Salem\nc,OR\nd,Salem\n")
    assert "costs 170" in bwlp("evaluate", "towns.json", "--allocation", "today.csv", "-o", "today.json").stdout
    plan = bwlp("run", "towns.json", "--start", "today.json", "--alternatives", "2", "-o", "plan.json").stdout
    assert "The list is proved" in plan
    assert "plan costs 73 (42.9%) less than today." in bwlp("report", "today.json", "plan.json").stdout
    assert "Who moves in plan" in Path("today-vs-plan.html").read_text("utf-8")
    assert "comparison is written as" in bwlp("report", "today.json", "plan.json", "-o", "c.json", status=2).stderr
    assert "an input" in bwlp("evaluate", "towns.json", "--allocation", "today.csv", "-o", "today.csv", status=2).stderr
    assert "--open" in bwlp("evaluate", "towns.json", status=2).stderr


def test_check_knows_the_problem_that_the_data_is_for(bwlp):
    sites = {"order_cost": 50, "holding_cost": 4, "throughput_capacity": 40}
    save(Instance([[1], [2]], sites=sites, customers={"demand": [60]}), "own.json")
    for options, status, words in [
        ([], 2, "--set reimburse=1"),
        (["--set", "reimburse=1"], 3, "--problem split"),
        (["--set", "reimburse=1", "--problem", "split"], 0, "No problems found"),
    ]:
        assert words in " ".join(bwlp("check", "own.json", *options, status=status).output.split())
