"""Checking the sites and allocations that plugins propose. A fault is blamed on the `culprit`."""

import numpy as np
from numpy.typing import ArrayLike

from bwlp_core._api.arrays import Indices
from bwlp_core._api.errors import PluginError
from bwlp_core._api.network import Shares


def checked_choices(
    choices: ArrayLike, dimensions: int, sizes: range | None, n_candidates: int, culprit: str
) -> Indices:
    """One choice or rows of them, each of one of the `sizes` of different candidates, or of any number."""
    try:
        array = np.asarray(choices)
    except ValueError as error:
        raise PluginError(f"{culprit} proposed choices of different sizes") from error
    if array.ndim != dimensions or (sizes is not None and array.shape[-1] not in sizes):
        count = "some" if sizes is None else " to ".join(map(str, sorted({sizes[0], sizes[-1]})))
        wanted = "rows of " * (dimensions - 1) + f"{count} sites"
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


def checked_shares(shares: Shares, sites: Indices, n_customers: int, culprit: str) -> Shares:
    """Positive shares of the open `sites` that add up to 1 for each customer, in order and with no pair twice."""
    customer, site, share = (np.asarray(part) for part in shares)
    if not (customer.ndim == 1 and customer.shape == site.shape == share.shape and len(share)):
        raise PluginError(f"{culprit} gave shares that are not three arrays of one length")
    if customer.dtype.kind not in "iu" or customer.min() < 0 or customer.max() >= n_customers:
        raise PluginError(f"{culprit} gave a share of an unknown customer")
    site = checked_assignment(site, sites, len(site), culprit)
    sums = np.bincount(customer, share, n_customers)
    if not (share.min() >= 0 and np.abs(sums - 1).max() <= 1e-9):
        raise PluginError(f"{culprit} gave shares that are negative, or do not add up to 1 for each customer")
    width = int(site.max()) + 1
    pairs, row = np.unique((customer.astype(np.int64) * width + site)[share > 0], return_inverse=True)
    parts = np.bincount(row, (share / sums[customer.astype(np.int64)])[share > 0])
    return Shares(pairs // width, pairs % width, parts.astype(np.float64))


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
