import openpyxl
import pytest
from output import networks

from bwlp_core import Instance, Result, evaluate
from bwlp_core._output.comparison import Comparison, Move
from bwlp_core._output.report import comparison_page
from bwlp_core._output.writers import write_comparison

TOWNS = Instance(
    sites={"x": [0, 100, 40], "y": 0},
    customers={"x": [10, 30, 90], "y": 0, "demand": [30, 40, 50]},
    site_ids=["west", "east", "mid"],
    customer_ids="abc",
)


def priced(*sites, instance=TOWNS, **more):
    return evaluate(instance, sites, bound=False, **more)


def test_it_says_what_opens_closes_and_moves(tmp_path):
    comparison = Comparison({"today": priced("west", "east"), "plan": priced("mid", "east")})
    assert comparison.headline == "plan costs 200 (10.0%) less than today."
    assert comparison.warnings == []
    write_comparison(tmp_path / "c.xlsx", comparison)
    book = openpyxl.load_workbook(tmp_path / "c.xlsx")
    summary = {item: values for item, *values in book["Summary"].values}
    assert [summary[item][1] for item in ("opened", "closed", "customers_moved", "demand_moved")] == [
        "mid",
        "west",
        2,
        70,
    ]
    assert summary["assignment_cost"] == [2000, 1800]
    assert summary["within_10"] == pytest.approx([80 / 120, 90 / 120])
    assert list(book["Moves"].values)[1:] == [("plan", "a", "west", "mid", 1, 30), ("plan", "b", "west", "mid", 1, 40)]


def test_only_the_part_of_a_split_customer_that_moves_counts():
    change = Comparison({"today": priced("west", "east"), "plan": networks.split()}).changes["plan"]
    assert change.moves == [Move("b", "west", "east", 0.25, 10)]


def test_it_says_so_when_the_data_or_the_costing_differ():
    other = priced("mid", instance=TOWNS.replace(customer_ids="abd"), parameters={"reimburse": 1})
    warnings = " ".join(Comparison({"today": priced("west"), "plan": other}).warnings)
    assert "The data of today and plan differ" in warnings
    assert "leave out 2 customers" in warnings
    assert "reimburse is 0.0 in one and 1.0" in warnings


def test_results_that_lack_details_can_be_compared():
    old = Result(**dict(priced("west")) | {"deliveries": None, "geography": None, "service": None})
    bare = networks.first(TOWNS, 2, details=False)
    comparison = Comparison({"old": old, "older": old.model_copy(), "plan": priced("mid"), "bare": bare})
    assert [change.demand_moved for change in comparison.changes.values()] == [0, 120, None]
    assert comparison_page(comparison).count('class="map"') == 1
