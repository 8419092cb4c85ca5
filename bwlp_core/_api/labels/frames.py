"""What DataFrames and Series hold, found without importing pandas or geopandas."""

from typing import Any

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.errors import InputError


def is_frame(value: object) -> bool:
    return hasattr(value, "iloc") and hasattr(value, "columns") and getattr(value, "ndim", 0) == 2


def is_series(value: object) -> bool:
    return hasattr(value, "iloc") and getattr(value, "ndim", 0) == 1


def is_default(index: Any) -> bool:
    """Whether an index is the 0, 1, 2, ... that pandas gives to rows without labels."""
    return is_numbering(index) and np.array_equal(index, np.arange(len(index)))


def is_numbering(index: Any) -> bool:
    """Whether an index could be a default one, sorted or filtered."""
    return index.name is None and index.dtype.kind in "iu"


def as_label(value: object) -> str:
    """A column with gaps holds its whole numbers as floats, which are the same labels."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def with_coordinates(frame: Any, role: str) -> Any:
    """A GeoDataFrame's points become the columns lon and lat, or x and y, unless it has such columns."""
    shaped = [name for name, values in frame.items() if len(values) and _has_shapes(values)]
    if not shaped:
        return frame
    active = getattr(getattr(frame, "geometry", None), "name", None)
    column = active if active in shaped else shaped[0]
    rest = frame.drop(columns=shaped)
    if {"x", "y"} <= set(rest.columns) or {"lat", "lon"} <= set(rest.columns):
        return rest
    first, second = _points(frame[column], role)
    crs = getattr(frame, "crs", None)
    on_earth = getattr(crs, "is_geographic", False) or str(crs).upper() == "EPSG:4326"
    return rest.assign(lon=first, lat=second) if on_earth else rest.assign(x=first, y=second)


def refuse_mixed_projections(*tables: object) -> None:
    stated = (getattr(table, "crs", None) for table in tables if is_frame(table))
    systems = [crs for crs in stated if crs is not None and not is_series(crs)]
    for crs in systems[1:]:
        if crs != systems[0] and not all(getattr(each, "is_geographic", False) for each in (crs, systems[0])):
            raise InputError(f"the points are in {systems[0]} and in {crs}; give all in one, as by to_crs(4326)")


def _has_shapes(values: Any) -> bool:
    return values.dtype.kind == "O" and any(hasattr(value, "geom_type") for value in values.iloc[:100])


def _points(shapes: Any, role: str) -> Floats:
    for label, shape in shapes.items():
        kind = "missing" if getattr(shape, "is_empty", False) else getattr(shape, "geom_type", "missing")
        if kind != "Point":
            raise InputError(
                f"{role}, row {label}: the geometry is {kind}, but each must be a point; for areas, pass "
                "frame.set_geometry(frame.representative_point())"
            )
    return np.array([(point.x, point.y) for point in shapes], dtype=np.float64).T
