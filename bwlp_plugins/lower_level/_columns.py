"""The inventory columns of the sites, with the model's defaults for those that may be left out."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bwlp_core import InputError, Instance
from bwlp_plugins._arrays import Floats

REQUIRED = ("handling_cost", "order_cost", "holding_cost")
_BACKORDER_COLUMNS = ("backorder_cost", "backorder_time_cost", "max_backorders")


class Inventory(NamedTuple):
    """One array for each of o, A, h, π, π̂, β and cap."""

    handling_cost: Floats
    order_cost: Floats
    holding_cost: Floats
    backorder_cost: Floats
    backorder_time_cost: Floats
    max_backorders: Floats
    storage_capacity: Floats


def inventory_columns(sites: Mapping[str, Floats]) -> Inventory:
    """A missing limit is no limit and a missing cost is 0; with no backorder column at all, β is 0."""
    count = len(sites["fixed_cost"])
    may_backorder = any(column in sites for column in _BACKORDER_COLUMNS)
    defaults = {"max_backorders": np.inf if may_backorder else 0.0, "storage_capacity": np.inf}
    return Inventory(
        *(sites[name] if name in sites else np.full(count, defaults.get(name, 0.0)) for name in Inventory._fields)
    )


def risk_columns(sites: Mapping[str, Floats], quantile: float) -> Floats:
    """A row of L, z and the storage's deviation for each site."""
    storage_std = sites.get("storage_capacity_std", 0.0)
    return np.column_stack(np.broadcast_arrays(sites["lead_time"], quantile, storage_std))


def row_table(data: Inventory, reimburse: float, *more: Floats) -> Floats:
    """The flat table that compiled code reads: for each site, a `Site` and then any more columns."""
    return np.column_stack([*data, np.full(len(data.order_cost), reimburse), *more]).ravel()


def refuse_unbounded(instance: Instance, data: Inventory) -> None:
    """Raise InputError for sites whose best order quantity is infinite, or that can have no order at all."""
    faults = {
        "holding_cost is 0 and storage_capacity sets no limit, so the order quantity would grow without limit": (
            (data.holding_cost == 0) & np.isinf(data.storage_capacity)
        ),
        "backorder_time_cost is 0 and max_backorders sets no limit, so the order quantity could grow without limit": (
            (data.backorder_time_cost == 0) & np.isinf(data.max_backorders)
        ),
        "storage_capacity is 0 and no backorders are allowed, so no order fits": (
            (data.storage_capacity == 0) & (data.max_backorders == 0)
        ),
    }
    problems = [
        f'site "{instance.site_ids[site]}": {reason}'
        for reason, marked in faults.items()
        for site in np.flatnonzero(marked & (data.order_cost > 0))[:10]
    ]
    if problems:
        raise InputError(*problems)
