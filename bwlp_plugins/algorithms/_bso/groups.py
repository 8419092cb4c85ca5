"""Grouping ideas by k-means on their hash, and keeping each group up to date."""

import bisect
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_MOST_ROUNDS = 100


class Idea(NamedTuple):
    cost: float
    choice: tuple[int, ...]


def scaled_hash(choice: Iterable[int], n_candidates: int) -> float:
    """The thesis's Σ 2^i, divided by 2^n_candidates so that it cannot overflow.

    >>> scaled_hash([0, 1, 2, 4], 8) * 2**8, scaled_hash([3, 4, 5, 7], 8) * 2**8
    (23.0, 184.0)
    """
    return sum(map((1).__lshift__, choice)) / (1 << n_candidates)


def k_means(values: NDArray[np.float64], count: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """The sorted means of at most `count` clusters of numbers, by Lloyd's method from random members."""
    distinct = np.unique(values)
    means = np.sort(rng.choice(distinct, min(count, len(distinct)), replace=False))
    for _ in range(_MOST_ROUNDS):
        cluster = np.searchsorted((means[1:] + means[:-1]) / 2, values)
        sizes = np.bincount(cluster)
        means, before = np.bincount(cluster, values)[sizes > 0] / sizes[sizes > 0], means
        if np.array_equal(means, before):
            break
    return means


class Groups:
    """Each group is sorted by cost, so that its centre comes first and its worst idea last."""

    def __init__(self, ideas: list[Idea], count: int, n_candidates: int, rng: np.random.Generator) -> None:
        self._n_candidates, self._rng = n_candidates, rng
        hashes = np.array([scaled_hash(idea.choice, n_candidates) for idea in ideas])
        means = k_means(hashes, count, rng)
        self._borders: list[float] = ((means[1:] + means[:-1]) / 2).tolist()
        self._by_hash: list[list[Idea]] = [[] for _ in means]
        for idea, position in zip(ideas, np.searchsorted(self._borders, hashes), strict=True):
            self._by_hash[position].append(idea)
        self._groups = [group for group in self._by_hash if group]
        for group in self._groups:
            group.sort()

    def pick_one(self, *, centre: bool) -> Idea:
        return self._pick(self._below(len(self._groups)), centre)

    def pick_two(self, centres: int) -> tuple[Idea, Idea]:
        """Two ideas, of different groups if there are several; `centres` of them are centres."""
        count = len(self._groups)
        one = self._below(count)
        other = (one + 1 + self._below(count - 1)) % count
        return self._pick(one, centres >= 1), self._pick(other, centres == 2 and count > 1)

    def admit(self, idea: Idea) -> None:
        """Let an idea take the place of the worst in the group nearest to it, if it is better and new."""
        group = self._by_hash[bisect.bisect_left(self._borders, scaled_hash(idea.choice, self._n_candidates))]
        position = bisect.bisect_left(group, idea)
        if position < len(group) and group[position] != idea and idea.cost < group[-1].cost:
            group.insert(position, idea)
            group.pop()

    def replace_a_centre(self, idea: Idea) -> None:
        group = self._groups[self._below(len(self._groups))]
        del group[0]
        bisect.insort(group, idea)

    def _pick(self, position: int, centre: bool) -> Idea:
        group = self._groups[position]
        return group[0 if centre else self._below(len(group))]

    def _below(self, limit: int) -> int:
        return int(self._rng.random() * limit)
