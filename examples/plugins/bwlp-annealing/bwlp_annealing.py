"""Simulated annealing for bwlp."""

import numpy as np
from pydantic import Field

from bwlp_core import Algorithm, Run


class Annealing(Algorithm):
    """Random swaps, taking a worse network with a chance that falls as the search cools."""

    steps: int = Field(default=20_000, ge=1, description="How many swaps to try.")
    hot: float = Field(default=0.02, gt=0, description="The first temperature, as a share of the cost.")
    cold: float = Field(default=0.0002, gt=0, description="The last temperature.")

    def search(self, run: Run) -> None:
        order, chosen = run.rng.permutation(run.n_candidates), run.n_chosen  # the first `chosen` are open
        cost = run.price(order[:chosen])
        for step in range(self.steps):
            run.checkpoint(fraction=step / self.steps)
            temperature = self.hot * (self.cold / self.hot) ** (step / self.steps)
            pair = np.array([run.rng.integers(chosen), run.rng.integers(chosen, run.n_candidates)])
            order[pair] = order[pair[::-1]]
            new_cost = run.price(order[:chosen])
            if new_cost <= cost * (1 + temperature * run.rng.exponential()):
                cost = new_cost
            else:
                order[pair] = order[pair[::-1]]
