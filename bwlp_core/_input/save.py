"""Writing an instance as JSON or as tables, which `load` reads back."""

import json
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.columns import LIMIT_COLUMNS, base_name
from bwlp_core._api.errors import InputError
from bwlp_core._api.files import write_atomically, writing_to
from bwlp_core._api.instance import Instance
from bwlp_core._input import headers
from bwlp_core._input.grid import check_cells
from bwlp_core._input.reading import Remark
from bwlp_core._input.sources import TABLE_SUFFIXES
from bwlp_core._output.sheets import Rows, write_csv, write_xlsx


def save(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write a .json file, an .xlsx workbook or, for a path with no extension, a folder of CSV files."""
    suffix = "" if os.path.isdir(path) else Path(path).suffix.lower()
    if suffix == ".json":
        write_atomically(path, as_json(instance))
    elif suffix == ".xlsx":
        write_xlsx(path, _tables(instance, path))
    elif not suffix:
        _write_folder(Path(path), _tables(instance, path))
    else:
        raise InputError(
            f"{path}: an instance is saved as .json, as .xlsx or, since it takes several CSV files, "
            f'in a folder: give a name with no extension, such as "{Path(path).with_suffix("")}"'
        )


def as_json(instance: Instance) -> str:
    """One line for each site, customer and row of costs."""
    for column, values in (*instance.sites.items(), *instance.customers.items()):
        if base_name(column) not in LIMIT_COLUMNS and not np.isfinite(values).all():
            raise InputError(f'the column "{column}" has values that are not finite, which JSON cannot hold')
    heading = {"format": "bwlp-instance", "version": 1, "name": instance.name, "p": instance.p, "rate": instance.rate}
    lists = {
        "notes": _lasting_notes(instance),
        "sites": _entries(instance.site_ids, instance.sites),
        "customers": _entries(instance.customer_ids, instance.customers),
        "costs": (_plain(row, None) for row in instance.costs) if instance.rate is None else (),
    }
    parts = [f'"{key}": {_dumps(value)}' for key, value in heading.items() if value is not None]
    parts += [f'"{key}": [\n  ' + ",\n  ".join(map(_dumps, items)) + "\n ]" for key, items in lists.items() if items]
    return "{\n " + ",\n ".join(parts) + "\n}\n"


def _lasting_notes(instance: Instance) -> list[str]:
    return [note for note in instance.notes if not isinstance(note, Remark)]


def _dumps(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False).encode(errors="replace").decode()


def _plain(values: Floats, infinite: str | None) -> list[Any]:
    """Whole numbers lose their ".0"."""
    return [
        infinite if value == math.inf else int(value) if value.is_integer() and abs(value) < 1e15 else value
        for value in values.tolist()
    ]


def _rows(ids: Sequence[str], columns: Mapping[str, Floats], no_limit: str | None) -> Iterator[Sequence[Any]]:
    yield ["id", *columns]
    plain = (_plain(values, no_limit if base_name(key) in LIMIT_COLUMNS else "inf") for key, values in columns.items())
    yield from zip(ids, *plain, strict=True)


def _entries(ids: Sequence[str], columns: Mapping[str, Floats]) -> Iterator[dict[str, Any]]:
    rows = _rows(ids, columns, None)
    keys = next(rows)
    return (dict(zip(keys, row, strict=True)) for row in rows)


def _cost_rows(instance: Instance) -> Iterator[Sequence[Any]]:
    """Customers run down the side, since a sheet has far more rows than columns."""
    yield ["customer \\ site", *instance.site_ids]
    for customer, costs in zip(instance.customer_ids, instance.costs.T, strict=True):
        yield [customer, *_plain(costs, "forbidden")]


def _tables(instance: Instance, path: object) -> dict[str, Rows]:
    settings = [("setting", "value"), ("name", instance.name), ("p", instance.p)]
    tables: dict[str, Rows] = {
        "sites": _rows(instance.site_ids, instance.sites, "unlimited"),
        "customers": _rows(instance.customer_ids, instance.customers, "unlimited"),
    }
    if instance.rate is None:
        check_cells(str(path), (instance.n_sites + 1) * (instance.n_customers + 1))
        tables["costs"] = _cost_rows(instance)
    rate = [] if instance.rate is None else [("rate", instance.rate)]
    return tables | {"settings": [*settings, *rate, *(("note", note) for note in _lasting_notes(instance))]}


def _write_folder(folder: Path, tables: Mapping[str, Rows]) -> None:
    files = {folder / f"{role}.csv": rows for role, rows in tables.items()}
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        present = [file for file in folder.iterdir() if file.suffix.lower() in TABLE_SUFFIXES]
    for file in present:
        if headers.table_meaning(file.stem) and file not in files:
            raise InputError(f"{file} would be read as part of the saved instance; move it, or choose another folder")
    for file, rows in files.items():
        write_csv(file, rows)
