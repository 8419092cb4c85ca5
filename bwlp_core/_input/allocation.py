"""A table that says which site serves each customer."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from bwlp_core._api.arrays import Floats, Indices
from bwlp_core._api.errors import InputError
from bwlp_core._api.instance import Instance
from bwlp_core._api.labels import headers
from bwlp_core._api.labels.ids import loose_id
from bwlp_core._api.messages import listed, log
from bwlp_core._input.cells.grid import Grid, as_id
from bwlp_core._input.cells.sources import Sources
from bwlp_core._input.joining.matching import match
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables import layout
from bwlp_core._input.tables.numbers import NumberReader

_SHARE_WORDS = ("share", "shares", "fraction", "proporcion", "fraccion", "fracao", "proporcao")
_SHARES_TOLERANCE = 0.011  # thirds are typed as 0.33


class Allocation(NamedTuple):
    """One entry for each pair, by customer. Every customer has one or more, whose shares add up to 1."""

    customers: Indices
    sites: Indices
    shares: Floats


def read_allocation(table: Any, instance: Instance) -> Allocation:
    """`table` is anything that `load` takes as one, with the columns customer, site and optionally share."""
    reading = Reading()
    grid = Sources(reading).table(table, "assignments")
    header = layout.find_header(grid, reading)
    header_row, body = grid.rows[header], grid.below(header)
    positions = _positions(header_row, grid.place(header))
    layout.drop_misshapen_rows(body, header_row, positions.values(), reading)
    if len(body.rows) > 1 and any(map(headers.is_total, body.rows[-1])) and not body.column(positions["site"])[-1]:
        body.keep(range(len(body.rows) - 1))
    customers = _indices(body, positions["customer"], "customer", instance.customer_ids, reading)
    sites = _indices(body, positions["site"], "site", instance.site_ids, reading)
    shares = _shares(body, positions["share"], reading) if "share" in positions else np.ones(len(sites))
    if reading.problems:
        raise InputError(*reading.problems)
    for note in reading.notes:
        log.info("%s", note)
    used = (shares > 0) & (customers >= 0) & (sites >= 0)
    pairs, rows = np.unique(customers[used] * instance.n_sites + sites[used], return_inverse=True)
    customers, sites = np.divmod(pairs, instance.n_sites)
    shares = np.bincount(rows, shares[used]).astype(float)
    return Allocation(customers, sites, shares / _totals(customers, shares, instance, grid.name)[customers])


def _positions(header_row: tuple[str, ...], place: str) -> dict[str, int]:
    meanings = ["share" if headers.key(text) in _SHARE_WORDS else headers.meaning(text) for text in header_row]
    positions: dict[str, int] = {
        name: meanings.index(name) for name in ("customer", "site", "share") if name in meanings
    }
    naming = [at for at, text in enumerate(header_row) if headers.names_rows(text) and at not in positions.values()]
    if naming and "site" in positions:
        positions.setdefault("customer", naming[0])
    if not {"customer", "site"} <= positions.keys():
        raise InputError(
            f'{place}: an allocation needs the headers "customer" and "site", and may have "share", but these are '
            f"{listed(header_row, 12)}"
        )
    return positions


def _indices(body: Grid, position: int, kind: str, ids: tuple[str, ...], reading: Reading) -> Indices:
    """The site or customer that each row names."""
    cells = list(map(as_id, body.column(position)))
    counts = Counter(map(loose_id, ids))
    spelling = {key: name for name in ids if counts[key := loose_id(name)] == 1}
    cells = [spelling.get(loose_id(cell), cell) for cell in cells]  # rows may spell one id in several ways
    labels = list(dict.fromkeys(cells))
    found = match(kind, labels, ids, lambda label: body.place(cells.index(label)), reading)
    index = {labels[label]: n for n, label in enumerate(found.tolist()) if label >= 0}
    return np.array([index.get(cell, -1) for cell in cells], dtype=np.int64)


def _shares(body: Grid, position: int, reading: Reading) -> Floats:
    cells = [cell or "1" for cell in body.column(position)]
    parsed = NumberReader(body, reading, ()).parse(
        "demand", [cell.removesuffix("%").strip() if "%" in cell else cell for cell in cells]
    )
    reading.problems += [f"{body.place(row, 'share')}: {fault}" for row, fault in sorted(parsed.faults.items())]
    shares: Floats = parsed.values / [100 if "%" in cell else 1 for cell in cells]
    return shares


def _totals(customers: Indices, shares: Floats, instance: Instance, name: str) -> Floats:
    totals = np.bincount(customers, shares, instance.n_customers).astype(float)
    problems = []
    if missing := [instance.customer_ids[j] for j in np.flatnonzero(totals == 0)]:
        problems.append(f"{name}: no site serves customer {listed(missing)}; each needs a row")
    for j in np.flatnonzero((totals > 0) & (np.abs(totals - 1) > _SHARES_TOLERANCE))[:20]:
        problems.append(
            f'{name}: the shares of customer "{instance.customer_ids[j]}" add up to {totals[j]:g}, not 1. '
            'A customer with several rows needs its part of each in a column "share"'
        )
    if problems:
        raise InputError(*problems)
    return totals
