"""Several tables for one role, made into one."""

import numpy as np

from bwlp_core._api.columns import base_name
from bwlp_core._api.labels import headers
from bwlp_core._api.labels.ids import twins
from bwlp_core._api.size import check_rows
from bwlp_core._input.joining.side import rows_in_order
from bwlp_core._input.reading import Reading, shown
from bwlp_core._input.tables.pairs import Axis, Pairs, among
from bwlp_core._input.tables.repeats import adds_up, sum_by
from bwlp_core._input.tables.table import Table


def combined(first: Table, second: Table, reading: Reading) -> Table:
    """Two tables of one role as one: joined where they share ids, stacked where they do not. Gaps are NaN."""
    shared = [column for column in second.columns if column in first.columns]
    are_alike = first.used.keys() == second.used.keys()
    if second.is_numbered and not shared:
        labels = [first.ids[row] for row in rows_in_order(second, len(first.ids), "rows before it")]
    elif second.is_numbered:
        labels = [str(len(first.ids) + n) for n in range(1, len(second.ids) + 1)]
    else:
        same = {label: name for name, label in twins(second.ids, first.ids).items()}
        labels = [same.get(label, label) for label in second.ids]
    position = {name: n for n, name in enumerate(dict.fromkeys([*first.ids, *labels]))}
    rows, own_label = np.array([position[name] for name in labels]), dict(zip(labels, second.ids, strict=True))
    again = np.flatnonzero(rows < len(first.ids))
    columns = {}
    for column in dict.fromkeys([*first.columns, *second.columns]):
        both = np.full((2, len(position)), np.nan)
        both[0, : len(first.ids)] = first.columns.get(column, np.nan)
        both[1, rows] = second.columns.get(column, np.nan)
        columns[column] = np.where(np.isnan(both[0]), both[1], both[0])
        if reading.add_up and adds_up(column) and (column in shared or ":" in column):
            codes = np.tile(np.arange(len(position)), 2)
            columns[column] = sum_by(column, codes, np.nan_to_num(both).ravel(), len(position))
        elif column in shared and base_name(column) in headers.MODEL_COLUMNS:
            differ = both[0, rows[again]] != both[1, rows[again]]
            for row in again[(differ | (are_alike and adds_up(column))) & ~np.isnan(both[0, rows[again]])][:1]:
                remedy = "If these are orders, give --add-up" if adds_up(column) else "Correct or rename one"
                reading.problems.append(
                    f'{second.place(second.ids[row])}: "{labels[row]}" has {column} {shown(both[1, rows[row]])}, and '
                    f"{shown(both[0, rows[row]])} in {first.place(labels[row])}. {remedy}"
                )
    reading.notes.append(f"{second.name}: {'joined by id with' if len(again) else 'stacked below'} {first.name}.")
    return Table(
        f"{first.name} and {second.name}",
        list(position),
        columns,
        lambda name: first.place(name) if position[name] < len(first.ids) else second.place(own_label[name]),
        first.all_headers + second.all_headers,
        second.used | first.used,
        first.unused + second.unused,
        first.is_numbered and second.is_numbered,
    )


def merged(first: Pairs, second: Pairs, reading: Reading) -> Pairs:
    """Two tables of pairs as one list. Both have one row per site."""
    down, across = _union(first.down, second.down), _union(first.across, second.across)
    check_rows(len(down.positions), len(across.positions))
    earlier, later = (among(pairs, list(down.positions), list(across.positions)) for pairs in (first, second))
    own, others = later.shared_with(earlier)
    for k in np.flatnonzero(later.value[own] != earlier.value[others])[:1]:
        site, customer = list(down.positions)[later.row[own[k]]], list(across.positions)[later.column[own[k]]]
        reading.problems.append(
            f'{second.name}: the pair "{site}", "{customer}" has {shown(later.value[own[k]])}, '
            f"and {shown(earlier.value[others[k]])} in {first.name}. Give only one of these tables"
        )
    values = earlier.filled_from(later)
    name = f"{first.name} and {second.name}"
    return Pairs(name, values, down, across, "sites", is_long=True, per_unit=first.per_unit or second.per_unit)


def _union(first: Axis, second: Axis) -> Axis:
    labels = dict.fromkeys([*first.positions, *second.positions])
    return Axis(
        {label: n for n, label in enumerate(labels)},
        lambda label: (first if label in first.positions else second).place(label),
    )
