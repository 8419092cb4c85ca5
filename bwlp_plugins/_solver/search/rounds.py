"""The search that `ils` runs and that `exact` starts from, for any problem."""

import math

import numpy as np

from bwlp_core import Problem, Run
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.costs.greedy import likely_size
from bwlp_plugins._solver.large.scope import needs_large_search
from bwlp_plugins._solver.pricing.nearest import NearestPricer
from bwlp_plugins._solver.search.ladder import Ladder, Rung
from bwlp_plugins._solver.search.plain import PlainWalker
from bwlp_plugins._solver.search.walker import Walker

_STAGES = (1.0, 0.6, 0.35, 0.2, 0.1, 0.0)  # of the temperature, in each round
_GROWTH = 1.3  # of the kicks in a stage, from round to round
_USUAL_WORK = 10_000_000_000  # after which a search without a limit starts no more rounds: some tens of seconds


def new_walker(run: Run, rng: np.random.Generator, *, visits_sizes: bool = True) -> Rung | Ladder:
    def new_rung(n_chosen: int, neighbour: Rung | None) -> Rung:
        has_rule = type(run.problem).fault is not Problem.fault
        if type(run.pricer) is not NearestPricer or has_rule or n_chosen in (0, run.n_candidates):
            return PlainWalker(run, rng)
        return Walker(run, run.pricer.engine, rng, n_chosen, neighbour if isinstance(neighbour, Walker) else None)

    return Ladder(run, new_rung, visits_sizes) if len(run.sizes) > 1 else new_rung(run.n_chosen, None)


def first_choice(run: Run, rng: np.random.Generator) -> Array:
    """The user's start, or else random sites, as many as a good network is likely to have."""
    if run.start is not None:
        return run.start
    if needs_large_search(run):
        from bwlp_plugins._solver.large.search.team import first_sites

        return run.choice_of(first_sites(run.scenario, rng))
    size = likely_size(run.scenario) - len(run.scenario.kept_open)
    return np.sort(rng.choice(run.n_candidates, size, replace=False))


def iterate(run: Run, walker: Rung | Ladder, start: Array, patience: float | None, temperature: float) -> None:
    """Search in ever longer rounds, each cooling to 0, until `patience` kicks in a row bring nothing.

    Without a matrix, a team of its own takes the walker's place.
    """
    if needs_large_search(run):
        from bwlp_plugins._solver.large.search import rounds

        rounds.iterate(run, start, patience, temperature)
        return
    walker.descend_from(start)
    last_work = math.inf
    if patience is None:
        patience, last_work = walker.usual_patience, _USUAL_WORK
    best, improved_at = run.best_cost, walker.kicks
    stage_kicks = 2 + len(start) / 6
    while True:
        for stage in _STAGES:
            if walker.kicks - improved_at >= patience or (walker.work > last_work and stage == 1.0):
                return
            walker.wander(int(min(stage_kicks, patience - (walker.kicks - improved_at))), stage * temperature)
            if run.best_cost < best:
                best, improved_at = run.best_cost, walker.kicks
        stage_kicks *= _GROWTH
