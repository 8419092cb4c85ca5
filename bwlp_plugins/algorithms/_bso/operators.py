"""The two ways to make a new idea. Their inputs recur, so answers are remembered."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from bwlp_core import Run
from bwlp_plugins.algorithms._bso.groups import Idea

_REMEMBERED = 20_000


class Operators:
    def __init__(self, run: Run, enumeration_limit: int) -> None:
        self._run = run
        self._enumeration_limit = enumeration_limit
        remembered = functools.lru_cache(_REMEMBERED)
        self._swapped = remembered(self._swap_out)
        self._turns: Callable[[Idea], Iterator[int]] = remembered(lambda _: itertools.cycle(range(run.n_chosen)))
        self._best_within = remembered(self._best_subset)
        self._price = remembered(run.price)
        self._useless: Callable[[Idea], set[int]] = remembered(lambda idea: set(idea.choice))
        """The sites that no swap can bring into an idea with any gain."""

    def priced(self, choice: NDArray[np.int64]) -> Idea:
        members = tuple(sorted(choice.tolist()))
        return Idea(self._price(members), members)

    def combine(self, one: Idea, other: Idea) -> Idea:
        """The best choice among the sites of two ideas."""
        return self._best_within(tuple(sorted({*one.choice, *other.choice})))

    def perturb(self, idea: Idea) -> Idea:
        """Close the site whose removal leaves the lowest cost, then open the best other closed site.

        Doing that again to the same idea would give nothing new, so each time takes the next cheapest site.
        """
        return self._swapped(idea, next(self._turns(idea)))

    def _swap_out(self, idea: Idea, rank: int) -> Idea:
        choice = np.array(idea.choice)
        position = self._run.drop_prices(choice).argsort(kind="stable")[rank]
        prices = self._run.add_prices(choice[choice != choice[position]])
        closed = np.ones(len(prices), dtype=bool)
        closed[choice] = False
        choice[position] = closed.nonzero()[0][prices[closed].argmin()]
        return self.priced(choice)

    def _best_subset(self, union: tuple[int, ...]) -> Idea:
        run = self._run
        if math.comb(len(union), run.n_chosen) <= self._enumeration_limit:
            subsets = np.array(list(itertools.combinations(union, run.n_chosen)))
            return self.priced(subsets[run.price_many(subsets).argmin()])
        idea = self.priced(run.shrink(union))
        while spare := sorted(set(union) - self._useless(idea)):
            choice = np.array(idea.choice)
            prices = run.swap_prices(choice, spare)
            row, column = divmod(int(prices.argmin()), run.n_chosen)
            choice[column] = spare[row]
            if not prices[row, column] < idea.cost or (swapped := self.priced(choice)).cost >= idea.cost:
                self._useless(idea).update(spare)
                break
            idea = swapped
        return idea
