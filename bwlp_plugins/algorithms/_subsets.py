"""What the population methods do when there are fewer choices than individuals."""

import itertools
import math

import numpy as np

from bwlp_core import Run


def price_all_if_few(run: Run, population: int) -> bool:
    """Return whether that was so, and the search is over."""
    if math.comb(run.n_candidates, run.n_chosen) > population:
        return False
    run.price_many(np.array(list(itertools.combinations(range(run.n_candidates), run.n_chosen))))
    if not run.problem.chooses_allocation:
        run.prove(run.best_cost)
    return True
