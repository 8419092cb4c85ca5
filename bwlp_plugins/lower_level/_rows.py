"""A site's columns as compiled code reads them: one row of a flat table, which a ChargeKernel passes as a pointer."""

from typing import Any, NamedTuple

from bwlp_plugins._jit import inlined


class Site(NamedTuple):
    """o, A, h, π, π̂, β and cap as in Inventory, and ρ."""

    handling: float
    order: float
    holding: float
    once: float
    waiting: float
    most_owed: float
    storage: float
    reimburse: float


class Risk(NamedTuple):
    """L, z and the storage's deviation s. They follow a Site in the rows of the stochastic followers."""

    lead_time: float
    quantile: float
    storage_std: float


SITE_WIDTH, RISK_WIDTH = len(Site._fields), len(Risk._fields)
_HANDLING, _ORDER, _HOLDING, _ONCE, _WAITING, _MOST_OWED, _STORAGE, _REIMBURSE = range(SITE_WIDTH)
_LEAD_TIME, _QUANTILE, _STORAGE_STD = range(SITE_WIDTH, SITE_WIDTH + RISK_WIDTH)


@inlined
def site_at(table: Any, row_start: int) -> Site:
    return Site(
        table[row_start + _HANDLING],
        table[row_start + _ORDER],
        table[row_start + _HOLDING],
        table[row_start + _ONCE],
        table[row_start + _WAITING],
        table[row_start + _MOST_OWED],
        table[row_start + _STORAGE],
        table[row_start + _REIMBURSE],
    )


@inlined
def risk_at(table: Any, row_start: int) -> Risk:
    return Risk(table[row_start + _LEAD_TIME], table[row_start + _QUANTILE], table[row_start + _STORAGE_STD])


@inlined
def with_limits(site: Site, most_owed: float, storage: float) -> Site:
    return Site(site.handling, site.order, site.holding, site.once, site.waiting, most_owed, storage, site.reimburse)


@inlined
def with_costs(site: Site, order: float, once: float) -> Site:
    return Site(site.handling, order, site.holding, once, site.waiting, site.most_owed, site.storage, site.reimburse)


@inlined
def charge_of(site: Site, quantity: float, cost: float) -> float:
    """o·Q + ρ·cost, for a finite cost."""
    return site.handling * quantity + site.reimburse * cost
