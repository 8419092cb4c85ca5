import io
import math

import numpy as np
import pytest

from bwlp_core import InputError, load

SITES = "id,lat,lon\nn,20,-100\ns,18,-99\n"
CUSTOMERS = "id,lat,lon,demand\n01,19,-99,2\n02,19,-98,0\n03,21,-99,1\n"
COSTS = [[1, 2, 3], [4, 5, 6]]
LONG = "site,customer,cost\nn,01,1\nn,02,2\nn,03,3\ns,03,6\ns,02,5\ns,01,4\n"


@pytest.mark.parametrize(
    "table",
    [
        ",01,02,03\nn,1,2,3\ns,4,5,6\n",
        "id,s,n\n03,6,3\n01,4,1\n02,5,2\n",
        "Freight,,,\n\nsite,03,02,01,\nS,6,5,4,\nN,3,2,1,\n",
        ",site,01,02,03\n0,n,1,2,3\n1,s,4,5,6\n",
        "customer,city,n,s\n1,Toluca,1,4\n2,Puebla,2,5\n3,León,3,6\n",
        ",01,02,03,Total\nn,1,2,3,6\ns,4,5,6,15\nTotal,5,7,9,21\n",
        LONG,
        LONG + "n,01,1\n",
        LONG.replace("site,customer,cost", "Origen,Destino,Importe"),
        LONG.replace("site,customer", "to,from"),
    ],
)
def test_every_layout_gives_the_same_costs(read, table):
    instance = read(sites=SITES, customers=CUSTOMERS, costs=table)
    assert instance.costs.tolist() == COSTS
    assert instance.sites["lat"].tolist() == [20, 18]


def test_other_headers_are_named_by_option(read, refusal):
    tables = {"sites": SITES, "customers": CUSTOMERS, "costs": LONG.replace("site,customer,cost", "i,j,c")}
    assert "--column site=HEADER" in refusal(**tables)
    assert read(**tables, columns={"site": "i", "customer": "j"}).costs.tolist() == COSTS


def test_distances_are_priced_and_a_missing_pair_is_forbidden(read):
    instance = read(sites=SITES, customers=CUSTOMERS, distances=LONG.replace("s,02,5\n", ""), rate=10)
    assert instance.costs.tolist() == [[20, 0, 30], [80, math.inf, 60]]
    assert any("1 of 6 pairs are forbidden" in note for note in instance.notes)


def test_a_blank_cost(read, refusal):
    tables = {"sites": SITES, "customers": CUSTOMERS, "costs": ",01,02,03\nn,1,,3\ns,4,5,forbidden\n"}
    assert "costs.csv, row 2, 02: the cell is blank" in refusal(**tables)
    assert read(**tables, blank_cost="zero").costs.tolist() == [[1, 0, 3], [4, 5, math.inf]]
    assert read(**tables, blank_cost="forbidden").costs[0, 1] == math.inf


def test_the_direction_of_a_square_matrix(read, refusal):
    places, matrix = "id,fixed_cost\na,7\nb,8\n", ",a,b\na,0,1\nb,2,0\n"
    assert "--matrix-rows" in refusal(customers=places, costs=matrix)
    assert read(customers=places, costs=matrix, matrix_rows="sites").costs[0, 1] == 1
    assert read(customers=places, costs=matrix, matrix_rows="customers").costs[0, 1] == 2
    assert read(customers=places, costs="Cliente / Almacén" + matrix).costs[0, 1] == 2
    assert read(customers=places, costs=matrix.replace("2", "1")).sites["fixed_cost"].tolist() == [7, 8]


def test_pairs_alone_name_the_sites_and_customers(read):
    assert read(costs=LONG).costs.tolist() == read(customers=CUSTOMERS, costs=LONG).costs.tolist() == COSTS


def test_ids_that_differ_only_in_zeros_stay_apart(read, refusal):
    customers = "id\n01\n1\n"
    assert read(customers=customers, costs=",1,01\nn,5,6\n").costs.tolist() == [[6, 5]]
    assert 'there is no customer "001"' in refusal(customers=customers, costs=",1,001\nn,5,6\n")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("1,2,3\n4,5,6\n", "ids along the top"),
        (",a,b,c\nx,1,2,3\ny,4,5,6\n", "never matched by position"),
        (",01,02\nn,1,2\ns,4,5\n", 'the matrix lacks customer "03"'),
        (",01,02,03,03\nn,1,2,3,3\ns,4,5,6,6\n", 'duplicate id "03"'),
        (",01,02,03\nn,1,2,3\ns,4,5", "cut short"),
        (",01,02,03\nn,1,2,3\ns,4,-5,6\n", "row 3, 02: -5 is negative"),
        (LONG + "n,01,9\n", "row 8: the pair"),
        (LONG + "w,01,9\n", 'row 8, site: there is no site "w"'),
    ],
)
def test_bad_pairs_are_explained(refusal, table, message):
    assert message in refusal(sites=SITES, customers=CUSTOMERS, costs=table)


def test_a_short_list_takes_no_huge_matrix():
    instance = load(costs=io.StringIO("site,customer,cost\n" + "".join(f"s{n},c{n},{n}\n" for n in range(23_000))))
    assert instance.cost_source.pick(np.array([7, 7]), np.array([7, 8])).tolist() == [7, np.inf]
    with pytest.raises(InputError, match="over the limit"):
        _ = instance.costs


def test_some_customers_may_be_the_sites(read, refusal):
    places = "id,fixed_cost\na,7\nb,8\nc,9\n"
    assert read(customers=places, costs=",a,b,c\nC,1,2,3\nb,4,5,6\n").sites["fixed_cost"].tolist() == [8, 9]
    assert 'there is no site "d"' in refusal(customers=places, costs=",a,b,c\nd,1,2,3\nb,4,5,6\n")


def test_units_that_are_not_applied_are_pointed_out(read):
    instance = read(sites="id,Fixed cost ($000)\nn,1\ns,2\n", costs=LONG.replace("cost", "unit cost"))
    assert all(any(part in note for note in instance.notes) for part in ("not multiplied", "as --distances"))


def test_ids_of_a_matrix_may_read_like_headers(read):
    assert read(customers="id\nClient\nValue\n", costs=",Client,Value\nn,1,2\n").costs.tolist() == [[1, 2]]
