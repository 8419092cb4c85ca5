"""The cells of a DataFrame, a Series, a dict of columns or an array."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import frames
from bwlp_core._input.cells.delimited import no_collection
from bwlp_core._input.cells.grid import Grid, as_cell, check_cells

_UNNAMED_SERIES = {"customers": "demand", "sites": "fixed_cost", "assignments": "site"}


def grid_of(data: Any, role: str) -> Grid:
    """Rows are numbered from 0, as by `iloc`. Labels that pandas made up are left blank."""
    frame = frames.with_coordinates(_as_frame(data, role), role)
    check_cells(role, frame.size)
    if frame.empty and frames.is_default(frame.index):
        raise InputError(f"{role}: the table is empty")
    header = [""] * frame.shape[1] if frames.is_default(frame.columns) else list(map(frames.as_label, frame.columns))
    with no_collection():
        columns = [_cells(values) for _, values in frame.items()]
        if has_index := not frames.is_default(frame.index):
            levels = [frame.index.get_level_values(n) for n in range(frame.index.nlevels)]
            levels = [level for level in levels if level.name is None or level.name not in frame.columns]
            header[:0] = ["" if level.name is None else str(level.name) for level in levels]
            columns[:0] = map(_cells, levels)
        grid = Grid(role, rows=[tuple(map(str.strip, header))], numbers=[-1], in_memory=True, has_index=has_index)
        for number, row in enumerate(zip(*columns, strict=True)):
            grid.add(number, row)
    return grid


def _as_frame(data: Any, role: str) -> Any:
    if frames.is_frame(data):
        return data
    if frames.is_series(data):
        return data.to_frame(_UNNAMED_SERIES.get(role, role[:-1]) if data.name is None else data.name)
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.inf if role in ("costs", "distances") else np.nan)
    if isinstance(data, Mapping | list | tuple | np.ndarray):
        import pandas as pd

        try:
            return pd.DataFrame(data)
        except (TypeError, ValueError) as error:
            raise InputError(f"{role} must have columns of equal length: {error}") from error
    raise InputError(f"{role} takes a path, an open file or a DataFrame, not this {type(data).__name__}")


def _cells(values: Any) -> list[str]:
    plain = (value.item() if isinstance(value, np.generic) else value for value in values.tolist())
    return ["" if missing else as_cell(value) for value, missing in zip(plain, values.isna().tolist(), strict=True)]
