"""Iterated local search."""

import importlib
import math

from pydantic import Field

from bwlp_core import Algorithm, Run


class IteratedLocalSearch(Algorithm):
    """Iterated local search on the fast swap, with the inventory term priced exactly."""

    name = "ils"
    understands = ("any_p", "throughput", "shares")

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
        from bwlp_plugins._solver.search.rounds import first_choice, iterate, new_walker

        has_limit = min(run.seconds_left, run.evaluations_left) < math.inf
        patience = math.inf if self.patience is None and has_limit else self.patience
        walker = new_walker(run, run.rng)
        iterate(run, walker, first_choice(run, run.rng), patience, self.temperature)
