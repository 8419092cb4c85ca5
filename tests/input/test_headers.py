"""Headers as planners write them, and the hints when one is not understood."""

import pytest

from bwlp_core import InputError, load, solve
from bwlp_core._api.labels.headers import meaning


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("Handling cost per unit", "handling_cost"),
        ("Holding cost per unit per year", "holding_cost"),
        ("Annual fixed cost", "fixed_cost"),
        ("Backorder cost per unit", "backorder_cost"),
        ("Backorder cost per unit per year", "backorder_time_cost"),
        ("Holding cost per month", "holding_cost"),
        ("Backorder costs per week", "backorder_time_cost"),
        ("fixedCosts", "fixed_cost"),
        ("FIXEDCOSTS", "fixed_cost"),
        ("Costes fijos anuales 2024", "fixed_cost"),
        ("Warehouse opening costs EUR", "fixed_cost"),
        ("Custos de armazenagem por mês", "holding_cost"),
        ("Demanda mensual (t)", "demand"),
        ("demand2024", "demand"),
        ("Weekly demand in pallets", "demand"),
        ("Monthly demand std dev", "demand_std"),
        ("Lead time days", "lead_time"),
        ("Annual capacities", "capacity"),
        ("Max throughput per year", "throughput_capacity"),
        ("store_lat", "lat"),
        ("Almacenes", "site"),
        ("Store 2001", None),
        ("Monthly storage", None),
        ("Year", None),
    ],
)
def test_a_cost_may_spell_out_its_basis(header, column):
    assert meaning(header) == column


@pytest.fixture
def tables(tmp_path):
    (tmp_path / "depots.csv").write_text("id,x,y,Rent,order cost,handling,Upkeep\na,0,0,5,1,1,2\nb,1,1,6,1,1,3\n")
    (tmp_path / "stores.csv").write_text("id,x,y,demand\nc,0,1,5\nd,1,0,6\n")
    return tmp_path / "depots.csv", tmp_path / "stores.csv"


def test_a_missing_column_points_to_the_column_option(tables):
    instance = load(sites=tables[0], customers=tables[1], p=1)
    assert any('"Rent"' in note and "--column fixed_cost=HEADER" in note for note in instance.notes)
    with pytest.raises(InputError, match="--column holding_cost=HEADER"):
        solve(instance)


def test_swapped_tables_are_refused(tables):
    with pytest.raises(InputError, match="swapped"):
        load(sites=tables[1], customers=tables[0])
