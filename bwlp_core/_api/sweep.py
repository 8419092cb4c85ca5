"""The answers for several numbers of warehouses."""

from typing import TYPE_CHECKING, Literal, Self

from pydantic import model_validator

from bwlp_core._api.document import Document, Record
from bwlp_core._api.result import Result

if TYPE_CHECKING:
    import pandas


class SweepRow(Record):
    """The result for one p, or the `reason` why there is none."""

    p: int
    result: Result | None = None
    reason: str | None = None


class Sweep(Document):
    """One row for each p. Only the best row's result has `replacements` and the fields by customer."""

    format: Literal["bwlp-sweep"] = "bwlp-sweep"
    version: int = 1
    stop_reason: str
    best_p: int | None
    rows: list[SweepRow]

    @model_validator(mode="after")
    def _check_best(self) -> Self:
        if not self.rows or self.best_p != cheapest_p(self.rows):
            raise ValueError("there must be at least one row, and best_p must name the cheapest")
        return self

    @property
    def best(self) -> Result | None:
        """The cheapest result, with the smaller p on a tie; None if no p is feasible."""
        return next((row.result for row in self.rows if row.p == self.best_p), None)

    def rows_frame(self) -> "pandas.DataFrame":
        """A row for each p, with its cost, the parts of that and its sites."""
        return self._frame("rows")

    def __repr__(self) -> str:
        return f"Sweep({len(self.rows)} values of p, best_p={self.best_p})"

    __str__ = __repr__


def cheapest_p(rows: list[SweepRow]) -> int | None:
    return min(((row.result.cost, row.p) for row in rows if row.result), default=(None, None))[1]
