"""A warehouse's stock over time: it falls steadily, and jumps by Q when an order arrives."""

import math
from typing import Any, NamedTuple

from bwlp_core._api.result import Warehouse
from bwlp_core._output import tables, wording

_CYCLES_SHOWN = 3
_MOST_CYCLES = 100  # of a product that is ordered far more often than the others


class Sawtooth(NamedTuple):
    """`product` is empty unless the follower has products. Stock below 0 is a backlog."""

    product: str
    low: float
    high: float
    cycle: float

    def points(self, horizon: float) -> list[tuple[float, float]]:
        """The corners as (time, stock), from a delivery at time 0."""
        corners = []
        for index in range(math.ceil(min(horizon / self.cycle - 1e-9, _MOST_CYCLES))):
            start = index * self.cycle
            used = min(1.0, (horizon - start) / self.cycle)
            corners += [(start, self.high), (start + used * self.cycle, self.high - used * (self.high - self.low))]
        return corners


def sawteeth(warehouse: Warehouse) -> list[Sawtooth]:
    """One for each product that is ordered. Under uncertain demand it is the expected stock."""
    policies = tables.products(warehouse)
    if not any("order_quantity" in fields for fields in policies.values()):
        policies = {"": warehouse.model_dump()}
    return [tooth for product, fields in policies.items() if (tooth := _sawtooth(product, fields))]


def horizon(teeth: list[Sawtooth]) -> float:
    return _CYCLES_SHOWN * max(tooth.cycle for tooth in teeth)


def _sawtooth(product: str, fields: dict[str, Any]) -> Sawtooth | None:
    known = {name: value for name, value in fields.items() if wording.is_number(value)}
    quantity, demand = known.get("order_quantity", 0.0), known.get("demand", 0.0)
    if quantity <= 0 or demand <= 0:
        return None
    low = known.get("safety_stock", -known.get("backorders", 0.0))
    return Sawtooth(product, low, low + quantity, quantity / demand)
