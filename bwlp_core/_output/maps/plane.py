"""Laying coordinates flat, and cutting lines where the Earth was cut to do so."""

import math
from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Floats, Indices


class Plane(NamedTuple):
    """Longitudes run from `west` to `west` + 360, and are multiplied by `squeeze`. For x and y, `west` is None."""

    west: float | None = None
    squeeze: float = 1.0

    @classmethod
    def of(cls, axes: tuple[str, str], points: Floats) -> "Plane":
        """Cut at the antimeridian, unless the points lie around it."""
        if axes[0] != "lon":
            return cls()
        is_pacific = np.ptp(wrapped(points[:, 0], 0)) < np.ptp(wrapped(points[:, 0], -180)) / 1.5
        middle = (points[:, 1].min() + points[:, 1].max()) / 2
        return cls(0.0 if is_pacific else -180.0, max(0.2, math.cos(math.radians(middle))))

    def place(self, points: Floats) -> Floats:
        if self.west is None:
            return points
        return np.column_stack([wrapped(points[:, 0], self.west) * self.squeeze, points[:, 1]])

    def segments(self, starts: Floats, ends: Floats) -> tuple[Floats, Indices]:
        """As `cut`, for points that have been placed."""
        if self.west is None:
            return np.stack([starts, ends], axis=1), np.arange(len(starts))
        return cut(starts, ends, self.west * self.squeeze, 360 * self.squeeze)


def wrapped(longitudes: Floats, west: float) -> Floats:
    """Into the range from `west` to `west` + 360. Those that are in it stay exactly as they are."""
    return np.where((longitudes >= west) & (longitudes <= west + 360), longitudes, (longitudes - west) % 360 + west)


def cut(starts: Floats, ends: Floats, west: float = -180, width: float = 360) -> tuple[Floats, Indices]:
    """Lines that go the short way round, shape (segments, 2, 2), and for each segment the line that it is part of.

    A line that leaves by one edge becomes two segments.

    >>> cut(np.array([[170.0, 0]]), np.array([[-170.0, 10]]))[0].tolist()
    [[[170.0, 0.0], [180.0, 5.0]], [[-180.0, 5.0], [-170.0, 10.0]]]
    """
    segments = np.stack([starts, ends], axis=1)
    crossing = np.flatnonzero(np.abs(ends[:, 0] - starts[:, 0]) > width / 2)
    start, end = starts[crossing], ends[crossing]
    leaves_at = np.where(start[:, 0] > end[:, 0], west + width, west)
    returns_at = 2 * west + width - leaves_at
    before, after = np.abs(leaves_at - start[:, 0]), np.abs(end[:, 0] - returns_at)
    height = start[:, 1] + (end[:, 1] - start[:, 1]) * before / np.maximum(before + after, 1e-300)
    segments[crossing, 1] = np.column_stack([leaves_at, height])
    rests = np.stack([np.column_stack([returns_at, height]), end], axis=1)
    return np.concatenate([segments, rests]), np.concatenate([np.arange(len(starts)), crossing])
