"""What the population methods do when there are fewer choices than individuals."""

import itertools

import numpy as np

from bwlp_core import Run


def price_every_choice(run: Run) -> None:
    run.price_many(np.array(list(itertools.combinations(range(run.n_candidates), run.n_chosen))))
    if not run.problem.chooses_allocation:
        run.prove(run.best_cost)
