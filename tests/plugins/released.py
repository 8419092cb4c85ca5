"""Plugins that use nothing but what 0.2.0 documents, and assume all that it let them assume."""

import itertools
import math
import warnings
from typing import ClassVar

import numpy as np

from bwlp_core import Algorithm, Bound, LowerLevelSolver, Pricer, Problem, discover

REGISTRY = discover()
Nearest, Free = (REGISTRY.get(Problem, name) for name in ("nearest", "free"))
LAGRANGE = REGISTRY.get(LowerLevelSolver, "lagrange")()


def choices(n_candidates, n_chosen):
    return [np.array(choice, dtype=int) for choice in itertools.combinations(range(n_candidates), n_chosen)]


def nearest(instance, sites):
    return sites[instance.costs[sites].argmin(axis=0)]


def own_cost(scenario, sites, assignment):
    """The leader's objective as the thesis states it."""
    instance = scenario.instance
    cost = instance.sites["fixed_cost"][sites].sum() + instance.costs[assignment, range(len(assignment))].sum()
    demand = np.bincount(assignment, instance.customers["demand"])
    if scenario.has_inventory and len(busy := demand.nonzero()[0]):
        cost += instance.sites["handling_cost"][busy] @ LAGRANGE.solve(instance, busy, demand[busy, None])[0]
    return cost if scenario.allow_idle or len(set(assignment)) == len(sites) else math.inf


class Everything(Algorithm):
    def search(self, run):
        run.price_many(choices(run.n_candidates, run.n_chosen))
        if not run.problem.chooses_allocation:
            run.prove(run.best_cost)


class OwnPrices(Algorithm):
    """Finds the best choice without the run, and submits only that."""

    def search(self, run):
        def cost(choice):
            sites = run.sites_of(choice)
            return own_cost(run.scenario, sites, run.problem.allocate(run.scenario, sites))

        best = min(choices(run.n_candidates, run.n_chosen), key=cost)
        run.submit(best, cost=cost(best))
        if not run.problem.chooses_allocation:
            run.prove(run.best_cost)


class Allocating(Algorithm):
    """Sends customers to any open site."""

    def search(self, run):
        for _ in range(10):
            choice = run.random_choice()
            sites = run.sites_of(choice)
            run.price(choice)
            assignment = run.rng.choice(sites, run.scenario.instance.n_customers)
            cost = run.scenario.cost(sites, assignment)
            if run.problem.chooses_allocation:
                run.submit(choice, cost=cost, assignment=assignment)


class Busy(Algorithm):
    """Calls every method of the run, the pricer and the scenario."""

    def search(self, run):
        scenario, pricer, choice = run.scenario, run.pricer, []
        assert run.n_candidates == len(scenario.candidates) and run.n_chosen == scenario.p - len(scenario.kept_open)
        while len(choice) < run.n_chosen:
            prices = run.add_prices(choice)
            choice.append(min(set(range(run.n_candidates)) - set(choice), key=prices.__getitem__))
        run.price(choice)
        assert run.drop_prices(choice).shape == (run.n_chosen,)
        assert run.swap_prices(choice).shape == (run.n_candidates, run.n_chosen)
        run.price(run.shrink(np.arange(run.n_candidates)))
        sites, outgoing = run.sites_of(choice), scenario.candidates[choice]
        closed = np.setdiff1d(scenario.candidates, sites)
        assert sorted(run.choice_of(sites)) == sorted(choice)
        assert pricer.swap_prices(sites, closed, outgoing).shape == (len(closed), len(outgoing))
        assert pricer.add_prices(sites, closed).shape == closed.shape
        assert pricer.drop_prices(sites, outgoing).shape == outgoing.shape
        assert len(pricer.shrink(np.union1d(sites, closed), scenario.candidates, len(closed))) == scenario.p
        assert pricer.price(sites[None]).shape == (1,) and np.isin(pricer.allocate(sites), sites).all()
        assert scenario.charges(sites, np.tile(scenario.loads[0], (scenario.p, 1))).shape == sites.shape
        floor = scenario.charge_floor()
        assert floor is None or len(floor.low) == scenario.instance.n_sites
        assert run.best_choice is None or run.submit(run.best_choice) >= run.best_cost
        run.prove(min(run.best_cost, np.sort(scenario.instance.sites["fixed_cost"])[: scenario.p].sum()))


def wrapped(name):
    class Wrapped(REGISTRY.get(Algorithm, name)):
        def search(self, run):
            run.count("wrapped")
            super().search(run)

    return Wrapped


class FixedCosts(Bound):
    def lower_bound(self, scenario, problem, cost, should_stop):
        return np.sort(scenario.instance.sites["fixed_cost"])[: scenario.p].sum()


class OwnOptimum(Bound):
    """Finds the best network by its own prices, and has the scenario cost it."""

    def lower_bound(self, scenario, problem, cost, should_stop):
        if problem.chooses_allocation:
            return None
        picks = choices(len(scenario.candidates), scenario.p - len(scenario.kept_open))
        site_sets = [np.union1d(scenario.candidates[pick], scenario.kept_open) for pick in picks]
        networks = [(sites, problem.allocate(scenario, sites)) for sites in site_sets]
        return min(cost, scenario.cost(*min(networks, key=lambda network: own_cost(scenario, *network))))


class Balanced(Problem):
    """No warehouse takes more than its share of the customers, or one more if p is large."""

    def allocate(self, scenario, sites):
        costs = scenario.instance.costs[sites]
        room = np.full(len(sites), math.ceil(costs.shape[1] / min(scenario.p, len(sites))) + (scenario.p > 3))
        assignment = []
        for column in costs.T:
            best = min(room.nonzero()[0], key=column.__getitem__)
            room[best] -= 1
            assignment.append(sites[best])
        return np.array(assignment)


class _OwnPricer(Pricer):
    def __init__(self, problem, scenario):
        super().__init__(problem, scenario)
        self.cost, self.shares = scenario.instance.costs, {}

    def allocate(self, sites):
        return self.problem.allocate(self.scenario, sites)

    def price(self, site_sets):
        return np.array([own_cost(self.scenario, s, self.allocate(s)) if len(s) else math.inf for s in site_sets])


class FastBalanced(Balanced):
    def pricer(self, scenario):
        return _OwnPricer(self, scenario)


class Guessing(Problem):
    chooses_allocation = True

    def allocate(self, scenario, sites):
        return nearest(scenario.instance, sites)


with warnings.catch_warnings(action="ignore"):  # pydantic remarks on a parameter that shadows an attribute

    class Parameters(Nearest):
        reimburse: float = 250.0
        fault: float = 0.1
        site_columns: tuple[str, ...] = ("region",)
        understands: bool = True


class Methods(Nearest):
    def reimburse(self, amount):
        return amount / 2

    def fault(self, site):
        return f"site {site} is down"

    def site_columns(self):
        return ["region"]

    def pricer(self, scenario):
        assert self.reimburse(4) == 2
        return _OwnPricer(self, scenario)


class Constants(Nearest):
    reimburse: ClassVar[str] = "monthly"
    fault: ClassVar[float] = 0.1


class Talkative(Everything):
    reimburse: float = 0.0

    def understands(self, language):
        return language == "en"
