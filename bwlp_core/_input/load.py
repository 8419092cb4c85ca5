"""`load`."""

import os
from collections.abc import Iterable, Mapping
from typing import IO, Any, TypeAlias

from bwlp_core._api.counts import Count
from bwlp_core._api.instance import Instance
from bwlp_core._engine.registry import Registry
from bwlp_core._input.joining.assembly import assemble

Tables: TypeAlias = Any
"""A path, an open file, a DataFrame, a Series, a dict of columns or an array; or a list of several tables."""


def load(
    path: str | os.PathLike[str] | IO[Any] | Instance | None = None,
    *,
    sites: Tables = None,
    customers: Tables = None,
    costs: Tables = None,
    distances: Tables = None,
    rate: float | None = None,
    p: Count | None = None,
    detour: float | None = None,
    max_distance: float | None = None,
    suppliers: Tables = None,
    inbound_rate: float | None = None,
    capacitated: bool = False,
    columns: Mapping[str, str | int] | None = None,
    defaults: Mapping[str, float | str] | None = None,
    ignore: Iterable[str] = (),
    forbid: Iterable[str | tuple[object, object]] = (),
    where: Iterable[str] | Mapping[str, object] = (),
    add_up: bool = False,
    by_position: bool = False,
    decimal: str | None = None,
    blank_cost: str | None = None,
    matrix_rows: str | None = None,
    missing_pairs: str | None = None,
    hidden: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
    rounding: str | None = None,
    strict: bool = False,
    registry: Registry | None = None,
) -> Instance:
    """Read an instance from a file, from tables, or from both. With neither, return the built-in example.

    What was used, ignored and assumed is in the instance's `notes`, and what is doubtful in its `warnings`.

    Args:
        path: An instance file, whose format is recognised from its content; or a workbook or folder of tables.
        sites: A text file, a workbook, an open file or a DataFrame, or a list of them, to be joined by id or stacked.
            With `path`, it adds or replaces columns by id. Likewise `customers`.
        costs: A labelled matrix or a list of pairs: the cost of serving a customer's whole demand.
        distances: The same, to be multiplied by `rate` and demand, unless there are `costs` too.
        rate: The cost per unit of demand and of distance, 1 by default.
        p: How many warehouses to open, in place of the file's own p.
        detour: The factor from a straight line between coordinates to the road.
        max_distance: A pair that is farther apart is forbidden.
        suppliers: A table with coordinates and an optional unit `price`. Each site buys from the cheapest delivered.
        inbound_rate: The cost per unit and distance from a supplier to a site.
        capacitated: Read an OR-Library file's capacities, as `throughput_capacity`.
        columns: The header, or the number from 1, to take each column from, as in {"demand": "POP2000"}.
        defaults: Values for columns that are absent and cells that are blank.
        ignore: Headers, or sheets, to leave out.
        forbid: Pairs (site, customer) that may not be used.
        where: Which rows to read, as in ["sites.kind=depot", "customers.kind!=depot"].
        add_up: Add up the demand of rows with the same id, and by product if there is such a column.
        by_position: Pair a matrix or table that lacks ids with the others, in the order of their rows.
        decimal: "point" or "comma", for a number such as 1,234 with no other clue.
        blank_cost: "forbidden" or "zero".
        matrix_rows: "sites" or "customers", where the ids do not tell.
        missing_pairs: "mirrored" or "forbidden", for a list that lacks reverses, or a place's pair with itself.
        hidden: "use" or "skip", for hidden rows and sheets.
        encoding: The code page of files that are not Unicode.
        format: The name of a format, to skip recognition.
        rounding: "floor", "ceil" or "nearest", for the distances of TSPLIB files.
        strict: Refuse doubtful data, instead of reading it with `warnings`.
        registry: Where formats are looked up; by default, among the installed plugins.

    Raises:
        InputError: With every fault found, in its `problems`.
    """
    return assemble(**locals()).instance_or_error()
