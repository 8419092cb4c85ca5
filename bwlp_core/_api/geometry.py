"""Distances between sites and customers that have coordinates."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from bwlp_core._api.arrays import Floats, Indices

EARTH_RADIUS_KM = 6371.0088
AXES = (("lon", "lat"), ("x", "y"))


def shared_axes(sites: Mapping[str, Floats], customers: Mapping[str, Floats]) -> tuple[str, str] | None:
    """The pair of coordinate columns that both tables have, if any."""
    return next((axes for axes in AXES if all(a in sites and a in customers for a in axes)), None)


def distance_matrix(sites: Mapping[str, Floats], customers: Mapping[str, Floats], axes: tuple[str, str]) -> Floats:
    """Euclidean distances for x and y, great-circle kilometres for lon and lat; one row per site."""
    origins, targets = points_of(sites, axes), points_of(customers, axes)
    distances, square = np.empty((origins.shape[1], targets.shape[1])), np.empty(targets.shape[1])
    for row, origin in zip(distances, origins.T, strict=True):  # by rows, to need no second matrix
        np.square(np.subtract(targets[0], origin[0], out=row), out=row)
        for start, ends in zip(origin[1:], targets[1:], strict=True):
            row += np.square(np.subtract(ends, start, out=square), out=square)
        np.sqrt(row, out=row)
        if "lat" in axes:
            row[:] = _arcs(row)
    return distances


def paired_distances(
    sites: Mapping[str, Floats], customers: Mapping[str, Floats], axes: tuple[str, str], rows: Indices, columns: Indices
) -> Floats:
    """`distance_matrix(...)[rows, columns]`, without the matrix."""
    coordinates = zip(points_of(sites, axes), points_of(customers, axes), strict=True)
    lines: Floats = np.sqrt(sum(np.square(ends[columns] - starts[rows]) for starts, ends in coordinates))
    return _arcs(lines) if "lat" in axes else lines


def beyond(distances: Floats, max_distance: float) -> NDArray[np.bool_]:
    """Mark what is too far. Rounding does not count: 1.1 × 10 is within 11."""
    return distances > max_distance * (1 + 1e-12)


def _arcs(chords: Floats) -> Floats:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1.0))


def points_of(table: Mapping[str, Floats], axes: tuple[str, str]) -> Floats:
    """One row for each dimension. Places on the Earth are unit vectors."""
    if "lat" not in axes:
        return np.array([table["x"], table["y"]])
    lon, lat = np.radians(table["lon"]), np.radians(table["lat"])
    return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
