"""The search that `ils` runs on a large instance."""

import math

import numpy as np

from bwlp_core import Run, Scenario
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.charges.model import Engine
from bwlp_plugins._solver.large.search.pricer import LargePricer
from bwlp_plugins._solver.large.search.team import Team, first_sites
from bwlp_plugins._solver.pricing.nearest import NearestPricer

_FIRST_WORK, _MOST_WORK = 40_000_000, 400_000_000  # in a turn
_WORK_BETWEEN_SWEEPS = 5  # over all sites, as a multiple of the last one's
_GROWTH = 1.5  # of that, from cycle to cycle
_KICKS_PER_SITE, _LEAST_KICKS = 20, 200  # the usual patience
_USUAL_WORK = 20_000_000_000  # after which a search without a limit ends, some tens of seconds
_COOLER = 0.35  # where the number of sites may stray, less heat is needed
_COARSE_SITES, _COARSE_TURNS = 40, 4  # per warehouse: a sample of dense sites lets a cycle start with longer steps


class RunReferee:
    def __init__(self, run: Run) -> None:
        self._run = run
        self.count_evaluations, self.checkpoint = run.count_evaluations, run.checkpoint

    @property
    def cost(self) -> float:
        return self._run.best_cost

    @property
    def evaluations_left(self) -> float:
        return self._run.evaluations_left

    def consider(self, sites: Array, assignment: Array | None) -> None:
        self._run.submit(self._run.choice_of(sites))


class _NoReferee:
    cost = -math.inf
    evaluations_left = math.inf

    def __init__(self, scenario: Scenario) -> None:
        self.checkpoint = scenario.checkpoint

    def consider(self, sites: Array, assignment: Array | None) -> None:
        pass

    def count_evaluations(self, evaluations: int) -> None:
        pass


def local_optimum(scenario: Scenario) -> Array:
    rng = np.random.default_rng(0)
    team = Team(Engine(scenario, with_costs=False), _NoReferee(scenario), rng)
    team.descend_from(first_sites(scenario, rng))
    return team.sites


def started_team(run: Run, rng: np.random.Generator, start: Array) -> Team:
    """At the local optimum that it reached from this choice."""
    assert isinstance(run.pricer, LargePricer | NearestPricer)
    team = Team(run.pricer.engine, RunReferee(run), rng)
    run.price(start)
    team.descend_from(run.sites_of(start))
    return team


def iterate(run: Run, start: Array, patience: float | None, temperature: float) -> None:
    """Search in ever longer cycles, until `patience` kicks in a row bring nothing."""
    team, work = started_team(run, run.rng, start), float(_FIRST_WORK)
    last_work = math.inf if patience is not None else _USUAL_WORK
    if patience is None:
        patience = max(_LEAST_KICKS, _KICKS_PER_SITE * len(team.sites))
    best, improved_at = team.best_price, 0
    sweep_due = _WORK_BETWEEN_SWEEPS * team.work
    while team.kicks - improved_at < patience and team.work < last_work:
        _cool(run, team, int(work), _COOLER * temperature)
        if (before := team.work) >= sweep_due:
            team.descend_from(team.sites)
            sweep_due = team.work + _WORK_BETWEEN_SWEEPS * (team.work - before)
        if team.best_price < best:
            best, improved_at = team.best_price, team.kicks
        work = min(work * _GROWTH, _MOST_WORK)


def _cool(run: Run, team: Team, work: int, temperature: float) -> None:
    n_sites = run.scenario.instance.n_sites
    coarse_share = _COARSE_SITES * len(team.sites) / n_sites
    for turn in team.cycle():
        if coarse_share < 0.5 and turn in (0, _COARSE_TURNS):
            team.favour(run.rng.random(n_sites) < (1.0 if turn else coarse_share))
            team.descend_around(team.sites)
        team.take_turn(work, temperature)
