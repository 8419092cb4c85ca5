"""Floors made of straight lines between a few demands."""

import numpy as np

from bwlp_core import TiltedFloor
from bwlp_plugins._arrays import Array, Floats

_ROUNDING = 1e-14


def polyline_floor(demands: Floats, values: Floats, tolerance: Floats) -> TiltedFloor:
    """A floor under the lines through each site's `values` at the `demands`, in few pieces.

    At each demand, the floor is below the value by no more than its `tolerance`.
    """
    values = values - tolerance / 2
    is_kept = _kept_nodes(demands, values, tolerance / 2)
    count = is_kept.sum(axis=1, keepdims=True)
    nodes = np.argsort(~is_kept, axis=1, kind="stable")[:, : count.max()]
    ends, heights = demands[nodes], np.take_along_axis(values, nodes, axis=1)
    is_used = np.arange(1, nodes.shape[1]) < count
    low, high = ends[:, :-1], ends[:, 1:]
    tilt = np.diff(heights) / (high - low)
    offset = heights[:, :-1] - tilt * low
    tilt, offset = (np.where(is_used, part - _ROUNDING * np.abs(part), 0.0) for part in (tilt, offset))
    zeros = np.zeros_like(low)
    return TiltedFloor(np.where(is_used, low, np.inf), np.where(is_used, high, 0.0), zeros, zeros, zeros, offset, tilt)


def _kept_nodes(demands: Floats, values: Floats, leeway: Floats) -> Array:
    """Sweep from the left, with the range of slopes from the last kept node that suit every node passed since."""
    is_kept = np.ones(values.shape, dtype=bool)
    start, height = np.full(len(values), demands[0]), values[:, 0]
    least, most = np.full(len(values), -np.inf), np.full(len(values), np.inf)
    for node in range(1, len(demands) - 1):
        width, rise = demands[node] - start, values[:, node] - height
        least = np.maximum(least, (rise - leeway[:, node]) / width)
        most = np.minimum(most, (rise + leeway[:, node]) / width)
        slope = (values[:, node + 1] - height) / (demands[node + 1] - start)
        is_kept[:, node] = kept = (slope < least) | (slope > most)
        start, height = np.where(kept, demands[node], start), np.where(kept, values[:, node], height)
        least, most = np.where(kept, -np.inf, least), np.where(kept, np.inf, most)
    return is_kept
