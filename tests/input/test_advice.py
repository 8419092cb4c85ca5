"""Every refusal and warning names options. Here they are pasted onto the command, and must settle it."""

import math
import re
import shlex

import pytest

from bwlp_core import load

TOWNS = "name,x,y,demand\na,0,0,2\nb,3,4,5\nc,6,8,1\n"
BARE = "name,demand\na,2\nb,5\nc,1\n"
DEPOTS = "name\nn\ns\n"
MATRIX = ",a,b,c\nn,1,2,3\ns,4,5,6\n"
ARGUMENT = r"""(?:"[^"]*"|'[^']*'|(?!--)[^\s,;]*[^\s,;.])"""
OPTION = rf"(?:--add-up|--by-position|--[a-z-]+ {ARGUMENT})"
INF = math.inf


def demand(instance):
    return instance.customers["demand"].tolist()


def costs(instance):
    return instance.costs.tolist()


def sites(instance):
    return list(instance.site_ids)


def site_columns(instance):
    return sorted(set(instance.sites) - {"x", "y", "fixed_cost"})


def fixed(instance):
    return instance.sites["fixed_cost"].tolist()


def with_column(header, *cells, table=TOWNS):
    return "".join(f"{row},{cell}\n" for row, cell in zip(table.splitlines(), (header, *cells), strict=True))


POINTS = "name,x,y\na,0,0\nb,3,4\nc,6,8\n"
CAPACITY = [["storage_capacity"], ["throughput_capacity"], []]
WARNINGS = {
    "population": ({"customers": with_column("Pop. 2020", 7, 8, 9, table=POINTS)}, demand, [[7, 8, 9], [1, 1, 1]]),
    "volume": ({"customers": with_column("Volumen", 7, 8, 9, table=POINTS)}, demand, [[7, 8, 9], [1, 1, 1]]),
    "unknown": ({"customers": with_column("w", 7, 8, 9, table=POINTS)}, demand, [[7, 8, 9], [1, 1, 1]]),
    "count": ({"customers": with_column("No. of pupils", 7, 8, 9, table=POINTS)}, demand, [[7, 8, 9], [1, 1, 1]]),
    "rent": ({"customers": with_column("Rent ($)", 7, 8, 9)}, fixed, [[7, 8, 9], [0, 0, 0]]),
    "thousands": ({"customers": with_column("Fixed cost ($000)", 7, 8, 9)}, fixed, [[7, 8, 9]]),
    "like capacity": ({"customers": with_column("Design capacity", 7, 8, 9)}, site_columns, CAPACITY),
    "periods": (
        {"customers": with_column("Annual holding cost", 7, 8, 9).replace("demand", "Weekly demand")},
        site_columns,
        [["holding_cost"]],
    ),
    "roles": ({"customers": with_column("Type", "Depot", "Shop", "Shop")}, sites, [["a"], ["a", "b", "c"]]),
    "total": ({"customers": TOWNS + "Total,1,1,99\n"}, demand, [[2, 5, 1]]),
    "weights in a list": (
        {"distances": "site,customer,km,tons\nn,a,1,7\nn,b,1,8\ns,a,1,7\ns,b,1,8\n"},
        demand,
        [[7, 8], [1, 1]],
    ),
    "one way": (
        {"customers": "name\na\nb\nc\n", "sites": "name\na\nb\nc\n", "distances": "from,to,km\na,b,4\nb,c,5\n"},
        costs,
        [[[0, 4, INF], [4, 0, 5], [INF, 5, 0]], [[INF, 4, INF], [INF, INF, 5], [INF, INF, INF]]],
    ),
    "not to itself": (
        {"costs": "from,to,cost\na,b,4\nb,a,5\n"},
        costs,
        [[[0, 4], [5, 0]], [[4, INF], [INF, 5]]],
    ),
}
REFUSALS = {
    "capacity": ({"customers": with_column("Capacities", 7, 8, 9)}, site_columns, CAPACITY),
    "two years": ({"customers": "id,x,y,Demand 2023,Demand 2024\na,0,0,1,2\n"}, demand, [[1], [2]]),
    "same header": ({"customers": "id,x,y,demand,demand\na,0,0,1,2\n"}, demand, [[1], [2]]),
    "blank place": ({"customers": TOWNS.replace("3,4", ",4")}, sites, [["a", "c"]]),
    "blank demand": ({"customers": TOWNS.replace("4,5", "4,")}, demand, [[2, 0, 1], [2, 1]]),
    "orders": ({"customers": TOWNS + "a,0,0,9\n"}, demand, [[11, 5, 1]]),
    "namesakes": ({"customers": TOWNS + "a,1,1,9\n"}, sites, [["1", "2", "3", "4"]]),
    "no header": ({"customers": "a 0 0 2\nb 3 4 5\n"}, costs, [[[0, 25], [10, 0]]]),
    "no header or ids": ({"customers": "0,0,2\n3,4,5\n"}, costs, [[[0, 25], [10, 0]]]),
    "other axes": ({"customers": "id,Nord,Öst\na,0,0\nb,300,400\n"}, costs, [[[0, 500], [500, 0]]]),
    "swapped": ({"customers": "id,lat,lon\na,-70.6,-33.4\n"}, lambda each: each.sites["lat"][0], [-33.4, -70.6]),
    "needed demand": (
        {"customers": "id,x,y,order_cost,Tons\na,0,0,5,7\n"},
        demand,
        [[7], [1]],
    ),
    "thousand or one": ({"customers": "id;x;y;demand\na;0;0;1,234\n"}, demand, [[1234], [1.234]]),
    "no ids": ({"customers": "demand\n2\n5\n1\n", "sites": DEPOTS, "distances": MATRIX}, demand, [[2, 5, 1]]),
    "n/a": ({"costs": "site,a,b\nn,1,N/A\ns,2,NaN\n"}, costs, [[[1, INF], [2, INF]], [[1, 0], [2, 0]]]),
    "triangle": ({"costs": "site,a,b\na,0,1\nb,,0\n"}, costs, [[[0, 1], [1, 0]], [[0, 1], [INF, 0]]]),
    "which way": ({"costs": ",a,b\na,0,1\nb,2,0\n"}, costs, [[[0, 1], [2, 0]], [[0, 2], [1, 0]]]),
    "bare matrix": ({"sites": DEPOTS, "customers": BARE, "costs": "1,4\n2,5\n3,6\n"}, costs, [[[1, 2, 3], [4, 5, 6]]]),
    "other ids": (
        {"sites": DEPOTS, "customers": BARE, "costs": ",c1,c2,c3\nw1,1,2,3\nw2,4,5,6\n"},
        costs,
        [[[1, 2, 3], [4, 5, 6]]],
    ),
    "odd headers": ({"costs": "i,j,c\nn,a,1\nn,b,2\ns,a,3\ns,b,4\n"}, costs, [[[1, 2], [3, 4]]]),
    "bare list": ({"costs": "n,a,1\nn,b,2\ns,a,3\ns,b,4\n"}, costs, [[[1, 2], [3, 4]]]),
    "two values": ({"costs": "site,customer,road,rail\nn,a,1,2\n"}, costs, [[[1]]]),
    "two years of pairs": ({"costs": "site,customer,year,cost\nn,a,2023,1\nn,a,2024,2\n"}, costs, [[[1]]]),
    "supply": ({"distances": "Plant,a,b,Supply\nn,1,2,9\ns,3,4,8\nDemand,5,6,\n"}, site_columns, CAPACITY),
    "population row": ({"distances": "site,a,b\nn,1,2\nPopulation,5,6\n"}, costs, [[[5, 12]], [[1, 2]]]),
}


def pieces_of_advice(message):
    """Each run of options in the first message, but for those with a placeholder."""
    text = re.sub(r"^\w+: ", "", message.splitlines()[0])
    runs = re.findall(rf"{OPTION}(?: {OPTION})*", text)
    return [shlex.split(run) for run in runs if not re.search("HEADER|TABLE|VALUE", run)]


@pytest.mark.parametrize("name", WARNINGS | REFUSALS)
def test_following_the_advice(bwlp, write, name):
    tables, observe, expected = (WARNINGS | REFUSALS)[name]
    command = [
        "convert",
        "-o",
        "out.json",
        *(f"--{role}={write(f'{role}.csv', text)}" for role, text in tables.items()),
    ]
    assert bwlp(*command).exit_code == (0 if name in WARNINGS else 2)
    refusal = bwlp(*command, "--strict")
    assert refusal.exit_code == 2
    observed = []
    for options in pieces_of_advice(refusal.stderr):
        outcome = bwlp(*command, "--strict", *options)
        assert outcome.exit_code == 0, (options, outcome.stderr)
        observed.append(observe(load("out.json")))
    assert observed == expected, refusal.stderr


@pytest.mark.parametrize("table", [MATRIX.replace(",a", "$/ton,a"), "Unit costs\n" + MATRIX])
def test_costs_that_say_per_unit(read, table):
    (warning,) = read(customers=BARE, costs=table).warnings
    assert "--distances" in warning
    header = pieces_of_advice(warning)[-1][1].removeprefix("cost=")
    assert read(customers=BARE, costs=table, columns={"cost": header}, strict=True).costs[1, 1] == 5
    assert read(customers=BARE, distances=table, strict=True).costs[1, 1] == 25
    assert not read(sites=DEPOTS, costs=table).warnings


def test_values_that_pass_for_ids(read, refusal):
    assert "--by-position" in refusal(distances="n,s\n1.5,2\n2.5,3\n", matrix_rows="customers")
    table = "n,s,e\n15,2,7\n4,3,9\n"
    assert "--by-position" in read(distances=table, matrix_rows="customers").warnings[0]
    assert read(distances=table, matrix_rows="customers", by_position=True, strict=True).site_ids == ("n", "s", "e")
    assert read(distances=table, matrix_rows="customers", columns={"id": "n"}, strict=True).customer_ids == ("15", "4")


def test_a_value_given_twice(bwlp, write):
    command = ["check", "--customers", write("towns.csv", TOWNS), "--rate", 2, "--rate", 3]
    assert "Warning: --rate 2 is overridden by --rate 3" in bwlp(*command).stdout
    assert bwlp(*command, "--strict").exit_code == 2


def test_with_json_the_warnings_go_to_stderr(bwlp, write):
    table = write("towns.csv", with_column("population", 7, 8, 9, table=POINTS))
    result = bwlp("evaluate", "--customers", table, "--open", "a", "--json", "--no-bound")
    assert (result.stdout[0], "Warning: The customers have no demand" in result.stderr) == ("{", True)


@pytest.mark.parametrize("header", ["zip", "Year", "Population", "Region code", "Elevation (m)"])
def test_what_is_plainly_not_a_fixed_cost_raises_no_doubt(read, header):
    assert read(customers=with_column(header, 7, 8, 9)).warnings == ()
