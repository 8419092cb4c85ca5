import csv
import json
from pathlib import Path

import openpyxl
import pytest
from output import networks

from bwlp_core import InputError, Instance, Result
from bwlp_core._api.sweep import Sweep
from bwlp_core._engine.sweep import sweep
from bwlp_core._input.stored import read_stored
from bwlp_core._output.writers import write

SAMPLES = Path(__file__).parents[1] / "samples"


def records(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_csv_has_each_customer_with_its_warehouse_and_idle_ones_too(tmp_path):
    write(tmp_path / "r.csv", networks.first(Instance([[1, 1], [5, 5]], site_ids=["=1+1", "idle"]), 2))
    rows = [(row["customer"], row["site"], row["warehouse_customers"]) for row in records(tmp_path / "r.csv")]
    assert rows == [("1", "'=1+1", "2"), ("2", "'=1+1", "2"), ("", "idle", "0")]


def test_a_workbook_has_the_whole_answer_and_no_formula(tmp_path):
    result = networks.hostile()
    write(tmp_path / "r.XLSX", result)
    book = openpyxl.load_workbook(tmp_path / "r.XLSX")
    assert book.sheetnames == ["Summary", "Warehouses", "Assignments", "Replacements", "Service"]
    assert dict(book["Summary"].values)["cost"] == pytest.approx(result.cost)
    assert book["Assignments"].max_row == 1 + len(result.assignments)
    assert "=1+1" in [cell.value for cell in book["Warehouses"]["A"]]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_a_followers_own_fields_become_columns(tmp_path):
    result = networks.multi_product()
    write(tmp_path / "r.csv", result)
    row = records(tmp_path / "r.csv")[0]
    warehouse = result.warehouses[result.open_sites.index(row["site"])]
    assert float(row["warehouse_order_quantity:bolts"]) == getattr(warehouse, "order_quantity:bolts")


def test_geojson_is_longitude_first_and_joins_each_customer_to_its_site(tmp_path):
    instance = Instance(sites={"lat": [19, 25], "lon": [261, -100]}, customers={"lat": [20], "lon": [-103]})
    write(tmp_path / "r.geojson", networks.first(instance, 1))
    features = json.loads((tmp_path / "r.geojson").read_text())["features"]
    assert {feature["properties"]["kind"]: feature["geometry"]["coordinates"] for feature in features} == {
        "warehouse": [-99, 19],
        "closed_site": [-100, 25],
        "customer": [-103, 20],
        "assignment": [[-99, 19], [-103, 20]],
    }


def test_a_sweep_is_written_as_its_table(tmp_path):
    found = sweep(Instance([[1, 9], [9, 1]], sites={"fixed_cost": 2}), [1, 2, 3], networks.First, bound=False)
    write(tmp_path / "s.csv", found)
    write(tmp_path / "s.xlsx", found)
    rows = [(row["p"], row["cost"], row["best"]) for row in records(tmp_path / "s.csv")]
    assert rows == [("1", "12.0", "False"), ("2", "6.0", "True"), ("3", "", "False")]
    assert openpyxl.load_workbook(tmp_path / "s.xlsx").sheetnames[:2] == ["Sweep", "Summary"]


@pytest.mark.parametrize(
    ("name", "kind"), [("result-v1.json", Result), ("result-v1-shares.json", Result), ("sweep-v1.json", Sweep)]
)
def test_version_1_files_are_read_without_loss(name, kind):
    stored = read_stored(SAMPLES / name)
    assert isinstance(stored, kind)
    assert stored.model_dump(mode="json", exclude_unset=True) == json.loads((SAMPLES / name).read_text("utf-8"))


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("result", {"version": 2}, "format version 2"),
        ("result", {"format": "bwlp-instance"}, "not a result"),
        ("result", {"cost": "dear"}, "cost: "),
        ("result", {"open_sites": []}, "same sites"),
        ("result", {"assignments": [{"customer": "a", "site": "nowhere"}]}, '"nowhere", which is not open'),
        ("result", {"assignments": []}, "geography"),
        ("result", {"assignments": [{"customer": "a", "site": "b", "share": 0}]}, "share: .* greater than 0"),
        ("result", {"deliveries": {"demand": [], "distance": None}}, "a value for each assignment"),
        ("sweep", {"version": 2}, "the sweep has format version 2"),
        ("sweep", {"best_p": 99}, "best_p"),
    ],
)
def test_a_damaged_file_is_refused_by_name(tmp_path, name, change, message):
    document = json.loads((SAMPLES / f"{name}-v1.json").read_text("utf-8"))
    (tmp_path / "bad.json").write_text(json.dumps(document | change))
    with pytest.raises(InputError, match=f"bad.json: .*{message}"):
        read_stored(tmp_path / "bad.json")


def test_a_plain_run_keeps_its_columns_and_a_split_one_adds_its_own_at_the_end(tmp_path):
    for result, added in ((networks.first(networks.scattered(), 2), ()), (networks.split(), ("share", "demand"))):
        write(tmp_path / "r.xlsx", result)
        write(tmp_path / "r.csv", result)
        book = openpyxl.load_workbook(tmp_path / "r.xlsx")
        assert next(book["Assignments"].values) == ("customer", "site", *added)
        assert "supply_cost" not in dict(book["Summary"].values)
        assert list(records(tmp_path / "r.csv")[0])[-1] == (added[-1] if added else "warehouse_binding_limits")
        assert list(json.loads(result.to_json())["assignments"][0]) == ["customer", "site", "share"]


def test_each_product_has_its_row(tmp_path):
    write(tmp_path / "r.csv", networks.by_product())
    rows = [(row["customer"], row["product"], row["site"], row["demand"]) for row in records(tmp_path / "r.csv")]
    assert rows[1:3] == [("b", "bolts", "west", "30.0"), ("b", "nuts", "east", "10.0")]
