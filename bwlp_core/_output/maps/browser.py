"""What the page's script needs to draw the maps: see templates/map.js."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from bwlp_core._api.arrays import Floats
from bwlp_core._output import palette, tables
from bwlp_core._output.maps.outlines import land
from bwlp_core._output.maps.scene import MOST_LINES, Frame, Scene
from bwlp_core._output.safe import printable

_SIZE = 200_000  # the longer side of the frame, in the whole numbers that stand for coordinates
_LONGEST_NAME = 60
_BYTES_OF_NAMES = 4_500_000  # beyond which customers' names are cut shorter, to keep the page small


class _Grid:
    """Whole numbers from the frame's centre, with y downwards."""

    def __init__(self, frame: Frame) -> None:
        self.centre = (frame.low + frame.high) / 2
        self.span = float((frame.high - frame.low).max()) or 1.0
        self.scale = _SIZE / self.span

    def flat(self, points: Any) -> list[int]:
        """x, y, x, y and so on."""
        offsets = np.reshape(points, (-1, 2)) - self.centre
        numbers: list[int] = np.rint(offsets * [self.scale, -self.scale]).astype(np.int64).ravel().tolist()
        return numbers

    def steps(self, points: Floats) -> list[int]:
        """The first point, and then the step to each next one, which has fewer digits."""
        numbers: list[int] = np.diff(np.reshape(self.flat(points), (-1, 2)), axis=0, prepend=0).ravel().tolist()
        return numbers


def map_data(scenes: Sequence[Scene]) -> Markup:
    """JSON for a script element. The scenes share a frame, and their customers too if those are the same."""
    frame = scenes[0].frame
    grid, plane = _Grid(frame), frame.plane
    rings = land(plane, grid.centre - 1.3 * grid.span, grid.centre + 1.3 * grid.span, detail=grid.span / 2500)
    crowds: list[dict[str, Any]] = []
    maps = []
    for scene in scenes:
        if (crowd := _crowd(scene, grid)) not in crowds:
            crowds.append(crowd)
        maps.append(_network(scene, grid) | {"crowd": crowds.index(crowd)})
    data = {
        "size": np.maximum((frame.high - frame.low) * grid.scale, _SIZE / 10).tolist(),
        "aroundTheEarth": None if plane.west is None else 360 * plane.squeeze * grid.scale,
        "land": None if rings is None else [grid.steps(ring) for ring in rings],
        "colours": {name.lower(): getattr(palette, name) for name in ("INK", "GREY", "SEA", "LAND", "BORDER")},
        "mostLines": MOST_LINES,
        "crowds": crowds,
        "maps": maps,
    }
    return Markup(json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", r"\u003c"))


def _crowd(scene: Scene, grid: _Grid) -> dict[str, Any]:
    links = scene.links
    demand = np.bincount(links.customer, links.demand)
    names = list(map(_name, links.names))
    if (size := len("".join(names).encode())) > _BYTES_OF_NAMES:
        longest = max(12, sum(map(len, names)) * _BYTES_OF_NAMES // (size * len(names)) - 2)
        names = [_name(name, longest) for name in names]
    return {"names": names, "places": grid.flat(scene.customers), "demand": _short(demand)}


def _network(scene: Scene, grid: _Grid) -> dict[str, Any]:
    result, links = scene.result, scene.links
    columns = tables.warehouse_table(result)[1:]
    shared = np.flatnonzero(links.share < 1)
    main = links.main()
    distance = np.zeros(len(links.share)) if links.distance is None else links.distance
    parts = links.customer[shared].tolist(), links.warehouse[shared].tolist(), _short(links.share[shared])
    return {
        "warehouses": _named(dict(zip(result.open_sites, scene.warehouses, strict=True)), grid)
        | {"colours": scene.colours, "demand": [warehouse.demand for warehouse in result.warehouses]},
        "facts": [[printable(column.heading), list(map(_name, column.cells))] for column in columns[:10]],
        "closed": _named(scene.closed, grid),
        "suppliers": _named(scene.suppliers, grid),
        "legs": grid.flat(scene.supply_legs()),
        "server": links.warehouse[main].tolist(),
        "distance": None if links.distance is None else _short(distance[main], digits=3),
        "unit": result.service and result.service.unit,
        "parts": list(zip(*parts, strict=True)),
    }


def _named(places: dict[str, Floats], grid: _Grid) -> dict[str, Any]:
    return {"names": list(map(_name, places)), "places": grid.flat(list(places.values()))}


def _name(text: str, longest: int = _LONGEST_NAME) -> str:
    """A long one loses its middle, since ids often differ only at the end."""
    name = printable(text)
    return name if len(name) <= longest else f"{name[: longest // 2]}…{name[1 - longest // 2 :]}"


def _short(values: np.ndarray, digits: int = 4) -> list[float]:
    """To so many digits, or to whole numbers if those have more."""
    rounded = (
        round(value) if value >= 10 ** (digits - 1) else float(f"{value:.{digits}g}") for value in values.tolist()
    )
    return [int(value) if value == int(value) else value for value in rounded]
