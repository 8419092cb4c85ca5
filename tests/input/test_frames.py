"""Data from Python: labels decide, and what has none goes by position."""

import io
import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from bwlp_core import InputError, Instance, generate, load, save
from bwlp_core._input.allocation import read_allocation

COSTS = pd.DataFrame([[1, 2, 3], [4, 5, 6]], index=["n", "s"], columns=["a", "b", "c"])
SITES = pd.DataFrame({"Fixed Costs": [80, 70], "throughput_capacity": [9, None], "region": "x"}, index=["s", "n"])
CUSTOMERS = pd.DataFrame({"Customer": ["c", "a", "b"], "Demand": [30, 10, 20]})
BOTH = pytest.mark.parametrize("build", [Instance, load])


def by_id(instance):
    rows, columns = np.argsort(instance.site_ids), np.argsort(instance.customer_ids)
    return (
        instance.costs[np.ix_(rows, columns)].tolist(),
        instance.sites["fixed_cost"][rows].tolist(),
        instance.customers["demand"][columns].tolist(),
    )


@BOTH
@pytest.mark.parametrize("costs", [COSTS, COSTS.T, COSTS.iloc[::-1, ::-1], COSTS.rename_axis("site").reset_index()])
@pytest.mark.parametrize(
    "customers", [CUSTOMERS, CUSTOMERS.sort_values("Demand"), pd.Series([30, 10, 20], index=["c", "a", "b"])]
)
def test_labels_decide(build, costs, customers):
    instance = build(costs=costs, sites=SITES, customers=customers)
    assert by_id(instance) == ([[1, 2, 3], [4, 5, 6]], [70, 80], [10, 20, 30])
    assert sorted(instance.sites["throughput_capacity"]) == [9, math.inf]
    assert instance.warnings == ()


@BOTH
@pytest.mark.parametrize("costs", [COSTS, COSTS.to_numpy(), pd.DataFrame(COSTS.to_numpy()), [[1, 2, 3], [4, 5, 6]]])
def test_what_has_no_labels_goes_by_position(build, costs):
    instance = build(costs=costs, sites=pd.DataFrame({"fixed_cost": [70, 80]}), customers={"demand": [10, 20, 30]})
    assert by_id(instance) == ([[1, 2, 3], [4, 5, 6]], [70, 80], [10, 20, 30])
    assert instance.site_ids == (("n", "s") if costs is COSTS else ("1", "2"))


@BOTH
def test_ids_stay_with_their_rows(build):
    places = pd.DataFrame({"id": [3, 1, 2], "x": [0, 10, 20], "y": 0})
    assert build(sites=places, customers=places).site_ids == ("3", "1", "2")
    assert build(sites=places[["x", "y"]].iloc[[2, 0]], customers=places).site_ids == ("2", "0")


@BOTH
def test_a_masked_pair_is_forbidden(build):
    assert build(costs=np.ma.masked_greater([[1, 9], [2, 3]], 5)).costs.tolist() == [[1, math.inf], [2, 3]]


@BOTH
def test_labels_that_differ_are_refused(build):
    with pytest.raises(InputError, match='"w"'):
        build(costs=COSTS, sites=SITES.rename(index={"s": "w"}))


@BOTH
def test_an_unused_column_is_doubted(build):
    assert '"people"' in build(costs=COSTS, customers=CUSTOMERS.rename(columns={"Demand": "people"})).warnings[0]


def test_explicit_ids_name_the_rows_and_replace_matches_them():
    instance = Instance(COSTS, sites=SITES, site_ids=["p", "q"])
    assert (instance.site_ids, instance.sites["fixed_cost"].tolist()) == (("p", "q"), [70, 80])
    cheaper = instance.replace(sites={**instance.sites, "fixed_cost": pd.Series({"q": 2, "p": 1})})
    assert cheaper.sites["fixed_cost"].tolist() == [1, 2]
    assert Instance(COSTS).replace(costs=COSTS.iloc[::-1, ::-1]).sha256 == Instance(COSTS).sha256


def test_pairing_by_position_against_labels_is_doubted():
    assert "by position" in Instance(COSTS, sites=SITES.set_axis(["u", "v"])).warnings[0]
    plain = pd.DataFrame({"fixed_cost": [2, 1]})
    assert "sort_index" in Instance(COSTS.reset_index(drop=True), sites=plain.sort_values("fixed_cost")).warnings[0]


class Places(pd.DataFrame):
    """As much of a GeoDataFrame as bwlp looks at."""

    crs = SimpleNamespace(is_geographic=True)


@BOTH
def test_points_become_coordinates(build):
    points = [SimpleNamespace(geom_type="Point", x=lon, y=0.0) for lon in (0.0, 1.0)]
    places = Places({"name": ["a", "b"], "geometry": points})
    assert build(sites=places, customers=places).costs[0, 1] == pytest.approx(111.2, abs=0.1)
    points[1].geom_type = "Polygon"
    with pytest.raises(InputError, match="row 1: the geometry is Polygon"):
        build(sites=places, customers=places)


def test_open_files_and_long_frames(tmp_path):
    lanes = COSTS.rename_axis(index="site", columns="customer").stack().rename("cost")
    expected = Instance(COSTS)
    save(expected, "book.xlsx")
    for costs in (lanes, lanes.reset_index(), io.StringIO(lanes.to_csv()), io.BytesIO(lanes.to_csv().encode("utf-16"))):
        assert load(costs=costs).sha256 == expected.sha256
    with open("book.xlsx", "rb") as book:
        assert load(book).sha256 == load(io.StringIO(expected.to_json())).sha256 == expected.sha256
    today = pd.DataFrame({"customer": ["c", "b", "a"], "site": ["s", "n", "n"]})
    assert read_allocation(today, expected).sites.tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        (lambda: load(CUSTOMERS), "customers=table"),
        (lambda: load(customers=5), "takes a path"),
        (lambda: load(customers=pd.DataFrame()), "empty"),
        (lambda: load(customers=io.StringIO()), "seek"),
        (lambda: load(columns=["demand"]), "takes a dict"),
        (lambda: load(forbid=[3]), "SITE:CUSTOMER"),
        (lambda: load(max_distance="far"), "one finite number"),
        (lambda: Instance(sites=np.ones((2, 2))), "dict of named columns"),
        (lambda: Instance(sites="sites.csv"), "call load"),
        (lambda: Instance([[1]], sites=pd.DataFrame([[1]])), "set_axis"),
        (lambda: Instance([[1]], site_ids=7), "list of names"),
        (lambda: Instance([[1], [2]], sites={"fixed_cost": np.ma.masked_equal([1, 2], 2)}), 'site "2"'),
        (lambda: Instance(COSTS.assign(Demand=1)), "load"),
        (lambda: Instance(COSTS.where(COSTS > 1)), "inf forbids"),
        (lambda: Instance(COSTS).replace(demand=2), "sites="),
        (lambda: save("out.json", Instance(COSTS)), r"save\(instance"),
        (lambda: generate(2.5, 3), "whole numbers"),
        (lambda: generate(base="cap.txt"), "load"),
        (lambda: generate(products=2), "list of different names"),
    ],
)
def test_a_slip_is_told_what_to_pass(slip, advice):
    with pytest.raises(InputError, match=advice):
        slip()


def test_giving_the_column_ends_the_doubt():
    doubted = load(costs=COSTS, customers=CUSTOMERS.rename(columns={"Demand": "people"}))
    assert doubted.replace(customers=dict(doubted.customers)).warnings == doubted.warnings != ()
    assert doubted.replace(customers=CUSTOMERS).warnings == load(doubted, customers=CUSTOMERS).warnings == ()
