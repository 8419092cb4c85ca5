"""Matching the labels of one table with the ids of another."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import islice

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.messages import did_you_mean, listed
from bwlp_core._input.cells.grid import loose_id
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables.pairs import Axis, Pairs

_MOST_GUESSES = 10


def match(
    kind: str, labels: Iterable[str], ids: Sequence[str], place: Callable[[str], str], reading: Reading
) -> Indices:
    """For each id, the position of its label, or -1. Labels that are the id of no site, or customer, are reported."""
    positions = {label: n for n, label in enumerate(labels)}
    known = set(ids)
    strays = [label for label in positions if label not in known]
    twins = _twins(strays, [name for name in ids if name not in positions], ids) if strays else {}
    for name, label in islice(twins.items(), 1):
        more = f", and {len(twins) - 1:,} more likewise" * (len(twins) > 1)
        reading.notes.append(f'{place(label)}: took "{label}" for {kind} "{name}"{more}.')
    matched = set(twins.values())
    unknown = [label for label in strays if label not in matched and not headers.is_total(label)]
    reading.notes += [f'{place(label)}: skipped "{label}".' for label in strays if headers.is_total(label)]
    if unknown and reading.complete:
        faults = (
            f'{place(label)}: there is no {kind} "{label}".' + did_you_mean(label, ids if n < _MOST_GUESSES else ())
            for n, label in enumerate(unknown)
        )
        reading.report(place(unknown[0]), faults, len(unknown))
    return np.array([positions.get(twins.get(name, name), -1) for name in ids], dtype=np.int64)


def _twins(strays: list[str], unmatched: list[str], ids: Sequence[str]) -> dict[str, str]:
    """The label of each unmatched id that differs from it in case or zeros only, where no other could be meant."""
    counts = Counter(map(loose_id, [*strays, *ids]))
    labels = {loose_id(label): label for label in strays}
    return {name: labels[key] for name in unmatched if (key := loose_id(name)) in labels and counts[key] == 2}


def _fit(axis: Axis, ids: Collection[str]) -> np.ndarray:
    """How many labels are ids, loosely and exactly."""
    loosely = set(map(loose_id, axis.positions)) & set(map(loose_id, ids))
    return np.array([len(loosely), len(axis.positions.keys() & ids)])


def sites_down(pairs: Pairs, site_ids: Collection[str], customer_ids: Collection[str], reading: Reading) -> Pairs:
    """The table, turned if need be so that each row is a site. Ids that are not known yet are empty."""
    turned = pairs._replace(values=pairs.values.T, down=pairs.across, across=pairs.down)
    straight_fit, turned_fit = (
        (_fit(way.down, site_ids) + _fit(way.across, customer_ids)).tolist() for way in (pairs, turned)
    )
    if reading.matrix_rows and not pairs.is_long:
        down_is: str | None = reading.matrix_rows
    elif straight_fit != turned_fit:
        down_is = "sites" if straight_fit > turned_fit else "customers"
    elif not any(straight_fit) and (site_ids or customer_ids):
        raise InputError(
            f"{pairs.name}: none of its labels, such as {listed(pairs.down.positions, 2)} and "
            f"{listed(pairs.across.positions, 2)}, is an id such as {listed([*site_ids, *customer_ids], 2)}. Rows are "
            "never matched by position: a matrix needs ids along the top and down the side. If the ids are in other "
            "columns, give --column id=HEADER, or for a list of pairs --column site=HEADER --column customer=HEADER"
        )
    else:
        down_is = pairs.down_is or ("sites" if _is_symmetric(pairs) else None)
    if down_is is None:
        raise InputError(
            f"{pairs.name}: the ids do not tell whether the rows of this matrix are the sites or the customers, and it "
            "is not symmetric. Give --matrix-rows sites or --matrix-rows customers"
        )
    if not pairs.is_long:
        reading.notes.append(f"{pairs.name}: a matrix whose rows are the {down_is}.")
    elif down_is != "sites":
        reading.notes.append(f"{pairs.name}: the ids show that the site and customer columns are the other way round.")
    return pairs if down_is == "sites" else turned


def _is_symmetric(pairs: Pairs) -> bool:
    if pairs.down.positions.keys() != pairs.across.positions.keys():
        return False
    square = pairs.values[:, [pairs.across.positions[label] for label in pairs.down.positions]]
    return np.array_equal(square, square.T)


def own_ids(axis: Axis) -> list[str]:
    """The ids that a table of pairs gives when there is no other table of them."""
    return [label for label in axis.positions if not headers.is_total(label)]


def aligned(pairs: Pairs, site_ids: Sequence[str], customer_ids: Sequence[str], reading: Reading) -> Floats:
    """The values in the order of the ids. `pairs` has one row per site."""
    rows = _positions(pairs, pairs.down, "site", site_ids, reading)
    columns = _positions(pairs, pairs.across, "customer", customer_ids, reading)
    matrix: Floats = np.empty((len(rows), len(columns)))
    for row, values in zip(rows, matrix, strict=True):
        values[:] = pairs.values[row, columns]
    matrix[rows < 0] = matrix[:, columns < 0] = np.inf if pairs.is_long else 1.0
    if forbidden := int(np.isinf(matrix).sum()):
        reason = "missing or forbidden" if pairs.is_long else "marked so"
        reading.notes.append(f"{pairs.name}: {forbidden:,} of {matrix.size:,} pairs are forbidden, being {reason}.")
    return matrix


def _positions(pairs: Pairs, axis: Axis, kind: str, ids: Sequence[str], reading: Reading) -> Indices:
    positions = match(kind, axis.positions, ids, axis.place, reading)
    if (missing := [ids[n] for n in np.flatnonzero(positions < 0).tolist()]) and reading.complete:
        if pairs.is_long:
            reading.notes.append(f"{pairs.name}: there is no pair at all for {kind} {listed(missing)}.")
        else:
            reading.problems.append(f"{pairs.name}: the matrix lacks {kind} {listed(missing)}")
    return positions
