"""Results as plain rows, for sheets and DataFrames. A column that does not apply is left out."""

from collections.abc import Mapping, Sequence
from typing import Any

from bwlp_core._api.result import Distances, Result, Warehouse
from bwlp_core._api.sweep import Sweep, SweepRow
from bwlp_core._output import tables, wording
from bwlp_core._output.links import demand_by_row

Record = dict[str, Any]


def as_rows(records: Sequence[Mapping[str, Any]]) -> list[list[Any]]:
    """A header, and cells that a spreadsheet can hold."""
    header = tables.field_names(records)
    return [header, *([cell(record.get(name)) for name in header] for record in records)]


def cell(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return "; ".join(value) or None
    return wording.as_text(value) if isinstance(value, list | dict) else value


def warehouse_record(warehouse: Warehouse) -> Record:
    return warehouse.model_dump(include=set(Warehouse.model_fields)) | tables.extra_fields(warehouse)


def distance_record(figures: Distances, bands: Sequence[float]) -> Record:
    within = {f"within_{band:.10g}": share for band, share in zip(bands, figures.within, strict=True)}
    return {"mean_distance": figures.mean, "largest_distance": figures.largest} | within


def share_columns(result: Result, *, even_if_whole: bool = False) -> dict[str, list[Any]]:
    """What tells apart the rows of a customer that has several: its `product`, `share` and `demand`."""
    rows = result.assignments
    products, shares = [row.product for row in rows], [row.share for row in rows]
    if not (even_if_whole or any(products) or min(shares, default=1) < 1):
        return {}
    columns: dict[str, Any] = {"product": any(products) and products, "share": shares, "demand": demand_by_row(result)}
    return {name: values for name, values in columns.items() if values}


def assignment_columns(result: Result) -> dict[str, list[Any]]:
    return {
        "customer": [row.customer for row in result.assignments],
        "site": [row.site for row in result.assignments],
    }


def sweep_records(sweep: Sweep) -> list[Record]:
    in_use = wording.parts_in_use([row.result for row in sweep.rows if row.result])

    def record(row: SweepRow) -> Record:
        result = row.result
        costs = {part: getattr(result and result.cost_breakdown, part, None) for part in in_use}
        return {
            "p": row.p,
            "best": row.p == sweep.best_p,
            "status": result.status if result else "infeasible",
            **{name: getattr(result, name, None) for name in ("cost", "lower_bound", "gap")},
            **{f"{part}_cost": costs.pop(part) for part in wording.USUAL_COST_PARTS},
            "open_sites": result and result.open_sites,
            "reason": row.reason,
            **{f"{part}_cost": amount for part, amount in costs.items()},
        }

    return [record(row) for row in sweep.rows]
