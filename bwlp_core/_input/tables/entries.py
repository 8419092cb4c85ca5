"""The values of a list of pairs, which take no memory for the pairs that it lacks."""

from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.costs import pairs
from bwlp_core._api.size import check_rows


class Entries(NamedTuple):
    """Entry k is `value[k]`, at `row[k]` and `column[k]` of a table. No place has two."""

    shape: tuple[int, int]
    row: Indices
    column: Indices
    value: Floats

    @classmethod
    def of(cls, values: "Floats | Entries") -> "Entries":
        if isinstance(values, Entries):
            return values
        row, column = np.nonzero(~np.isnan(values))
        return cls((values.shape[0], values.shape[1]), row, column, values[row, column])

    @property
    def T(self) -> "Entries":
        return Entries((self.shape[1], self.shape[0]), self.column, self.row, self.value)

    @property
    def on_diagonal(self) -> np.ndarray:
        return np.asarray(self.row == self.column)

    def taken(self, rows: Indices, columns: Indices) -> "Entries":
        """The table of these rows and columns, each named at most once; -1 stands for an empty one."""
        row, column = _places(rows, self.shape[0])[self.row], _places(columns, self.shape[1])[self.column]
        is_kept = (row >= 0) & (column >= 0)
        return Entries((len(rows), len(columns)), row[is_kept], column[is_kept], self.value[is_kept])

    def shared_with(self, other: "Entries") -> tuple[Indices, Indices]:
        """The entries of each that stand in the same places."""
        _, own, others = np.intersect1d(self._keys(), other._keys(), assume_unique=True, return_indices=True)
        return own, others

    def filled_from(self, other: "Entries") -> "Entries":
        """With the other's entries in the places where it has none."""
        new = np.delete(np.arange(len(other.value)), self.shared_with(other)[1])
        row, column = np.append(self.row, other.row[new]), np.append(self.column, other.column[new])
        return Entries(self.shape, row, column, np.append(self.value, other.value[new]))

    def as_table(self) -> Floats | pairs.PairCosts:
        """What it lacks is forbidden."""
        check_rows(*self.shape)
        if not pairs.is_better_as_matrix(self.shape, len(self.value)):
            return pairs.PairCosts(self.shape, self.row, self.column, self.value)
        matrix = np.full(self.shape, np.inf)
        matrix[self.row, self.column] = self.value
        matrix.flags.writeable = False
        return matrix

    def _keys(self) -> Indices:
        return self.row * self.shape[1] + self.column


def _places(named: Indices, count: int) -> Indices:
    """For each of `count` positions, where it is named, or -1."""
    places = np.full(count + 1, -1)
    places[named] = np.arange(len(named))
    return places[:-1]
