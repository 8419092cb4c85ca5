"""The two ways to make a new idea. Their inputs recur, so answers are remembered."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from bwlp_core import Run
from bwlp_plugins.algorithms._bso.groups import Idea

_REMEMBERED = 20_000


class Operators:
    def __init__(self, run: Run, enumeration_limit: int) -> None:
        self._run = run
        self._enumeration_limit = enumeration_limit
        remembered = functools.lru_cache(_REMEMBERED)
        self._swapped = remembered(self._swap_out)
        self._turns: Callable[[Idea], Iterator[int]] = remembered(lambda idea: itertools.cycle(range(len(idea.choice))))
        self._best_within = remembered(self._best_subset)
        self._cheapest_to_close = remembered(self._rank_drops)
        self._costs: dict[tuple[int, ...], float] = {}
        self._useless: Callable[[Idea], set[int]] = remembered(lambda idea: set(idea.choice))
        """The sites that no swap can bring into an idea with any gain."""

    def priced(self, choice: Iterable[int], after_move: float | None = None) -> Idea:
        """The price of the move that led to a choice is its cost, unless the problem only estimates moves."""
        members = tuple(sorted(choice))
        if members not in self._costs:
            if len(self._costs) > _REMEMBERED:
                self._costs.clear()
            is_exact = not self._run.problem.chooses_allocation
            self._costs[members] = after_move if after_move is not None and is_exact else self._run.price(members)
        return Idea(self._costs[members], members)

    def combine(self, one: Idea, other: Idea) -> Idea:
        """The best choice among the sites of two ideas."""
        return self._best_within(tuple(sorted({*one.choice, *other.choice})))

    def perturb(self, idea: Idea) -> Idea:
        """Close the site whose removal leaves the lowest cost, then open the best other closed site.

        Doing that again to the same idea would give nothing new, so each time takes the next cheapest site.
        Where p is a range, closing or opening alone counts too.
        """
        if not idea.choice:
            return self._opened(idea, [], None)
        return self._swapped(idea, next(self._turns(idea)))

    def _rank_drops(self, idea: Idea) -> list[int]:
        return [
            idea.choice[position] for position in self._run.drop_prices(idea.choice).argsort(kind="stable").tolist()
        ]

    def _swap_out(self, idea: Idea, rank: int) -> Idea:
        leaving = self._cheapest_to_close(idea)[rank]
        rest = [site for site in idea.choice if site != leaving]
        ideas = [self._opened(idea, rest, leaving)] if len(idea.choice) < self._run.n_candidates else []
        if len(rest) in self._run.sizes:
            ideas.append(self.priced(rest))
        if not rank and len(idea.choice) < self._run.n_chosen:
            ideas.append(self._opened(idea, list(idea.choice), None))
        return min(ideas)

    def _opened(self, idea: Idea, rest: list[int], leaving: int | None) -> Idea:
        prices = self._run.add_prices(rest)
        if leaving is not None:
            prices[leaving] = np.inf
        if prices[best := int(prices.argmin())] == np.inf:  # every site is infeasible, and so are the open ones
            best = min(set(range(len(prices))) - set(idea.choice))
        return self.priced([*rest, best], float(prices[best]))

    def _best_subset(self, union: tuple[int, ...]) -> Idea:
        run = self._run
        if len(run.sizes) == 1 and math.comb(len(union), run.n_chosen) <= self._enumeration_limit:
            subsets = list(itertools.combinations(union, run.n_chosen))
            prices = run.price_many(subsets)
            return self.priced(subsets[prices.argmin()], float(prices.min()))
        idea = self.priced(run.shrink(union).tolist())
        while len(idea.choice) - 1 in run.sizes:
            closing = self._cheapest_to_close(idea)[0]
            if (smaller := self.priced(site for site in idea.choice if site != closing)).cost >= idea.cost:
                break
            idea = smaller
        while idea.choice and (spare := sorted(set(union) - self._useless(idea))):
            prices = run.swap_prices(idea.choice, spare)
            row, column = divmod(int(prices.argmin()), len(idea.choice))
            choice, price = (*idea.choice[:column], spare[row], *idea.choice[column + 1 :]), float(prices[row, column])
            if not price < idea.cost or (swapped := self.priced(choice, price)).cost >= idea.cost:
                self._useless(idea).update(spare)
                break
            idea = swapped
        return idea
