import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from bwlp_core import InputError, Instance, evaluate, generate, load, save

DATA = Path(__file__).parents[2] / "examples" / "data"


def test_check_reports_the_followers_problems_with_the_files(bwlp, write):
    table = write("c.csv", "id,x,y,demand,order_cost,holding_cost,handling_cost\na,0,0,n/a,5,0,1\n")
    result = bwlp("check", "--customers", table)
    assert result.exit_code == 2
    for part in ('c.csv, row 2, demand: "n/a"', "would grow without limit", "Found 2 problems"):
        assert part in result.stderr
    assert "demand_std" in bwlp("check", "--customers", table, "--lower-level", "stochastic").stderr


def test_check_finds_a_customer_that_no_site_may_serve(bwlp):
    result = bwlp("check", DATA / "one-site.json", "--forbid", "north:b")
    assert (result.exit_code, 'no site may serve customer "b"' in result.stderr) == (3, True)


@pytest.mark.parametrize(
    "files",
    [
        {"sites": "sites", "customers": "customers"},
        {"sites": "almacenes", "customers": "clientes", "distances": "distancias"},
    ],
)
def test_the_example_tables_pass(bwlp, files):
    result = bwlp("check", *(f"--{role}={DATA / name}.csv" for role, name in files.items()))
    assert (result.exit_code, "No problems found" in result.stdout) == (0, True)


AWKWARD = Instance(
    [[1.234, math.inf, 0], [1100, 250, 1e-7], [3, 2, 1]],
    sites={"storage_capacity": [math.inf, 1.125, 300], "order_cost:a_b": 2, "score": -1.5},
    customers={"demand": [1.5, 0, 2]},
    site_ids=["007", "7", '=1+1, "x"'],
    customer_ids=['=1+1, "x"', "7", "007"],
    p=2,
    name="Mérida",
)
LOOKS_GROUPED = Instance([[1.125, 300]], sites={"fixed_cost": 1.125}, customers={"demand": [1.125, 300]}, name="plain")


@pytest.mark.parametrize("target", ["out.json", "out.xlsx", "out"])
@pytest.mark.parametrize("instance", [AWKWARD, LOOKS_GROUPED, generate(3, 4, stochastic=True, products=["a", "b"])])
def test_convert_loses_nothing(bwlp, instance, target):
    save(instance, "in.json")
    assert bwlp("convert", "in.json", "-o", target).exit_code == 0
    again = load(target)
    assert (again.sha256, again.name, again.p) == (instance.sha256, instance.name, instance.p)


def test_convert_prints_json_and_takes_the_output_as_an_argument(bwlp):
    assert json.loads(bwlp("convert").stdout)["name"] == "Mexico"
    assert bwlp("convert", DATA / "one-site.json", "one.xlsx").exit_code == 0
    assert load("one.xlsx").p == 1
    assert "in a folder" in bwlp("convert", "-o", "out.csv").stderr


def test_saving_never_mixes_with_an_older_table():
    save(AWKWARD, "out")
    with pytest.raises(InputError, match=r"costs\.csv would be read"):
        save(generate(2, 2), "out")


def test_generate_is_seeded_and_follows_the_recipe(bwlp):
    first, same, other = (bwlp("generate", "--sites", 300, "--customers", 5, "--seed", n).stdout for n in (1, 1, 2))
    assert first == same != other
    document = json.loads(first)
    assert "costs" not in document
    for column, low, high in [("order_cost", 400, 1500), ("holding_cost", 10, 300), ("backorder_cost", 0, 8)]:
        values = [site[column] for site in document["sites"]]
        assert low <= min(values) < low + (high - low) / 10 and high - (high - low) / 10 < max(values) <= high


def test_generate_keeps_its_base(bwlp, write):
    assert bwlp("generate", write("cap.txt", "2 1\n0 10\n0 20\n5 1 2\n"), "-o", "out.json").exit_code == 0
    instance = load("out.json")
    assert (instance.costs.tolist(), instance.sites["fixed_cost"].tolist()) == ([[1], [2]], [10, 20])
    assert "holding_cost" in instance.sites


@pytest.mark.parametrize("options", ["--sites 0", "--sites 1000000000", "-p 51", "--seed -1", "--products a,a"])
def test_generate_refuses_nonsense(bwlp, options):
    assert bwlp("generate", *options.split()).exit_code == 2


@pytest.mark.parametrize("follower", ["lagrange", "stochastic", "multi-product"])
def test_generated_data_suits_every_follower(follower):
    instance = generate(20, 100, stochastic=True, products=["a", "b"])
    assert np.array_equal(instance.customers["demand:a"] + instance.customers["demand:b"], instance.customers["demand"])
    result = evaluate(instance, instance.site_ids[: instance.p], lower_level=follower, bound=False)
    assert 0.1 < dict(result.cost_breakdown)["handling"] / result.cost < 0.7


def test_the_built_in_example():
    mexico = load()
    assert (mexico.n_sites, mexico.n_customers, mexico.p) == (60, 300, 8)
    assert "GeoNames" in mexico.notes[0] and "invented" in mexico.notes[0]
    assert evaluate(mexico, mexico.site_ids[:8], lower_level="stochastic", bound=False).cost > 0


def test_plain_reading_imports_nothing_heavy():
    code = (
        "import sys, bwlp_core; bwlp_core.load(); bwlp_core.load(customers=sys.argv[1]);"
        "print(*{'pandas', 'openpyxl', 'charset_normalizer', 'scipy', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, DATA / "customers.csv"], text=True).strip() == ""


def test_notes_on_a_reading_are_not_saved():
    save(load(), "mexico.json")
    assert load("mexico.json", rate=2).notes == (
        load().notes[0],
        "Serving a customer costs 2 × demand × great-circle km.",
    )
