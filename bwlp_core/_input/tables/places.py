"""Noticing latitudes and longitudes that have changed places."""

from collections.abc import Mapping

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.geometry import distance_matrix

_FAR_KM = 1500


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
