"""Each entry of a suite has its own p, follower, problem and parameters."""

import json
from pathlib import Path

import pytest

from bwlp_core import InputError, discover
from bwlp_core._studies.models import Question
from bwlp_core._studies.plan import make_plan
from bwlp_core._studies.suites.reading import read_suite

TABLE = """instance,p,best_known,problem,follower,parameters
suite/a.json,auto,1,plain,root,scale=2; allow_idle = false
suite/b.json,2..4,2,plain,,
suite/c.json,2,3,,root,
"""


def planned(lab, table, *asked, **more):
    Path("list.csv").write_text(table)
    registry = discover(lab.toys)
    return make_plan(read_suite("list.csv", registry), {}, Question(*asked, **more), registry, Path("study")).entries


def models(entries):
    return [(e.terms["problem"], e.terms["lower_level"], e.terms["customised"], e.listing.best_known) for e in entries]


def test_the_command_wins_over_the_suite_and_voids_its_best_costs(lab):
    own = ["lower_level.scale", "problem.allow_idle"]
    entries = planned(lab, TABLE)
    assert [entry.instance.p for entry in entries] == ["auto", range(2, 5), 2]
    assert models(entries) == [("plain", "root", own, 1), ("plain", "lagrange", [], 2), ("nearest", "root", [], 3)]
    assert [known for *_, known in models(planned(lab, TABLE, parameters={"scale": 2}))] == [1, 2, None]
    assert models(planned(lab, TABLE, "lagrange"))[:2] == [("plain", "lagrange", own[1:], None), models(entries)[1]]


def test_a_mixed_study_runs_and_says_which_model_is_whose(lab):
    Path("list.csv").write_text(TABLE)
    lab.cli("bench", "list.csv", "-a", "guess", "--runs", 1, "--only", "[ab]", "-o", "study", "--workers", 1)
    assert [(run["p"], run["lower_level"]) for run in lab.runs()] == [("auto", "root"), ("2..4", "lagrange")]
    shown = lab.cli("compare", "study").stdout
    assert 'For "a": problem plain with follower root; lower_level.scale=2.0' in shown
    assert "more than one version" not in shown


def test_limits_make_the_problem_free_unless_the_study_began_without(lab, record):
    Path("cap.txt").write_text("2 2\n5 10\n5 10\n3 1 9\n3 2 8\n")
    table = "name,instance,p,capacitated,defaults\nplain,cap.txt,2,no,\ncap,cap.txt,2,yes,\n"
    table += "own,suite/a.json,2,,throughput_capacity=50\n"
    entries = planned(lab, table)
    assert [entry.terms["problem"] for entry in entries] == ["nearest", "free", "free"]
    assert [entry.instance.sites["throughput_capacity"][0] for entry in entries[1:]] == [5, 50]
    Path("study").mkdir()
    Path("study/runs.jsonl").write_text(record("own", "x", 1).model_dump_json())
    assert [entry.terms["problem"] for entry in planned(lab, table)] == ["nearest", "free", "nearest"]


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("problem", "fre", 'row 2, problem: there is no problem "fre". Did you mean "free"'),
        ("parameters", "reimburs=1", 'row 2: there is no parameter "reimburs". Did you mean'),
        ("parameters", "reimburse=2", "row 2: .*reimburse is 2"),
        ("p", "3-8", "row 2, p: .*p may also be auto, or 3..8"),
        ("p", "8..3", "row 2: .*write 3..8"),
        ("capacitated", "maybe\nsuite/b.json,yes", 'row 2, capacitated: "maybe" is neither yes nor no'),
    ],
)
def test_a_bad_cell_is_explained(lab, column, cell, message):
    with pytest.raises(InputError, match=message):
        planned(lab, f"instance,{column}\nsuite/a.json,{cell}")


def test_a_column_of_remarks_under_such_a_header_is_left_out(lab, caplog):
    entries = planned(lab, "instance,problem,parameters\nsuite/a.json,cap71,as in the paper")
    assert models(entries) == [("nearest", "lagrange", [], None)]
    assert caplog.text.count("is not used") == 2


def test_the_hard_suite_is_the_one_that_its_values_were_found_on():
    cases = read_suite("hard", discover())
    values = json.loads((Path(__file__).parents[2] / "bwlp_core/_studies/suites/hard.json").read_text())
    assert len(cases) == 36
    assert all(0 < values[case.instance.name]["lower_bound"] <= case.best_known for case in cases)
