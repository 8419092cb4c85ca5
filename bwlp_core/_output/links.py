"""A result's assignments by customer and warehouse, with products added up."""

from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.result import Result


class Links(NamedTuple):
    """`names` and `first_rows` (of `assignments`) are by customer. The others are by link, in the customers' order."""

    names: list[str]
    first_rows: Indices
    customer: Indices
    warehouse: Indices
    demand: Floats
    share: Floats
    """Of all the customer's demand."""
    distance: Floats | None

    def main(self) -> Indices:
        """For each customer, its link with the largest share."""
        order = np.lexsort((-self.share, self.customer))
        return order[np.searchsorted(self.customer, np.arange(len(self.names)))]


def demand_by_row(result: Result) -> list[float] | None:
    """A file from 0.2.0 has it only with its coordinates."""
    if result.deliveries:
        return result.deliveries.demand
    return [demand for _, _, demand in result.geography.customers] if result.geography else None


def links_of(result: Result) -> Links:
    """Where demand is unknown, each customer has 1."""
    rows, width = result.assignments, len(result.open_sites)
    numbers: dict[str, int] = {}
    sites = {name: index for index, name in enumerate(result.open_sites)}
    customer = np.array([numbers.setdefault(row.customer, len(numbers)) for row in rows], dtype=np.int64)
    warehouse = np.array([sites[row.site] for row in rows], dtype=np.int64)
    share = np.array([row.share for row in rows])
    demand = np.array(demand_by_row(result) or share)
    weight = np.where(np.bincount(customer, demand)[customer] > 0, demand, share)
    pairs, first, link = np.unique(customer * width + warehouse, return_index=True, return_inverse=True)
    distance = result.deliveries.distance if result.deliveries else None
    return Links(
        names=list(numbers),
        first_rows=np.unique(customer, return_index=True)[1],
        customer=pairs // width,
        warehouse=pairs % width,
        demand=np.bincount(link, demand).astype(np.float64),
        share=np.bincount(link, weight) / np.bincount(customer, weight)[pairs // width],
        distance=np.array(distance)[first] if distance else None,
    )
