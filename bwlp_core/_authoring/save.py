"""Writing an instance as JSON or as tables, which `load` reads back."""

import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from bwlp_core._api.arrays import Floats
from bwlp_core._api.costs.origin import as_source
from bwlp_core._api.costs.pairs import PairCosts
from bwlp_core._api.errors import InputError
from bwlp_core._api.files import write_atomically, writing_to
from bwlp_core._api.instance import Instance
from bwlp_core._api.instance_json import writer
from bwlp_core._api.labels import headers
from bwlp_core._api.remarks import lasting
from bwlp_core._input.cells.bundles import table_files
from bwlp_core._input.cells.grid import check_cells
from bwlp_core._output.sheets import Rows, write_csv, write_xlsx


def save(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write a .json file, an .xlsx workbook or, for a path with no extension, a folder of CSV files."""
    if not isinstance(instance, Instance) or not isinstance(path, str | os.PathLike):
        raise InputError(
            f'save takes an Instance and a path, as in save(instance, "data.xlsx"), not {type(instance).__name__} and '
            f"{type(path).__name__}. A result has its own method save, and instance.to_json() gives text"
        )
    suffix = "" if os.path.isdir(path) else Path(path).suffix.lower()
    if suffix == ".json":
        write_atomically(path, instance.to_json())
    elif suffix == ".xlsx":
        write_xlsx(path, _tables(instance, path))
    elif not suffix:
        _write_folder(Path(path), _tables(instance, path))
    else:
        raise InputError(
            f"{path}: an instance is saved as .json, as .xlsx or, since it takes several CSV files, "
            f'in a folder: give a name with no extension, such as "{Path(path).with_suffix("")}"'
        )


def _matrix_rows(instance: Instance, matrix: Floats) -> Iterator[Sequence[Any]]:
    """Customers run down the side, since a sheet has far more rows than columns."""
    yield ["customer \\ site", *instance.site_ids]
    for customer, values in zip(instance.customer_ids, matrix.T, strict=True):
        yield [customer, *writer.plain_values(values, "forbidden")]


def _tables(instance: Instance, path: object) -> dict[str, Rows]:
    tables: dict[str, Rows] = {
        role: writer.plain_rows(*table, "unlimited") for role, table in writer.tables(instance).items()
    }
    for role, matrix in writer.matrices(instance).items():
        if isinstance(matrix, PairCosts):
            check_cells(str(path), 3 * len(matrix.cost) + 3)
            tables[role] = chain([["site", "customer", role[:-1]]], writer.plain_pairs(instance, matrix))
        else:
            check_cells(str(path), (instance.n_sites + 1) * (instance.n_customers + 1))
            tables[role] = _matrix_rows(instance, as_source(matrix).matrix)
    settings = {"setting": "value", "name": instance.name, "p": None} | writer.settings(instance)
    return tables | {"settings": [*settings.items(), *(("note", note) for note in lasting(instance.notes))]}


def _write_folder(folder: Path, tables: Mapping[str, Rows]) -> None:
    files = {folder / f"{role}.csv": rows for role, rows in tables.items()}
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for file in table_files(folder):
        if headers.table_meaning(file.stem) and file not in files:
            raise InputError(f"{file} would be read as part of the saved instance; move it, or choose another folder")
    for file, rows in files.items():
        write_csv(file, rows)
