"""`exact` on a large instance: the ascent and then the tree, with local search beside them, each feeding the other."""

import math

import numpy as np

from bwlp_core import Run, Scenario
from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._solver.costs.source import has_whole_costs
from bwlp_plugins._solver.large.proof.ascent import Ascent
from bwlp_plugins._solver.large.proof.handover import rank_usable_sites, root_of
from bwlp_plugins._solver.large.search.rounds import started_team
from bwlp_plugins._solver.large.search.team import first_sites
from bwlp_plugins._solver.large.space.places import places_of
from bwlp_plugins._solver.proof.cutoff import Cutoff
from bwlp_plugins._solver.proof.forest import Deferred
from bwlp_plugins._solver.proof.tree import Tree
from bwlp_plugins._solver.tasks import Task, run_all

_TEMPERATURE = 0.007
_ROUNDS_BETWEEN_ROUNDINGS = 4  # and before the relaxation guides the search
_BLIND_KICKS = 0.1  # for each one where the network and the relaxation disagree
_FIRST_WORK, _GROWTH, _MOST_WORK = 40_000_000, 1.3, 400_000_000  # in a turn, from cycle to cycle
_TREE_SHARE, _LEAST_TREE_SHARE = 0.5, 0.2  # of that work, while the bound rises and once it hardly does
_TREE_WORK_UNIT = 3  # in the walkers' units


class _Prover:
    def __init__(self, run: Run) -> None:
        self._run, self._scenario = run, run.scenario
        self._rng = np.random.default_rng(0)  # not the run's, so that the seed makes no difference
        start = run.choice_of(first_sites(run.scenario, self._rng)) if run.start is None else run.start
        self._team = started_team(run, self._rng, start)
        self._ascent = Ascent(run.scenario, self._team.leader.layout, run.best_cost)
        self._cutoff = Cutoff(run.gap_tolerance, self._ascent.ceiling, has_whole_costs(run.scenario))
        self._work = float(_FIRST_WORK)

    def climb(self) -> None:
        """Rounds of the ascent, until they gain too little."""
        run, ascent, team = self._run, self._ascent, self._team
        while True:
            run_all(ascent.looks(), self._scenario.threads, run.checkpoint)
            ascent.conclude(run.best_cost)
            if self._settle_sites() or ascent.has_converged:
                return
            if ascent.climber.rounds >= _ROUNDS_BETWEEN_ROUNDINGS:
                self._guide()
                if ascent.climber.rounds % _ROUNDS_BETWEEN_ROUNDINGS == 0:
                    self._try(rounded(self._scenario, ascent.climber.openness, self._rng))
            team.take_turn(ascent.climber.last_work, _TEMPERATURE, self._chances(), [ascent.climb()])

    def search(self) -> None:
        """Cycles of local search, and the tree beside them once few enough pairs are left."""
        run, ascent, team = self._run, self._ascent, self._team
        self._guide()
        self._try(rounded(self._scenario, ascent.climber.openness, self._rng))
        tried_with = math.inf
        while not self._settle_sites():
            if ascent.is_usable.sum() < 0.8 * tried_with:
                tried_with = ascent.is_usable.sum()
                if (ranking := rank_usable_sites(self._scenario, ascent)) is not None:
                    incumbent = Deferred(run.best_cost)
                    start = root_of(self._scenario, ascent), len(team.sites)
                    self._branch(
                        Tree(self._scenario, run.problem, ranking, incumbent, run.gap_tolerance, start), incumbent
                    )
                    return
            for _ in team.cycle():
                team.take_turn(int(self._work), _TEMPERATURE, self._chances())
            self._next_cycle()

    def _branch(self, tree: Tree, deferred: Deferred) -> None:
        run, team, steps, share = self._run, self._team, tree.steps(), _TREE_SHARE

        def grow(work: float) -> Task:
            last = tree.relaxation.work + work / _TREE_WORK_UNIT
            for _ in steps:
                yield
                if tree.relaxation.work >= last:
                    return

        try:
            while True:
                before, gap = tree.bound, run.best_cost - tree.bound
                for _ in team.cycle():
                    team.take_turn(
                        int((1 - share) * self._work), _TEMPERATURE, self._chances(), [grow(share * self._work)]
                    )
                    while deferred.networks:
                        run.price(run.choice_of(deferred.networks.pop()[0]))
                    deferred.cost, deferred.hints = run.best_cost, deferred.hints[-1:]
                    run.prove(min(tree.bound, self._cutoff.proved(self._ascent.discarded, run.best_cost)))
                    if tree.is_finished:
                        return
                if deferred.hints:
                    self._try(deferred.hints.pop().relaxed_sites())
                share = _TREE_SHARE if tree.bound - before > 0.01 * gap else max(0.7 * share, _LEAST_TREE_SHARE)
                self._next_cycle()
        finally:
            run.count("nodes", tree.nodes)

    def _settle_sites(self) -> bool:
        """Close the sites that no better network has, and state the bound. Return whether that is the proof."""
        ascent, cost = self._ascent, self._run.best_cost
        cutoff = self._cutoff.at(cost)
        ascent.close_from(cutoff)
        self._run.prove(self._cutoff.proved(ascent.lowest, cost))
        return ascent.bound >= cutoff

    def _guide(self) -> None:
        ascent, team = self._ascent, self._team
        is_favoured = ascent.is_promising()
        is_favoured[team.best] = True
        team.favour(is_favoured)
        team.worth = ascent.climber.rent

    def _chances(self) -> Floats | None:
        """Kick where the network and the relaxation disagree, and less often anywhere that the relaxation is unsure."""
        if self._ascent.climber.rounds < _ROUNDS_BETWEEN_ROUNDINGS:
            return None
        openness, is_open = self._ascent.climber.openness, np.zeros(len(self._ascent.climber.openness))
        is_open[self._team.sites] = 1
        chances: Floats = np.abs(openness - is_open) + 1e-9 * is_open
        promising = self._ascent.is_promising()
        chances += promising * (_BLIND_KICKS * chances.sum() / promising.sum())
        return chances

    def _try(self, sites: Array) -> None:
        """Go on from the local optimum near these sites, if that is the best network so far."""
        team = self._team
        before, best = team.sites, team.best_price
        team.descend_from(sites)
        if team.best_price >= best:
            team.go_to(before)

    def _next_cycle(self) -> None:
        self._work = min(self._work * _GROWTH, _MOST_WORK)
        self._guide()


def rounded(scenario: Scenario, openness: Floats, rng: np.random.Generator) -> Array:
    """The sites that are mostly open, and as many others as keep the number right in every region."""
    order = places_of(scenario).site_order
    is_sure = openness[order] > 0.5
    owed = np.cumsum(openness[order] - is_sure) + rng.random()
    is_drawn = np.diff(np.floor(np.maximum.accumulate(owed)), prepend=0) > 0
    return np.union1d(order[is_sure | is_drawn], np.append(scenario.kept_open, openness.argmax()))


def prove(run: Run) -> None:
    if len(run.sizes) == 1 and run.n_chosen in (0, run.n_candidates):
        run.price(np.arange(run.n_chosen))
        run.prove(run.best_cost)
        return
    prover = _Prover(run)
    prover.climb()
    prover.search()
