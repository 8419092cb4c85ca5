"""What an algorithm promises."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from bwlp_core._api.algorithm import Algorithm
from bwlp_core._api.errors import InfeasibleError
from bwlp_core._api.features import FEATURES
from bwlp_core._api.instance import Instance
from bwlp_core._api.lower_level import LowerLevelSolver
from bwlp_core._api.problem import Problem
from bwlp_core._api.result import Result
from bwlp_core._api.run import Run
from bwlp_core._contracts.common import (
    ROUNDING,
    awkward_instance,
    on_trial,
    require,
    require_known_features,
    sample_instance,
)
from bwlp_core._engine.solve import solve

_TIME_LIMIT = 0.1
_GRACE = 1.0  # seconds by which any algorithm must keep a time limit


class _Enumeration(Algorithm):
    deterministic = True
    understands = FEATURES

    def search(self, run: Run) -> None:
        for size in run.sizes:
            run.price_many(np.array(list(itertools.combinations(range(run.n_candidates), size)), dtype=np.int64))


def check_algorithm(
    algorithm: str | Algorithm | type[Algorithm],
    instance: Instance | None = None,
    *,
    lower_level: str | LowerLevelSolver | type[LowerLevelSolver] = "lagrange",
    problem: str | Problem | type[Problem] = "nearest",
    max_evaluations: int = 1000,
) -> None:
    """Run an algorithm many times, each for at most `max_evaluations`. An `instance` must be small enough to enumerate.

    It must find a feasible network, also with p at its extremes, forbidden pairs and sites kept open or
    closed. The same seed must give the same search, or any seed if it is `deterministic`. It must stop
    at evaluation and time limits, and any bound that it proves must be true, also with a range of p and with
    throughput limits.
    """
    main = instance or sample_instance()
    cases: list[dict[str, Any]] = [{"instance": main}]
    if instance is None:
        cases += [{"instance": main, "p": p} for p in (1, main.n_sites - 1, main.n_sites)]
        cases += [{"instance": main, "keep_open": ["2"], "keep_closed": ["1", "5"]}, {"instance": awkward_instance()}]
    with on_trial(Algorithm, algorithm) as method:
        require_known_features(method, "search")
        run = partial(solve, lower_level=lower_level, problem=problem, seed=1, bound=False, details=False)
        for case in cases:
            result = run(algorithm=method, max_evaluations=max_evaluations, **case)
            _check_proof(result.lower_bound, run(algorithm=_Enumeration, **case).cost, "")
        if instance is None:
            for words, case in _further_cases(main, run(main, _Enumeration)):
                _check_claims(method, partial(run, **case), max_evaluations, words)
        _check_repeats(method, partial(run, main, method, max_evaluations=max_evaluations))
        for limit in (1, 7):
            spent = run(main, method, max_evaluations=limit).evaluations
            require(spent <= limit, f"spends {spent} evaluations under a limit of {limit}")
        seconds = run(instance or sample_instance(60, 120, p=8), method, time_limit=_TIME_LIMIT).seconds
        require(
            seconds <= _TIME_LIMIT + _GRACE,
            f"runs for {seconds:.1f} s under a time limit of {_TIME_LIMIT} s; call run.checkpoint() in long loops",
        )


def _further_cases(instance: Instance, best: Result) -> Iterator[tuple[str, dict[str, Any]]]:
    yield "p = 2..4", {"instance": instance, "p": range(2, 5), "keep_open": ["2"]}
    yield "p = auto", {"instance": awkward_instance(), "p": "auto"}
    busiest = max(best.warehouses, key=lambda warehouse: warehouse.demand)
    capacity = np.where(np.array(instance.site_ids) == busiest.site, 0.8 * busiest.demand, np.inf)
    limited = instance.replace(sites={**instance.sites, "throughput_capacity": capacity})
    yield "throughput limits", {"instance": limited}


def _check_claims(method: Algorithm, run: Callable[..., Result], max_evaluations: int, words: str) -> None:
    """Here it may fail to find a network, as long as it does not deny that there is one."""
    try:
        best = run(algorithm=_Enumeration).cost
    except InfeasibleError:
        return
    try:
        bound = run(algorithm=method, max_evaluations=max_evaluations).lower_bound
    except InfeasibleError as error:
        bound = None if "one may exist" in str(error) else math.inf
    _check_proof(bound, best, f" with {words}")


def _check_proof(bound: float | None, best: float, when: str) -> None:
    holds = (bound or 0.0) <= best * (1 + ROUNDING)
    require(holds, f"proves a lower bound of {bound}{when}, but a network costs {best}")


def _check_repeats(method: Algorithm, run: Callable[..., Result]) -> None:
    for seed in (2, 3, 4):
        first = _course(run(seed=seed))
        require(_course(run(seed=seed)) == first, "searches in two ways with one seed; draw from run.rng only")
        if method.deterministic:
            require(_course(run(seed=seed + 10)) == first, "declares itself deterministic, but the seed matters")


def _course(result: Result) -> object:
    """What a search found and when, leaving out everything that depends on the clock."""
    found_at = {point.cost: point.evaluations for point in reversed(result.trace)}
    return result.open_sites, result.evaluations, found_at
