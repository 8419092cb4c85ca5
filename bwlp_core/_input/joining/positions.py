"""Pairing a matrix with the sites and customers by position, where one of them has no ids."""

from dataclasses import replace

import numpy as np

from bwlp_core._api.errors import InputError
from bwlp_core._input.joining import matching
from bwlp_core._input.joining.side import Side
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables.pairs import Axis, Pairs


def needs_positions(pairs: Pairs, sites: Side, customers: Side, reading: Reading) -> bool:
    if not (pairs.down.is_labelled and pairs.across.is_labelled) or sites.is_numbered or customers.is_numbered:
        return True
    fit = max(_by_label(way.down, sites) + _by_label(way.across, customers) for way in (pairs, pairs.turned()))
    return reading.by_position and not pairs.is_long and fit < bool(sites.ids) + bool(customers.ids)


def by_position(pairs: Pairs, sites: Side, customers: Side, doubling: bool, reading: Reading) -> Pairs:
    """The table with one row per site, and with the ids of the sides. A side without any takes the table's."""
    ways = {"sites": pairs, "customers": pairs.turned()}
    if only := "sites" if pairs.is_long else reading.matrix_rows:
        ways = {only: ways[only]}
    scores = {
        rows: _by_label(way.down, sites) + _by_label(way.across, customers)
        for rows, way in ways.items()
        if _suits(way.down, sites) and _suits(way.across, customers)
    }
    if not scores:
        counts = " and ".join(f"{len(side.ids):,} {side.role}" for side in (sites, customers) if side.ids)
        raise InputError(
            f"{pairs.name}: it has {pairs.values.shape[0]:,} × {pairs.values.shape[1]:,} values, which cannot be "
            f"paired by position with {counts}. Give the tables ids"
        )
    best = [rows for rows, score in scores.items() if score == max(scores.values())]
    is_even = pairs.in_memory or (isinstance(pairs.values, np.ndarray) and np.array_equal(pairs.values, pairs.values.T))
    if len(best) > 1 and not (pairs.down_is or is_even):
        raise matching.which_way(pairs)
    rows = best[0] if len(best) == 1 else pairs.down_is or "sites"
    way = ways[rows]
    reading.notes.append(f"{pairs.name}: its rows are the {rows}, paired with the other tables by position.")
    labelled = [axis for axis in (way.down, way.across) if axis.is_labelled]
    is_square = len(way.down.positions) == len(way.across.positions)
    sides = [customers] if doubling else [sites, customers]
    if len(labelled) == 1 and is_square and all(_by_label(labelled[0], side) for side in sides):
        return way._replace(down=labelled[0], across=labelled[0])  # the same places, in the same order
    across = _named(way.across, customers)
    is_same = not way.down.is_labelled or way.down.positions.keys() == way.across.positions.keys()
    if doubling and is_same and len(way.down.positions) == len(across.positions):
        renamed = dict(zip(way.across.positions, across.positions, strict=True))
        labels = [renamed[label] for label in way.down.positions] if way.down.is_labelled else list(across.positions)
        return way._replace(down=_relabelled(way.down, labels), across=across)
    return way._replace(down=_named(way.down, sites), across=across)


def _by_label(axis: Axis, side: Side) -> int:
    """1 if most ids of the side are labels."""
    return int(axis.is_labelled and not side.is_numbered and 2 * matching.fit(axis, side.ids)[0] > len(side.ids))


def _suits(axis: Axis, side: Side) -> bool:
    return not side.ids or bool(_by_label(axis, side)) or len(axis.positions) == len(side.ids)


def _named(axis: Axis, side: Side) -> Axis:
    if side.is_numbered and axis.is_labelled:
        side.ids, side.is_numbered = list(axis.positions), False
    return axis if not side.ids or _by_label(axis, side) else _relabelled(axis, side.ids)


def _relabelled(axis: Axis, ids: list[str]) -> Axis:
    label = dict(zip(ids, axis.positions, strict=True))
    margin = axis.margin and replace(axis.margin)
    if margin:
        margin.rows = [margin.rows[0], *((name, *row[1:]) for name, row in zip(ids, margin.rows[1:], strict=True))]
    return Axis({name: n for n, name in enumerate(ids)}, lambda name: axis.place(label[name]), margin=margin)
