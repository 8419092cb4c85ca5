"""Costs that are given for the allowed pairs alone."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bwlp_core._api import size
from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.costs.source import CostSource
from bwlp_core._api.errors import InputError

_DENSE = 0.25  # with this share of all pairs, lists take more memory than a matrix


def is_better_as_matrix(shape: tuple[int, int], count: int) -> bool:
    pairs = shape[0] * shape[1]
    return pairs <= size.SMALL_MATRIX or _DENSE * pairs < count


class PairCosts(CostSource):
    """`site[k]` may serve `customer[k]` at `cost[k]`, and every other pair is forbidden. Both are numbered from 0.

    The pairs are kept in order of site and then of customer.

    >>> PairCosts((2, 2), site=[1, 0], customer=[0, 1], cost=[7, 5]).matrix
    array([[inf,  5.],
           [ 7., inf]])
    """

    site: Indices
    customer: Indices
    cost: Floats

    def __init__(self, shape: tuple[int, int], site: ArrayLike, customer: ArrayLike, cost: ArrayLike) -> None:
        self.shape = (int(shape[0]), int(shape[1]))
        try:
            sites, customers, costs = np.asarray(site), np.asarray(customer), np.asarray(cost, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError("the site, customer and cost of the pairs must be lists of numbers") from None
        if costs.ndim != 1 or not sites.shape == customers.shape == costs.shape:
            raise InputError("the site, customer and cost of the pairs must be three lists of one length")
        for kind, numbers, count in (("site", sites, self.shape[0]), ("customer", customers, self.shape[1])):
            if len(numbers) and (numbers.dtype.kind not in "iu" or numbers.min() < 0 or numbers.max() >= count):
                raise InputError(f"the {kind} of a pair must be a whole number from 0 to {count - 1}")
        keys = sites.astype(np.int64) * self.shape[1] + customers.astype(np.int64)
        order = np.argsort(keys, kind="stable")
        if len(repeated := order[1:][np.diff(keys[order]) == 0]):
            raise InputError(f"the pair of site {sites[repeated[0]]} and customer {customers[repeated[0]]} is repeated")
        order = order[costs[order] != np.inf]
        self._keys, self.cost = keys[order], costs[order]
        self.site, self.customer = np.divmod(self._keys, max(self.shape[1], 1))
        for array in (self.site, self.customer, self.cost):
            array.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        return PairCosts, (self.shape, self.site, self.customer, self.cost)

    @property
    def prefers_matrix(self) -> bool:
        return is_better_as_matrix(self.shape, len(self.cost))

    def pick(self, sites: Indices | int, customers: Indices) -> Floats:
        keys = np.asarray(sites, dtype=np.int64) * self.shape[1] + customers
        if not len(self.cost):
            return np.full(keys.shape, np.inf)
        found = np.minimum(self._keys.searchsorted(keys), len(self.cost) - 1)
        return np.where(self._keys[found] == keys, self.cost[found], np.inf)

    def row(self, site: int) -> Floats:
        row, own = np.full(self.shape[1], np.inf), slice(*self._starts[site : site + 2])
        row[self.customer[own]] = self.cost[own]
        return row

    def nearest(self, sites: Indices, customers: Indices | None = None) -> Indices:
        counts = self._starts[sites + 1] - self._starts[sites]
        pairs = np.repeat(self._starts[sites] - counts.cumsum() + counts, counts) + np.arange(counts.sum())
        lowest = np.full(self.shape[1], np.inf)
        np.minimum.at(lowest, self.customer[pairs], self.cost[pairs])
        pairs = pairs[self.cost[pairs] == lowest[self.customer[pairs]]]
        best = np.where(lowest < np.inf, sites[-1], sites[0])
        np.minimum.at(best, self.customer[pairs], self.site[pairs])
        return best if customers is None else best[customers]

    def ceiling(self) -> Floats:
        highest = np.zeros(self.shape[1])
        np.maximum.at(highest, self.customer, self.cost)
        return highest

    def _with_supply(self, supply_cost: Floats, demand: Floats) -> "PairCosts":
        return self._at(supply_cost[self.site] * demand[self.customer] + self.cost)

    def _at(self, cost: Floats) -> "PairCosts":
        """The same pairs at other costs."""
        return PairCosts(self.shape, self.site, self.customer, cost)

    @cached_property
    def _starts(self) -> Indices:
        return self.site.searchsorted(np.arange(self.shape[0] + 1))
