"""The shapes in which ordinary tables come: each must read as its tidy twin does."""

import math
import os
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bwlp_core import InputError, discover, load
from bwlp_core._input.tables.notation import TO_PYTHON, Shapes, bare_number, possible_marks

TOWNS = "name,x,y,demand\nAsh,0,0,2\nBox Hill,3,4,5\nCove,6,8,1\n"
DEPOTS = "name,x,y,fixed_cost\nn,0,4,70\ns,6,0,80\n"
PLACES = "name,demand\na,1\nb,1\nc,1\n"
SQUARE = [[0, 4, 9], [4, 0, 6], [9, 6, 0]]


@pytest.mark.parametrize(
    "messy",
    [
        TOWNS.replace("demand", "Monthly Demand 2024 (t)"),
        TOWNS.replace("demand", "first.demand"),
        TOWNS.replace("name", "Clientes"),
        "Monthly demand\n" + TOWNS,
        TOWNS + "\nSource: our survey, 2024\nAll figures are provisional\n",
        TOWNS + "* estimated by the sales team,,,\n",
        TOWNS.replace(",", "   "),
        'name x y demand\nAsh 0 0 2\n "Box Hill" 3 4 5\nCove 6,0 8 1,0 \n',
        'name,xy,demand\nAsh,"(0, 0)",2\nBox Hill,3 4,5\nCove,"6.0,8.0",1\n',
        "name,x,y,demand,outline\nAsh,0,0,2," + "z" * 200_000 + "\nBox Hill,3,4,5,\nCove,6,8,1,\n",
        "name,x,y,,name,demand\nAsh,0,0,,Cove,1\nBox Hill,3,4,,Ash,2\nCove,6,8,,Box Hill,5\n",
        "name,x,y,demand\nAsh,0,0,2\n\nWest\nname,x,y,demand\nBox Hill,3,4,5\nCove,6,8,1\n",
    ],
    ids=lambda text: text[-30:],
)
def test_one_table(read, messy):
    assert read(customers=messy, strict=True).sha256 == read(customers=TOWNS).sha256


@pytest.mark.parametrize("table", ["Site name\nDepot 1\nDepot 2\n", "id\nDepot 1\nDepot 2\n"])
def test_names_with_spaces_stay_whole(read, table):
    assert read(sites=table, costs=",a\nDepot 1,1\nDepot 2,2\n").site_ids == ("Depot 1", "Depot 2")


@pytest.mark.parametrize(
    ("header", "cell"), [("location", "19.5, -99"), ("lng_lat", "[-99; 19.5]"), ("WKT", "POINT (-99 19.5)")]
)
def test_a_point_in_one_cell(read, header, cell):
    table = f'id,{header}\na,"{cell}"\n'
    assert [read(customers=table).sites[axis][0] for axis in ("lat", "lon")] == [19.5, -99]
    assert "lat" not in read(customers=table, costs=",a\na,1\n").sites


@pytest.mark.parametrize("header", ["Index", "", "#", "Store no.", "idx"])
def test_numbers_in_the_first_column_are_the_ids(read, header):
    assert read(customers=f"{header},x,y,demand\n0,0,0,1\n1,3,0,9\n", strict=True).site_ids == ("0", "1")


def test_several_tables_are_stacked_and_joined(read, write):
    east, west = write("e.csv", "name,x,y\nAsh,0,0\nBox Hill,3,4\n"), write("w.csv", "Town;Y;X\nCove;8;6\n")
    demands = write("d.csv", "id,demand\ncove,1\nAsh,2\nBox Hill,5\n")
    assert load(customers=[east, west, demands], strict=True).sha256 == read(customers=TOWNS).sha256
    with pytest.raises(InputError, match='no row for customer "Cove" that gives x'):
        load(customers=[east, write("d2.csv", "id,demand\nCove,1\nAsh,2\nBox Hill,5\n")])
    with pytest.raises(InputError, match=r'w2.csv, row 2: "Ash" has x 7, and 0 in e.csv, row 2'):
        load(customers=[east, write("w2.csv", "name,x,y\nAsh,7,0\n")])
    twice = [write("t.csv", TOWNS)] * 2
    with pytest.raises(InputError, match="--add-up"):
        load(customers=twice)
    assert load(customers=twice, add_up=True).customers["demand"].tolist() == [4, 10, 2]


def test_several_tables_of_pairs(write):
    parts = [write("n.csv", "site,customer,cost\nn,a,1\nn,b,2\n"), write("s.csv", "customer,s\nb,4\na,3\n")]
    assert load(costs=parts).costs.tolist() == [[1, 2], [3, 4]]
    with pytest.raises(InputError, match='the pair "n", "a" has 9'):
        load(costs=[*parts, write("x.csv", "site,customer,cost\nn,a,9\n")])


def test_order_lines_add_up_by_customer_and_product(read, refusal):
    lines = "Order ID,Customer,SKU,x,y,demand,std\n1,a,Nails,0,0,1,3\n2,b,Nails,1,0,2,0\n3,a,Big screws,0,0,4,4\n"
    columns = {name: values.tolist() for name, values in read(customers=lines, add_up=True).customers.items()}
    assert [columns[f"demand{part}"] for part in ("", ":nails", ":big_screws", "_std")] == [
        [5, 2],
        [1, 2],
        [4, 0],
        [5, 0],
    ]
    assert "only demand adds up" in refusal(customers=lines.replace("screws,0", "screws,9"), add_up=True)


def test_one_list_of_depots_and_shops(read, refusal):
    places = "name,role,demand,fixed_cost\na,Depot,,5\nb,shop,2,\nc,shop,3,\n"
    lanes = ",a,b,c\na,0,4,9\nb,4,0,6\nc,9,6,0\n"
    where = ["sites.role=depot", "customers.role!=depot"]
    instance = read(customers=places, distances=lanes, where=where, strict=True)
    assert (instance.costs.tolist(), instance.sites["fixed_cost"].tolist()) == ([[8, 27]], [5])
    assert 'which has "Depot", "shop"' in refusal(customers=places, distances=lanes, where={"sites.role": "dc"})
    assert 'has the header "kind"' in refusal(customers=TOWNS, where="kind=shop")


@pytest.mark.parametrize(
    "sheet",
    [
        "Site,x,y,fixed_cost,,Customer,x,y,demand\nn,0,4,70,,Ash,0,0,2\ns,6,0,80,,Box Hill,3,4,5\n,,,,,Cove,6,8,1\n",
        DEPOTS + "\n" + TOWNS,
    ],
)
def test_two_tables_in_one_file(read, sheet):
    assert read(sites=sheet, customers=sheet, strict=True).sha256 == read(sites=DEPOTS, customers=TOWNS).sha256
    address = read(customers=sheet).warnings[0].split('"')[1]
    assert load(sites=address, customers="customers.csv", strict=True).site_ids == ("n", "s")


@pytest.mark.parametrize(
    "table",
    [
        "from,to,km\na,b,4\na,c,9\nb,c,6\n",
        "from,to,km\nb,a,4\na,c,9\nc,b,6\na,a,0\n",
        "from,to,km\na,b,4\na,c,9\nb,c,6\nb,a,4\nc,a,9\nc,b,6\n",
        ",a,b,c\na,-,4,9\nb,4,-,6\nc,9,6,-\n",
        ",a,b,c\na,0,4,9\nb,,0,6\nc,,,0\n",
        ",a,b,c\na\nb,4\nc,9,6\n",
        "a b c\na 0 4 9\nb 4 0 6\nc 9 6 0\n",
    ],
)
def test_distances_between_the_same_places(read, table):
    assert read(customers=PLACES, distances=table, strict=True).costs.tolist() == SQUARE
    assert read(sites="id\nc\n", customers=PLACES, distances=table, strict=True).costs.tolist() == SQUARE[2:]


def test_site_1_need_not_be_customer_1(read):
    instance = read(distances="site,customer,km\n1,1,5\n1,2,4\n2,3,6\n1,3,7\n", strict=True)
    assert instance.costs.tolist() == [[5, 4, 7], [math.inf, math.inf, 6]]
    assert read(customers="id\n1\n2\n", distances="from,to,km\n1,2,4\n2,1,5\n").costs.tolist() == [[0, 4], [5, 0]]


def test_places_may_be_called_like_headers(read):
    assert read(costs="Depot,Market,Shop\nHub,1,2\nZone: north,3,4\n").site_ids == ("Hub", "Zone: north")


@pytest.mark.parametrize(
    "table",
    [
        ",a,b,Fixed costs,Max throughput\nn,1,2,70,9\ns,3,4,80,8\nDemanda,5,6,,17\n",
        ",Demand,n,s\nfixed_cost,,70,80\nthroughput_capacity,,9,8\na,5,1,3\nb,6,2,4\n",
        "from,to,km,demand,fixed cost,max throughput\nn,a,1,5,70,9\nn,b,2,6,70,9\ns,a,3,5,80,8\ns,b,4,6,80,8\n",
    ],
)
def test_the_margins_of_a_matrix(read, table):
    instance = read(distances=table, strict=True)
    assert instance.costs.tolist() == [[5, 12], [15, 24]]
    assert {name: values.tolist() for name, values in instance.sites.items()} == {
        "fixed_cost": [70, 80],
        "throughput_capacity": [9, 8],
    }


def test_a_margin_gives_way_to_a_table_or_an_id(read):
    table = "site,a,b\nn,1,2\nDemand,5,6\n"
    instance = read(customers="id,demand\nb,6\na,7\n", distances=table)
    assert (instance.costs.tolist(), "differs" in instance.warnings[0]) == ([[12, 7]], True)
    assert read(sites="id\nn\nDemand\n", distances=table).site_ids == ("n", "Demand")


@pytest.mark.parametrize(
    "table",
    ["0,4,9\n4,0,6\n9,6,0\n", "0 4 9\n4 0 6\n9 6 0\n", "0,1,2\n0,4,9\n4,0,6\n9,6,0\n", "c,b,a\n0,6,9\n6,0,4\n9,4,0\n"],
)
def test_a_matrix_without_ids(read, table):
    instance = read(customers=PLACES, distances=table, by_position=True, matrix_rows="sites", strict=True)
    assert (instance.costs.tolist(), instance.site_ids) == (SQUARE, ("a", "b", "c"))


def test_a_folder_has_hidden_files_and_other_titles(write, tmp_path):
    for name, text in {
        "Plants.csv": DEPOTS,
        "Customer list.txt": TOWNS,
        "._sites.csv": "?",
        "~$sites.xlsx": "?",
    }.items():
        write(name, text)
    assert load(tmp_path, strict=True).site_ids == ("n", "s")
    write("Customers west.csv", TOWNS)
    assert "Customers west.csv is not used" in load(tmp_path).warnings[0]
    assert not load(tmp_path, ignore="Customers west.csv").warnings


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_file_name_that_is_not_utf8(write):
    instance = load(customers=write(os.fsdecode(b"M\xe9rida.csv"), TOWNS))
    assert (instance.name, "Mérida.csv" in instance.notes[0]) == ("Mérida", True)


def test_a_plugins_column_keeps_its_name(read, write):
    plugin = (
        "from bwlp_core import LowerLevelSolver\nclass Mine(LowerLevelSolver):\n"
        "    site_columns = ('capacity', 'max_throughput', 'supply_cost')\n    def solve(self): ...\n"
    )
    table = "id,x,y,demand,Capacity,Max throughput,supply_cost\na,0,0,1,2,3,-4\n"
    instance = read(customers=table, registry=discover(write("mine.py", plugin)), strict=True)
    assert [instance.sites[name][0] for name in ("capacity", "max_throughput", "supply_cost")] == [2, 3, -4]


@given(st.lists(st.text("0159.,- e€$()'\n１", max_size=7), min_size=1, max_size=8))
def test_cells_converted_in_bulk_equal_those_converted_alone(cells):
    values, marks = Shapes(cells).simple_values()
    for row in np.flatnonzero(~np.isnan(values)):
        bare = bare_number(cells[row])
        assert marks[row] == possible_marks(bare)
        assert values[row] == float(bare.translate(TO_PYTHON[marks[row][0]]))
