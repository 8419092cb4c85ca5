"""These find the follower by name, so they need the package to be installed."""

import pytest

from bwlp_core import InputError, Instance, solve
from bwlp_core.testing import check_lower_level, sample_instance

OFFER = {"unit_price": 100, "discount_quantity": 450, "discount": 0.1}


def warehouse(**changes):
    sites = {"handling_cost": 2, "order_cost": 100, "holding_cost": 20} | OFFER | changes
    instance = Instance([[0]], sites=sites, customers={"demand": 1000}, p=1)
    return solve(instance, "exhaustive", lower_level="discounts").warehouses[0]


def test_contract():
    instance = sample_instance(20, 100)
    check_lower_level("discounts", instance.replace(sites={**instance.sites, **OFFER}))


@pytest.mark.parametrize(
    ("changes", "quantity", "cost", "discounted"),
    [
        ({}, 450, 90_000 + 100_000 / 450 + 4500, True),
        ({"discount": 0.01}, 100, 102_000, False),
        ({"discount_quantity": 50}, 100, 92_000, True),
        ({"storage_capacity": 80}, 80, 102_050, False),
    ],
)
def test_it_stretches_an_order_only_when_that_pays_and_fits(changes, quantity, cost, discounted):
    found = warehouse(**changes)
    assert (found.order_quantity, found.inventory_cost) == pytest.approx((quantity, cost))
    assert found.discounted is discounted


def test_missing_and_bad_columns_are_named():
    with pytest.raises(InputError, match="unit_price"):
        solve(sample_instance(), "exhaustive", lower_level="discounts")
    with pytest.raises(InputError, match='site "1": discount must be from 0 to 1'):
        warehouse(discount=10)
