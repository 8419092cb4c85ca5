"""The files of `-o`: JSON, a workbook, CSV or GeoJSON, by extension."""

import json
from pathlib import Path
from typing import Any

from bwlp_core._api.errors import InputError
from bwlp_core._api.files import write_atomically
from bwlp_core._api.messages import did_you_mean
from bwlp_core._api.result import Result
from bwlp_core._api.sweep import Sweep
from bwlp_core._output import findings, geojson, records, wording
from bwlp_core._output.comparison import Comparison
from bwlp_core._output.records import as_rows, cell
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
    first = {"Sweep": as_rows(records.sweep_records(answer))} if isinstance(answer, Sweep) else {}
    match path.suffix.lower():
        case ".csv":
            write_csv(path, _joined_rows(answer) if isinstance(answer, Result) else first["Sweep"])
        case ".xlsx":
            write_xlsx(path, first | (_sheets(best) if best else {}))
        case ".geojson":
            places = best.geography if best else None
            if best:
                check_axes(path, places.axes if places else None)
            features = list(geojson.features(best, places)) if best and places else []
            collection = {"type": "FeatureCollection", "features": features}
            write_atomically(path, json.dumps(collection, allow_nan=False) + "\n")
        case _:
            write_atomically(path, answer.to_json() + "\n")


def write_comparison(path: Path, comparison: Comparison) -> None:
    """A workbook, or its first sheet as CSV."""
    summary = _comparison_summary(comparison)
    if path.suffix.lower() == ".csv":
        write_csv(path, summary)
        return
    served = comparison.demand_by_warehouse()
    moves = ((label, *move) for label, change in comparison.changes.items() for move in change.moves or ())
    sheets: dict[str, Rows] = {
        "Summary": summary,
        "Demand served": [("site", *comparison.labels), *((site, *row) for site, row in served.items())],
        "Moves": [("result", "customer", "from", "to", "share", "demand"), *moves],
    }
    write_xlsx(path, sheets)


def _comparison_summary(comparison: Comparison) -> Rows:
    bands, distances = comparison.distances()
    parts = wording.parts_in_use(comparison.results)
    columns = []
    for label, result in zip(comparison.labels, comparison.results, strict=True):
        column: dict[str, Any] = {"item": label, "instance": result.instance.name, "problem": result.problem}
        column |= {"verdict": result.verdict, "cost": result.cost, "change": result.cost - comparison.results[0].cost}
        column |= {f"{part}_cost": getattr(result.cost_breakdown, part) for part in parts}
        column |= records.distance_record(distances[label], bands) if label in distances else {}
        column |= {"warehouses": len(result.warehouses)}
        if change := comparison.changes.get(label):
            column |= {name: getattr(change, name) for name in ("opened", "closed", "customers_moved", "demand_moved")}
        columns.append(column)
    return [*zip(*as_rows(columns), strict=True), *(("warning", warning) for warning in comparison.warnings)]


def _joined_rows(result: Result) -> Rows:
    """One row for each assignment, with its warehouse's fields; an idle warehouse gets a row with no customer."""
    header, *rows = as_rows([records.warehouse_record(warehouse) for warehouse in result.warehouses])
    by_site = {row[0]: row for row in rows}
    shares = records.share_columns(result)
    yield ["customer", "site", *(f"warehouse_{name}" for name in header[1:]), *shares]
    for pair, *own in zip(result.assignments, *shares.values(), strict=True):
        yield [pair.customer, *by_site[pair.site], *own]
    served = {pair.site for pair in result.assignments}
    yield from ([None, *row, *[None] * len(shares)] for site, row in by_site.items() if site not in served)


def _sheets(result: Result) -> dict[str, Rows]:
    assignments = records.assignment_columns(result) | records.share_columns(result)
    sheets: dict[str, Rows] = {
        "Summary": _summary(result),
        "Warehouses": as_rows([records.warehouse_record(warehouse) for warehouse in result.warehouses]),
        "Assignments": [list(assignments), *zip(*assignments.values(), strict=True)],
    }
    if result.replacements:
        sheets["Replacements"] = as_rows([swap.model_dump() for swap in result.replacements])
    if service := result.service:
        rows = [*service.warehouses.items(), ("Whole network", service.network)]
        sheets["Service"] = as_rows(
            [{"site": site} | records.distance_record(row, service.bands) for site, row in rows]
        )
    if result.alternatives:
        ranked = enumerate(result.alternatives.networks, 1)
        sheets["Alternatives"] = as_rows([{"rank": rank} | network.model_dump() for rank, network in ranked])
    return sheets


def _summary(result: Result) -> Rows:
    amounts = [(f"{part}_cost", getattr(result.cost_breakdown, part)) for part in wording.parts_in_use([result])]
    sentences = (findings.capacity(result), findings.alternatives(result), findings.inventory_effect(result))
    return [
        ("item", "value"),
        ("instance", result.instance.name),
        *(("warning", warning) for warning in result.warnings),
        *((name, getattr(result, name)) for name in _SUMMARY_FIELDS),
        *amounts,
        ("seed", wording.as_text(result.seed)),  # as text, since a spreadsheet would round a long one
        *((name, cell(getattr(result, name))) for name in ("keep_open", "keep_closed") if getattr(result, name)),
        *((f"parameter {name}", cell(value)) for name, value in result.parameters.items()),
        *([("p_range", "{}..{}".format(*result.p_range))] if result.p_range else []),
        *([("bound_by", result.bound_by)] if result.bound_by not in (None, result.algorithm) else []),
        *(("note", note) for note in (*filter(None, sentences), *result.notes, *result.data_notes)),
    ]
