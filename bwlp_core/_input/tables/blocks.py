"""Several tables in one sheet or file: side by side, or one below another."""

import math
from dataclasses import replace
from itertools import groupby, pairwise

from bwlp_core._api.columns import SITE_COLUMNS
from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._input.cells.grid import ROWS_SEARCHED, Grid, column_letters
from bwlp_core._input.reading import Reading, option
from bwlp_core._input.tables import layout
from bwlp_core._input.tables.notation import looks_numeric


def tables_for(grid: Grid, role: str, reading: Reading) -> tuple[list[Grid], dict[str, Grid]]:
    """The tables in a grid that suit a role, and one for each other role that has any."""
    blocks = [] if grid.in_memory else [part for band in _bands(grid) for part in _side_by_side(band, reading)]
    if len(blocks) < 2:
        return [grid], {}
    kinds = [_kind(block, reading) for block in blocks]
    wanted = "pairs" if role in ("costs", "distances") else role
    own = [block for block, kind in zip(blocks, kinds, strict=True) if kind == wanted]
    unsure = [block for block, kind in zip(blocks, kinds, strict=True) if kind is None]
    suited = blocks if wanted != "pairs" and set(kinds) <= {None, wanted} else own or unsure
    if not suited or (len(suited) > 1 and wanted == "pairs"):
        choices = " or ".join(option(f"--{role}", block.address) for block in suited or blocks)
        raise InputError(f"{grid.name}: there are {len(blocks)} tables here. In its place, give {choices}")
    reading.notes.append(
        f"{grid.name}: of {len(blocks)} tables, the {role} are read from "
        f"{' and '.join(block.address.rpartition('#')[2] for block in suited)}."
    )
    return suited, {kind: block for block, kind in zip(blocks, kinds, strict=True) if kind and kind != wanted}


def _bands(grid: Grid) -> list[Grid]:
    """After a blank row, a second header starts a new table."""
    after_gaps = [n for n, (before, number) in enumerate(pairwise(grid.numbers), 1) if number > before + 1]
    starts = [n for n in after_gaps[:1000] if any(map(_is_header, grid.rows[n : n + 2]))]
    first = next((n for n, row in enumerate(grid.rows[:ROWS_SEARCHED]) if _is_header(row)), math.inf) if starts else 0
    edges = [0, *(n for n in starts if n > first + 1), len(grid.rows)]
    if len(edges) == 2:
        return [grid]
    return [grid.cut(slice(None), grid.numbers[top], grid.numbers[end - 1]) for top, end in pairwise(edges)]


def _is_header(row: tuple[str, ...]) -> bool:
    cells = [cell for cell in row[:200] if cell]
    meanings = set() if any(map(looks_numeric, cells)) else set(map(headers.meaning, cells)) - {None}
    return len(meanings) > 1 and bool(meanings - {*headers.NAMING})


def _side_by_side(band: Grid, reading: Reading) -> list[Grid]:
    """A blank column parts two tables if each has its own ids. Otherwise it is only a gap."""
    header = layout.find_header(band, reading)
    header_row, sample = band.rows[header], band.rows[header : header + ROWS_SEARCHED]
    filled = [bool(text) or any(at < len(row) and row[at] for row in sample) for at, text in enumerate(header_row)]
    runs = [list(run) for is_filled, run in groupby(range(len(filled)), filled.__getitem__) if is_filled]
    meanings = [{headers.meaning(header_row[at]) for at in run} - {None} for run in runs] if len(runs) > 1 else []
    every = [name for found in meanings for name in found]
    are_tables = all(len(run) > 1 for run in runs) and all(found & {*headers.NAMING} for found in meanings)
    if are_tables and (len(set(every)) < len(every) or {"site", "customer"} <= set(every)) and _are_apart(meanings):
        spans = [(run[0], run[-1]) for run in runs]
    else:
        spans = [(0, max(map(len, sample)) - 1)]
    top, bottom = band.numbers[0], band.numbers[-1]
    parts = [
        band.cut(slice(left, right + 1), top, bottom) if len(spans) > 1 else replace(band) for left, right in spans
    ]
    for part, (left, right) in zip(parts, spans, strict=True):
        part.address = f"{band.address}#{column_letters(left)}{top}:{column_letters(right)}{bottom}"
    return parts


def _are_apart(meanings: list[set[str | None]]) -> bool:
    """Sites here and customers there, with one cost between them, are one list of pairs."""
    with_values = [found for found in meanings if found & {"cost", "distance"}]
    return len(with_values) != 1 or {"site", "customer"} <= with_values[0]


def _kind(block: Grid, reading: Reading) -> str | None:
    row = block.rows[layout.find_header(block, reading)]
    meanings = set(map(headers.meaning, row))
    if meanings & {"cost", "distance"} and len([text for text in row if headers.meaning(text) in headers.NAMING]) > 1:
        return "pairs" if {"site", "customer"} <= meanings else "other pairs"
    if "demand" in meanings or ("customer" in meanings and "site" not in meanings):
        return "customers"
    return "sites" if meanings & {"site", "capacity", *SITE_COLUMNS} else None
