"""Enumeration."""

import itertools

from bwlp_core import Algorithm, Run


class Exhaustive(Algorithm):
    """Every set of p sites, in order."""

    name = "exhaustive"
    deterministic = True

    def search(self, run: Run) -> None:
        choices = itertools.combinations(range(run.n_candidates), run.n_chosen)
        while batch := list(itertools.islice(choices, 100)):
            run.price_many(batch)
        run.prove(run.best_cost)
