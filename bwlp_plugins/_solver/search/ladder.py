"""Local search over a range of sizes: a walker for each of a few sizes, and greedy steps from one to the next."""

from collections.abc import Callable

import numpy as np

from bwlp_core import Run
from bwlp_plugins._arrays import Array
from bwlp_plugins._solver.search.plain import PlainWalker
from bwlp_plugins._solver.search.walker import Walker

_VISITS = (1, -1, 1, -1, 2, -2)  # the sizes, counted from the best one, that get a turn one after another
_MOVES_TRIED = 3  # where the prices of moves are estimates

Rung = Walker | PlainWalker


class Ladder:
    """It is used as a walker is. Kicks go to the size of the best network, and if it `visits_sizes` to those beside."""

    def __init__(self, run: Run, new_rung: Callable[[int, Rung | None], Rung], visits_sizes: bool) -> None:
        self._run, self._new_rung, self._visits_sizes = run, new_rung, visits_sizes
        self._rungs: dict[int, Rung] = {}
        self._home = run.n_chosen
        self._turn = 0
        self.kicks = self.work = 0

    @property
    def usual_patience(self) -> int:
        return self._rungs[self._home].usual_patience

    def descend_from(self, choice: Array) -> None:
        self._home = len(choice)
        self._restart(choice)
        self._climb()

    def wander(self, kicks: int, temperature: float) -> None:
        before = self._rungs[self._home].best_price
        self._wander(self._home, kicks, temperature)
        self.kicks += kicks
        self._turn += 1
        if self._visits_sizes:
            self._visit(self._home + _VISITS[self._turn % len(_VISITS)], kicks, temperature)
        self._home = min(self._rungs, key=lambda size: (self._rungs[size].best_price, size))
        if self._rungs[self._home].best_price < before:
            self._climb()

    def _visit(self, size: int, kicks: int, temperature: float) -> None:
        """The walker of that size goes on, unless its neighbour's best network leads to a better start."""
        if size not in self._run.sizes:
            return
        step = 1 if size > self._home else -1
        if size - step in self._rungs:
            choice, price = self._resized(self._rungs[size - step].best, step)
            if size not in self._rungs or price < self._rungs[size].best_price:
                self._restart(choice)
            self._wander(size, kicks, temperature)

    def _climb(self) -> None:
        """Close or open sites while that pays, descend, and so on. Then let the distant sizes go."""
        while True:
            choice, price = self._rungs[self._home].best, self._rungs[self._home].best_price
            for step in (-1, 1):
                while len(choice) + step in self._run.sizes and (moved := self._resized(choice, step))[1] < price:
                    choice, price = moved
                if len(choice) != self._home:
                    break
            else:
                break
            self._home = len(choice)
            self._restart(choice)
        self._rungs = {size: rung for size, rung in self._rungs.items() if abs(size - self._home) <= max(_VISITS)}

    def _resized(self, choice: Array, step: int) -> tuple[Array, float]:
        """The best choice with one site more or one less, and its price."""
        run = self._run
        self.work += 50_000 + run.scenario.instance.n_customers * (run.n_candidates if step > 0 else len(choice))
        estimates = run.add_prices(choice) if step > 0 else run.drop_prices(choice)
        if step > 0:
            estimates[choice] = np.nan  # sorts last, even after infeasible moves
        tried = _MOVES_TRIED if run.problem.chooses_allocation else 1
        moves = np.argsort(estimates, kind="stable")[
            : min(tried, run.n_candidates - len(choice) if step > 0 else tried)
        ]
        choices = np.array([np.append(choice, move) if step > 0 else np.delete(choice, move) for move in moves])
        prices = run.price_many(choices) if run.problem.chooses_allocation else estimates[moves]
        return choices[prices.argmin()], float(prices.min()) * (1 + 1e-10)  # a tie is no gain

    def _restart(self, choice: Array) -> None:
        size = len(choice)
        if size not in self._rungs:
            nearest = min(self._rungs, key=lambda other: abs(other - size), default=None)
            self._rungs[size] = self._new_rung(size, None if nearest is None else self._rungs[nearest])
        rung = self._rungs[size]
        self.work -= rung.work
        rung.descend_from(choice)
        self.work += rung.work

    def _wander(self, size: int, kicks: int, temperature: float) -> None:
        rung = self._rungs[size]
        self.work -= rung.work
        rung.wander(kicks, temperature)
        self.work += rung.work
