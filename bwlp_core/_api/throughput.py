"""Limits on the demand that a warehouse serves."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.follower import Follower
from bwlp_core._api.instance import Instance
from bwlp_core._api.network import Shares, totals


class Throughput(NamedTuple):
    """An open site i whose customers bring demand D and variance V must have

        least[i] ≤ D    and    D + quantile·√(V + capacity_variance[i]) ≤ most[i]

    up to the share `tolerance` of the limit, which absorbs rounding. Under certain demand the quantile is 0.
    """

    least: Floats
    most: Floats
    capacity_variance: Floats
    demand: Floats
    """Per customer, as is `variance`."""
    variance: Floats
    quantile: float
    tolerance: float = 1e-9


def is_limited(instance: Instance, own_columns: Collection[str]) -> bool:
    least, most = _limits(instance, own_columns)
    return bool(least.any() or np.isfinite(most).any())


def throughput_of(instance: Instance, follower: Follower, own_columns: Collection[str]) -> Throughput | None:
    """`own_columns` belong to plugins, and set no limit."""
    if not is_limited(instance, own_columns):
        return None
    spread = _column(instance, own_columns, "throughput_capacity_std", 0.0)
    quantile, variance = follower.risk or (0.0, np.zeros(instance.n_customers))
    return Throughput(*_limits(instance, own_columns), spread**2, instance.customers["demand"], variance, quantile)


def needed_capacity(limits: Throughput, sites: Indices, demand: Floats, variance: Floats) -> Floats:
    return demand + limits.quantile * np.sqrt(variance + limits.capacity_variance[sites])


def breach(instance: Instance, limits: Throughput, sites: Indices, shares: Shares) -> str | None:
    """The limit that is broken by the most, in words."""
    demand = totals(shares, limits.demand, sites)
    needed = needed_capacity(limits, sites, demand, totals(shares, limits.variance, sites))
    excess = needed - limits.most[sites] * (1 + limits.tolerance)
    lack = limits.least[sites] * (1 - limits.tolerance) - demand
    worst = int(np.maximum(excess, lack).argmax())
    site = sites[worst]
    serves = f'site "{instance.site_ids[site]}" would serve a demand of {amount(demand[worst])}'
    if excess[worst] > 0:
        margin = f", or {amount(needed[worst])} with the safety margin" if needed[worst] > demand[worst] else ""
        return f"{serves}{margin}, over its throughput_capacity of {amount(limits.most[site])}"
    return f"{serves}, under its min_throughput of {amount(limits.least[site])}" if lack[worst] > 0 else None


def amount(value: float) -> str:
    return f"{value:,.10g}"


def _limits(instance: Instance, own_columns: Collection[str]) -> tuple[Floats, Floats]:
    least = _column(instance, own_columns, "min_throughput", 0.0)
    return least, _column(instance, own_columns, "throughput_capacity", np.inf)


def _column(instance: Instance, own_columns: Collection[str], name: str, default: float) -> Floats:
    if name in instance.sites and name not in own_columns:
        return instance.sites[name]
    return np.full(instance.n_sites, default)
