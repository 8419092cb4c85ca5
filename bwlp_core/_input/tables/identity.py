"""Which column of a table holds the ids."""

from collections.abc import Collection
from typing import NamedTuple

from bwlp_core._api.columns import COORDINATES
from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.labels.ids import loose_id
from bwlp_core._api.messages import listed
from bwlp_core._input.cells.grid import as_id
from bwlp_core._input.tables import layout
from bwlp_core._input.tables.columns import Columns
from bwlp_core._input.tables.notation import looks_numeric


class Expected(NamedTuple):
    """The ids that other tables have, which tell which column holds them here."""

    ids: Collection[str] = ()
    are_needed: bool = False


def take_ids(columns: Columns, expected: Expected) -> int | None:
    """The position of the ids; None if the rows have none, and need none."""
    at = next((columns.mapped[name] for name in columns.id_names if name in columns.mapped), None)
    if at is None:
        at = _matching(columns, expected.ids) if expected.ids else None
    if at is None:
        at = next(iter(_candidates(columns, with_counters=not expected.are_needed)), None)
    if at is not None:
        columns.free.pop(at, None)
        return at
    has_coordinates = {*map(headers.meaning, columns.header_row), *columns.mapped}.intersection(COORDINATES)
    if columns.body.in_memory or columns.reading.by_position or (has_coordinates and not expected.are_needed):
        return None
    spare = next((at for at in columns.free), None)
    remedy = "" if spare is None else f"name it, as in {columns.option('id', spare)}, or "
    raise InputError(
        f"{columns.table.place}: there is no id column among {listed(columns.header_row, 12)}, and rows are never "
        f"matched by position unless you say so. Add one, {remedy}give --by-position"
    )


def _matching(columns: Columns, ids: Collection[str]) -> int | None:
    """The likeliest column whose cells are all among these ids; failing that, mostly."""
    wanted = set(map(loose_id, ids))
    likely = _candidates(columns, with_counters=False)
    others = [at for at, text in columns.free.items() if at not in likely and text and not text.startswith("Unnamed")]
    words = [at for at in others if not columns.is_numeric(at)]
    numbers = [at for at in others if at not in words and (at == 0 or headers.counts_rows(columns.free[at]))]
    shares = {}
    for at in likely + words + numbers:
        cells = set(columns.body.column(at))
        shares[at] = sum(loose_id(as_id(cell)) in wanted for cell in cells) / len(cells)
        if shares[at] == 1 and (at in likely or 2 * len(cells) >= min(len(columns.body.rows), len(wanted) / 2)):
            return at
    return max((at for at in likely if shares[at] >= 0.5), key=shares.__getitem__, default=None)


def _candidates(columns: Columns, *, with_counters: bool) -> list[int]:
    """Columns headed like ids, the likeliest first, then other columns of text, then numbers that count rows."""
    likely = [*columns.id_names, "name"]

    def rank(at: int) -> tuple[bool, int, bool, bool]:
        meant, cells = headers.meaning(columns.free[at]), columns.body.column(at)
        tier = likely.index(meant) if meant in likely else len(likely)
        repeats = meant not in likely and len(set(cells)) < len(cells)
        return headers.key(columns.free[at]) != "id", tier, repeats, meant != "place"

    free = {
        at: text for at, text in columns.free.items() if not (columns.reading.add_up and headers.names_product(text))
    }
    named = sorted((at for at, text in free.items() if headers.names_rows(text)), key=rank)
    others: list[int] = []
    plurals: list[int] = []
    counters: list[int] = []
    for at, text in free.items():
        if at in named:
            continue
        cells = columns.body.column(at)
        is_unique, is_text = all(cells) and len(set(cells)) == len(cells), not looks_numeric(cells[0])
        is_index = columns.body.has_index and at == 0
        if is_text and not is_unique and headers.meaning(text) in headers.NAMING:
            plurals.append(at)
        elif is_unique and (is_text or layout.is_unnamed(text)) and not layout.is_row_counter(text, cells):
            (counters if is_index and not is_text else others).append(at)
        elif is_index or (with_counters and at == 0 and is_unique and _counts_rows(text, cells)):
            counters.append(at)
    if columns.reading.add_up:  # the ids repeat, so an order's number is not one of them
        own = [at for at in named + plurals if headers.meaning(free[at]) in (*columns.id_names[1:], "name", "place")]
        return list(dict.fromkeys(own + named + plurals + others + counters))
    return named + others + plurals + counters


def _counts_rows(header: str, cells: list[str]) -> bool:
    return (layout.is_unnamed(header) or headers.counts_rows(header)) and all(map(str.isdigit, cells))
