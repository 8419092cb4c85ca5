"""The compiled walker's twin for any problem, on the run's own moves."""

import numpy as np

from bwlp_core import Run
from bwlp_plugins._arrays import Array

_SWAPS_TRIED = 5


class PlainWalker:
    """The prices of moves may be estimates, so it checks them. `best` is the cheapest choice since the last start."""

    usual_patience = 60

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        self._run, self._rng = run, rng
        self._choice = self.best = np.zeros(0, dtype=np.int64)
        self._price = self.best_price = np.inf
        self.kicks = self.work = 0

    def descend_from(self, choice: Array) -> None:
        self.best, self.best_price = self._choice, self._price = self._descend(choice)

    def wander(self, kicks: int, temperature: float) -> None:
        run, rng, size = self._run, self._rng, len(self._choice)
        for _ in range(kicks):
            self.kicks += 1
            closed = np.setdiff1d(np.arange(run.n_candidates), self._choice)
            count = min(int(rng.integers(1, 4)), len(closed), size)
            kicked = rng.permutation(self._choice)
            kicked[:count] = rng.choice(closed, count, replace=False)
            choice, price = self._descend(kicked)
            if not price > self._price * (1 + rng.exponential() * temperature / (size + len(run.scenario.kept_open))):
                self._choice, self._price = choice, price
            if price < self.best_price:
                self.best, self.best_price = choice, price

    def _descend(self, choice: Array) -> tuple[Array, float]:
        run, instance = self._run, self._run.scenario.instance
        price = run.price(choice)
        while True:
            self.work += 500_000 + 8 * instance.n_sites * instance.n_customers
            estimates = run.swap_prices(choice)
            estimates[choice] = np.nan  # sorts last, even after infeasible swaps
            tried = min(_SWAPS_TRIED, (run.n_candidates - len(choice)) * len(choice))
            for move in np.argsort(estimates, axis=None, kind="stable")[:tried]:
                swapped = choice.copy()
                swapped[move % len(choice)] = move // len(choice)
                if (new_price := run.price(swapped)) < price:
                    choice, price = swapped, new_price
                    break
            else:
                return choice, price
