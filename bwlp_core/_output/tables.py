"""A result's contents as tables, for the terminal and the report alike."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from bwlp_core._api.result import Result, Warehouse
from bwlp_core._api.sweep import Sweep
from bwlp_core._output import wording

_HEADINGS = {"order_quantity": "Order Q", "backorders": "Backlog B", "p": "p", "vs_best": "Above best"}


class Column(NamedTuple):
    heading: str
    cells: list[str]
    is_text: bool


def column(heading: str, values: Sequence[Any]) -> Column:
    return Column(heading, wording.cells(values), not any(map(wording.is_number, values)))


def extra_fields(warehouse: Warehouse) -> dict[str, Any]:
    """A follower's own fields, with nested ones under dotted names."""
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
        record = {"warehouse": warehouse.site, "customers": warehouse.customers, "demand": warehouse.demand}
        if policies:
            record |= {"order_quantity": warehouse.order_quantity, "backorders": warehouse.backorders}
            record |= {"at_limit": wording.limits(warehouse.binding_limits)}
        own = {name: value for name, value in extra_fields(warehouse).items() if not name.partition(":")[2]}
        records.append(record | {name: value for name, value in own.items() if name not in record})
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
    columns = (
        column(_HEADINGS.get(name, wording.heading(name)), [record.get(name) for record in records])
        for name in field_names(records)
    )
    return [part for part in columns if any(part.cells)]


def _flattened(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in fields.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
