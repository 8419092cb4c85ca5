import pytest
from output import networks

from bwlp_core import Instance
from bwlp_core._output import tables
from bwlp_core._output.summary import print_result


@pytest.fixture
def summary(capsys, monkeypatch):
    def printed(result, columns=80):
        monkeypatch.setenv("COLUMNS", str(columns))
        print_result(result)
        return capsys.readouterr().out

    return printed


def test_it_shows_the_costs_the_policy_and_the_seed(summary):
    lines = [line.split() for line in summary(networks.first(networks.demo())).splitlines()]
    assert " ".join(lines[1]) == "Open 1 warehouse at a cost of 1,440, proved optimal."
    assert ["Handling", "orders", "500", "34.7%"] in lines
    assert ["north", "2", "1,000", "250", "50"] in lines
    assert ["Seed", "1"] in lines


def large_numbers_and_long_names():
    names = [f"Heroica Ciudad de Nombre Extraordinariamente Largo {index}" for index in range(3)]
    sites = {"storage_capacity": 1e13, "max_backorders": 1e9, "order_cost": 1e9, "lead_time": 0.1}
    instance = networks.scattered(names=names, sites=sites, customers={"demand": 1.23456789e10, "demand_std": 1e6})
    return networks.first(instance, 3, lower_level="stochastic")


@pytest.mark.parametrize("columns", [60, 80])
@pytest.mark.parametrize("make", [networks.stochastic, networks.multi_product, large_numbers_and_long_names])
def test_every_number_is_whole_on_a_narrow_screen(summary, make, columns):
    result = make()
    text = summary(result, columns)
    assert max(map(len, text.splitlines())) <= columns
    figures = [c for c in tables.warehouse_table(result) + tables.product_table(result) if not c.is_text]
    assert len(figures) >= 7
    assert {cell for column in figures for cell in column.cells} <= set(text.split())


def test_names_stay_text(summary):
    text = summary(networks.hostile(), 120)
    assert "\x1b" not in text
    assert all(name in text for name in ("[bold]x[/]", r"\x1b[31mred", ":smile:"))


def test_a_plain_location_problem_that_costs_nothing_has_no_policy_columns(summary):
    text = summary(networks.first(Instance([[0, 0], [1, 1]]), 2))
    assert "Order Q" not in text
    assert "no inventory columns" in text
    assert "idle" in text


def test_shares_utilisation_and_the_worth_of_capacity_are_shown(summary):
    text = summary(networks.split(), 120)
    lines = [line.split() for line in text.splitlines()]
    assert ["west", "2", "1", "60", "60", "100.0%", "capacity"] in lines
    assert ["b", "east", "25.0%", "10"] in lines
    assert "one more unit of throughput capacity would save 2.500 at west." in text
    assert ["b", "nuts", "east", "100.0%", "10"] in map(str.split, summary(networks.by_product()).splitlines())


def test_a_plain_run_shows_nothing_that_does_not_apply(summary):
    text = summary(networks.first(networks.demo())).lower()
    assert not [word for word in ("capacity", "shared", "suppl", "carrying", "distance", "warning") if word in text]


def test_a_warning_stands_above_the_verdict(summary):
    lines = summary(networks.first(networks.supplied(warnings=["Is this \x1b[0m demand?"]))).splitlines()
    assert lines[1] == r"Warning: Is this \x1b[0m demand?"
    assert lines[2].startswith("Open 2 warehouses")
    assert ["Buying", "supplies", "26", "24.5%"] in map(str.split, lines)


def test_service_figures_are_those_of_each_delivery():
    instance = networks.scattered(detour=1.3)
    result = networks.first(instance, 3)
    demand, service = instance.customers["demand"], result.service
    lengths = instance.costs[:3] / demand
    groups = {site: lengths.argmin(axis=0) == index for index, site in enumerate(result.open_sites)}
    for site, own in (groups | {None: demand >= 0}).items():
        figures, far = service.warehouses.get(site, service.network), lengths.min(axis=0)[own]
        within = [demand[own][far <= band].sum() / demand[own].sum() for band in service.bands]
        expected = [far @ demand[own] / demand[own].sum(), far.max(), *within]
        assert [figures.mean, figures.largest, *figures.within] == pytest.approx(expected)
    assert (service.unit, len(service.bands)) == ("km", 3)
