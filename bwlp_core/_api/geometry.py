"""Distances between sites and customers that have coordinates."""

from collections.abc import Mapping

import numpy as np

from bwlp_core._api.arrays import Floats

EARTH_RADIUS_KM = 6371.0088
AXES = (("lon", "lat"), ("x", "y"))


def shared_axes(sites: Mapping[str, Floats], customers: Mapping[str, Floats]) -> tuple[str, str] | None:
    """The pair of coordinate columns that both tables have, if any."""
    return next((axes for axes in AXES if all(a in sites and a in customers for a in axes)), None)


def distance_matrix(sites: Mapping[str, Floats], customers: Mapping[str, Floats], axes: tuple[str, str]) -> Floats:
    """Euclidean distances for x and y, great-circle kilometres for lon and lat; one row per site."""
    on_sphere = axes == ("lon", "lat")
    origins, targets = (
        _unit_vectors(table) if on_sphere else np.array([table["x"], table["y"]]) for table in (sites, customers)
    )
    distances, square = np.empty((origins.shape[1], targets.shape[1])), np.empty(targets.shape[1])
    for row, origin in zip(distances, origins.T, strict=True):  # by rows, to need no second matrix
        np.square(np.subtract(targets[0], origin[0], out=row), out=row)
        for start, ends in zip(origin[1:], targets[1:], strict=True):
            row += np.square(np.subtract(ends, start, out=square), out=square)
        np.sqrt(row, out=row)
        if on_sphere:
            row[:] = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(row / 2, 1.0))
    return distances


def _unit_vectors(table: Mapping[str, Floats]) -> Floats:
    lon, lat = np.radians(table["lon"]), np.radians(table["lat"])
    return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
