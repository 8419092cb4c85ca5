"""What results and sweeps offer in Python: files, DataFrames, and a summary for notebooks."""

import os
from pathlib import Path
from typing import Any

from bwlp_core._api.errors import InputError
from bwlp_core._api.files import write_atomically
from bwlp_core._api.result import Result
from bwlp_core._output import records, writers

PAGE_EXTENSIONS = (".html", ".htm")


def save(answer: Any, path: str | os.PathLike[str]) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f'save takes the name of a file, such as "plan.xlsx", not {path!r}')
    if Path(path).suffix.lower() in PAGE_EXTENSIONS:
        from bwlp_core._output.report import report_page

        write_atomically(path, report_page(answer))
    else:
        writers.write(Path(path), answer)


def notebook_html(answer: Any) -> str:
    from bwlp_core._output.report import notebook_summary

    return notebook_summary(answer)


def frame(answer: Any, table: str) -> Any:
    import pandas

    makers = {"warehouses": _warehouses, "assignments": _assignments, "rows": records.sweep_records}
    return pandas.DataFrame(makers[table](answer))  # type: ignore[operator]


def _warehouses(result: Result) -> list[records.Record]:
    rows = {warehouse.site: records.warehouse_record(warehouse) for warehouse in result.warehouses}
    if service := result.service:
        for site in rows.keys() & service.warehouses.keys():
            rows[site] |= records.distance_record(service.warehouses[site], service.bands)
    return list(rows.values())


def _assignments(result: Result) -> dict[str, list[Any]]:
    if not result.assignments:
        raise InputError("this result has no assignments: solve with details=True, or take a sweep's best")
    columns = records.assignment_columns(result) | records.share_columns(result, even_if_whole=True)
    distance = result.deliveries.distance if result.deliveries else None
    return columns | ({"distance": distance} if distance else {})
