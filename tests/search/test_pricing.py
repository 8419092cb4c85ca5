"""The compiled pricers against the plain one."""

import numpy as np
import pytest
from hypothesis import given, settings
from small_cases import LAGRANGE, REGISTRY, draw, plane, scenario_of, seeds, use_lists, with_ties

from bwlp_core import LowerLevelSolver, Policies, Pricer, Problem, Scenario

NEAREST, FREE = (REGISTRY.get(Problem, name)() for name in ("nearest", "free"))


class Pooling(LowerLevelSolver):
    """Two quantities, a jump at zero, and loads that are infeasible."""

    def customer_loads(self, instance):
        demand = instance.customers["demand"]
        return np.column_stack([demand, np.arange(len(demand)) % 3])

    def solve(self, instance, sites, loads):
        quantity = 50 + np.sqrt(loads[:, 0]) * (1 + sites) + 30 * np.sqrt(loads[:, 1])
        return Policies(quantity, 0 * quantity, np.where(loads[:, 0] > 4000, np.inf, 1.0), 10 * quantity)


def assert_same(fast, plain, penalty):
    feasible = np.isfinite(plain)
    assert fast.shape == plain.shape
    assert (fast[~feasible] >= penalty).all()
    np.testing.assert_allclose(fast[feasible], plain[feasible], rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("lists", [False, True], ids=["whole rows", "neighbour lists"])
@pytest.mark.parametrize("follower", [LAGRANGE, Pooling()], ids=["compiled", "python"])
@settings(max_examples=150)
@given(seed=seeds)
def test_nearest_prices_sets_and_moves_as_the_plain_path_does(follower, lists, seed):
    if (scenario := scenario_of(*draw(seed), follower)) is None:
        return
    fast, plain = NEAREST.pricer(scenario), Pricer(NEAREST, scenario)
    rng = np.random.default_rng(seed)
    if lists:
        use_lists(fast, rank=1 + seed % 2)
    order = rng.permutation(scenario.instance.n_sites)
    size = rng.integers(1, len(order))
    sites, closed, outgoing = np.sort(order[:size]), order[size:], order[:size][: rng.integers(1, size + 1)]
    site_sets = np.sort([rng.permutation(order)[:size] for _ in range(5)])
    for method, arguments in {
        "price": (site_sets,),
        "add_prices": (sites, closed),
        "drop_prices": (sites, outgoing),
        "swap_prices": (sites, closed, outgoing),
    }.items():
        assert_same(getattr(fast, method)(*arguments), getattr(plain, method)(*arguments), fast.penalty)
    assert_same(fast.add_prices(sites[:0], closed), plain.add_prices(sites[:0], closed), fast.penalty)
    assert fast.allocate(sites).tolist() == plain.allocate(sites).tolist()


@pytest.mark.parametrize("lists", [False, True], ids=["whole rows", "neighbour lists"])
@pytest.mark.parametrize("allow_idle", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_shrinking_closes_the_same_sites_as_the_plain_path(seed, allow_idle, lists):
    scenario = Scenario(with_ties(plane(seed, 20, 300, 4), seed), LAGRANGE, allow_idle=allow_idle)
    fast, sites = NEAREST.pricer(scenario), np.arange(1, 16)
    if lists:
        use_lists(fast)
    outgoing = np.random.default_rng(seed).permutation(sites)[:13]
    expected = Pricer(NEAREST, scenario).shrink(sites, outgoing, 9)
    assert fast.shrink(sites, outgoing, 9).tolist() == expected.tolist()


def test_a_large_instance_gets_lists_that_change_no_price():
    scenario, rng = Scenario(plane(0, 500, 2000, 25), LAGRANGE), np.random.default_rng(0)
    pricer, site_sets = NEAREST.pricer(scenario), np.sort([rng.permutation(500)[:25] for _ in range(120)])
    first = pricer.price(site_sets)
    assert pricer._lists is None
    assert pricer.price(site_sets).tolist() == first.tolist()
    assert 0 < len(pricer._lists.customer) < 500 * 2000 / 2


def test_threads_and_batch_sizes_do_not_change_prices():
    instance, rng = plane(0, 60, 400, 12), np.random.default_rng(0)
    site_sets = np.sort([rng.permutation(60)[:12] for _ in range(1500)])
    one, two = (NEAREST.pricer(Scenario(instance, LAGRANGE, threads=threads)) for threads in (1, 2))
    assert one.price(site_sets).tolist() == two.price(site_sets).tolist()
    assert one.price(site_sets[-3:]).tolist() == two.price(site_sets)[-3:].tolist()


@pytest.mark.parametrize("follower", [LAGRANGE, Pooling()], ids=["compiled", "python"])
@settings(max_examples=150)
@given(seed=seeds)
def test_free_prices_its_own_allocation_and_never_loses_to_nearest(follower, seed):
    if (scenario := scenario_of(*draw(seed), follower)) is None:
        return
    pricer = FREE.pricer(scenario)
    sites = np.sort(np.random.default_rng(seed).permutation(scenario.instance.n_sites)[: scenario.p])
    cost = scenario.cost(sites, pricer.allocate(sites))
    assert_same(pricer.price(sites[None]), np.array([cost]), pricer.penalty)
    assert cost <= Pricer(NEAREST, scenario).price(sites[None])[0] * (1 + 1e-12)
