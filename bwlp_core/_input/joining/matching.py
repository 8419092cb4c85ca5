"""Matching the labels of one table with the ids of another."""

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import islice

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.labels.ids import loose_id, twins
from bwlp_core._api.messages import did_you_mean, listed
from bwlp_core._api.size import check_size
from bwlp_core._input.reading import Reading, column_option
from bwlp_core._input.tables.entries import Entries
from bwlp_core._input.tables.pairs import Axis, Pairs, among

_MOST_GUESSES = 10


def match(
    kind: str,
    labels: Iterable[str],
    ids: Sequence[str],
    place: Callable[[str], str],
    reading: Reading,
    spare: Collection[str] = (),
) -> Indices:
    """For each id, the position of its label, or -1. A label that is no id is reported, unless it is `spare`."""
    positions = {label: n for n, label in enumerate(labels)}
    same = twins(positions, ids)
    for name, label in islice(same.items(), 1):
        more = f", and {len(same) - 1:,} more likewise" * (len(same) > 1)
        reading.notes.append(f'{place(label)}: took "{label}" for {kind} "{name}"{more}.')
    known = {*ids, *same.values(), *spare}
    strays = [label for label in positions if label not in known and not reading.is_left_out(label)]
    unknown = [label for label in strays if not headers.is_total(label)]
    reading.notes += [f'{place(label)}: skipped "{label}".' for label in strays if headers.is_total(label)]
    if unknown and reading.complete:
        faults = (
            f'{place(label)}: there is no {kind} "{label}".'
            + ((did_you_mean(label, ids) or f" The {kind}s are {listed(ids, 3)}.") if n < _MOST_GUESSES else "")
            for n, label in enumerate(unknown)
        )
        reading.report(place(unknown[0]), faults, len(unknown))
    return np.array([positions.get(same.get(name, name), -1) for name in ids], dtype=np.int64)


def fit(axis: Axis, ids: Collection[str]) -> np.ndarray:
    """How many labels are ids, loosely and exactly."""
    loosely = set(map(loose_id, axis.positions)) & set(map(loose_id, ids))
    return np.array([len(loosely), len(axis.positions.keys() & ids)])


def sites_down(pairs: Pairs, site_ids: Collection[str], customer_ids: Collection[str], reading: Reading) -> Pairs:
    """The table, turned if need be so that each row is a site. Ids that are not known yet are empty."""
    _doubt_side_labels(pairs, site_ids, customer_ids, reading)
    turned = pairs.turned()
    straight_fit, turned_fit = (
        (fit(way.down, site_ids) + fit(way.across, customer_ids)).tolist() for way in (pairs, turned)
    )
    if reading.matrix_rows and not pairs.is_long:
        down_is: str | None = reading.matrix_rows
    elif straight_fit != turned_fit:
        down_is = "sites" if straight_fit > turned_fit else "customers"
    elif not any(straight_fit) and (site_ids or customer_ids):
        raise InputError(
            f"{pairs.name}: none of its labels, such as {listed(pairs.down.positions, 2)} and "
            f"{listed(pairs.across.positions, 2)}, is an id such as {listed([*site_ids, *customer_ids], 2)}. Rows are "
            "never matched by position unless you say so. If the ids are in other columns, give --column id=HEADER, "
            "or for a list of pairs --column site=HEADER --column customer=HEADER"
            + ". If it is in the order of the other tables, give --by-position"
            * (not pairs.is_long)
        )
    else:
        down_is = pairs.down_is or ("sites" if pairs.in_memory or is_symmetric(pairs) else None)
    if down_is is None:
        raise which_way(pairs)
    if not pairs.is_long:
        reading.notes.append(f"{pairs.name}: a matrix whose rows are the {down_is}.")
    elif down_is != "sites":
        reading.notes.append(f"{pairs.name}: the ids show that the site and customer columns are the other way round.")
    return pairs if down_is == "sites" else turned


def which_way(pairs: Pairs) -> InputError:
    return InputError(
        f"{pairs.name}: the ids do not tell whether the rows of this matrix are the sites or the customers, and it "
        "is not symmetric. Give --matrix-rows sites or --matrix-rows customers"
    )


def _doubt_side_labels(pairs: Pairs, sites: Collection[str], customers: Collection[str], reading: Reading) -> None:
    """If the first column of a matrix holds values, they pass for ids, and a place is lost."""
    labels = list(pairs.down.positions)
    ids = [*sites, *customers]
    if pairs.corner is None or (pairs.corner not in ids and fit(pairs.down, ids)[0] == len(labels)):
        return
    are_whole = all(map(str.isdigit, labels))
    if are_whole and pairs.corner not in ids and labels == [str(int(labels[0]) + n) for n in range(len(labels))]:
        return
    message = (
        f'{pairs.name}: the numbers under "{pairs.corner}", such as {listed(labels, 2)}, stand where the ids of the '
        f"rows should be. If they are ids, give {column_option('id', pairs.corner)}. If the rows have none, give "
        "--by-position" + " --matrix-rows customers" * (not ids and not reading.matrix_rows)
    )
    if not are_whole or pairs.corner in ids or (sites and customers):
        raise InputError(message)
    reading.warnings.append(message)


def is_symmetric(pairs: Pairs) -> bool:
    if pairs.down.positions.keys() != pairs.across.positions.keys():
        return False
    if isinstance(pairs.values, Entries):
        entries = among(pairs, list(pairs.down.positions), list(pairs.down.positions))
        own, opposite = entries.shared_with(entries.T)
        return len(own) == len(entries.value) and np.array_equal(entries.value[own], entries.value[opposite])
    square = pairs.values[:, [pairs.across.positions[label] for label in pairs.down.positions]]
    return np.array_equal(square, square.T, equal_nan=True)


def own_ids(axis: Axis) -> list[str]:
    """The ids that a table of pairs gives when there is no other table of them."""
    return [label for label in axis.positions if not headers.is_total(label)]


def aligned(pairs: Pairs, site_ids: Sequence[str], customer_ids: Sequence[str], reading: Reading) -> Floats | Entries:
    """The values in the order of the ids. `pairs` has one row per site."""
    is_square = pairs.down.positions.keys() == pairs.across.positions.keys()  # it has every place in both roles
    rows = _positions(pairs, pairs.down, "site", site_ids, customer_ids if is_square else (), reading)
    columns = _positions(pairs, pairs.across, "customer", customer_ids, site_ids if is_square else (), reading)
    if isinstance(pairs.values, Entries):
        return pairs.values.taken(rows, columns)
    check_size(len(rows), len(columns))
    matrix: Floats = np.empty((len(rows), len(columns)))
    for row, values in zip(rows, matrix, strict=True):
        values[:] = pairs.values[row, columns]
    matrix[rows < 0] = matrix[:, columns < 0] = 1.0
    return matrix


def _positions(
    pairs: Pairs, axis: Axis, kind: str, ids: Sequence[str], spare: Sequence[str], reading: Reading
) -> Indices:
    positions = match(kind, axis.positions, ids, axis.place, reading, spare)
    if (missing := [ids[n] for n in np.flatnonzero(positions < 0).tolist()]) and reading.complete:
        if pairs.is_long:
            reading.notes.append(f"{pairs.name}: there is no pair at all for {kind} {listed(missing)}.")
        else:
            reading.problems.append(f"{pairs.name}: the matrix lacks {kind} {listed(missing)}")
    return positions
