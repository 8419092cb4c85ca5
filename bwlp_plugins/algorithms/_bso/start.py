"""The first ideas: some greedy on randomly perturbed costs, the rest uniformly random."""

import numpy as np

from bwlp_core import Run
from bwlp_plugins._solver.charges.penalty import penalty_of
from bwlp_plugins._solver.costs.greedy import greedy_sites, likely_size
from bwlp_plugins.algorithms._bso.groups import Idea
from bwlp_plugins.algorithms._subsets import random_sizes

_RANDOM_IDEAS_AT_ONCE, _PAIRS_AT_ONCE = 500, 100_000_000
_GREEDY_TIME, _START_TIME = 0.15, 0.3  # the shares of a limit after which no more such ideas are made


def first_ideas(run: Run, population: int, greedy_share: float, noise: float) -> list[Idea]:
    """On a large instance a short time limit cuts the start, so that some time is left to improve on it."""
    ideas: list[Idea] = []

    def has_time(share: float) -> bool:
        return not ideas or run.seconds < share * (run.seconds + run.seconds_left)

    if run.start is not None:
        ideas.append(Idea(run.price(run.start), tuple(run.start.tolist())))
    spare_evaluations = (1 - _GREEDY_TIME) * run.evaluations_left
    while len(ideas) < round(population * greedy_share) and has_time(_GREEDY_TIME):
        if run.evaluations_left - _moves_weighed(run, run.sizes[0] or 1) < spare_evaluations:
            break
        choice = run.choice_of(greedy_sites(run.scenario, run.rng, noise, penalty_of(run.scenario).value))
        ideas.append(Idea(run.price(choice), tuple(choice.tolist())))
        run.count_evaluations(_moves_weighed(run, len(choice)))
    pairs = likely_size(run.scenario) * run.scenario.instance.n_customers
    at_once = min(_RANDOM_IDEAS_AT_ONCE, 2 + _PAIRS_AT_ONCE // pairs)
    if run.scenario.throughput and run.problem.chooses_allocation:  # where a price takes far longer
        at_once = 1 + at_once // 25
    while count := min(population - len(ideas), at_once):
        keys, sizes = run.rng.random((count, run.n_candidates)), random_sizes(run, count)
        for size in np.unique(sizes):
            choices = np.sort(np.argpartition(keys[sizes == size], size - 1)[:, :size])
            ideas += map(Idea, run.price_many(choices).tolist(), map(tuple, choices.tolist()))
        if not has_time(_START_TIME):
            break
    return ideas


def _moves_weighed(run: Run, size: int) -> int:
    """A greedy start counts as the adds that it chooses among, as it would if it were made with `add_prices`."""
    return sum(range(run.n_candidates - size + 1, run.n_candidates + 1))
