"""Iterated local search."""

import importlib
import math

from pydantic import Field

from bwlp_core import Algorithm, Run


class IteratedLocalSearch(Algorithm):
    """Iterated local search on the fast swap, with the inventory term priced exactly."""

    name = "ils"

    patience: int | None = Field(
        default=None,
        ge=0,
        description="Stop after this many kicks with no better network. "
        "By default it follows the size of the problem, and a run with a limit goes on to that limit.",
    )
    temperature: float = Field(
        default=0.05, ge=0, description="How much worse a network may be and be kept, as a share of cost / p."
    )

    def prepare(self) -> None:
        importlib.import_module("bwlp_plugins._solver.search.rounds")

    def search(self, run: Run) -> None:
        from bwlp_plugins._solver.search.rounds import iterate, new_walker

        walker = new_walker(run, run.rng)
        patience: float | None = self.patience
        if patience is None:
            has_limit = min(run.seconds_left, run.evaluations_left) < math.inf
            patience = math.inf if has_limit else walker.usual_patience
        iterate(run, walker, run.random_choice(), patience, self.temperature)
