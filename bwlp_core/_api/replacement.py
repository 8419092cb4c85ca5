"""What `Instance.replace` must leave behind, since the changes make it untrue."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bwlp_core._api.labels import doubts

if TYPE_CHECKING:
    from bwlp_core._api.instance import Instance


def outdated(instance: "Instance", changes: Mapping[str, Any]) -> dict[str, Any]:
    """Arguments that drop distances between other places, suppliers of another supply_cost, and settled doubts."""
    dropped: dict[str, Any] = {"warnings": instance.warnings}
    if changes.keys() & {"site_ids", "customer_ids"} or changes.get("costs", ()) is None:
        dropped["distances"] = None
    has_other_supply = _differs(instance, changes, "sites", "supply_cost") and "suppliers" not in changes
    if instance._supply and (changes.get("suppliers", ()) is None or has_other_supply):
        dropped |= {"suppliers": None, "inbound_rate": None}
    for role, column in (("sites", "fixed_cost"), ("customers", "demand")):
        if _differs(instance, changes, role, column):
            dropped["warnings"] = doubts.unsettled(dropped["warnings"], role, [column])
    return dropped


def _differs(instance: "Instance", changes: Mapping[str, Any], role: str, column: str) -> bool:
    if role not in changes:
        return False
    given = changes[role].get(column, ()) if hasattr(changes[role], "get") else ()
    return not np.array_equal(given, getattr(instance, role).get(column, ()))
