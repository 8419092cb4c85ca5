"""Coordinates that share a cell, or have changed places."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.geometry import AXES, distance_matrix
from bwlp_core._api.labels import headers
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables.layout import Headed
from bwlp_core._input.tables.notation import looks_numeric

_FAR_KM = 1500
_DEGREES = r"([-+]?[0-9]{1,9}(?:[.,][0-9]+)??)°?"
_POINT = re.compile(rf"(?:POINT ?)?[(\[]? ?{_DEGREES}(?: ?[,;/] *| +){_DEGREES} ?[)\]]?", re.IGNORECASE)


def why_swapped(lat: Floats, lon: Floats) -> str | None:
    """The reason to think that one table has them the wrong way round, if there is one."""
    if np.any(np.abs(lon) > 90) or np.isnan(lat).all():
        return None
    if np.sum(np.abs(lat) > 90) > len(lat) / 10 and np.nanmax(np.abs(lat)) <= 180:
        return "latitudes go beyond 90 and longitudes do not"
    if np.sum((lat < -60) | (lat > 80)) > len(lat) / 2:
        return "most places would be near a pole"
    return None


def far_unless_swapped(sites: Mapping[str, Floats], customers: Mapping[str, Floats]) -> bool:
    """Whether the sites are far from the customers, and would be among them with lat and lon swapped."""
    axes = ("lon", "lat")
    some_sites, some_customers = (
        {axis: table[axis][:: 1 + len(table[axis]) // 200] for axis in axes} for table in (sites, customers)
    )
    swapped = {"lat": some_sites["lon"], "lon": some_sites["lat"]}
    as_given, otherwise = (
        float(np.median(distance_matrix(table, some_customers, axes).min(axis=0))) for table in (some_sites, swapped)
    )
    return as_given > _FAR_KM and otherwise < as_given / 4


def with_points_split(table: Headed, taken: Collection[str], reading: Reading) -> Headed:
    """If there are no coordinates but a column of pairs such as "(19.4, -99.1)", add two columns that hold them."""
    header_row, body = table.header_row, table.body
    meanings = {*taken, *map(headers.meaning, header_row)}
    if any(meanings.issuperset(axes) for axes in AXES):
        return table
    for at, header in enumerate(header_row):
        first = next((row[at] for row in body.rows if at < len(row) and row[at]), "")
        if reading.ignores(header) or not _point(first):
            continue
        points = [_point(cell) or (cell, cell) for cell in body.column(at)]
        axes = _axes(header, first)
        reading.notes.append(f'{body.name}: each cell of "{header}" is read as {axes[0]}, then {axes[1]}.')
        rows = [row[:at] + point + row[at + 1 :] for row, point in zip(body.rows, points, strict=True)]
        return table._replace(header_row=header_row[:at] + axes + header_row[at + 1 :], body=replace(body, rows=rows))
    return table


def _point(cell: str) -> tuple[str, str] | None:
    """A bare 10,5 is one number."""
    found = _POINT.fullmatch(cell)
    return (found[1], found[2]) if found and not looks_numeric(cell) else None


def _axes(header: str, cell: str) -> tuple[str, str]:
    """As the header orders them. Else a POINT has its longitude first, and other pairs have it last, as on web maps."""
    text = headers.key(header)
    first, second = (abs(float(number.replace(",", "."))) for number in _point(cell) or ("0", "0"))
    if "lat" in text and (lon := re.search("lon|lng", text)):
        return ("lat", "lon") if text.index("lat") < lon.start() else ("lon", "lat")
    if "xy" in text or max(first, second) > 180:
        return "x", "y"
    return ("lon", "lat") if cell.upper().startswith("POINT") else ("lat", "lon")
