"""What a map shows, as arrays on a plane."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.result import Geography, Result
from bwlp_core._output.links import Links, links_of
from bwlp_core._output.maps.plane import Plane
from bwlp_core._output.palette import PALETTE

MOST_LINES = 2000


class Frame(NamedTuple):
    """What maps side by side share: the plane, the corners of all that they show, and each warehouse's colour."""

    plane: Plane
    low: Floats
    high: Floats
    colours: dict[str, str]

    @property
    def height_per_width(self) -> float:
        width, height = self.high - self.low
        return float(height / width) if width else 1.0


class Scene(NamedTuple):
    """Places are rows of (x, y). Warehouses are in the result's order, and customers in that of `links`."""

    result: Result
    frame: Frame
    warehouses: Floats
    colours: list[str]
    closed: dict[str, Floats]
    suppliers: dict[str, Floats]
    customers: Floats
    links: Links

    def supply_legs(self) -> Floats:
        """Segments from each warehouse to its supplier."""
        legs = [
            (place, self.suppliers[name])
            for place, warehouse in zip(self.warehouses, self.result.warehouses, strict=True)
            if isinstance(name := getattr(warehouse, "supplier", None), str) and name in self.suppliers
        ]
        ends = np.array(legs).reshape(-1, 2, 2)
        return self.frame.plane.segments(ends[:, 0], ends[:, 1])[0]

    def largest_links(self) -> Indices:
        """Those that get a line in a crowd. Ties are spread evenly."""
        demand = self.links.demand
        return np.sort(np.lexsort((np.arange(len(demand)) * 0.618 % 1, -demand))[:MOST_LINES])


def scenes_of(results: Sequence[Result]) -> list[Scene | None]:
    """In one frame. A result has none if it lacks coordinates, or has another kind than the first."""
    places = [result.geography for result in results]
    axes = next((geography.axes for geography in places if geography), None)
    drawn = {index: geography for index, geography in enumerate(places) if geography and geography.axes == axes}
    if axes is None:
        return [None] * len(results)
    points = np.concatenate([_all_points(geography) for geography in drawn.values()])
    plane = Plane.of(axes, points)
    points = plane.place(points)
    sites = {index: _by_name(plane, geography.sites) for index, geography in drawn.items()}
    opened = {name: sites[index][name] for index in drawn for name in results[index].open_sites}
    frame = Frame(plane, points.min(axis=0), points.max(axis=0), _colours(opened))
    return [
        _scene(result, drawn[index], frame, sites[index]) if index in drawn else None
        for index, result in enumerate(results)
    ]


def _scene(result: Result, geography: Geography, frame: Frame, sites: dict[str, Floats]) -> Scene:
    links, opened = links_of(result), set(result.open_sites)
    return Scene(
        result,
        frame,
        warehouses=np.array([sites[name] for name in result.open_sites]),
        colours=[frame.colours[name] for name in result.open_sites],
        closed={name: place for name, place in sites.items() if name not in opened},
        suppliers=_by_name(frame.plane, geography.suppliers),
        customers=frame.plane.place(_customer_points(geography)[links.first_rows]),
        links=links,
    )


def _customer_points(geography: Geography) -> Floats:
    return np.array(geography.customers).reshape(-1, 3)[:, :2]


def _all_points(geography: Geography) -> Floats:
    named = [place[1:] for place in geography.sites + geography.suppliers]
    return np.concatenate([named, _customer_points(geography)])


def _by_name(plane: Plane, places: list[tuple[str, float, float]]) -> dict[str, Floats]:
    points = plane.place(np.array([place[1:] for place in places]).reshape(-1, 2))
    return {place[0]: point for place, point in zip(places, points, strict=True)}


def _colours(warehouses: dict[str, Floats]) -> dict[str, str]:
    """Each warehouse takes the colour whose nearest earlier use is farthest away."""
    places = np.array(list(warehouses.values()))
    nearest_use = np.full((len(places), len(PALETTE)), np.inf)
    colours = {}
    for index, (name, place) in enumerate(warehouses.items()):
        colour = int(nearest_use[index].argmax())
        nearest_use[:, colour] = np.minimum(nearest_use[:, colour], np.hypot(*(places - place).T))
        colours[name] = PALETTE[colour]
    return colours
