"""What all three sources of costs can answer, and the one that is a matrix."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from functools import cached_property

import numpy as np

from bwlp_core._api import size
from bwlp_core._api.arrays import Floats, Indices

PAIRS_AT_ONCE = 1_000_000
_LONG_ROW = 5_000  # from here on, going by rows is quicker than by columns

while_building: ContextVar[Callable[[], AbstractContextManager[None]]] = ContextVar(
    "while_building", default=nullcontext
)
"""A run stops its clock here, since making a matrix is set-up whoever asks for it."""


class CostSource(ABC):
    """The cost of serving all of a customer's demand from a site. `inf` forbids the pair.

    Only `matrix` takes memory for every pair.
    """

    shape: tuple[int, int]
    """The numbers of sites and of customers."""

    @property
    def prefers_matrix(self) -> bool:
        """Whether `matrix` is at hand or small, and so the quickest way to the costs."""
        return self.shape[0] * self.shape[1] <= size.SMALL_MATRIX

    @cached_property
    def matrix(self) -> Floats:
        """One row per site. InputError if that is too large."""
        size.check_size(*self.shape, advice=size.WITHOUT_A_MATRIX)
        matrix = np.empty(self.shape)
        with while_building.get()():
            for site, row in enumerate(self.rows()):
                matrix[site] = row
        matrix.flags.writeable = False
        return matrix

    @abstractmethod
    def pick(self, sites: Indices | int, customers: Indices) -> Floats:
        """`matrix[sites, customers]`; the two broadcast."""

    def row(self, site: int) -> Floats:
        """`matrix[site]`."""
        return self.pick(site, np.arange(self.shape[1]))

    def rows(self) -> Iterator[Floats]:
        return map(self.row, range(self.shape[0]))

    def nearest(self, sites: Indices, customers: Indices | None = None) -> Indices:
        """For each of the customers (by default, all) the cheapest of the sorted sites, and the first on a tie."""
        customers = np.arange(self.shape[1]) if customers is None else customers
        step, best = 1 + PAIRS_AT_ONCE // len(sites), np.empty(len(customers), dtype=np.int64)
        for start in range(0, len(customers), step):
            best[start : start + step] = self.pick(sites[:, None], customers[start : start + step]).argmin(axis=0)
        return sites[best]

    @abstractmethod
    def ceiling(self) -> Floats:
        """Per customer, a finite cost that none of its allowed pairs exceeds."""

    def _reaches(self, sites: Indices) -> np.ndarray:
        """Mark the customers that one of the sorted sites may serve."""
        return self.pick(self.nearest(sites), np.arange(self.shape[1])) < np.inf

    def _with_supply(self, supply_cost: Floats, demand: Floats) -> "CostSource":
        """c_ij + supply_cost_i · demand_j."""
        costs = self.matrix
        matrix = np.outer(supply_cost, demand)
        matrix += costs
        matrix.flags.writeable = False
        return MatrixCosts(matrix)


class MatrixCosts(CostSource):
    def __init__(self, matrix: Floats) -> None:
        self.shape, self.matrix = (matrix.shape[0], matrix.shape[1]), matrix

    @property
    def prefers_matrix(self) -> bool:
        return True

    def pick(self, sites: Indices | int, customers: Indices) -> Floats:
        return self.matrix[sites, customers]

    def row(self, site: int) -> Floats:
        row: Floats = self.matrix[site]
        return row

    def nearest(self, sites: Indices, customers: Indices | None = None) -> Indices:
        if customers is not None:
            return super().nearest(sites, customers)
        if self.shape[1] < _LONG_ROW:
            return np.asarray(sites[self.matrix[sites].argmin(axis=0)])
        nearest, lowest = np.full(self.shape[1], sites[0]), self.matrix[sites[0]].copy()
        for site in sites[1:]:
            nearest[self.matrix[site] < lowest] = site
            np.minimum(lowest, self.matrix[site], out=lowest)
        return nearest

    def ceiling(self) -> Floats:
        highest: Floats = self.matrix.max(axis=0)
        if np.isinf(highest).any():
            highest = self.matrix.max(axis=0, where=self.matrix < np.inf, initial=0)
        return highest

    def _reaches(self, sites: Indices) -> np.ndarray:
        reached = np.zeros(self.shape[1], dtype=bool)
        for site in sites:
            reached |= self.matrix[site] < np.inf
            if reached.all():
                break
        return reached
