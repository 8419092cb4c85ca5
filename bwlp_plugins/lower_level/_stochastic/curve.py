"""The cost rate G at an inventory position x, which is measured from the mean lead-time demand.

    G(x) = h·E(x − X)⁺ + π̂·E(X − x)⁺ + π·D·P(X > x),    X normal with mean 0 and deviation σ

With π > 0, G is not convex. But G″ has the sign of (h + π̂)·σ² + π·D·x, so G′ starts at −π̂, falls, and
then rises to h. G therefore has one valley, and each set {x: G(x) ≤ λ} is an interval.
"""

import math
from typing import NamedTuple

from bwlp_plugins._jit import helper

FAR = 14.0  # deviations beyond which the normal tail, under 1e-44, counts as 0


class Curve(NamedTuple):
    """h, π̂, π·D and σ."""

    holding: float
    waiting: float
    owing: float
    deviation: float


class Point(NamedTuple):
    """x, G(x), G′(x) and an antiderivative of G."""

    position: float
    value: float
    slope: float
    area: float


@helper
def point_at(curve: Curve, position: float) -> Point:
    """Every term comes from the nearer tail, so that none is the small difference of two large numbers."""
    holding, waiting, owing, deviation = curve
    distance = abs(position) / deviation
    tail = density = loss = second_loss = 0.0
    if distance < FAR:
        tail = 0.5 * math.erfc(distance * math.sqrt(0.5))
        density = math.exp(-0.5 * distance * distance) / math.sqrt(2.0 * math.pi)
        loss = deviation * (density - distance * tail)
        second_loss = 0.5 * (deviation * deviation * tail - abs(position) * loss)
    both, cliff = holding + waiting, owing * density / deviation
    half_square = 0.5 * (position * position + deviation * deviation)
    if position >= 0.0:
        value = holding * position + both * loss + owing * tail
        area = holding * half_square - both * second_loss - owing * loss
        return Point(position, value, holding - both * tail - cliff, area)
    value = -waiting * position + both * loss + owing * (1.0 - tail)
    area = -waiting * half_square + both * second_loss - owing * (loss - position)
    return Point(position, value, both * tail - waiting - cliff, area)


@helper
def mean_between(curve: Curve, left: Point, right: Point) -> float:
    """The mean of G between two points. Over a sliver the areas would cancel, so a cubic stands in for G."""
    width = right.position - left.position
    if width < 1e-3 * curve.deviation:
        return 0.5 * (left.value + right.value) + width * (left.slope - right.slope) / 12.0
    return (right.area - left.area) / width


@helper
def crossing(
    curve: Curve, point: Point, level: float, side: float, inner: float, outer: float, close: float, slack: float
) -> Point:
    """The end of {G ≤ level} on the left (`side` −1) or right (+1), or the limit `outer` if that comes first.

    Newton's method runs from `point`, within a bracket from `inner` to `outer`, until a step is below `close`
    or only the share `slack` of the first distance from the level is left.
    """
    inner, outer, bracketed = side * inner, side * outer, False
    near_level = 4e-16 * level + slack * abs(point.value - level)
    for attempt in range(300):
        here, excess, rise = side * point.position, point.value - level, side * point.slope
        if excess > 0.0 and (rise > 0.0 or (rise == 0.0 and here > 0.0)):
            outer, bracketed = min(outer, here), True
        else:
            inner = max(inner, here)
        enough = close + 1e-15 * abs(here)
        if outer - inner <= 0.0 or (rise > 0.0 and abs(excess) <= rise * enough + near_level):
            break
        target = here - excess / rise if rise > 0.0 else math.inf
        if target >= outer and not bracketed:
            target = outer
        elif outer - inner <= enough:
            break
        elif not inner < target < outer or (attempt > 12 and attempt % 2 == 0):
            target = 0.5 * (inner + outer)
        point = point_at(curve, side * target)
    return point


@helper
def lowest_point(curve: Curve, low: float, high: float) -> Point:
    """Where G is least between two limits."""
    low, high = max(low, -FAR * curve.deviation), min(high, FAR * curve.deviation)
    for _ in range(60):
        point = point_at(curve, 0.5 * (low + high))
        if point.slope < 0.0:
            low = point.position
        else:
            high = point.position
    return point
