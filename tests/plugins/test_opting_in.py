"""A problem owns its rules, and plugins that know nothing of a feature still run and prove nothing false."""

import itertools
import math

import numpy as np
import pytest
from plugins import released
from pydantic import Field
from questions import Careless, Question, check
from small_cases import ALGORITHMS, QUICK, REGISTRY, plane

from bwlp_core import (
    Algorithm,
    Bound,
    InfeasibleError,
    InputError,
    Instance,
    PluginError,
    Problem,
    discover,
    evaluate,
    solve,
)
from bwlp_core._engine.registry import Entry
from bwlp_core.testing import check_problem

INSTANCE = plane(3, 7, 25, 3)
Nearest = REGISTRY.get(Problem, "nearest")


class OneEach(Problem):
    chooses_allocation = True

    def allocate(self, scenario, sites):
        return sites[: scenario.instance.n_customers] if len(sites) >= scenario.instance.n_customers else None

    def fault(self, scenario, sites, assignment):
        return "a site has two customers." if np.bincount(assignment).max() > 1 else None


class Apart(Nearest):
    def fault(self, scenario, sites, assignment):
        return "two neighbours are open" if (np.diff(sites) == 1).any() else None


class NoFirstSite(Problem):
    chooses_allocation = True

    def allocate(self, scenario, sites):
        return None if 0 in sites else sites[scenario.instance.costs[sites].argmin(axis=0)]


@pytest.mark.parametrize("seed", range(8))
def test_exact_proves_the_best_allocation_that_obeys_the_rule(seed):
    costs = np.random.default_rng(seed).integers(1, 99, (5, 3))
    best = min(costs[sites, [0, 1, 2]].sum() for sites in itertools.permutations(range(5), 3))
    result = solve(Instance(costs), problem=OneEach, p="auto" if seed % 2 else 3)
    assert (result.cost, result.status) == (best, "optimal")
    assert len({row.site for row in result.assignments}) == 3


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_algorithm_keeps_a_network_that_breaks_the_rule(algorithm):
    allowed = [sites for sites in itertools.combinations(range(1, 8), 3) if min(np.diff(sites)) > 1]
    best = min(evaluate(INSTANCE, sites, bound=False).cost for sites in allowed)
    assert best > solve(INSTANCE).cost
    result = solve(INSTANCE, algorithm, problem=Apart, seed=1, parameters=QUICK.get(algorithm))
    assert result.cost == pytest.approx(best) and result.lower_bound <= best * (1 + 1e-12)


def test_a_rule_gives_the_reason_for_infeasibility():
    with pytest.raises(InfeasibleError, match=r"no network of p = 5 .* two neighbours are open\.$"):
        solve(INSTANCE, problem=Apart, p=5)
    with pytest.raises(InfeasibleError, match="two neighbours are open"):
        evaluate(INSTANCE, [1, 2], problem=Apart)
    with pytest.raises(InfeasibleError, match='"oneeach" has no allocation for these sites'):
        solve(Instance(np.ones((3, 3)), p=2), problem=OneEach)


def test_sites_without_an_allocation_stay_out():
    result = solve(Instance([[1, 1], [5, 6], [7, 3]], p=1), problem=NoFirstSite)
    assert (result.open_sites, result.status) == (["3"], "optimal")


@pytest.mark.parametrize("problem", [OneEach, Apart, NoFirstSite])
def test_such_problems_keep_the_contract(problem):
    check_problem(problem, Instance(np.random.default_rng(0).uniform(1, 9, (7, 3)), p=3))


def test_a_problem_declares_its_columns_and_owns_them():
    class Own(Nearest):
        site_columns = ("throughput_capacity",)

    with pytest.raises(InputError, match='problem "own" needs the column "throughput_capacity" on the sites'):
        solve(INSTANCE, problem=Own)
    marked = INSTANCE.replace(sites={**INSTANCE.sites, "throughput_capacity": 1})
    assert solve(marked, problem=Own).cost == solve(INSTANCE).cost


def test_a_fault_must_be_a_sentence():
    class Vague(Nearest):
        def fault(self, scenario, sites, assignment):
            return False

    with pytest.raises(PluginError, match="returned False from fault"):
        solve(INSTANCE, problem=Vague)


class Everything(Algorithm):
    def search(self, run):
        run.price_many(list(itertools.combinations(range(run.n_candidates), run.n_chosen)))
        run.prove(run.best_cost)


class ByHand(Algorithm):
    """Reads the data itself, and bounds the cost by the fixed costs of p sites."""

    def search(self, run):
        scenario, choice = run.scenario, run.random_choice()
        while True:
            sites = run.sites_of(choice)
            cost = scenario.cost(sites, sites[scenario.instance.costs[sites].argmin(axis=0)])
            assert len(sites) == scenario.p and run.submit(choice, cost=cost) == pytest.approx(cost)
            prices = run.swap_prices(choice)
            if prices.min() >= cost * (1 - 1e-9):
                break
            choice = run.best_choice
            assert run.price(choice) == pytest.approx(prices.min())
        run.prove(math.inf)


@pytest.mark.parametrize("p", ["auto", range(2, 5)], ids=str)
def test_an_algorithm_for_a_fixed_p_searches_a_range_and_its_claims_are_passed_over(p):
    best = solve(INSTANCE, p=p, keep_closed=[2])
    result = solve(INSTANCE, Everything, p=p, keep_closed=[2], bound=False)
    assert (result.open_sites, result.lower_bound) == (best.open_sites, None)
    result = solve(INSTANCE, ByHand, p=p, keep_closed=[2], seed=1)
    assert result.lower_bound <= best.cost <= result.cost and result.bound_by == "lagrangian"


def with_bounds(*bounds):
    registry = discover()
    registry._entries = [entry for entry in registry._entries if not issubclass(entry.plugin, Bound)]
    registry._entries += [Entry(bound, "test") for bound in bounds]
    return registry


def test_a_bound_for_a_fixed_p_is_asked_for_each_size():
    result = solve(INSTANCE, "ils", p=range(2, 8), seed=1, registry=with_bounds(released.FixedCosts))
    assert (result.lower_bound, result.bound_by) == (np.sort(INSTANCE.sites["fixed_cost"])[:2].sum(), "fixedcosts")


def test_plugins_that_work_out_charges_prove_nothing_false_under_reimburse():
    sites = {"handling_cost": 1, "order_cost": 50, "holding_cost": [400, 4, 4]}
    instance = Instance([[1], [200], [9000]], sites=sites, customers={"demand": [100]})
    question = Question(instance, "nearest", "lagrange", range(1, 2), [], [], True, 1.0)
    assert check(question, released.OwnPrices, proves=False, bound=False).open_sites == ["1"]
    assert check(question, released.OwnPrices, proves=False, registry=with_bounds(released.OwnOptimum)).lower_bound


def test_an_algorithm_that_knows_no_rule_proves_nothing_false():
    class Hopeful(released.OwnPrices):
        def search(self, run):
            run.price([0, 2, 4])
            super().search(run)

    class Informed(Everything):
        understands = ()

    assert solve(INSTANCE, Hopeful, problem=Apart, bound=False).lower_bound is None
    assert solve(INSTANCE, Informed, problem=Apart, bound=False).status == "optimal"


@pytest.mark.parametrize("algorithm", ["exact", "exhaustive", Careless])
def test_a_subclass_of_nearest_with_its_own_allocation_is_not_taken_for_nearest(algorithm):
    class OneForAll(Nearest):
        def allocate(self, scenario, sites):
            return np.full(scenario.instance.n_customers, sites[-1])

    sites = {"handling_cost": [900, 900, 900, 1], "order_cost": 50, "holding_cost": 4}
    instance = Instance([[1, 3], [3, 1], [2, 2], [9, 9]], sites=sites, customers={"demand": [100, 100]})
    best = evaluate(instance, [1, 4], problem=OneForAll, bound=False).cost
    question = Question(instance, OneForAll, "lagrange", range(2, 3), [], [], True)
    check(question, algorithm, proves=algorithm is not Careless, best=best)
    assert Apart.serves_nearest and not OneForAll.serves_nearest


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_subclass_of_free_can_rule_sites_out(algorithm):
    class Picky(released.Free):
        def allocate(self, scenario, sites):
            return None if 0 in sites else super().allocate(scenario, sites)

    instance = Instance([[1, 1], [5, 6], [7, 3]], p=1)
    assert solve(instance, algorithm, problem=Picky, seed=1, parameters=QUICK.get(algorithm)).open_sites == ["3"]


def test_a_guess_that_fails_on_throughput_limits_rules_nothing_out():
    class Timid(released.Guessing):
        def allocate(self, scenario, sites):
            return None if scenario.throughput else super().allocate(scenario, sites)

    instance = Instance([[1, 1], [5, 6]], sites={"throughput_capacity": 1}, p=2)
    result = solve(instance, problem=Timid)
    assert (result.cost, result.status) == (6, "optimal")


def test_a_fault_with_other_arguments_is_no_rule_and_the_user_is_told(caplog):
    class Outages(Nearest):
        def fault(self, site):
            return f"site {site} is down"

    assert solve(INSTANCE, problem=Outages).cost == solve(INSTANCE).cost
    assert "so it sets no rule" in caplog.text


def test_an_algorithm_keeps_its_own_meaning_of_a_new_name():
    result = solve(INSTANCE, released.Talkative, p="auto", parameters={"reimburse": 7})
    assert (result.parameters["reimburse"], result.parameters["problem.reimburse"]) == (7, 0)
    assert result.cost == solve(INSTANCE, p="auto").cost


class Constant(Bound):
    value: float = 1.0
    temperature: float = 0.0
    weights: dict[str, float] = Field(default_factory=dict)

    def lower_bound(self, scenario, problem, cost, should_stop):
        return self.value + self.temperature + sum(self.weights.values())


@pytest.mark.parametrize(
    ("parameters", "bound"),
    [
        ({"value": 5}, 5),
        ({"bound.value": 5}, 5),
        ({"constant": {"value": 5, "weights": {"a": 2}}}, 7),
        ({"temperature": 2}, 1),
        ({"constant.temperature": 2}, 3),
    ],
)
def test_a_bound_takes_the_parameters_that_no_chosen_plugin_declares(parameters, bound):
    registry = with_bounds(Constant)
    result = solve(INSTANCE, "ils", parameters=parameters, registry=registry)
    again = solve(INSTANCE, "ils", parameters=result.parameters, registry=registry)
    assert result.lower_bound == again.lower_bound == bound and again.parameters == result.parameters


def test_a_bad_parameter_of_a_bound_is_refused():
    twin = type(Constant)("Twin", (Constant,), {"__module__": __name__})
    with pytest.raises(InputError, match=r"write constant\.value or twin\.value"):
        solve(INSTANCE, parameters={"value": 1}, registry=with_bounds(Constant, twin))
    with pytest.raises(InputError, match='bound "lagrangian", parameter seconds is 0'):
        solve(INSTANCE, parameters={"seconds": 0}, bound=False)


def test_the_built_in_bound_can_be_cut_short():
    hasty = solve(INSTANCE, "ils", seed=1, parameters={"lagrangian.seconds": 1e-9})
    assert hasty.lower_bound < solve(INSTANCE, "ils", seed=1).lower_bound


def test_without_any_p_the_error_names_auto():
    with pytest.raises(InputError, match="-p auto"):
        solve(Instance([[1]]))


def test_p_auto_opens_no_site_for_nothing():
    assert solve(Instance([[1, 1], [2, 2], [3, 3]]), "ga", p="auto", seed=1).open_sites == ["1"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_search_begins_from_a_known_network(algorithm):
    instance = plane(1, 30, 60, 6)
    best = solve(instance)
    assert solve(instance, algorithm, start=best, max_evaluations=3, seed=1, bound=False).cost == best.cost
    with pytest.raises(InputError, match="start: the network has 6 warehouses, but p is 5"):
        solve(instance, algorithm, p=5, start=best.open_sites)
