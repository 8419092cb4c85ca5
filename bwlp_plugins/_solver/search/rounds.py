"""The search that `ils` runs and that `exact` starts from, for any problem."""

import numpy as np

from bwlp_core import Run
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.pricing.nearest import NearestPricer
from bwlp_plugins._solver.search.walker import Walker

_STAGES = (1.0, 0.6, 0.35, 0.2, 0.1, 0.0)  # of the temperature, in each round
_GROWTH = 1.3  # of the kicks in a stage, from round to round
_SWAPS_TRIED = 5


class PlainWalker:
    """The compiled walker's twin, on the run's own moves. Their prices may be estimates, so it checks them."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        self._run, self._rng = run, rng
        self._choice, self._price = np.arange(run.n_chosen), np.inf
        self.kicks = self.work = 0
        self.usual_patience = 60

    def descend_from(self, choice: Array) -> None:
        self._choice, self._price = self._descend(choice)

    def wander(self, kicks: int, temperature: float) -> None:
        run, rng = self._run, self._rng
        for _ in range(kicks):
            self.kicks += 1
            closed = np.setdiff1d(np.arange(run.n_candidates), self._choice)
            count = min(int(rng.integers(1, 4)), len(closed), run.n_chosen)
            kicked = rng.permutation(self._choice)
            kicked[:count] = rng.choice(closed, count, replace=False)
            choice, price = self._descend(kicked)
            if not price > self._price * (1 + rng.exponential() * temperature / run.scenario.p):
                self._choice, self._price = choice, price

    def _descend(self, choice: Array) -> tuple[Array, float]:
        run = self._run
        price = run.price(choice)
        while True:
            self.work += 500_000 + 8 * run.scenario.instance.n_sites * run.scenario.instance.n_customers
            estimates = run.swap_prices(choice)
            estimates[choice] = np.nan  # sorts last, even after infeasible swaps
            tried = min(_SWAPS_TRIED, (run.n_candidates - run.n_chosen) * run.n_chosen)
            for move in np.argsort(estimates, axis=None, kind="stable")[:tried]:
                swapped = choice.copy()
                swapped[move % len(choice)] = move // len(choice)
                if (new_price := run.price(swapped)) < price:
                    choice, price = swapped, new_price
                    break
            else:
                return choice, price


def new_walker(run: Run, rng: np.random.Generator) -> Walker | PlainWalker:
    if type(run.pricer) is NearestPricer:
        return Walker(run, run.pricer.engine, rng)
    return PlainWalker(run, rng)


def iterate(run: Run, walker: Walker | PlainWalker, start: Array, patience: float, temperature: float) -> None:
    """Search in ever longer rounds, each cooling to 0, until `patience` kicks in a row bring nothing."""
    walker.descend_from(start)
    best, improved_at, stage_kicks = run.best_cost, walker.kicks, 2 + run.n_chosen / 6
    while True:
        for stage in _STAGES:
            if walker.kicks - improved_at >= patience:
                return
            walker.wander(int(min(stage_kicks, patience - (walker.kicks - improved_at))), stage * temperature)
            if run.best_cost < best:
                best, improved_at = run.best_cost, walker.kicks
        stage_kicks *= _GROWTH
