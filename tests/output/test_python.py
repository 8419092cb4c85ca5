"""Results and their arguments, as a Python user meets them."""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from output import networks

from bwlp_core import InputError, Instance, Result, evaluate, solve, sweep

NUMBERED = Instance([[1, 2], [2, 2]], site_ids=[10, 11], p=1)


def test_the_frames_have_a_row_for_each_warehouse_assignment_and_p():
    result = networks.split()
    assert result.assignments_frame().to_dict("list") == {
        "customer": ["a", "b", "b", "c"],
        "site": ["west", "west", "east", "east"],
        "share": [1, 0.75, 0.25, 1],
        "demand": [30, 30, 10, 50],
        "distance": [10, 30, 70, 10],
    }
    warehouses = result.warehouses_frame().set_index("site")
    assert warehouses.loc["west", ["utilisation", "mean_distance", "within_25"]].tolist() == [1, 20, 0.5]
    rows = sweep(NUMBERED, [1, 2, 3], networks.First, bound=False).rows_frame()
    assert rows["cost"].tolist() == pytest.approx([3, 3, np.nan], nan_ok=True)


def test_a_notebook_shows_the_verdict_and_a_map_and_names_stay_text():
    result = networks.hostile()
    shown = result._repr_html_()
    assert result.verdict in shown
    assert (shown.count("<img"), shown.count("<script"), shown.count("<style")) == (1, 0, 0)
    assert "p = 1" in sweep(NUMBERED, [1, 2], networks.First, bound=False)._repr_html_()


def test_save_follows_the_extension_and_any_other_name_is_json(tmp_path):
    result = networks.first(networks.demo())
    for name in ("r.xlsx", "r.csv", "r.html", "r.result"):
        result.save(tmp_path / name)
    assert "Summary" in openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert (tmp_path / "r.csv").read_text().startswith("customer,site")
    assert (tmp_path / "r.html").read_text("utf-8").startswith("<!doctype")
    assert Result.from_json((tmp_path / "r.result").read_text()) == result


@pytest.mark.parametrize(
    "twin_of",
    [
        copy.copy,
        copy.deepcopy,
        lambda result: pickle.loads(pickle.dumps(result)),
        lambda result: Result(**dict(result)),
        lambda result: Result.from_json(result.to_json()),
        lambda result: Result.from_json(result.model_dump_json()),
        lambda result: result.model_copy(update={"seed": 1}),
    ],
)
def test_rows_are_made_on_first_use_and_nobody_can_tell(twin_of):
    result = networks.split()
    assert "assignments" not in vars(result)
    twin = twin_of(result)
    assert twin == result
    assert type(twin.assignments) is list
    assert len(twin.geography.customers) == 4
    assert list(json.loads(twin.to_json())) == list(Result.model_fields)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"parameters": "reimburse=1"}, "must be a dict"),
        ({"progress": True}, "must be a function"),
        ({"registry": "mine.py"}, "discover"),
        ({"keep_open": pd.DataFrame({"id": [10]})}, "not a whole table"),
        ({"keep_closed": range(10**12)}, "list of site ids"),
        ({"start": Path("plan.json")}, "Result.from_json"),
        ({"time_limit": "10s"}, "number of seconds"),
        ({"time_limit": float("nan")}, "number of seconds"),
        ({"seed": 1.5}, "whole number"),
        ({"bound": "no"}, "True or False"),
        ({"alternatives": 0}, "from 1 to"),
        ({"problem": np.arange(2)}, "must be a name"),
    ],
)
def test_a_slip_says_what_to_pass(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(NUMBERED, **arguments)


def test_other_calls_say_what_to_pass_too():
    for call, message in (
        (lambda: solve("towns.json"), r"load\('towns.json'\)"),
        (lambda: sweep(NUMBERED, range(1, 10**9)), r"range\(1, 3\)"),
        (lambda: sweep(NUMBERED, "1..2"), r"range\(3, 16\)"),
        (lambda: sweep(NUMBERED, [1], timelimit=1), 'Did you mean "time_limit"'),
        (lambda: Result.from_json(Path("plan.json")), "read_bytes"),
        (lambda: networks.first(NUMBERED).save(None), "name of a file"),
        (lambda: networks.first(NUMBERED, details=False).assignments_frame(), "details=True"),
    ):
        with pytest.raises(InputError, match=message):
            call()


def test_what_can_mean_only_one_thing_works():
    numbers = {"threads": np.int8(2), "max_evaluations": 1e3, "time_limit": np.float32(9), "seed": np.uint8(1)}
    result = solve(NUMBERED, keep_open=np.array(11), keep_closed=None, **numbers)
    assert json.loads(result.to_json())["open_sites"] == ["11"]
    assert evaluate(NUMBERED, result).cost == evaluate(NUMBERED, 11).cost == 4
    assert sweep(NUMBERED.replace(p="auto"), np.arange(1, 3), keep_open=11).best_p == 2
    assert solve(NUMBERED.replace(p=None), start=result).open_sites == ["10"]


@pytest.mark.parametrize("call", [solve, lambda instance, **more: sweep(instance, [2], **more)])
def test_an_exception_in_progress_stays_the_callers(call):
    def progress(*_):
        raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError, match="mine"):
        call(networks.scattered(p=2), progress=progress)


def test_strict_makes_a_doubt_an_error():
    doubtful = NUMBERED.replace(warnings=["Demand may be missing."])
    assert solve(doubtful).warnings == ["Demand may be missing."]
    for call, more in ((solve, ()), (evaluate, (10,)), (sweep, ([1],))):
        with pytest.raises(InputError, match="Demand may be missing"):
            call(doubtful, *more, strict=True)
