"""A k-d tree as arrays. Node 1 is the root, node k has the children 2k and 2k + 1, and the second half are leaves."""

import numpy as np

from bwlp_plugins._arrays import Array, Floats
from bwlp_plugins._jit import inlined, kernel

LOW, HIGH = 0, 3  # where a box's two corners start in its row


def leaves_for(count: int, leaf_size: int) -> int:
    return 1 << ((count - 1) // leaf_size).bit_length()


def tree_order(points: Floats, leaf_size: int) -> Array:
    """An order of the points, shape (count, 3), in which each node's are consecutive and close together."""
    order, moved = np.arange(len(points)), np.array(points, order="C")
    span = leaves_for(len(points), leaf_size) * leaf_size
    while span > leaf_size:
        _halve(moved, order, span)
        span //= 2
    return order


@kernel
def _halve(points: Floats, order: Array, span: int) -> None:
    """Split each run of `span` points across its widest axis, by Hoare's quickselect."""
    for start in range(0, len(order) - span // 2, span):
        low, high, middle = start, min(start + span, len(order)) - 1, start + span // 2
        axis = _widest_axis(points, low, high + 1)
        while low < high:
            pivot, left, right = points[middle, axis], low, high
            while left <= right:
                while points[left, axis] < pivot:
                    left += 1
                while points[right, axis] > pivot:
                    right -= 1
                if left <= right:
                    order[left], order[right] = order[right], order[left]
                    for own in range(3):
                        points[left, own], points[right, own] = points[right, own], points[left, own]
                    left, right = left + 1, right - 1
            low, high = left if right < middle else low, right if middle < left else high


@inlined
def _widest_axis(points: Floats, start: int, end: int) -> int:
    widest, widest_extent = 0, -1.0
    for axis in range(3):
        least, most = np.inf, -np.inf
        for row in range(start, end):
            least, most = min(least, points[row, axis]), max(most, points[row, axis])
        if most - least > widest_extent:
            widest, widest_extent = axis, most - least
    return widest


def lowest_by_node(values: Floats, leaf_size: int) -> Floats:
    """For rows that are in tree order, each node's least in every column; `inf` for a node without points."""
    leaves = leaves_for(len(values), leaf_size)
    lowest = np.full((2 * leaves, *values.shape[1:]), np.inf)
    in_leaves = np.minimum.reduceat(values, np.arange(0, len(values), leaf_size)) if leaf_size > 1 else values
    lowest[leaves : leaves + len(in_leaves)] = in_leaves
    while leaves := leaves // 2:
        children = lowest[2 * leaves : 4 * leaves]
        lowest[leaves : 2 * leaves] = np.minimum(children[::2], children[1::2])
    return lowest


def boxes_of(points: Floats, leaf_size: int) -> Floats:
    return np.hstack([lowest_by_node(points, leaf_size), -lowest_by_node(-points, leaf_size)])


@inlined
def squared_gap(boxes: Floats, node: int, other_boxes: Floats, other: int) -> float:
    """The square of the shortest line between two boxes."""
    x = max(boxes[node, LOW] - other_boxes[other, HIGH], other_boxes[other, LOW] - boxes[node, HIGH], 0.0)
    y = max(
        boxes[node, LOW + 1] - other_boxes[other, HIGH + 1], other_boxes[other, LOW + 1] - boxes[node, HIGH + 1], 0.0
    )
    z = max(
        boxes[node, LOW + 2] - other_boxes[other, HIGH + 2], other_boxes[other, LOW + 2] - boxes[node, HIGH + 2], 0.0
    )
    return float(x * x + y * y + z * z)
