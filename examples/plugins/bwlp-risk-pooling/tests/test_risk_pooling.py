"""These find the follower by name, so they need the package to be installed."""

import itertools

import numpy as np
import pytest

from bwlp_core import InputError, Instance, solve
from bwlp_core.testing import check_lower_level, sample_instance

OWNED = {"lower_level": "risk-pooling", "parameters": {"reimburse": 1}}
SITE = {"order_cost": 50, "holding_cost": 4, "lead_time": 0.25}


def test_contract():
    check_lower_level("risk-pooling", sample_instance(20, 100))


def test_variances_are_pooled():
    instance = Instance([[0, 0]], sites=SITE, customers={"demand": [60, 40], "demand_std": [6, 8]}, p=1)
    result = solve(instance, "exhaustive", **OWNED)
    assert (result.warehouses[0].order_quantity, result.warehouses[0].safety_stock) == pytest.approx((50, 9.8))
    assert result.cost == pytest.approx(200 + 4 * 9.8)


@pytest.mark.parametrize("seed", range(3))
def test_the_proved_optimum_is_the_best_of_every_allocation(seed):
    rng = np.random.default_rng(seed)
    costs, fixed, demand, deviation = (rng.uniform(1, 60, shape) for shape in ((4, 6), 4, 6, 6))
    instance = Instance(
        5 * costs, sites=SITE | {"fixed_cost": fixed}, customers={"demand": demand, "demand_std": deviation}
    )
    serves = np.array(list(itertools.product(range(4), repeat=6)))[:, None] == np.arange(4)[:, None]
    inventory = 20 * np.sqrt(serves @ demand) + 4 * 0.98 * np.sqrt(serves @ deviation**2)
    best = (fixed * serves.any(axis=2) + (5 * costs * serves).sum(axis=2) + inventory).sum(axis=1).min()
    result = solve(instance, "exact", problem="free", p="auto", **OWNED)
    assert result.gap == pytest.approx(0, abs=1e-6) and result.cost == pytest.approx(best)


def test_free_holding_is_refused():
    with pytest.raises(InputError, match='site "1": holding_cost must be above 0'):
        solve(Instance([[0]], sites=SITE | {"holding_cost": 0}, customers={"demand": 1}, p=1), "exhaustive", **OWNED)
