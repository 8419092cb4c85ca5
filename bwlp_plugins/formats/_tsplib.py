"""TSPLIB's points in the plane."""

import re
from typing import Literal

import numpy as np
from pydantic import Field

from bwlp_core import Format, InputError, Instance, PointCosts, Source
from bwlp_plugins._arrays import Floats
from bwlp_plugins.formats._numbers import Numbers

_EUCLIDEAN = ("EUC_2D", "CEIL_2D")
_WORDING = {
    "none": "not rounded",
    "floor": "rounded down",
    "ceil": "rounded up",
    "nearest": "rounded to the nearest whole number",
}
_START = re.compile(r"\s*(NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*:", re.IGNORECASE)
_FIELD = re.compile(r"^[ \t]*(\w+)[ \t]*:(.*)", re.MULTILINE)
_SECTION = re.compile(r"^[ \t]*(EOF|[A-Z_]+_SECTION)[ \t:]*$", re.MULTILINE | re.IGNORECASE)


class Tsplib(Format):
    """TSPLIB files of points in the plane: every node is a site and a customer, with demand 1."""

    name = "tsplib"

    rounding: Literal["none", "floor", "ceil", "nearest"] = Field(
        default="none", description="How distances are rounded."
    )

    def recognises(self, source: Source) -> bool:
        return bool(_START.match(source.text))

    def read(self, source: Source) -> Instance:
        header, *sections = _SECTION.split(source.text)
        fields = {key.upper(): value.strip() for key, value in _FIELD.findall(header)}
        if (kind := fields.get("EDGE_WEIGHT_TYPE", "missing")).upper() not in _EUCLIDEAN:
            raise InputError(f"EDGE_WEIGHT_TYPE is {kind}, but only {' and '.join(_EUCLIDEAN)} can be read")
        if not re.fullmatch(r"[0-9]{1,30}", claimed := fields.get("DIMENSION", "missing")):
            raise InputError(f"DIMENSION is {claimed}, but it must be the number of nodes")
        self.check_size(int(claimed), int(claimed), matrix=False)
        if not sections or sections[0].upper() != "NODE_COORD_SECTION":
            raise InputError("NODE_COORD_SECTION must follow the header")
        x, y = _coordinates("\n" * header.count("\n") + sections[1], int(claimed))
        points = {"x": x, "y": y}
        notes = [f"Distances are {_WORDING[self.rounding]}; --rounding changes that."]
        if kind.upper() == "CEIL_2D" and self.rounding == "none":
            notes.append("The file's type, CEIL_2D, stands for --rounding ceil.")
        notes += [f"{title} is ignored." for title in sections[2::2] if title.upper() != "EOF"]
        instance = Instance(sites=points, customers=points, name=fields.get("NAME") or "instance", notes=notes)
        if self.rounding == "none":
            return instance
        both = np.array([x, y])
        return instance.replace(costs=PointCosts(both, both, np.ones(len(x)), rounding=self.rounding), rate=None)


def _coordinates(text: str, n_nodes: int) -> Floats:
    numbers = Numbers(text)
    numbers.require(3 * n_nodes, f"{n_nodes:,} nodes", signed=True)
    nodes = numbers.values.reshape(n_nodes, 3)
    _, first = np.unique(nodes[:, 0], return_index=True)
    sound = np.isin(np.arange(n_nodes), first) & np.isin(nodes[:, 0], np.arange(1, n_nodes + 1))
    numbers.refuse(3 * np.flatnonzero(~sound), f"is a repeated node, or is not one of 1 to {n_nodes}")
    return nodes[first, 1:].T.copy()
