"""Costs or distances in long form: one row for each pair."""

from collections.abc import Sequence

import numpy as np

from bwlp_core._api.columns import CUSTOMER_COLUMNS, SITE_COLUMNS, base_name
from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.messages import listed
from bwlp_core._api.size import check_rows
from bwlp_core._input.cells.grid import Grid
from bwlp_core._input.reading import Reading, column_option, option
from bwlp_core._input.tables import layout
from bwlp_core._input.tables.entries import Entries
from bwlp_core._input.tables.notation import looks_numeric
from bwlp_core._input.tables.pairs import Axis, Neighbours, Pairs, could_be_cost, read_values, says_per_unit
from bwlp_core._input.tables.repeats import Ids, read_ids
from bwlp_core._input.text import in_file

_OWN = {"sites": SITE_COLUMNS, "customers": CUSTOMER_COLUMNS}


def read_list(grid: Grid, role: str, neighbours: Neighbours, reading: Reading) -> Pairs | None:
    """None for a matrix."""
    table = layout.numbered(grid, (role,), _is_pair_column, reading)
    header = layout.find_header(grid, reading)
    header_row = table.header_row if table else grid.rows[header]
    sample = grid.rows[header + 1 : header + 2] or [header_row]
    found = _candidates(header_row, sample[0], role, neighbours, reading)
    if found is None:
        return None
    if unclear := [name for name, positions in found.items() if len(positions) != 1]:
        raise InputError(
            f"{grid.place(header)}: it is not clear which of {listed(header_row, 12)} is the "
            f"{' or the '.join(unclear)}. {naming_advice(header_row, sample[0], role, found)}"
        )
    columns = [positions[0] for positions in found.values()]
    return _read(table or layout.below_header(grid, header, reading), grid, columns, role, reading)


def naming_advice(header_row: Sequence[str], row: Sequence[str], role: str, found: dict[str, list[int]]) -> str:
    """The options for what is unclear, with a guess: the first spare columns are the ids, and a number the value."""
    names = [name for name in ("site", "customer", role[:-1]) if len(found.get(name, ())) != 1]
    taken = {positions[0] for positions in found.values() if len(positions) == 1}
    has_header = not any(map(looks_numeric, header_row))
    guesses = []
    for name in names:
        spare = [at for at in found.get(name) or range(min(len(header_row), len(row))) if at not in taken]
        numeric = [at for at in spare if at < len(row) and could_be_cost(row[at])]
        for at in ((numeric if name == role[:-1] else None) or spare)[:1]:
            taken.add(at)
            is_clear = has_header and header_row[at] and header_row.count(header_row[at]) == 1
            guesses.append(column_option(f"{role}.{name}", header_row[at] if is_clear else str(at + 1)))
    forms = " ".join(f"--column {name}=HEADER" for name in names)
    return f"Give {forms}" + f", as in {' '.join(guesses)}" * bool(guesses)


def _is_pair_column(column: str) -> bool:
    return column in ("site", "customer", "cost", "distance")


def _candidates(
    header_row: Sequence[str], row: Sequence[str], role: str, neighbours: Neighbours, reading: Reading
) -> dict[str, list[int]] | None:
    """The positions that could be the site, the customer and the value."""
    mapped = reading.mapped((role,), header_row, _is_pair_column)
    free = {
        at: text
        for at, text in enumerate(header_row)
        if at not in mapped.values() and not layout.is_unnamed(text) and not reading.ignores(text)
    }
    numeric = {at for at, cell in enumerate(row) if could_be_cost(cell)}
    usual = {at: headers.usual_meaning(text) for at, text in free.items()}
    loose = {at: headers.meaning(text) for at, text in free.items()}
    if {"cost", "distance"}.isdisjoint([*loose.values(), *mapped]):  # a matrix may have a customer called Market
        loose = {at: meant for at, meant in loose.items() if at not in numeric}

    def find(*names: str) -> list[int]:
        asked = [mapped[name] for name in names if name in mapped]
        meant = ([at for at, found in tier.items() if found == name] for tier in (usual, loose) for name in names)
        return asked[:1] or next(filter(None, meant), [])

    def shared_with(own: str, other: str) -> list[int]:
        keys = neighbours.header_keys[own] - neighbours.header_keys[other]
        unnamed = (None, *headers.NAMING)
        return [at for at, text in free.items() if headers.key(text) in keys and headers.meaning(text) in unnamed]

    sites, customers = find("site"), find("customer")
    sites = sites or [at for at in shared_with("sites", "customers") if at not in customers]
    customers = customers or [at for at in shared_with("customers", "sites") if at not in sites]
    values = find("cost", "distance") if role == "costs" else find("distance", "cost")
    is_corner = len(values) == 1 and values[0] not in numeric and values[0] == 0
    if sum(map(bool, (sites, customers, values))) < 2 or (is_corner and not (sites and customers)):
        return None
    rest = [at for at in free if at not in (*sites, *customers, *values)]
    rest = [at for at in rest if headers.meaning(free[at]) not in (*headers.MODEL_COLUMNS, "capacity")]
    naming = [at for at in rest if headers.names_rows(free[at])] or rest
    if bool(sites) != bool(customers):
        sites, customers = sites or naming, customers or naming
    rest = [at for at in rest if at not in sites + customers]
    found = {"site": sites, "customer": customers, role[:-1]: values or [at for at in rest if at in numeric] or rest}
    if not all(found.values()) and not header_row[0] and not mapped:
        return None  # a matrix, some of whose ids read like headers
    return found


def _read(table: layout.Headed, grid: Grid, columns: list[int], role: str, reading: Reading) -> Pairs:
    header_row, body = table.header_row, table.body
    layout.drop_blank_rows(body, columns)
    layout.drop_misshapen_rows(body, header_row, columns, reading)
    if any(map(headers.is_total, body.rows[-1])) and not all(body.rows[-1][at] for at in columns[:2]):
        reading.notes.append(f"{body.name}: row {body.numbers.pop()} is skipped, as it holds totals.")
        body.rows.pop()
    layout.choose_rows(table, (role,), reading)
    sites, customers = (read_ids(body, at, header_row[at], reading) for at in columns[:2])
    with in_file(body.name):
        check_rows(len(sites.first_rows), len(customers.first_rows))
    value_header = header_row[columns[2]]
    values = read_values(body, body.column(columns[2]), lambda row: body.place(row, value_header), reading)
    rows = np.flatnonzero((sites.codes >= 0) & (customers.codes >= 0))
    shape = len(sites.first_rows), len(customers.first_rows)
    _, firsts, pair = np.unique(
        sites.codes[rows] * shape[1] + customers.codes[rows], return_index=True, return_inverse=True
    )
    firsts = rows[firsts]
    entries = Entries(shape, sites.codes[firsts], customers.codes[firsts], values[firsts])
    clashing = rows[entries.value[pair] != values[rows]].tolist()
    reading.report(body.name, (_clash(table, columns, sites, customers, row) for row in clashing), len(clashing))
    down, across = (
        _axis(table, side, ids, at, columns, reading)
        for side, ids, at in zip(_OWN, (sites, customers), columns, strict=False)
    )
    names = ("site", "customer", role[:-1])
    used = ", ".join(f'{name} (from "{header_row[at]}")' for name, at in zip(names, columns, strict=True))
    margins = {text for axis in (down, across) if axis.margin for text in axis.margin.rows[0]}
    ignored = [text for at, text in enumerate(header_row) if text and at not in columns and text not in margins]
    reading.notes.append(
        f"{body.name}: {len(rows):,} pairs. Used: {used}." + f" Ignored: {listed(ignored)}." * bool(ignored)
    )
    per_unit = says_per_unit([value_header, *table.titles], grid, role, reading)
    return Pairs(body.name, entries, down, across, "sites", is_long=True, per_unit=per_unit)


def _clash(table: layout.Headed, columns: list[int], sites: Ids, customers: Ids, row: int) -> str:
    """Rows of one pair may differ in some other column, such as the year, by which to choose."""
    body = table.body
    first = int(np.argmax((sites.codes == sites.codes[row]) & (customers.codes == customers.codes[row])))
    cells = enumerate(zip(table.header_row, body.rows[first], body.rows[row], strict=False))
    differing = [f"{text}={one}" for at, (text, one, other) in cells if text and one != other and at not in columns]
    choices = [option("--where", condition) for condition in differing]
    return (
        f'{body.place(row)}: the pair "{body.rows[row][columns[0]]}", "{body.rows[row][columns[1]]}" has another value '
        f"in row {body.numbers[first]}. Delete one" + (f", or choose, as in {choices[0]}" if choices else "")
    )


def _axis(table: layout.Headed, role: str, ids: Ids, position: int, columns: list[int], reading: Reading) -> Axis:
    """Another column of numbers that has one value for each label describes that site or customer."""
    header_row, body = table.header_row, table.body
    firsts = list(ids.first_rows.values())
    mapped = reading.mapped((role,), header_row, lambda column: base_name(column) in _OWN[role])
    described, unused = [], []
    for at, text in enumerate(header_row):
        if at in columns or not text or reading.ignores(text) or not looks_numeric("".join(body.rows[0][at : at + 1])):
            continue
        cells = body.column(at)
        if len(set(zip(ids.codes.tolist(), cells, strict=True))) == len(firsts) < len(cells):
            is_known = at in mapped.values() or base_name(headers.meaning(text) or "") in _OWN[role]
            described += [at] * is_known
            unused += [text] * (not is_known and len(set(cells)) > 1)
    margin = Grid(body.name, body.separator, [("id", *(header_row[at] for at in described))], [0])
    for name, row in ids.first_rows.items() if described else ():
        margin.add(body.numbers[row], (name, *("".join(body.rows[row][at : at + 1]) for at in described)))
    return Axis(
        {name: n for n, name in enumerate(ids.first_rows)},
        lambda label: body.place(ids.first_rows[label], header_row[position]),
        margin=margin if described else None,
        unused=tuple(unused),
    )
