"""The pairs that a list lacks. They are forbidden, except where it is plain that the list only leaves them unsaid."""

from collections.abc import Collection

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.costs.pairs import PairCosts
from bwlp_core._api.geometry import shared_axes
from bwlp_core._api.size import check_rows
from bwlp_core._input.joining.draft import Draft
from bwlp_core._input.joining.side import Side
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables.entries import Entries
from bwlp_core._input.tables.pairs import Axis, Pairs, among

_REMEDY = "Give --missing-pairs mirrored or --missing-pairs forbidden"


def with_reverses(pairs: Pairs, role: str, draft: Draft, reading: Reading) -> Pairs:
    """A list of distances with each two places in it once holds both ways. Any other one-way list is doubted."""
    if not pairs.is_long or reading.missing_pairs == "forbidden":
        return pairs
    labels = list(dict.fromkeys([*pairs.down.positions, *pairs.across.positions]))
    if reading.missing_pairs != "mirrored":
        if not _is_one_way(pairs, draft.sites, draft.customers):
            return pairs
        shared = [label for label in pairs.down.positions if label in pairs.across.positions]
        itself = np.count_nonzero(among(pairs, shared, shared).on_diagonal)
        n_listed = len(Entries.of(pairs.values).value) - itself
        is_triangle = 2 * n_listed == len(labels) * (len(labels) - 1)
        if not (is_triangle or _are_names(labels) or (draft.doubling and not itself)):
            return pairs
        if role == "costs" or not is_triangle:
            found = "no pair is listed in both directions, so the way back is forbidden"
            reading.warnings.append(f"{pairs.name}: {found}. {_REMEDY}")
            return pairs
    check_rows(len(labels), len(labels))
    values = among(pairs, labels, labels)
    reading.notes.append(f"{pairs.name}: a pair that is not listed takes the value of the opposite direction.")
    axis = Axis(
        {label: n for n, label in enumerate(labels)},
        lambda label: (pairs.down if label in pairs.down.positions else pairs.across).place(label),
    )
    return pairs._replace(values=values.filled_from(values.T), down=axis, across=axis)


def closed(values: Floats | Entries, pairs: Pairs, role: str, draft: Draft, reading: Reading) -> Floats | PairCosts:
    """The aligned values as an instance takes them: a place is at distance 0 from itself, and other gaps forbid."""
    size = values.shape[0] * values.shape[1]
    if isinstance(values, Entries):
        if reading.missing_pairs != "forbidden":
            values = _with_own_places(values, pairs.name, role, draft, reading)
        table, forbidden = values.as_table(), size - int(np.isfinite(values.value).sum())
    else:
        values[np.isnan(values)] = np.inf
        values.flags.writeable = False
        table, forbidden = values, int(np.isinf(values).sum())
    if forbidden:
        reason = "missing or forbidden" if pairs.is_long else "marked so"
        reading.notes.append(f"{pairs.name}: {forbidden:,} of {size:,} pairs are forbidden, being {reason}.")
    return table


def _with_own_places(entries: Entries, name: str, role: str, draft: Draft, reading: Reading) -> Entries:
    shared, rows, columns = _same_places(draft.sites, draft.customers)
    listed, unsaid = entries.taken(rows, columns), np.ones(len(rows), dtype=bool)
    unsaid[listed.row[listed.on_diagonal]] = False
    is_mutual = unsaid.all() and 0 < len(listed.value) == len(listed.shared_with(listed.T)[0])
    is_plain = _are_names(shared) or (is_mutual and (draft.doubling or len(rows) > 2))
    if unsaid.any() and (reading.missing_pairs or (is_plain and role == "distances")):
        reading.notes.append(f"{name}: from a place to itself is 0.")
        return entries.filled_from(Entries(entries.shape, rows, columns, np.zeros(len(rows))))
    if unsaid.any() and unsaid.all() and (is_plain or draft.doubling or _is_no_accident(entries, len(rows))):
        found = f'no place is paired with itself, so "{shared[0]}" may not serve "{shared[0]}"'
        reading.warnings.append(f"{name}: {found}. {_REMEDY}")
    return entries


def _is_no_accident(entries: Entries, count: int) -> bool:
    """Whether so many given pairs would hardly all be missing by chance."""
    return (1 - len(entries.value) / (entries.shape[0] * entries.shape[1])) ** count < 0.01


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
    square = among(pairs, shared, shared)
    if np.any(square.value[square.on_diagonal] > 0) and not _are_names(shared):
        return False
    if not square.on_diagonal[square.shared_with(square.T)[0]].all():
        return False
    may_serve = {*down, *(sites.ids or (across if len(down) == len(across) == 1 else ()))}
    are_served = set(customers.ids or ([*down, *across] if shared else across))
    origins, ends = [label for label in down if label in are_served], [label for label in across if label in may_serve]
    block = among(pairs, origins, ends)
    return any(origins[row] != ends[column] for row, column in zip(block.row, block.column, strict=True))
