import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.path import Path
from output import networks

from bwlp_core import Instance, plots
from bwlp_core._output.maps.outlines import land
from bwlp_core._output.maps.plane import Plane, cut

places = st.tuples(st.floats(-180, 180), st.floats(-90, 90))


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def features(result, folder, kind):
    result.save(folder / "r.geojson")
    found = json.loads((folder / "r.geojson").read_text())["features"]
    return [feature for feature in found if feature["properties"]["kind"] == kind]


@pytest.mark.parametrize(
    ("west", "lon", "lat", "is_land"),
    [(-180, -99.1, 19.4, True), (-180, -90, 25, False), (0, 202.5, 68, True), (0, 185, 0, False)],
)
def test_land_is_where_it_is_on_the_earth(west, lon, lat, is_land):
    plane = Plane(west, 0.8)
    point = np.array([lon * 0.8, lat])
    rings = land(plane, point - 10, point + 10, detail=0.05)
    assert any(Path(ring).contains_point(point) for ring in rings) == is_land


def test_only_longitude_and_latitude_get_land(ax):
    plots.plot_map(networks.split(), ax)
    assert not ax.patches
    ax.clear()
    plots.plot_map(networks.first(networks.scattered(), 2), ax)
    assert len(ax.patches) == 2


@given(places, places)
def test_a_line_goes_the_short_way_round(start, end):
    segments, _ = cut(np.array([start]), np.array([end]))
    across = abs(start[0] - end[0])
    assert np.abs(np.diff(segments[:, :, 0])).sum() == pytest.approx(min(across, 360 - across), abs=1e-9)
    assert (tuple(segments[0, 0]), tuple(segments[-1, 1])) == (start, end)


def test_geojson_is_cut_at_the_antimeridian(tmp_path):
    instance = Instance(sites={"lat": [-17], "lon": [179]}, customers={"lat": [-13], "lon": [-177]})
    (line,) = features(networks.first(instance, 1), tmp_path, "assignment")
    halves = [[[179, -17], [180, -16]], [[-180, -16], [-177, -13]]]
    assert line["geometry"] == {"type": "MultiLineString", "coordinates": halves}


def test_a_split_customer_is_one_point_with_a_line_to_each_site(tmp_path, ax):
    result = networks.split()
    assert [each["properties"]["demand"] for each in features(result, tmp_path, "customer")] == [30, 40, 50]
    assert [each["properties"]["share"] for each in features(result, tmp_path, "assignment")] == [1, 0.75, 0.25, 1]
    plots.plot_map(result, ax)
    dotted = [line.get_xydata()[:2].tolist() for line in ax.lines if line.get_linestyle() == ":"]
    assert dotted == [[[0, 0], [30, 0]], [[100, 0], [30, 0]]]


def test_each_warehouse_is_joined_to_its_supplier(tmp_path, ax):
    result = networks.first(networks.supplied())
    assert [warehouse.supplier for warehouse in result.warehouses] == ["port", "mill"]
    legs = [each["geometry"]["coordinates"] for each in features(result, tmp_path, "supply")]
    assert legs == [[[0, 10], [0, 0]], [[100, 20], [100, 0]]]
    plots.plot_map(result, ax)
    assert ax.lines[-1].get_xydata().reshape(-1, 6)[:, :4].tolist() == [[0, 0, 0, 10], [100, 0, 100, 20]]
    assert {label.get_text() for label in ax.texts} == {"near", "far", "port", "mill"}
