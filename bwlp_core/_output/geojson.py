"""A result as GeoJSON features."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bwlp_core._api.result import Geography, Result
from bwlp_core._output.maps.plane import cut, wrapped
from bwlp_core._output.records import Record, warehouse_record

Position = list[float]


def features(result: Result, geography: Geography) -> Iterator[Record]:
    """Points for warehouses, closed sites, customers and suppliers, and lines for assignments and supply."""
    on_earth = geography.axes[0] == "lon"
    places, suppliers = (_by_name(named, on_earth) for named in (geography.sites, geography.suppliers))
    warehouses = {warehouse.site: warehouse_record(warehouse) for warehouse in result.warehouses}
    for site, place in places.items():
        kind = "warehouse" if site in warehouses else "closed_site"
        yield _feature(kind, _point(place), warehouses.get(site, {"site": site}))
    yield from _customers(result, geography, places, on_earth)
    for name, place in suppliers.items():
        yield _feature("supplier", _point(place), {"supplier": name})
    for site, fields in warehouses.items():
        if isinstance(source := fields.get("supplier"), str) and source in suppliers:
            properties = {"supplier": source, "site": site, "demand": fields["demand"]}
            yield _feature("supply", _line(suppliers[source], places[site], on_earth), properties)


def _customers(result: Result, geography: Geography, sites: dict[str, Position], on_earth: bool) -> Iterator[Record]:
    """A customer is one point, with all its demand and its main site, and a line for each of its rows."""
    rows: dict[str, list[int]] = {}
    for index, row in enumerate(result.assignments):
        rows.setdefault(row.customer, []).append(index)
    places = _positions([customer[:2] for customer in geography.customers], on_earth)
    for customer, indices in rows.items():
        place = places[indices[0]]
        by_site: dict[str, float] = {}
        lines = []
        for index in indices:
            row, demand = result.assignments[index], geography.customers[index][2]
            by_site[row.site] = by_site.get(row.site, 0.0) + demand
            properties = {"customer": customer, "site": row.site, "demand": demand, "share": row.share}
            properties |= {"product": row.product} if row.product else {}
            lines.append(_feature("assignment", _line(sites[row.site], place, on_earth), properties))
        whole = {"customer": customer, "site": max(by_site, key=by_site.__getitem__), "demand": sum(by_site.values())}
        yield _feature("customer", _point(place), whole)
        yield from lines


def _positions(points: Sequence[Sequence[float]], on_earth: bool) -> list[Position]:
    x, y = np.array(points).reshape(-1, 2).T
    positions: list[Position] = np.column_stack([wrapped(x, -180) if on_earth else x, y]).tolist()
    return positions


def _by_name(places: list[tuple[str, float, float]], on_earth: bool) -> dict[str, Position]:
    positions = _positions([place[1:] for place in places], on_earth)
    return {place[0]: position for place, position in zip(places, positions, strict=True)}


def _point(place: Position) -> Record:
    return {"type": "Point", "coordinates": place}


def _line(start: Position, end: Position, on_earth: bool) -> Record:
    """One that crosses the antimeridian is cut there, as RFC 7946 asks."""
    if on_earth and abs(start[0] - end[0]) > 180:
        return {"type": "MultiLineString", "coordinates": cut(np.array([start]), np.array([end]))[0].tolist()}
    return {"type": "LineString", "coordinates": [start, end]}


def _feature(kind: str, geometry: Record, properties: dict[str, Any]) -> Record:
    return {"type": "Feature", "geometry": geometry, "properties": properties | {"kind": kind}}
