"""The pairs that a list lacks. They are forbidden, except where it is plain that the list only leaves them unsaid."""

from collections.abc import Collection

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.geometry import shared_axes
from bwlp_core._api.size import check_size
from bwlp_core._input.joining.draft import Draft
from bwlp_core._input.joining.side import Side
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables.pairs import Axis, Pairs

_REMEDY = "Give --missing-pairs mirrored or --missing-pairs forbidden"


def with_reverses(pairs: Pairs, role: str, draft: Draft, reading: Reading) -> Pairs:
    """A list of distances with each two places in it once holds both ways. Any other one-way list is doubted."""
    if not pairs.is_long or reading.missing_pairs == "forbidden":
        return pairs
    labels = list(dict.fromkeys([*pairs.down.positions, *pairs.across.positions]))
    if reading.missing_pairs != "mirrored":
        if not _is_one_way(pairs, draft.sites, draft.customers):
            return pairs
        itself = _block(pairs, [label for label in pairs.down.positions if label in pairs.across.positions]).diagonal()
        n_listed = np.count_nonzero(~np.isnan(pairs.values)) - np.count_nonzero(~np.isnan(itself))
        is_triangle = 2 * n_listed == len(labels) * (len(labels) - 1)
        if not (is_triangle or _are_names(labels) or (draft.doubling and np.isnan(itself).all())):
            return pairs
        if role == "costs" or not is_triangle:
            found = "no pair is listed in both directions, so the way back is forbidden"
            reading.warnings.append(f"{pairs.name}: {found}. {_REMEDY}")
            return pairs
    check_size(len(labels), len(labels))
    values = _block(pairs, labels)
    reading.notes.append(f"{pairs.name}: a pair that is not listed takes the value of the opposite direction.")
    axis = Axis(
        {label: n for n, label in enumerate(labels)},
        lambda label: (pairs.down if label in pairs.down.positions else pairs.across).place(label),
    )
    return pairs._replace(values=np.where(np.isnan(values), values.T, values), down=axis, across=axis)


def close_gaps(matrix: Floats, pairs: Pairs, role: str, draft: Draft, reading: Reading) -> None:
    """In the aligned matrix, a place is at distance 0 from itself, and any other NaN becomes `inf`."""
    if pairs.is_long and reading.missing_pairs != "forbidden":
        shared, rows, columns = _same_places(draft.sites, draft.customers)
        unsaid = np.isnan(matrix[rows, columns])
        listed = ~np.isnan(matrix[np.ix_(rows, columns)])
        is_mutual = unsaid.all() and listed.any() and np.array_equal(listed, listed.T)
        is_plain = _are_names(shared) or (is_mutual and (draft.doubling or len(rows) > 2))
        if unsaid.any() and (reading.missing_pairs or (is_plain and role == "distances")):
            matrix[rows[unsaid], columns[unsaid]] = 0
            reading.notes.append(f"{pairs.name}: from a place to itself is 0.")
        elif unsaid.any() and unsaid.all() and (is_plain or draft.doubling or _is_no_accident(matrix, len(rows))):
            found = f'no place is paired with itself, so "{shared[0]}" may not serve "{shared[0]}"'
            reading.warnings.append(f"{pairs.name}: {found}. {_REMEDY}")
    matrix[np.isnan(matrix)] = np.inf
    if forbidden := int(np.isinf(matrix).sum()):
        reason = "missing or forbidden" if pairs.is_long else "marked so"
        reading.notes.append(f"{pairs.name}: {forbidden:,} of {matrix.size:,} pairs are forbidden, being {reason}.")


def _is_no_accident(matrix: Floats, count: int) -> bool:
    """Whether so many given pairs would hardly all be missing by chance."""
    return bool(np.isnan(matrix).mean() ** count < 0.01)


def _are_names(labels: Collection[str]) -> bool:
    """Site 1 need not be customer 1, but site Lyon is customer Lyon."""
    return not all(label.isdigit() for label in labels)


def _same_places(sites: Side, customers: Side) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The ids that both sides have, with their positions, unless coordinates show them to be different places."""
    position = {name: n for n, name in enumerate(customers.ids)}
    rows = np.array([n for n, name in enumerate(sites.ids) if name in position], dtype=np.int64)
    columns = np.array([position[sites.ids[n]] for n in rows], dtype=np.int64)
    for axis in shared_axes(sites.columns, customers.columns) or ():
        together = sites.columns[axis][rows] == customers.columns[axis][columns]
        rows, columns = rows[together], columns[together]
    return [sites.ids[n] for n in rows], rows, columns


def _is_one_way(pairs: Pairs, sites: Side, customers: Side) -> bool:
    """Whether no pair stands both ways, though the reverse of some pair would be from a site to a customer."""
    down, across = pairs.down.positions, pairs.across.positions
    shared = [label for label in down if label in across]
    among = _block(pairs, shared)
    if np.any(among.diagonal() > 0) and not _are_names(shared):
        return False
    listed = ~np.isnan(among) & ~np.eye(len(shared), dtype=bool)
    if np.any(listed & listed.T):
        return False
    may_serve = {*down, *(sites.ids or (across if len(down) == len(across) == 1 else ()))}
    are_served = set(customers.ids or ([*down, *across] if shared else across))
    origins, ends = [label for label in down if label in are_served], [label for label in across if label in may_serve]
    block = pairs.values[np.ix_([down[label] for label in origins], [across[label] for label in ends])]
    return any(origins[row] != ends[column] for row, column in np.argwhere(~np.isnan(block)))


def _block(pairs: Pairs, labels: list[str]) -> Floats:
    """The square table among these labels."""
    rows, columns = (
        np.array([axis.positions.get(label, -1) for label in labels], int) for axis in (pairs.down, pairs.across)
    )
    values: Floats = pairs.values[np.ix_(rows, columns)]
    values[rows < 0] = values[:, columns < 0] = np.nan
    return values
