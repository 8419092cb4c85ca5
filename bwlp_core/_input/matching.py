"""Matching the labels of one table with the ids of another."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.errors import InputError, did_you_mean, listed
from bwlp_core._input import headers
from bwlp_core._input.pairs import Axis, Pairs
from bwlp_core._input.reading import Reading

_MOST_GUESSES = 10


def report_unknown(
    kind: str, labels: Sequence[str], ids: Collection[str], place: Callable[[str], str], reading: Reading
) -> None:
    """Report labels that are not the id of any site, or customer."""
    if not labels or not reading.complete:
        return
    loose = {_loose(name): name for name in ids}

    def hint(count: int, label: str) -> str:
        if twin := loose.get(_loose(label)):
            return f' Did you mean "{twin}"? Ids are text, and must be spelt alike in every table.'
        return did_you_mean(label, ids) if count < _MOST_GUESSES and len(ids) < 20_000 else ""

    faults = (f'{place(label)}: there is no {kind} "{label}".{hint(n, label)}' for n, label in enumerate(labels))
    reading.report(place(labels[0]), faults, len(labels))


def _loose(name: str) -> str:
    return headers.key(re.sub(r"^0+(?=\d)|\.0+$", "", name))


def sites_down(pairs: Pairs, site_ids: Collection[str], customer_ids: Collection[str], reading: Reading) -> Pairs:
    """The table, turned if need be so that each row is a site. Ids that are not known yet are empty."""
    turned = pairs._replace(values=pairs.values.T, down=pairs.across, across=pairs.down)
    straight_fit, turned_fit = (
        len(way.down.positions.keys() & site_ids) + len(way.across.positions.keys() & customer_ids)
        for way in (pairs, turned)
    )
    if reading.matrix_rows and not pairs.is_long:
        down_is: str | None = reading.matrix_rows
    elif straight_fit != turned_fit:
        down_is = "sites" if straight_fit > turned_fit else "customers"
    elif not straight_fit and (site_ids or customer_ids):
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
    known = set(ids)
    report_unknown(kind, [label for label in own_ids(axis) if label not in known], ids, axis.place, reading)
    if (missing := [name for name in ids if name not in axis.positions]) and reading.complete:
        if pairs.is_long:
            reading.notes.append(f"{pairs.name}: there is no pair at all for {kind} {listed(missing)}.")
        else:
            reading.problems.append(f"{pairs.name}: the matrix lacks {kind} {listed(missing)}")
    return np.array([axis.positions.get(name, -1) for name in ids], dtype=np.int64)
