import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bwlp_core import InputError, load

SITES = "id,x,y,fixed_cost\nMérida,0,0,1234.5\n007,3,4,20\n"
CUSTOMERS = "id,x,y,demand\na,0,0,2\nb,6,8,3\nc,3,4,1\n"
ORLIB = "2 1\n0 10\n0 20\n5 1 2\n"


def notes(instance):
    return "\n".join(instance.notes)


def test_costs_come_from_coordinates_and_the_rate(read):
    instance = read(sites=SITES, customers=CUSTOMERS, rate=2)
    assert instance.site_ids == ("Mérida", "007")
    assert instance.costs.tolist() == [[0, 60, 10], [20, 30, 0]]


@pytest.mark.parametrize(
    "messy",
    [
        SITES.encode("utf-8-sig"),
        SITES.replace(",", "\t").encode("utf-16"),
        SITES.replace("\n", "\r\n").encode("cp1252"),
        SITES.replace("\n", "\r"),
        SITES.replace("é", "e\u0301"),
        SITES.replace(",", " , "),
        SITES.replace("007", '="007"'),
        "sep=;\nid;x;y;fixed_cost\nMérida;0;0;1234,5\n007;3;4;20\n",
        "Almacén;X;Y;Costo fijo (MXN)\nMérida;0;0;$ 1.234,50\n007;3;4;$ 20,00\n",
        "Armazém;Coordenada X;Coordenada Y;CUSTO_FIXO\nMérida;0;0;R$ 1\xa0234,50\n007;3;4;20 R$\n",
        'Site ID,x,y,FixedCost\nMérida,0,0,"$1,234.50"\n007,3,4,2e1\n',
        "Our sites,,,,,\nYear,2024,,,,\n\n,id,,x,y,fixed cost\n,Mérida,,0,0,1234.5\n,,,,,\n,007,,3,4,20\n",
        ",id,x,y,fixed_cost\n0,Mérida,0,0,1234.5\n1,007,3,4,20\n",
        ",x,y,fixed_cost\nMérida,0,0,1234.5\n007,3,4,20\n",
        "fixed.cost,remarks,y,x,name,\n1234.5,new,0,0,Mérida,\n20,,4,3,007,\n",
        SITES + "Total,,,1254.5\n",
    ],
)
def test_files_as_people_save_them(read, messy):
    assert read(sites=messy, customers=CUSTOMERS).sha256 == read(sites=SITES, customers=CUSTOMERS).sha256


def test_code_pages_are_told_or_asked_for(read, refusal):
    cities = "Москва Санкт-Петербург Новосибирск Екатеринбург Казань Челябинск Самара Омск Ростов Уфа Красноярск Пермь"
    russian = "id,x,y\n" + "".join(f"{city},1,2\n" for city in cities.split())
    assert read(customers=russian.encode("cp1251")).site_ids == tuple(cities.split())
    polish = "id,x,y\nŁódź,1,2\n".encode("cp1250")
    assert "--encoding cp1250" in refusal(customers=polish)
    assert read(customers=polish, encoding="cp1250").site_ids == ("Łódź",)
    assert "cp1252" in notes(read(customers=SITES.encode("cp1252")))


def demands(*cells, separator=";"):
    rows = [("id", "x", "y", "demand"), *((f"c{n}", "0", "0", f'"{cell}"') for n, cell in enumerate(cells))]
    return "\n".join(map(separator.join, rows))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1.234", "1.000.000"], [1234, 1e6]),
        (["0,125", "7"], [0.125, 7]),
        (["1'234.5", "12,34,567", "１２"], [1234.5, 1234567, 12]),
    ],
)
def test_a_column_gives_its_own_clue(read, cells, values):
    assert read(customers=demands(*cells)).customers["demand"].tolist() == values


@pytest.mark.parametrize(
    "table",
    [
        demands("1,234"),
        demands("1,234", separator=","),
        demands("1,234", "900").replace(";0;", ";0,5;"),
    ],
)
def test_1_234_needs_the_decimal_mark(read, refusal, table):
    assert '"1,234" could be 1234 or 1.234' in refusal(customers=table)
    assert read(customers=table, decimal="point").customers["demand"][0] == 1234
    assert read(customers=table, decimal="comma").customers["demand"][0] == 1.234


def test_a_guess_from_other_columns_is_noted(read):
    instance = read(customers=demands("1.234").replace(";0;", ";0,5;"))
    assert instance.customers["demand"][0] == 1234
    assert 'read "1.234" as 1234' in notes(instance)


@pytest.mark.parametrize(
    "cell", ["n/a", "nan", "1_000", "5%", "1 2", "1,2,3", "10²", "1$2", "1e999", "-1", "(5)", "5k"]
)
def test_what_is_not_an_amount_is_refused(refusal, cell):
    assert "customers.csv, row 3, demand: " in refusal(customers=demands("1", cell))


@given(st.lists(st.integers(0, 10**11), min_size=1, max_size=5), st.sampled_from([",.", ".,", " ,", "'."]))
def test_amounts_survive_any_locale(read, cents, marks):
    cells = [f"€{amount / 100:,.2f}".translate(str.maketrans(",.", marks)) for amount in cents]
    assert read(customers=demands(*cells)).customers["demand"].tolist() == [amount / 100 for amount in cents]


WHOLES, FRACTIONS = ["0", "07", "12", "900", "1234"], ["", ".5", ",5", ".125", ",125", ".100", ",100", ".1234", "e2"]


@settings(max_examples=200)
@given(st.lists(st.builds(str.__add__, st.sampled_from(WHOLES), st.sampled_from(FRACTIONS)), min_size=1, max_size=4))
def test_the_quick_way_agrees_with_the_careful_one(read, cells):
    def outcome(sign):
        try:
            return read(customers=demands(*(sign + cell for cell in cells))).customers["demand"].tolist()
        except InputError as error:
            return len(error.problems)

    assert outcome("") == outcome("$")


def test_every_problem_is_reported_with_its_place(refusal):
    sites = "id,fixed_cost,order_cost\nn,n/a,1\nn,2,\n\ns,-4,1\n"
    lines = refusal(sites=sites, customers="id,demand\na,1,234\nb,x\n", costs="site,customer,cost\nn,b,?\n").split("\n")
    assert sorted(line.partition(": ")[0] for line in lines) == [
        "costs.csv, row 2, cost",
        "customers.csv, row 2",
        "customers.csv, row 3, demand",
        "sites.csv, row 2, fixed_cost",
        "sites.csv, row 3, id",
        "sites.csv, row 3, order_cost",
        "sites.csv, row 5, fixed_cost",
    ]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("a,1,2\nb,3,4\n", "add a header"),
        ("id,x,y,Max capacity\na,1,2,3\n", "may be storage"),
        ("id,x,y\n", "no rows below the header"),
        ('id,x,y\n"a,1,2\nb,1,2\n', "row 2: a quotation mark opens and never closes"),
        ("id,x,y,storage_capacity\na,1,2,3\nb,1,2", "row 3: the row has 3 cells"),
        ("id,x,y,demand,note\na,1,2,1,234,\nb,1,2,5,\n", "needs quotation marks"),
        ("id,x,y,demand,demand\na,1,2,3,4\n", "could each be demand"),
        ("id,x,y,demand\na,1,2,$3\nb,1,2,€4\n", "another currency"),
        ("id,x,y,order_cost,POP\na,1,2,3,4\n", '--column demand=HEADER (there are "POP")'),
        ("id,demand\na,1\n", "there are no costs"),
        ('{"id": 1}', "looks like JSON"),
    ],
)
def test_bad_tables_are_explained(refusal, table, message):
    assert message in refusal(customers=table)


def test_bare_capacity(read, refusal):
    table = "id,x,y,demand,Capacity\na,0,0,1,500\n"
    assert all(part in refusal(customers=table) for part in ("storage_capacity=Capacity", '--ignore "Capacity"'))
    assert read(customers=table, columns={"storage_capacity": "capacity"}).sites["storage_capacity"][0] == 500
    assert set(read(customers=table, ignore=["capacity"]).sites) == {"x", "y", "fixed_cost"}


def test_swapped_coordinates(read, refusal):
    mexico, chile = "id,lat,lon\na,-99.1,19.4\n", "id,lat,lon\na,-70.6,-33.4\n"
    assert "look swapped" in refusal(customers=mexico)
    assert read(customers=mexico, columns={"lat": "lon", "lon": "lat"}).sites["lat"][0] == 19.4
    assert "look swapped" in refusal(customers=chile)
    assert read(customers=chile, columns={"lat": "lat"}).sites["lat"][0] == -70.6
    spain = {"sites": "id,lat,lon\na,-3.7,40.4\n", "customers": "id,lat,lon\nb,41.4,2.2\n"}
    assert "look swapped" in refusal(**spain)
    assert read(**spain, columns={"sites.lat": "lon", "sites.lon": "lat"}).costs[0, 0] == pytest.approx(508, abs=5)


def test_columns_defaults_and_notes(read):
    table = "Town,x,y,POP,Floor Area (m2),Region,Fixed Cots,max_backorders\na,0,0,7,50,north,3,\n"
    instance = read(customers=table, columns={"demand": "pop"}, defaults={"holding_cost": 20, "sites.discount": "0.1"})
    assert {name: values[0] for name, values in instance.sites.items()} == {
        "x": 0,
        "y": 0,
        "floor_area_m2": 50,
        "fixed_cots": 3,
        "max_backorders": math.inf,
        "holding_cost": 20,
        "discount": 0.1,
        "fixed_cost": 0,
    }
    assert instance.customers["demand"][0] == 7
    for part in (
        'demand (from "POP")',
        'Ignored: "Region"',
        "no fixed_cost column",
        "fixed_cost=Fixed Cots",
        "no limit",
    ):
        assert part in notes(instance)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"demand": "fixed_cost"}}, "no table that it applies to"),
        ({"ignore": ["demnd"]}, 'Did you mean "demand"'),
        ({"defaults": {"holding_cots": 1}}, 'did you mean "holding_cost"'),
        ({"defaults": {"holding_cost": "-1"}}, "is negative"),
        ({"defaults": {"holding_cost": None}}, "is not a number"),
        ({"defaults": {"capacity": 1}}, "storage_capacity"),
        ({"decimal": "dot"}, "point or comma"),
        ({"encoding": "hex"}, "there is no encoding"),
        ({"rate": math.nan}, "the rate must be"),
        ({"p": 3}, "p is 3"),
        ({"forbid": ["007:d"]}, 'there is no customer "d"'),
        ({"forbid": ["007"]}, "SITE:CUSTOMER"),
    ],
)
def test_bad_options(refusal, options, message):
    assert message in refusal(sites=SITES, customers=CUSTOMERS, **options)


def test_forbid(read):
    instance = read(sites=SITES.replace("007", "s:1"), customers=CUSTOMERS, forbid=["s:1:b", ("Mérida", "a")])
    assert instance.costs.tolist() == [[math.inf, 30, 5], [10, math.inf, 0]]


def test_products_and_shared_headers(read):
    sites = "id,x,y,Order cost: Bolts,Volumen:bolts,score\nn,0,0,5,2,1\n"
    instance = read(sites=sites, customers="id,x,y,Demanda:BOLTS,demand:nuts,score\na,0,0,1,2,9\n")
    assert {"order_cost:bolts", "volume:bolts"} <= set(instance.sites)
    assert (instance.customers["demand:bolts"][0], instance.customers["demand"][0]) == (1, 3)
    assert (instance.sites["score"][0], instance.customers["score"][0]) == (1, 9)


def test_an_overlay_goes_by_id(read, refusal):
    instance = read(ORLIB, sites="id,order_cost,fixed_cost\n2,200,7\n1,100,6\n")
    assert (instance.sites["order_cost"].tolist(), instance.sites["fixed_cost"].tolist()) == ([100, 200], [6, 7])
    assert read(ORLIB, sites="id,fixed_cost\n2,7\n").sites["fixed_cost"].tolist() == [10, 7]
    assert read(ORLIB, sites="id,order_cost\n2,7\n", defaults={"order_cost": 1}).sites["order_cost"].tolist() == [1, 7]
    assert 'no row for site "1"' in refusal(ORLIB, sites="id,order_cost\n2,7\n")
    assert 'row 2: there is no site "3"' in refusal(ORLIB, sites="id,fixed_cost\n3,7\n")
    assert "never matched by position" in refusal(ORLIB, sites=",fixed_cost\n1,7\n2,8\n")


@settings(max_examples=200)
@given(st.data())
def test_damage_never_crashes(read, draws):
    costs = [",a,b,c\nMérida,1,2,3\n007,4,5,6\n", "site,customer,cost\n007,a,1\n007,b,2\nMérida,c,3\n"]
    tables = {"sites": SITES, "customers": CUSTOMERS, "costs": draws.draw(st.sampled_from(costs))}
    tables = {role: tables[role] for role in draws.draw(st.lists(st.sampled_from(list(tables)), min_size=1))}
    for role in draws.draw(st.lists(st.sampled_from(list(tables)), max_size=3)):
        start, text = draws.draw(st.integers(0, len(tables[role]))), tables[role]
        junk = draws.draw(st.sampled_from(["", ",", ";", '"', "\n", "\0", "-", "1,234", "Total", "inf", "lat", ":"]))
        tables[role] = text[:start] + junk + text[start + draws.draw(st.integers(0, 20)) :]
    try:
        assert (read(**tables).costs >= 0).all()
    except InputError as error:
        assert error.problems


def test_san_francisco(data):
    customers, distances, sites = sorted((data / "tables/san-francisco").iterdir())
    instance = load(sites=sites, customers=customers, distances=distances, columns={"demand": "POP2000"})
    assert instance.costs.shape == (16, 205)
    assert instance.costs[0, instance.customer_ids.index("060750479.01")] == pytest.approx(671.5733459664615 * 6540)
    assert "lat" in instance.sites


def test_us_cities(data):
    instance = load(customers=data / "tables/us-cities/city1990.csv", columns={"demand": "first.demand"})
    assert instance.sites["fixed_cost"][0] == 189600
    assert instance.costs[1, 0] / 7322564 == pytest.approx(3950, rel=0.01)
