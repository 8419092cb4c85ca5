"""What the population methods share: the sizes of random individuals, and what to do when choices are few."""

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np

from bwlp_core import InputError, Run
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.large.scope import has_large_pricer

_FLAGS_AT_ONCE = 4_000_000


def in_parts(run: Run, count: int) -> Iterator[slice]:
    """Slices of a population, between which a limit can stop the search."""
    step = 1 + _FLAGS_AT_ONCE // run.n_candidates
    for start in range(0, count, step):
        run.scenario.checkpoint()
        yield slice(start, min(start + step, count))


def prefer_matrix(run: Run) -> None:
    """Unrelated sets of sites are priced much faster from a matrix, so use one wherever it fits."""
    if has_large_pricer(run):
        from bwlp_plugins._solver.pricing.nearest import NearestPricer

        with contextlib.suppress(InputError):
            run.pricer = NearestPricer(run.problem, run.scenario)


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
    prices = np.empty(len(is_chosen))
    for part in in_parts(run, len(is_chosen)):
        sizes = is_chosen[part].sum(axis=1)
        for size in np.unique(sizes):
            rows = part.start + np.flatnonzero(sizes == size)
            prices[rows] = run.price_many(is_chosen[rows].nonzero()[1].reshape(len(rows), size))
    return prices
