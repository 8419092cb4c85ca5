"""Forms of p, capacities, supply and distances: how they are read, and that nothing loses them."""

import math
import pickle

import numpy as np
import pytest

from bwlp_core import InputError, Instance, generate, load, save
from bwlp_core._input.allocation import read_allocation

SITES = "id,x,y,throughput_capacity,min_throughput\nn,0,0,,1\ns,6,8,40,0\n"
CUSTOMERS = "id,x,y,demand\na,0,0,2\nb,6,8,0\nc,3,4,1\n"
SUPPLIERS = "Supplier,x,y,Unit price\nmill,0,0,1\nport,6,8,4\n"
ROADS = "site,a,b,c\nn,1,12,7\ns,11,2,forbidden\n"
ORLIB = "2 3\n50 10\n60 20\n5\n1 2\n6\n3 4\n7\n5 6\n"
HOLMBERG = "2 4\n50 10\n60 20\n5 6 7\n8\n1 3 5\n7\n2 4 6\n8\n"
INF = math.inf


@pytest.fixture
def places(read):
    return lambda **options: read(sites=SITES, customers=CUSTOMERS, **options)


def every_distance(instance):
    return instance._distances(np.arange(instance.n_sites)[:, None], np.arange(instance.n_customers)).tolist()


def test_a_detour_and_a_maximum_distance_need_no_matrix(places):
    instance = places(detour=1.1, max_distance=5.5, rate=10)
    assert (instance.rate, "costs" in vars(instance)) == (10, False)
    assert instance.costs == pytest.approx(np.array([[0, INF, 55], [INF, 0, 55]]))
    assert every_distance(instance) == [[0, 11, 5.5], [11, 0, 5.5]]
    assert len({instance.sha256, places(rate=10).sha256, places(rate=10, detour=1.1).sha256}) == 3
    assert instance.replace(max_distance=None, detour=1).sha256 == places(rate=10).sha256


def test_paired_distances_equal_the_matrix_on_the_sphere():
    mexico = load(rate=1, detour=1.3)
    assert np.allclose(every_distance(mexico) * mexico.customers["demand"], mexico.costs, rtol=1e-14)


def test_a_table_of_distances_limits_the_service(places, read, refusal):
    instance = places(distances=ROADS, max_distance=7)
    assert instance.costs.tolist() == [[2, INF, 7], [INF, 0, INF]]
    assert instance.replace(max_distance=11).costs[1, 0] == 22
    assert every_distance(instance) == [[1, 12, 7], [11, 2, INF]]
    assert read(costs="site,a,b,c\nn,1,1,1\ns,2,2,2\n", distances=ROADS, max_distance=7).costs[0].tolist() == [
        1,
        INF,
        1,
    ]
    assert "--distances TABLE" in refusal(costs=ROADS, max_distance=7)
    assert "--detour" in refusal(distances=ROADS, detour=1.2)
    assert read(costs=ROADS)._distances(np.array([0]), np.array([0])) is None


def test_a_part_of_an_instance_leaves_its_distances_behind(read):
    instance = read(distances=ROADS)
    assert instance.replace(costs=instance.costs[:1], sites={}, site_ids=["n"]).costs.tolist() == [[1, 12, 7]]


def test_each_site_buys_the_cheapest_delivered(places, refusal):
    instance = places(suppliers=SUPPLIERS, inbound_rate=0.5, max_distance=6)
    assert instance.sites["supply_cost"].tolist() == [1, 4]
    assert instance._suppliers == (("mill", (0, 0)), ("port", (6, 8)))
    assert instance.costs.tolist() == [[0, INF, 5], [INF, 0, 5]]
    assert instance._with_supply().costs.tolist() == [[2, INF, 6], [INF, 0, 9]]
    assert instance.replace(inbound_rate=0.1).sites["supply_cost"].tolist() == [1, 2]
    assert instance.replace(sites={**instance.sites, "supply_cost": 3})._suppliers is None
    assert "--inbound-rate" in refusal(sites=SITES, customers=CUSTOMERS, suppliers=SUPPLIERS)
    assert "--suppliers" in refusal(sites=SITES, customers=CUSTOMERS, inbound_rate=1)


@pytest.mark.parametrize("target", ["out.json", "out.xlsx", "out", "pickle", "replace"])
@pytest.mark.parametrize(
    "options",
    [
        {"p": "auto", "detour": 1.25, "max_distance": 7, "suppliers": SUPPLIERS, "inbound_rate": 0.5},
        {"p": range(1, 3), "distances": ROADS, "max_distance": 7, "rate": 2},
    ],
)
def test_nothing_is_lost_on_the_way(places, options, target):
    instance = places(**options)
    if target.startswith("out"):
        save(instance, target)
        again = load(target, strict=True)
    else:
        again = pickle.loads(pickle.dumps(instance)) if target == "pickle" else instance.replace(sites=instance.sites)
    for name in ("sha256", "p", "detour", "max_distance", "_suppliers"):
        assert getattr(again, name) == getattr(instance, name)
    assert every_distance(again) == every_distance(instance)
    assert again.sites["throughput_capacity"].tolist() == [INF, 40]


@pytest.mark.parametrize("target", ["out.json", "out.xlsx"])
def test_a_plugins_own_values_open_and_are_refused_only_to_the_model(target):
    save(Instance([[1]], sites={"supply_cost": -2}, customers={"min_throughput": -1}), target)
    assert load(target).customers["min_throughput"][0] == -1
    with pytest.raises(InputError, match='site "1", supply_cost: -2 is negative'):
        load(target)._with_supply()


def test_orlib_capacities_are_read_on_request(read, refusal):
    assert "throughput_capacity" not in read(ORLIB).sites
    assert read(ORLIB, capacitated=True).sites["throughput_capacity"].tolist() == [50, 60]
    unstated = ORLIB.replace("50", "capacity").replace("60", "capacity")
    assert "--default throughput_capacity=" in refusal(unstated, capacitated=True)
    instance = read(unstated, capacitated=True, defaults={"throughput_capacity": 9})
    assert (instance.sites["throughput_capacity"].tolist(), set(instance.customers)) == ([9, 9], {"demand"})


@pytest.mark.parametrize("text", [HOLMBERG, HOLMBERG + "\0\0\0", HOLMBERG + "\0\0 9. 12.\n"])
def test_holmberg(read, text):
    instance = read(text, capacitated=True, strict=True)
    assert instance.costs.tolist() == [[1, 3, 5, 7], [2, 4, 6, 8]]
    assert instance.customers["demand"].tolist() == [5, 6, 7, 8]
    assert instance.sites["throughput_capacity"].tolist() == [50, 60]


@pytest.mark.parametrize("per_line", [1, 5, 7, 10, 40])
@pytest.mark.parametrize("name", ["orlib", "holmberg"])
def test_however_the_lines_break_the_order_is_right_or_doubted(read, name, per_line):
    rng = np.random.default_rng(per_line)
    table = np.vstack([rng.integers(1, 30, 40), rng.integers(20, 900, (6, 40))])
    words = list(map(str, (table.T if name == "orlib" else table).ravel()))
    lines = (" ".join(words[n : n + per_line]) for n in range(0, len(words), per_line))
    text = "6 40\n" + "300 10\n" * 6 + "\n".join(lines)
    instance = read(text)
    assert np.array_equal(instance.costs, table[1:]) or (name == "holmberg" and "--format" in instance.warnings[0])
    assert np.array_equal(read(text, format=name, strict=True).costs, table[1:])


def test_the_published_files_are_told_apart(data):
    for file in ("holmberg/p1", "holmberg/p47", "holmberg/p67", "holmberg/p71", "yang/30_200_1.dat", "orlib/cap41.txt"):
        assert ("throughput_capacity" in load(data / file, strict=True).sites) != file.startswith("orlib")


def test_a_capacity_ratio_changes_nothing_else():
    plain, limited = generate(9, 20, p=4), generate(9, 20, p=4, capacity_ratio=1.2)
    sites = dict(limited.sites)
    assert 4 * sites.pop("throughput_capacity") == pytest.approx(1.2 * plain.customers["demand"].sum())
    assert limited.replace(sites=sites).sha256 == plain.sha256
    assert generate(9, 20, p="auto").sha256 == generate(9, 20).sha256


def test_todays_allocation(places, write):
    table = "Warehouse;Client;Share\nS;c;75%\nn;a;\nn;b;1\nN;c;0,25\n;Total;3\n"
    allocation = read_allocation(write("today.csv", table), places())
    assert [part.tolist() for part in allocation] == [[0, 1, 2, 2], [0, 0, 0, 1], [1, 1, 0.25, 0.75]]
    for old, new, message in [
        ("n;a;\n", "", 'customer "a"'),
        ("75", "50", "add up to 0.75"),
        ("S;c", "w;c", 'site "w"'),
    ]:
        with pytest.raises(InputError, match=message):
            read_allocation(write("today.csv", table.replace(old, new)), places())
