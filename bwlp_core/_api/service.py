"""How far demand travels: the mean, the largest, and the share within each of a few bands."""

import math

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.geometry import beyond
from bwlp_core._api.result import Distances


def bands(largest: float) -> list[float]:
    """The three round distances just below the largest.

    >>> bands(830), bands(0.5), bands(0)
    ([100.0, 250.0, 500.0], [0.05, 0.1, 0.25], [])
    """
    if not largest > 0:
        return []
    power = math.floor(math.log10(largest))
    round_numbers = (
        float(f"{digits}e{exponent}") for exponent in range(power - 2, power + 1) for digits in (1, 2.5, 5)
    )
    return [number for number in round_numbers if number < largest][-3:]


def distances_by_group(group: Indices, distance: Floats, demand: Floats, limits: list[float]) -> dict[int, Distances]:
    """For each group that has rows. Rows are weighted by demand, or equally in a group that has none."""
    weight = np.where(np.bincount(group, demand)[group] > 0, demand, 1.0)
    total = np.bincount(group, weight)
    used = np.flatnonzero(total)
    largest = np.zeros(len(total))
    np.maximum.at(largest, group, distance)
    quantities = (distance, *(~beyond(distance, limit) for limit in limits))
    means = np.array([np.bincount(group, weight * values)[used] / total[used] for values in quantities])
    return {
        index: Distances(mean=mean, largest=float(largest[index]), within=within)
        for index, (mean, *within) in zip(used.tolist(), means.T.tolist(), strict=True)
    }


def distances_overall(distance: Floats, demand: Floats, limits: list[float]) -> Distances:
    return distances_by_group(np.zeros(len(distance), dtype=np.int64), distance, demand, limits)[0]
