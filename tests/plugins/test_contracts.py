import itertools
import time
from typing import ClassVar

import numpy as np
import pytest
from lower_level.draws import REGISTRY

from bwlp_core import Algorithm, ChargeFloor, LowerLevelSolver, Policies, Pricer, Problem, Scenario, solve
from bwlp_core._api.background import behind
from bwlp_core.testing import check_algorithm, check_lower_level, check_problem, sample_instance


def names(kind):
    return [plugin.name for plugin in REGISTRY.all(kind) if plugin.__module__.startswith("bwlp_plugins.")]


@pytest.mark.parametrize("problem", names(Problem))
@pytest.mark.parametrize("name", names(Algorithm))
def test_every_built_in_algorithm_passes(name, problem):
    check_algorithm(name, problem=problem)


@pytest.mark.parametrize("name", names(LowerLevelSolver))
def test_every_built_in_follower_passes(name):
    check_lower_level(name)
    check_lower_level(name, sample_instance(30, 600))


@pytest.mark.parametrize("lower_level", [name for name in names(LowerLevelSolver) if name != "numeric"])
@pytest.mark.parametrize(
    ("name", "allow_idle"), [*((name, True) for name in names(Problem)), ("nearest", False), ("free", False)]
)
def test_every_built_in_problem_passes(name, lower_level, allow_idle):
    check_problem(REGISTRY.get(Problem, name)(allow_idle=allow_idle), lower_level=lower_level)


@pytest.mark.parametrize("lower_level", names(LowerLevelSolver))
@pytest.mark.parametrize("algorithm", names(Algorithm))
def test_every_algorithm_reaches_the_optimum_with_every_follower(algorithm, lower_level):
    instance = sample_instance(7, 200, p=2)
    best = solve(instance, "exhaustive", lower_level=lower_level)
    found = solve(instance, algorithm, lower_level=lower_level, seed=1, max_evaluations=3000)
    assert found.cost == pytest.approx(best.cost)
    assert found.lower_bound is None or found.lower_bound <= best.cost * (1 + 1e-9)


class Sampling(Algorithm):
    def search(self, run):
        while True:
            run.price(run.random_choice())


class OwnGenerator(Algorithm):
    def search(self, run):
        while True:
            run.price(np.random.default_rng().choice(run.n_candidates, run.n_chosen, replace=False))


class NotDeterministic(Sampling):
    deterministic = True


class Boastful(Algorithm):
    def search(self, run):
        run.prove(run.price(run.random_choice()))


class Deaf(Algorithm):
    def search(self, run):
        run.price(run.random_choice())
        time.sleep(1.2 if run.seconds_left < 1 else 0)


class LargestOnly(Algorithm):
    understands = ("any_p",)

    def search(self, run):
        run.price_many(list(itertools.combinations(range(run.n_candidates), run.n_chosen)))
        run.prove(run.best_cost)


class GivesUp(Sampling):
    understands = ("throughput",)

    def search(self, run):
        if not run.scenario.throughput:
            super().search(run)
        run.price(run.random_choice())
        run.prove(run.best_cost)


class Misspelt(Sampling):
    understands = ("capacity",)


class IgnoresKeptSites(Algorithm):
    def search(self, run):
        run.price(run.rng.choice(run.scenario.instance.n_sites, run.scenario.p, replace=False))


@pytest.mark.parametrize(
    ("plugin", "breach"),
    [
        (OwnGenerator, "two ways with one seed"),
        (NotDeterministic, "the seed matters"),
        (Boastful, "proves a lower bound"),
        (LargestOnly, "proves a lower bound .* with p ="),
        (GivesUp, "proves a lower bound .* with throughput limits"),
        (Misspelt, 'understands "capacity", but the features are'),
        (Deaf, "under a time limit"),
        (IgnoresKeptSites, "proposed an array of shape"),
    ],
)
def test_a_faulty_algorithm_is_caught(plugin, breach):
    with pytest.raises(AssertionError, match=f'algorithm "{plugin.name}" .*{breach}'):
        check_algorithm(plugin, max_evaluations=130)


class Root(LowerLevelSolver):
    """Its charge is √D."""

    piece: ClassVar = (0, np.inf, 0, 1, 0)

    def solve(self, instance, sites, loads):
        return Policies(*[self.quantity(loads[:, 0])] * 4)

    def quantity(self, demand):
        return np.sqrt(demand)

    def charge_floor(self, instance):
        return ChargeFloor(*(np.full((instance.n_sites, 1), value) for value in self.piece))


class HighFloor(Root):
    piece = (0, np.inf, 0, 1.000001, 0)


class ShortFloor(Root):
    piece = (0, 500, 0, 1, 0)


class MixesRows(Root):
    def quantity(self, demand):
        return demand + demand.mean()


class Noisy(Root):
    def quantity(self, demand):
        return demand + np.random.default_rng().random()


class NotANumber(Root):
    def quantity(self, demand):
        return np.where(demand > 1000, np.nan, demand)


class OddDetails(Root):
    def details(self, instance, site, load):
        return {"ratio": np.nan}


class WrongKernel(Root):
    def charge_kernel(self, instance):
        return REGISTRY.get(LowerLevelSolver, "lagrange")().charge_kernel(instance)


@pytest.mark.parametrize(
    ("plugin", "breach"),
    [
        (HighFloor, "above its charge"),
        (ShortFloor, "no piece of charge floor"),
        (MixesRows, "differently alone and in a batch"),
        (Noisy, "in two ways"),
        (NotANumber, "returned NaN"),
        (OddDetails, "JSON"),
        (WrongKernel, "kernel unlike its solve"),
    ],
)
def test_a_faulty_follower_is_caught(plugin, breach):
    with pytest.raises(AssertionError, match=f'solver "{plugin.name}" .*{breach}'):
        check_lower_level(plugin)


class First(Problem):
    def allocate(self, scenario, sites):
        return np.full(scenario.instance.n_customers, sites[0])


class NotNearest(First):
    serves_nearest = True


class UsesClosedSites(Problem):
    def allocate(self, scenario, sites):
        return scenario.instance.costs.argmin(axis=0)


def with_cheap(method, **attributes):
    """A problem whose pricer takes 1 off what one method returns."""
    cheap = type("Cheap", (Pricer,), {method: lambda *arguments: getattr(Pricer, method)(*arguments) - 1})
    return type(First)("Cheap", (First,), {"pricer": lambda *arguments: cheap(*arguments), **attributes})


class _Unreimbursed(Pricer):
    def price(self, site_sets):
        scenario = Scenario(self.scenario.instance, behind(self.scenario).follower.solver)
        return Pricer(self.problem, scenario).price(site_sets)


class Stingy(First):
    understands = ()

    def pricer(self, scenario):
        return _Unreimbursed(self, scenario)


@pytest.mark.parametrize(
    ("plugin", "breach"),
    [
        (Stingy, "unlike its allocation's cost"),
        (NotNearest, "passes over"),
        (UsesClosedSites, "not open"),
        (with_cheap("price"), "unlike its allocation's cost"),
        (with_cheap("shrink"), "does not shrink"),
        *((with_cheap(method), f"{method} unlike") for method in ("add_prices", "drop_prices", "swap_prices")),
    ],
)
def test_a_faulty_problem_is_caught(plugin, breach):
    with pytest.raises(AssertionError, match=f'problem "{plugin.name}" .*{breach}'):
        check_problem(plugin)


def test_their_sound_relatives_pass():
    check_algorithm(Sampling, max_evaluations=30)
    check_lower_level(Root)
    check_problem(First)
    check_problem(with_cheap("swap_prices", chooses_allocation=True))
