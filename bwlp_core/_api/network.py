"""Open sites with their customers, and what that costs by the plain path."""

from typing import NamedTuple, TypeAlias

import numpy as np

from bwlp_core._api.arrays import Floats, Indices


class Shares(NamedTuple):
    """An allocation with split deliveries: `site[k]` serves the part `share[k]` of customer `customer[k]`."""

    customer: Indices
    site: Indices
    share: Floats


Allocation: TypeAlias = Indices | Shares


class Network(NamedTuple):
    """Arrays by warehouse follow `sites`. `fault` says why the network is infeasible."""

    sites: Indices
    shares: Shares
    """In the order of the customers."""
    loads: Floats
    answers: Floats
    breakdown: dict[str, float]
    cost: float
    fault: str | None
    breaks_a_rule: bool = False
    """The fault is a throughput limit or the problem's own rule, of which a pricer need not know."""


def as_shares(allocation: Allocation) -> Shares:
    if isinstance(allocation, Shares):
        return allocation
    return Shares(np.arange(len(allocation)), allocation, np.ones(len(allocation)))


def totals(shares: Shares, values: Floats, sites: Indices) -> Floats:
    """For each of the sorted sites, its share of a quantity that the customers bring."""
    sums = np.bincount(shares.site, shares.share * values[shares.customer], sites[-1] + 1 if len(sites) else 0)
    return sums[sites].astype(np.float64, copy=False)
