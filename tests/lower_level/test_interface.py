"""Reimbursement, load floors and demand risk, as any follower's author meets them."""

import itertools

import numpy as np
import pytest
from lower_level.draws import draw_columns, follower, instance_of, log_uniform

from bwlp_core import (
    ChargeFloor,
    ChargeKernel,
    DemandRisk,
    InputError,
    Instance,
    LoadFloor,
    LowerLevelSolver,
    PluginError,
    Policies,
    solve,
)
from bwlp_core._api.follower import CHARGE, COST, Follower
from bwlp_core.testing import check_lower_level

SITES = {"handling_cost": [2, 3], "order_cost": 50, "holding_cost": 4}
ASKED = np.array([0, 1]), np.array([[100.0], [25.0]])


def root(rates):
    zeros = np.zeros((len(rates), 1))
    return ChargeFloor(zeros, zeros + np.inf, zeros, np.c_[rates] ** 2.0, zeros)


class Unaware(LowerLevelSolver):
    """Q = 5·√D at a cost of 20·√D, with a floor and a kernel that know nothing of reimbursement."""

    site_columns = ("handling_cost",)
    profit: float = 0

    def solve(self, instance, sites, loads):
        roots = np.sqrt(loads[:, 0])
        return Policies(5 * roots, 0 * roots, 20 * roots - self.profit)

    def charge_floor(self, instance):
        return root(5 * instance.sites["handling_cost"])

    def charge_kernel(self, instance):
        return ChargeKernel(1, np.zeros(1))

    def details(self, instance, site, load):
        return {"rate": instance.sites["handling_cost"][site]}


def test_any_follower_is_reimbursed_and_its_kernel_set_aside():
    asked = Follower(instance_of(SITES), Unaware(), 0.5)
    np.testing.assert_allclose(asked.answer(*ASKED)[[COST, CHARGE]], [[200, 100], [100 + 100, 75 + 50]])
    assert asked.kernel is None and Follower(instance_of(SITES), Unaware()).kernel.address == 1
    np.testing.assert_allclose(asked.floor.linear, [[100], [225]])


@pytest.mark.parametrize("solver", [Unaware(), follower("lagrange")])
def test_handling_may_be_absent_only_with_reimbursement(solver):
    instance = instance_of({"order_cost": [50, 50], "holding_cost": 4}, demand=100)
    assert solve(instance, lower_level=solver, parameters={"reimburse": 1}).cost == pytest.approx(200)
    with pytest.raises(InputError, match="handling_cost"):
        solve(instance, lower_level=solver)


def test_a_negative_cost_is_refused_with_reimbursement_before_any_search():
    instance = instance_of(SITES, demand=[1, 1000])
    assert Follower(instance, Unaware(profit=30)).answer(np.array([0]), np.ones((1, 1)))[COST] == -10
    with pytest.raises(PluginError, match=r"-10 as the cost of site .* reimburse needs costs of 0 or more"):
        Follower(instance, Unaware(profit=30), 0.1)


@pytest.mark.parametrize("problem", ["nearest", "free"])
@pytest.mark.parametrize("name", ["lagrange", "stochastic", "multi-product", "stochastic-multi-product"])
def test_proofs_with_reimbursement_agree_with_brute_force(name, problem):
    rng, solver = np.random.default_rng(1), follower(name)
    for ranges, share in itertools.product(("thesis", "falling"), (0.2, 1)):
        sites = draw_columns(rng, ranges, 4) | {"lead_time": 1e-3, "volume": 1, "fixed_cost": rng.uniform(0, 3e4, 4)}
        sites["handling_cost"] *= rng.choice([0, 0.05])
        first, second = log_uniform(rng, 50, 3000, (2, 6))
        customers = {"demand:a": first, "demand:b": second, "demand_std": first / 9}
        customers |= {"demand_std:a": first / 9, "demand_std:b": second / 9}
        instance = Instance(rng.uniform(0, 2e4, (4, 6)), sites=sites, customers=customers, p=2)
        loads, best = solver.customer_loads(instance), np.inf
        for pair in map(np.array, itertools.combinations(range(4), 2)):
            nearest = instance.costs[pair].argmin(axis=0)[None]
            ways = np.array(list(itertools.product((0, 1), repeat=6))) if problem == "free" else nearest
            total = sites["fixed_cost"][pair].sum() + instance.costs[pair[ways], np.arange(6)].sum(axis=1)
            for side, site in enumerate(pair):
                is_busy = (ways == side).any(axis=1)
                found = solver.solve(instance, np.full(is_busy.sum(), site), (ways[is_busy] == side) @ loads)
                total[is_busy] += sites["handling_cost"][site] * found.order_quantity + share * found.cost
            best = min(best, total.min())
        result = solve(instance, lower_level=name, problem=problem, parameters={"reimburse": share}, details=False)
        assert result.cost == pytest.approx(best, rel=1e-6) and result.gap <= 1e-6


class Offering(Unaware):
    terms: tuple = (5,)
    variance: float = 1

    def load_floor(self, instance):
        return LoadFloor([root(rate * instance.sites["handling_cost"]) for rate in self.terms])

    def demand_risk(self, instance):
        return DemandRisk(1.6, np.full(instance.n_customers, self.variance))

    def charge_kernel(self, instance):
        return None


class Greedy(Offering):
    def charge_floor(self, instance, reimburse=0.0):
        return root(5 * instance.sites["handling_cost"] + 21 * reimburse)


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        (Offering(terms=(5.1,)), "has a load floor of .* above its charge"),
        (Offering(terms=(1, 1)), "2 terms for 1 quantities"),
        (Offering(variance=-1), "demand risk that is negative"),
        (Greedy(), "has a charge floor of .* when reimburse is"),
    ],
)
def test_the_contract_catches_a_bad_offer(solver, message):
    check_lower_level(Offering())
    with pytest.raises(AssertionError, match=message):
        check_lower_level(solver)
