"""The tree and the local search of `exact`, each feeding the other."""

import numpy as np

from bwlp_core import Run
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.costs.ranking import plain_bound, rank_sites
from bwlp_plugins._solver.pricing.free import FreePricer
from bwlp_plugins._solver.proof.relaxation import Relaxation
from bwlp_plugins._solver.proof.tree import Tree
from bwlp_plugins._solver.search.rounds import iterate, new_walker

_FIRST_PATIENCE = 8  # short, since the relaxed solutions are better starts than kicks
_TEMPERATURE = 0.01
_SEARCH_SHARE = 0.15  # of the tree's work, which the local search may add


class _Searcher:
    """The tree's Incumbent: the run's best network, with local search from the relaxed solutions."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._rng = np.random.default_rng(0)  # not the run's, so that the seed makes no difference
        self._has_choice = 0 < run.n_chosen < run.n_candidates
        self._walker = new_walker(run, self._rng)
        self._tried: set[bytes] = set()
        self._head_start = 0

    @property
    def cost(self) -> float:
        return self._run.best_cost

    def start(self) -> None:
        run = self._run
        choice = np.sort(self._rng.choice(run.n_candidates, run.n_chosen, replace=False))
        run.price(choice)
        if self._has_choice:
            iterate(run, self._walker, choice, _FIRST_PATIENCE, _TEMPERATURE)
        self._head_start = self._walker.work

    def consider(self, sites: Array, assignment: Array | None) -> None:
        run = self._run
        if assignment is None:
            run.price(run.choice_of(sites))
        else:
            run.submit(run.choice_of(sites), assignment=assignment)

    def take_hint(self, relaxation: Relaxation) -> None:
        run, walker = self._run, self._walker
        sites = relaxation.relaxed_sites()
        if isinstance(run.pricer, FreePricer):
            favoured, assignment = relaxation.favoured_network()
            price, assignment = run.pricer.improve(favoured, assignment)
            if price < self.cost:
                self.consider(favoured, assignment)
        else:
            self.consider(sites, None)
        if self._has_choice and walker.work - self._head_start <= _SEARCH_SHARE * relaxation.work:
            if sites.tobytes() not in self._tried:
                self._tried.add(sites.tobytes())
                walker.descend_from(run.choice_of(sites))
            walker.wander(3 + run.n_chosen // 5, _TEMPERATURE)


def prove(run: Run) -> None:
    scenario = run.scenario
    if scenario.has_inventory and scenario.charge_floor() is None:
        run.note(
            "This lower-level solver offers no lower bound on its charge, so bounds leave the handling cost out. "
            "They are true but weak, and a proof may be very slow."
        )
    run.prove(plain_bound(scenario))
    searcher = _Searcher(run)
    searcher.start()

    def should_stop() -> bool:
        run.checkpoint()
        return False

    ranking = rank_sites(scenario, should_stop)
    assert ranking is not None
    tree = Tree(scenario, run.problem, ranking, searcher, run.gap_tolerance)
    try:
        for _ in tree.steps():
            run.prove(tree.bound)
            run.checkpoint()
    finally:
        run.count("nodes", tree.nodes)
    run.prove(tree.bound)
