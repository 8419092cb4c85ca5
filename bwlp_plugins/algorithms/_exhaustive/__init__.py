"""Enumeration, as in section 4.4 of the thesis."""

import importlib

from bwlp_core import Algorithm, Run
from bwlp_plugins.algorithms._subsets import prefer_matrix


class Exhaustive(Algorithm):
    """Every allowed set of sites, in order, keeping the best."""

    name = "exhaustive"
    understands = ("any_p", "throughput", "shares")
    deterministic = True

    def prepare(self) -> None:
        importlib.import_module(f"{__name__}.rounds")

    def search(self, run: Run) -> None:
        from bwlp_plugins.algorithms._exhaustive.rounds import cover_every_choice

        prefer_matrix(run)
        cover_every_choice(run)
        if run.problem.chooses_allocation:
            run.note("Every set of sites was covered, but not every allocation, so this search is no proof.")
        else:
            run.prove(run.best_cost)
