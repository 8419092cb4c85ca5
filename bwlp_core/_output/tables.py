"""A result's contents as tables, for the terminal and the report alike."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from bwlp_core._api.result import Distances, Result, Warehouse
from bwlp_core._api.sweep import Sweep
from bwlp_core._output import wording
from bwlp_core._output.links import demand_by_row

_HEADINGS = {
    "order_quantity": "Order Q",
    "backorders": "Backlog B",
    "throughput_capacity": "Capacity",
    "shared_customers": "Shared",
    "p": "p",
    "vs_best": "Above best",
}
_PERCENTAGES = {"utilisation": ".1%", "share": ".1%", "above_best": "+.2%"}
_TOLD_IN_WORDS = ("capacity_saving",)


class Column(NamedTuple):
    heading: str
    cells: list[str]
    is_text: bool


def column(heading: str, values: Sequence[Any]) -> Column:
    return Column(heading, wording.cells(values), not any(map(wording.is_number, values)))


def extra_fields(warehouse: Warehouse) -> dict[str, Any]:
    """The fields that only some runs have, with nested ones under dotted names."""
    return dict(_flattened(warehouse.model_extra or {}))


def products(warehouse: Warehouse) -> dict[str, dict[str, Any]]:
    """The fields named "field:product", by product."""
    found: dict[str, dict[str, Any]] = {}
    for name, value in extra_fields(warehouse).items():
        field, _, product = name.partition(":")
        if product:
            found.setdefault(product, {})[field] = value
    return found


def field_names(records: Sequence[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for record in records for name in record))


def has_policies(result: Result) -> bool:
    return any(warehouse.order_quantity or warehouse.inventory_cost for warehouse in result.warehouses)


def cost_table(result: Result) -> list[Column]:
    parts = wording.cost_parts(result) | {"Total": result.cost}
    return [
        column("Cost", list(parts)),
        column("Amount", list(parts.values())),
        Column("Share", [wording.percent(amount, result.cost) for amount in parts.values()], False),
    ]


def warehouse_table(result: Result) -> list[Column]:
    records = []
    policies = has_policies(result)
    for warehouse in result.warehouses:
        record = {"warehouse": warehouse.site, "customers": warehouse.customers}
        own = {name: value for name, value in extra_fields(warehouse).items() if not name.partition(":")[2]}
        record |= {"shared_customers": own.get("shared_customers"), "demand": warehouse.demand}
        record |= {name: own.get(name) for name in ("throughput_capacity", "utilisation")}
        if policies:
            record |= {"order_quantity": warehouse.order_quantity, "backorders": warehouse.backorders}
        record |= {"at_limit": wording.limits(warehouse.binding_limits)}
        records.append(record | {name: own[name] for name in own if name not in (*record, *_TOLD_IN_WORDS)})
    return _columns(records)


def product_table(result: Result) -> list[Column]:
    """One row for each product at each warehouse; no columns unless the follower has products."""
    return _columns(
        [
            {"warehouse": warehouse.site, "product": product} | fields
            for warehouse in result.warehouses
            for product, fields in products(warehouse).items()
        ]
    )


def share_table(result: Result, most: int) -> tuple[list[Column], int]:
    """The rows of the first customers that have several warehouses, and how many more such customers there are."""
    if not any(getattr(warehouse, "shared_customers", 0) for warehouse in result.warehouses):
        return [], 0
    rows, demand = result.assignments, demand_by_row(result)
    first_site: dict[str, str] = {}
    shared = dict.fromkeys(row.customer for row in rows if first_site.setdefault(row.customer, row.site) != row.site)
    shown = set(list(shared)[:most])
    records = [
        {"shared_customer": row.customer, "product": row.product, "warehouse": row.site, "share": row.share}
        | {"demand": demand and demand[index]}
        for index, row in enumerate(rows)
        if row.customer in shown
    ]
    return _columns(records), len(shared) - len(shown)


def service_table(result: Result, *, by_warehouse: bool = True) -> list[Column]:
    """The last row is the whole network."""
    if not (service := result.service):
        return []
    rows = [*(service.warehouses.items() if by_warehouse else ()), ("Whole network", service.network)]
    heading = f"Distance, {service.unit}" if service.unit else "Distance"
    return [column(heading, [name for name, _ in rows]), *distance_columns([row for _, row in rows], service.bands)]


def distance_columns(rows: Sequence[Distances], bands: Sequence[float]) -> list[Column]:
    decimals = max(0, 2 - math.floor(math.log10(max(row.largest for row in rows) or 100)))
    return [
        Column("Mean", [f"{row.mean:,.{decimals}f}" for row in rows], False),
        Column("Largest", [f"{row.largest:,.{decimals}f}" for row in rows], False),
        *(
            Column(f"Within {band:,.10g}", [_rounded_down(row.within[index]) for row in rows], False)
            for index, band in enumerate(bands)
        ),
    ]


def alternatives_table(result: Result) -> list[Column]:
    return _columns(
        [
            {
                "rank": rank,
                "cost": network.cost,
                "extra_cost": network.extra_cost,
                "above_best": network.extra_cost / result.cost if result.cost else None,
                "choice": wording.other_choice(network.open_sites, result.open_sites),
            }
            for rank, network in enumerate(result.alternatives.networks if result.alternatives else (), 1)
        ]
    )


def sweep_table(sweep: Sweep) -> list[Column]:
    best = sweep.best
    records: list[dict[str, Any]] = []
    for row in sweep.rows:
        record: dict[str, Any] = {"p": row.p, "cost": None, "vs_best": None, "verdict": f"infeasible: {row.reason}"}
        if row.result and best:
            above = "best" if row.result is best else wording.percent(row.result.cost - best.cost, best.cost, "+.2%")
            idle = sum(not warehouse.customers for warehouse in row.result.warehouses)
            verdict = row.result.verdict + (f"; {idle} idle" if idle else "")
            record |= {"cost": row.result.cost, "vs_best": above, "verdict": verdict}
        records.append(record)
    return [part._replace(is_text=part.heading == "Verdict") for part in _columns(records)]


def _columns(records: Sequence[Mapping[str, Any]]) -> list[Column]:
    """Columns with nothing in them are left out."""
    columns = (_field_column(name, [record.get(name) for record in records]) for name in field_names(records))
    return [part for part in columns if any(part.cells)]


def _field_column(name: str, values: list[Any]) -> Column:
    heading = _HEADINGS.get(name, wording.heading(name))
    if name not in _PERCENTAGES:
        return column(heading, values)
    form = _PERCENTAGES[name]
    return Column(heading, [format(v, form) if wording.is_number(v) else wording.as_text(v) for v in values], False)


def _rounded_down(share: float) -> str:
    """So that 100% means all."""
    return f"{math.floor(1000 * share + 1e-9) / 10:.1f}%"


def _flattened(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
