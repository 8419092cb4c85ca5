"""The columns that the model knows, and the values that each may hold."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from bwlp_core._api.arrays import Floats

LARGEST_VALUE = 1e30
_STOCK_LIMITS = ("max_backorders", "storage_capacity")
LIMIT_COLUMNS = (*_STOCK_LIMITS, "throughput_capacity")
THROUGHPUT_COLUMNS = ("throughput_capacity", "min_throughput", "throughput_capacity_std")
INVENTORY_COLUMNS = (
    "handling_cost",
    "order_cost",
    "holding_cost",
    "backorder_cost",
    "backorder_time_cost",
    *_STOCK_LIMITS,
)
CLAIMABLE_COLUMNS = (*THROUGHPUT_COLUMNS, "storage_capacity_std", "supply_cost")
"""A plugin may declare one of these as its own, with any values. So they are checked when the model uses them."""
SITE_COLUMNS = ("fixed_cost", *INVENTORY_COLUMNS, "lead_time", "volume", *CLAIMABLE_COLUMNS)
CUSTOMER_COLUMNS = ("demand", "demand_std")
COORDINATES = ("x", "y", "lat", "lon")
NOT_KEPT = "is not kept"  # in the note on a column that was left out, which a plugin that needs it repeats
_AMOUNTS = ("costs", *SITE_COLUMNS, *CUSTOMER_COLUMNS)
_RANGES = {"lat": (-90.0, 90.0), "lon": (-360.0, 360.0)} | dict.fromkeys("xy", (-LARGEST_VALUE, LARGEST_VALUE))


def base_name(column: str) -> str:
    """A column for one product is named "column:product"; return the part before the colon."""
    return column.partition(":")[0]


def has_inventory_columns(site_columns: Iterable[str]) -> bool:
    return any(base_name(column) in INVENTORY_COLUMNS for column in site_columns)


def invalid_values(column: str, values: Floats) -> NDArray[np.bool_]:
    """Mark the values that the column may not hold. A column of the user's own may hold anything."""
    base = base_name(column)
    if base not in _AMOUNTS and base not in _RANGES:
        return np.zeros(values.shape, dtype=bool)
    low, high = _RANGES.get(base, (0.0, LARGEST_VALUE))
    valid = (values >= low) & (values <= high)
    if base in LIMIT_COLUMNS or base == "costs":
        valid |= values == np.inf
    return ~valid


def why_invalid(column: str, value: float) -> str:
    """Say what is wrong with a value that `invalid_values` marked."""
    if np.isnan(value):
        return "NaN is not a number"
    if base_name(column) in _RANGES:
        low, high = _RANGES[base_name(column)]
        return f"{value:g} is outside {low:g} to {high:g}"
    if value < 0:
        return f"{value:g} is negative; it must be 0 or more"
    return f"{value:g} is too large; the limit is {LARGEST_VALUE:g}"
