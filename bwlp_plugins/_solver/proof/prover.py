"""The tree and the local search of `exact`, each feeding the other."""

import numpy as np

from bwlp_core import Run
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.costs.greedy import plain_greedy_sites
from bwlp_plugins._solver.costs.ranking import plain_bound, rank_sites
from bwlp_plugins._solver.large.scope import needs_large_search
from bwlp_plugins._solver.pricing.free import FreePricer
from bwlp_plugins._solver.proof.forest import Forest, is_worth_a_forest
from bwlp_plugins._solver.proof.tree import Hint, Incumbent, Tree
from bwlp_plugins._solver.search.ladder import Ladder, Rung
from bwlp_plugins._solver.search.rounds import first_choice, iterate, new_walker
from bwlp_plugins._solver.tasks import checking

_FIRST_PATIENCE = 8  # short, since the relaxed solutions are better starts than kicks
_FEW_PAIRS_WITH_A_RANGE, _FEW_PAIRS_WITH_INVENTORY = 4_000, 30_000
_WORK_BEFORE_WALKING = 10_000_000
_TEMPERATURE = 0.01
_SEARCH_SHARE = 0.15  # of the tree's work, which the local search may add


class _Searcher:
    """The tree's Incumbent: the run's best network, with local search from the relaxed solutions."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._rng = np.random.default_rng(0)  # not the run's, so that the seed makes no difference
        self._has_choice = len(run.sizes) > 1 or 0 < run.n_chosen < run.n_candidates
        self._walker: Rung | Ladder | None = None
        self._tried: set[bytes] = set()
        self._head_start = 0

    @property
    def cost(self) -> float:
        return self._run.best_cost

    def start(self) -> None:
        """Where local search has charges or sizes to deal with, a small instance's tree is quicker, and goes first."""
        run, instance = self._run, self._run.scenario.instance
        is_range = len(run.sizes) > 1 and run.start is None
        self._first = run.choice_of(plain_greedy_sites(run.scenario)) if is_range else first_choice(run, self._rng)
        run.price(self._first)
        few_pairs = _FEW_PAIRS_WITH_INVENTORY if run.scenario.has_inventory else _FEW_PAIRS_WITH_A_RANGE * is_range
        if instance.n_sites * instance.n_customers > few_pairs:
            self._start_walking()

    def _start_walking(self) -> None:
        if self._has_choice:
            self._walker = new_walker(self._run, self._rng, visits_sizes=False)
            is_random = len(self._run.sizes) == 1  # a greedy start needs no kicks
            iterate(self._run, self._walker, self._first, _FIRST_PATIENCE * is_random, _TEMPERATURE)
            self._head_start = self._walker.work

    def consider(self, sites: Array, assignment: Array | None) -> None:
        run = self._run
        if assignment is None:
            run.price(run.choice_of(sites))
        else:
            run.submit(run.choice_of(sites), assignment=assignment)

    def take_hint(self, relaxation: Hint) -> None:
        run = self._run
        sites = relaxation.relaxed_sites()
        if isinstance(run.pricer, FreePricer):
            favoured, assignment = relaxation.favoured_network()
            price, assignment = run.pricer.improve(favoured, assignment)
            if price < self.cost:
                self.consider(favoured, assignment)
        else:
            self.consider(sites, None)
            if relaxation.chooses_allocation:
                favoured, assignment = relaxation.favoured_network()
                if assignment.min() >= 0:
                    self.consider(favoured, assignment)
        if self._walker is None and relaxation.work > _WORK_BEFORE_WALKING:
            self._start_walking()
        if (walker := self._walker) and walker.work - self._head_start <= _SEARCH_SHARE * relaxation.work:
            if sites.tobytes() not in self._tried:
                self._tried.add(sites.tobytes())
                walker.descend_from(run.choice_of(sites))
            walker.wander(3 + (len(sites) - len(run.scenario.kept_open)) // 5, _TEMPERATURE)


def prove(run: Run) -> None:
    scenario = run.scenario
    if scenario.has_inventory and scenario.charge_floor() is None:
        run.note(
            "This lower-level solver offers no lower bound on its charge, so bounds leave the handling cost out. "
            "They are true but weak, and a proof may be very slow."
        )
    if needs_large_search(run):
        from bwlp_plugins._solver.large.proof import prover

        prover.prove(run)
        return
    run.prove(plain_bound(scenario))
    searcher = _Searcher(run)
    searcher.start()
    search_tree(run, searcher)


def search_tree(run: Run, incumbent: Incumbent) -> None:
    scenario = run.scenario
    ranking = rank_sites(scenario, checking(run))
    assert ranking is not None
    tree = Tree(scenario, run.problem, ranking, incumbent, run.gap_tolerance)
    search: Tree | Forest = tree
    try:
        for _ in (steps := tree.steps()):
            run.prove(tree.bound)
            run.checkpoint()
            if is_worth_a_forest(tree):
                search = Forest(tree, steps, with_allocation=run.problem.chooses_allocation)
                break
        while isinstance(search, Forest) and not search.is_finished:
            search.take_turn(scenario.threads, run.checkpoint)
            run.prove(search.bound)
    finally:
        run.count("nodes", search.nodes)
    run.prove(search.bound)
