"""What the population methods share: the sizes of random individuals, and what to do when choices are few."""

import itertools
import math

import numpy as np

from bwlp_core import Run
from bwlp_plugins._arrays import Array


def price_all_if_few(run: Run, population: int) -> bool:
    """Return whether that was so, and the search is over."""
    counts = itertools.accumulate(math.comb(run.n_candidates, size) for size in run.sizes)
    if any(count > population for count in counts):
        return False
    for size in run.sizes:
        run.price_many(np.array(list(itertools.combinations(range(run.n_candidates), size)), dtype=np.int64))
    if not run.problem.chooses_allocation:
        run.prove(run.best_cost)
    return True


def random_sizes(run: Run, count: int) -> Array:
    """Where p is a range, mostly between half and twice the size of a greedy network."""
    if len(run.sizes) == 1:
        return np.full(count, run.n_chosen)
    from bwlp_plugins._solver.costs.greedy import likely_size

    sizes = likely_size(run.scenario) * 2 ** run.rng.normal(0, 0.6, count)
    return np.clip(sizes.round().astype(np.int64) - len(run.scenario.kept_open), run.sizes[0], run.n_chosen)


def price_flags(run: Run, is_chosen: Array) -> Array:
    """The cost of each row of flags, whatever their sizes."""
    sizes, prices = is_chosen.sum(axis=1), np.empty(len(is_chosen))
    for size in np.unique(sizes):
        rows = np.flatnonzero(sizes == size)
        prices[rows] = run.price_many(is_chosen[rows].nonzero()[1].reshape(len(rows), size))
    return prices
