"""Checking the sites and allocations that plugins propose. A fault is blamed on the `culprit`."""

import numpy as np
from numpy.typing import ArrayLike

from bwlp_core._api.arrays import Indices
from bwlp_core._api.errors import PluginError


def checked_choices(choices: ArrayLike, dimensions: int, size: int | None, n_candidates: int, culprit: str) -> Indices:
    """One choice or rows of them, each of `size` different candidates, or of any number."""
    try:
        array = np.asarray(choices)
    except ValueError as error:
        raise PluginError(f"{culprit} proposed choices of different sizes") from error
    if array.ndim != dimensions or size not in (None, array.shape[-1]):
        wanted = "rows of " * (dimensions - 1) + f"{'some' if size is None else size} sites"
        raise PluginError(f"{culprit} proposed an array of shape {array.shape}, not {wanted}")
    if array.size and array.dtype.kind not in "iu":
        raise PluginError(f"{culprit} proposed sites of type {array.dtype}, not whole numbers")
    if array.size and not (dimensions == 1 and _is_valid(array.tolist(), n_candidates)):
        _refuse_bad_members(np.sort(array), n_candidates, culprit)
    return array.astype(np.int64, copy=False)


def checked_assignment(assignment: ArrayLike, sites: Indices, n_customers: int, culprit: str) -> Indices:
    """One of the open `sites` for each customer."""
    array = np.asarray(assignment)
    if array.shape != (n_customers,) or array.dtype.kind not in "iu":
        raise PluginError(
            f"{culprit} gave an allocation of shape {array.shape} and type {array.dtype}; "
            f"it needs one site index for each of {n_customers} customers"
        )
    if not np.isin(array, sites).all():
        raise PluginError(f"{culprit} sent a customer to a site that is not open")
    return array.astype(np.int64)


def _is_valid(choice: list[int], n_candidates: int) -> bool:
    """The common case, in a third of the time that NumPy takes."""
    return len(set(choice)) == len(choice) and min(choice) >= 0 and max(choice) < n_candidates


def _refuse_bad_members(ordered: Indices, n_candidates: int, culprit: str) -> None:
    low, high = ordered.min(), ordered.max()
    if low < 0 or high >= n_candidates:
        raise PluginError(
            f"{culprit} proposed the unknown site {low if low < 0 else high}; "
            f"candidates are numbered 0 to {n_candidates - 1}"
        )
    if (repeated := ordered[..., 1:] == ordered[..., :-1]).any():
        raise PluginError(f"{culprit} proposed the repeated site {ordered[..., 1:][repeated][0]}")
