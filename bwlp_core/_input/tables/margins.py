"""The rows and columns of a matrix that are not places: demand, fixed costs, capacities."""

from collections.abc import Mapping
from typing import NamedTuple

from bwlp_core._api.columns import CUSTOMER_COLUMNS, SITE_COLUMNS, base_name
from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import doubts, headers
from bwlp_core._input.cells.grid import Grid
from bwlp_core._input.reading import Reading, column_option, option
from bwlp_core._input.tables.columns import capacity_question
from bwlp_core._input.tables.pairs import Neighbours

_AMOUNTS = (*SITE_COLUMNS, *CUSTOMER_COLUMNS)


class Sides(NamedTuple):
    rows: dict[str, int]
    columns: dict[str, int]
    """The places, with their positions in the file."""
    beside: Grid | None
    """A table of what the other columns say of the rows."""
    below: Grid | None
    """A table of what the other rows say of the columns."""
    down_is: str | None


def split(
    body: Grid,
    rows: Mapping[str, int],
    columns: Mapping[str, int],
    neighbours: Neighbours,
    reading: Reading,
) -> Sides:
    in_rows, in_columns = (_margins(list(labels), body.name, neighbours, reading) for labels in (rows, columns))
    own_rows = {label: row for label, row in rows.items() if label not in in_rows}
    own_columns = {label: at for label, at in columns.items() if label not in in_columns}
    if not own_rows or not own_columns:
        raise InputError(f"{body.name}: this has no costs or distances; is it the table of --sites or --customers?")

    def cell(row: int, at: int) -> str:
        return body.rows[row][at] if at < len(body.rows[row]) else ""

    beside, below = (Grid(body.name, body.separator, [("id", *labels)], [0]) for labels in (in_columns, in_rows))
    for label, row in own_rows.items() if in_columns else ():
        beside.add(body.numbers[row], (label, *(cell(row, columns[name]) for name in in_columns)))
    for label, at in own_columns.items() if in_rows else ():
        number = body.numbers[rows[next(iter(in_rows))]]
        below.add(number, (label, *(cell(rows[name], at) for name in in_rows)))
    votes = {"sites" if name in CUSTOMER_COLUMNS else "customers" for name in in_rows.values() if name in _AMOUNTS}
    votes |= {"customers" if name in CUSTOMER_COLUMNS else "sites" for name in in_columns.values() if name in _AMOUNTS}
    down_is = votes.pop() if len(votes) == 1 else None
    return Sides(own_rows, own_columns, beside if in_columns else None, below if in_rows else None, down_is)


def _margins(labels: list[str], name: str, neighbours: Neighbours, reading: Reading) -> dict[str, str]:
    """The column of the model that each such label stands for. One that is unclear is refused."""
    ends = [label for label in dict.fromkeys(labels[:12] + labels[-12:]) if not label.isdigit()]
    mapped = reading.mapped(("sites", "customers"), ends, lambda column: base_name(column) in headers.MODEL_COLUMNS)
    found = {ends[at]: base_name(column) for column, at in mapped.items()}
    meanings = {label: base_name(headers.meaning(label) or "") for label in ends if label not in found}
    has_place = {"lat", "lon"} <= set(meanings.values())
    for label, meant in meanings.items():
        is_clear = (meant in _AMOUNTS and meant != "volume") or (has_place and meant in ("lat", "lon"))
        question = None if is_clear else _question(label, name)
        if (is_clear or question) and not neighbours.is_id(label):
            if question:
                raise InputError(question)
            found[label] = meant
    return found


def _question(label: str, name: str) -> str | None:
    """For a label that names no place, since all its words are those of an amount."""
    if not headers.is_only_about(label, "demand", "amount", "money", "capacity", "supply"):
        return None
    if doubts.is_like_capacity(label) or headers.mentions(label, "supply"):
        return capacity_question(name, label, is_refusal=True)
    column = "fixed_cost" if headers.mentions(label, "money") else "demand"
    return (
        f'{name}: "{label}" stands among the ids of the matrix, but looks like {column}. '
        f"Give {column_option(column, label)} or {option('--ignore', label)}"
    )
