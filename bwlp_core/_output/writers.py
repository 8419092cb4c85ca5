"""The files of `-o`: JSON, a workbook, CSV or GeoJSON, by extension."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from bwlp_core._api.errors import InputError
from bwlp_core._api.files import write_atomically
from bwlp_core._api.messages import did_you_mean
from bwlp_core._api.result import Result, Warehouse
from bwlp_core._api.sweep import Sweep, SweepRow
from bwlp_core._output import tables, wording
from bwlp_core._output.sheets import Rows, write_csv, write_xlsx

EXTENSIONS = (".json", ".xlsx", ".csv", ".geojson")
_SUMMARY_FIELDS = (
    *("verdict", "status", "cost", "lower_bound", "gap", "stop_reason", "algorithm", "lower_level", "problem"),
    *("evaluations", "seconds", "bwlp_version"),
)


def check_extension(path: Path) -> None:
    if path.suffix.lower() not in EXTENSIONS:
        hint = " For a page, use --report." if ".htm" in path.suffix else did_you_mean(path.suffix, EXTENSIONS)
        raise InputError(f"{path}: the name must end in one of {', '.join(EXTENSIONS)}.{hint}")


def check_axes(path: Path, axes: tuple[str, str] | None) -> None:
    if path.suffix.lower() == ".geojson" and axes is None:
        raise InputError(f"{path}: GeoJSON needs coordinates (lat and lon) on both sites and customers")


def write(path: Path, answer: Result | Sweep) -> None:
    """A sweep's CSV is its table, and its GeoJSON is its best network."""
    best = answer.best if isinstance(answer, Sweep) else answer
    match path.suffix.lower():
        case ".json":
            answer.save(path)
        case ".csv":
            write_csv(path, _sweep_rows(answer) if isinstance(answer, Sweep) else _joined_rows(answer))
        case ".xlsx":
            first = {"Sweep": _sweep_rows(answer)} if isinstance(answer, Sweep) else {}
            write_xlsx(path, first | (_sheets(best) if best else {}))
        case ".geojson":
            if best:
                check_axes(path, best.geography.axes if best.geography else None)
            collection = {"type": "FeatureCollection", "features": list(_features(best)) if best else []}
            write_atomically(path, json.dumps(collection, allow_nan=False) + "\n")


def _fields(warehouse: Warehouse) -> dict[str, Any]:
    return warehouse.model_dump(include=set(Warehouse.model_fields)) | tables.extra_fields(warehouse)


def _rows(records: Sequence[Mapping[str, Any]]) -> list[list[Any]]:
    header = tables.field_names(records)
    return [header, *([_cell(record.get(name)) for name in header] for record in records)]


def _cell(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return "; ".join(value) or None
    return wording.as_text(value) if isinstance(value, list | dict) else value


def _joined_rows(result: Result) -> Rows:
    """One row for each customer, with its warehouse's fields; an idle warehouse gets a row with no customer."""
    header, *rows = _rows([_fields(warehouse) for warehouse in result.warehouses])
    by_site = {row[0]: row for row in rows}
    yield ["customer", "site", *(f"warehouse_{name}" for name in header[1:])]
    yield from ([pair.customer, *by_site[pair.site]] for pair in result.assignments)
    served = {pair.site for pair in result.assignments}
    yield from ([None, *row] for site, row in by_site.items() if site not in served)


def _sheets(result: Result) -> dict[str, Rows]:
    summary = [
        ("item", "value"),
        ("instance", result.instance.name),
        *((name, getattr(result, name)) for name in _SUMMARY_FIELDS),
        *((f"{part}_cost", amount) for part, amount in result.cost_breakdown),
        ("seed", wording.as_text(result.seed)),  # as text, since a spreadsheet would round a long one
        *((name, _cell(getattr(result, name))) for name in ("keep_open", "keep_closed") if getattr(result, name)),
        *((f"parameter {name}", _cell(value)) for name, value in result.parameters.items()),
        *(("note", note) for note in result.notes + result.data_notes),
    ]
    sheets: dict[str, Rows] = {
        "Summary": summary,
        "Warehouses": _rows([_fields(warehouse) for warehouse in result.warehouses]),
        "Assignments": [("customer", "site"), *((pair.customer, pair.site) for pair in result.assignments)],
    }
    if result.replacements:
        sheets["Replacements"] = _rows([swap.model_dump() for swap in result.replacements])
    return sheets


def _sweep_rows(sweep: Sweep) -> Rows:
    def record(row: SweepRow) -> dict[str, Any]:
        result = row.result
        return {
            "p": row.p,
            "best": row.p == sweep.best_p,
            "status": result.status if result else "infeasible",
            **{name: getattr(result, name, None) for name in ("cost", "lower_bound", "gap")},
            **{f"{part}_cost": getattr(result and result.cost_breakdown, part, None) for part in wording.COST_PARTS},
            "open_sites": result and result.open_sites,
            "reason": row.reason,
        }

    return _rows([record(row) for row in sweep.rows])


def _features(result: Result) -> Iterator[dict[str, Any]]:
    """Points for warehouses, closed sites and customers, and a line for each assignment."""
    geography = result.geography
    assert geography is not None

    def position(x: float, y: float) -> list[float]:
        return [(x + 180) % 360 - 180 if geography.axes[0] == "lon" and abs(x) > 180 else x, y]

    def feature(kind: str, shape: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
        geometry = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties | {"kind": kind}}

    places = {site: position(x, y) for site, x, y in geography.sites}
    warehouses = {warehouse.site: _fields(warehouse) for warehouse in result.warehouses}
    for site, place in places.items():
        kind = "warehouse" if site in warehouses else "closed_site"
        yield feature(kind, "Point", place, warehouses.get(site, {"site": site}))
    for pair, (x, y, demand) in zip(result.assignments, geography.customers, strict=True):
        properties = {"customer": pair.customer, "site": pair.site, "demand": demand}
        yield feature("customer", "Point", position(x, y), properties)
        yield feature("assignment", "LineString", [places[pair.site], position(x, y)], properties)
