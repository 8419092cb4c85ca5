"""What a bounding step promises."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bwlp_core._api.background import behind
from bwlp_core._api.bound import Bound
from bwlp_core._api.errors import InfeasibleError
from bwlp_core._api.features import ANY_P, REIMBURSE, SHARES, THROUGHPUT, not_understood, understood
from bwlp_core._api.instance import Instance
from bwlp_core._api.lower_level import LowerLevelSolver
from bwlp_core._api.plugin import title
from bwlp_core._api.problem import Problem
from bwlp_core._api.scenario import Scenario
from bwlp_core._contracts.common import ROUNDING, on_trial, require, require_known_features, sample_instance
from bwlp_core._contracts.enumeration import feasible_networks
from bwlp_core._engine.registry import installed
from bwlp_core._engine.settings import build, resolve

_DRAWS = 12
_PROBLEMS = ("nearest", "free", "split")


class _Question(NamedTuple):
    scenario: Scenario
    problem: Problem

    def __str__(self) -> str:
        scenario = self.scenario
        facts = {
            f"p = {behind(scenario).p_in_words}": True,
            "a site kept open": len(scenario.kept_open),
            "a site kept closed": len(behind(scenario).kept_closed),
            "forbidden pairs": np.isinf(scenario.instance.costs).any(),
            "allow_idle false": not scenario.allow_idle,
            "throughput limits": scenario.throughput,
            f"reimburse {behind(scenario).follower.reimburse:g}": behind(scenario).follower.reimburse,
        }
        return f"{title(self.problem)} with {', '.join(fact for fact, holds in facts.items() if holds)}"


def check_bound(
    bound: str | Bound | type[Bound],
    instance: Instance | None = None,
    *,
    lower_level: str | LowerLevelSolver | type[LowerLevelSolver] = "lagrange",
    problem: str | Problem | type[Problem] | None = None,
) -> None:
    """Hold a bound against brute force on many tiny questions. An `instance` must be small enough to enumerate.

    It must never exceed the cost of a network, whether the search found a good or a poor one, and also if it is
    told to stop at once. The questions have each built-in problem, unless one is given, and each combination of the
    features that the bound `understands`.
    """
    registry = installed()
    solver = build(resolve(registry, LowerLevelSolver, lower_level), {})
    problems: list[Any] = [kind for kind in registry.all(Problem) if kind.name in _PROBLEMS]
    if problem is not None:
        problems = [resolve(registry, Problem, problem)]
    with on_trial(Bound, bound) as method:
        require_known_features(method, "lower_bound")
        questions = _questions(instance, solver, problems, understood(method, "lower_bound"))
        answers = sum(
            _check_answers(method, question)
            for question in questions
            if not not_understood(method, "lower_bound", *question) & {ANY_P, THROUGHPUT, SHARES, REIMBURSE}
        )
        require(answers, "gives no bound for any question; pass an instance and a problem that it has one for")


def _check_answers(bound: Bound, question: _Question) -> int:
    """Return how many it gave."""
    networks = feasible_networks(*question)
    if not networks:
        return 0
    best, worst, answers = networks[0], networks[-1], 0
    for cost, must_stop in ((worst.cost, False), (best.cost, False), (worst.cost, True)):
        value = bound.lower_bound(*question, cost, must_stop.__bool__)
        if value is not None:
            answers += 1
            require(
                value <= best.cost * (1 + ROUNDING),
                f"claims a lower bound of {value:.10g}{' when told to stop' * must_stop}, but sites "
                f"{behind(question.scenario).names(best.sites)} cost {best.cost:.10g} under {question}",
            )
    return answers


def _questions(
    given: Instance | None, solver: LowerLevelSolver, problems: list[Any], features: set[str]
) -> Iterator[_Question]:
    """The plainest come first, so that a breach names no more than it needs."""
    rng = np.random.default_rng(0)
    switches = [(False, True) if feature in features else (False,) for feature in (ANY_P, THROUGHPUT)]
    for (is_range, is_limited), draw in itertools.product(itertools.product(*switches), range(_DRAWS)):
        instance = given or _drawn_instance(draw, rng)
        p = instance.p if isinstance(instance.p, int) else 2
        if is_limited:
            instance = _with_limits(instance, p, rng)
        first, second = (instance.site_ids[site] for site in rng.choice(instance.n_sites, 2))
        options: dict[str, Any] = {
            "p": range(max(1, p - 2), p + 2) if is_range else p,
            "keep_open": [first] * (draw % 5 == 3),
            "keep_closed": [second] * (draw % 5 == 4),
        }
        for kind in problems:
            problem = build(kind, {"reimburse": 1.0} if REIMBURSE in features and draw % 4 == 2 else {})
            if draw == 6 and not problem.splits_demand:
                problem = build(problem, {"allow_idle": False})
            try:
                scenario = Scenario(instance, solver, allow_idle=problem.allow_idle, problem=problem, **options)
            except InfeasibleError:
                continue
            yield _Question(scenario, problem)


def _drawn_instance(draw: int, rng: np.random.Generator) -> Instance:
    """Each part of the cost decides in some, and hardly matters in others."""
    instance = sample_instance(4, 4, p=(2, 3, 2, 1, 3, 2, 4)[draw % 7], seed=draw)
    costs = instance.costs * rng.uniform(0.2, 2, (4, 4))
    scales = {"fixed_cost": (1, 0.01, 1000)[draw % 3], "handling_cost": (1, 10, 0.01, 0)[draw % 4]}
    sites = {column: values * scales.get(column.partition(":")[0], 1) for column, values in instance.sites.items()}
    if draw in (4, 8, 9):
        costs[rng.permutation(4), np.arange(4)] = np.inf
    return instance.replace(costs=costs, rate=None, sites=sites)


def _with_limits(instance: Instance, p: int, rng: np.random.Generator) -> Instance:
    fair_share, n_sites = instance.customers["demand"].sum() / p, instance.n_sites
    limits = {
        "throughput_capacity": fair_share * rng.uniform(1.05, 1.6, n_sites),
        "min_throughput": fair_share * rng.uniform(0, 0.7, n_sites) * rng.integers(2),
    }
    return instance.replace(sites=limits | dict(instance.sites))
