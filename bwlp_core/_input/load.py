"""`load`."""

from collections.abc import Iterable, Mapping

from bwlp_core._api.counts import Count
from bwlp_core._api.errors import InputError
from bwlp_core._api.instance import Instance
from bwlp_core._api.remarks import Remark
from bwlp_core._engine.registry import Registry
from bwlp_core._input.joining.assembly import File, assemble


def load(
    path: File | None = None,
    *,
    sites: File | None = None,
    customers: File | None = None,
    costs: File | None = None,
    distances: File | None = None,
    rate: float | None = None,
    p: Count | None = None,
    detour: float | None = None,
    max_distance: float | None = None,
    suppliers: File | None = None,
    inbound_rate: float | None = None,
    capacitated: bool = False,
    columns: Mapping[str, str] | None = None,
    defaults: Mapping[str, float | str] | None = None,
    ignore: Iterable[str] = (),
    forbid: Iterable[str | tuple[object, object]] = (),
    decimal: str | None = None,
    blank_cost: str | None = None,
    matrix_rows: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
    rounding: str | None = None,
    strict: bool = False,
    registry: Registry | None = None,
) -> Instance:
    """Read an instance from a file, from tables, or from both. With neither, return the built-in example.

    What was used, ignored and assumed is in the instance's `notes`.

    Args:
        path: An instance file, whose format is recognised from its content; or a workbook or folder of tables.
        sites: A CSV, TSV or xlsx table. With `path`, it adds or replaces columns by id. Likewise `customers`.
        costs: A labelled matrix or a list of pairs: the cost of serving a customer's whole demand.
        distances: The same, to be multiplied by `rate` and demand.
        rate: The cost per unit of demand and of distance, 1 by default.
        p: How many warehouses to open, in place of the file's own p.
        detour: The factor from a straight line between coordinates to the road.
        max_distance: A pair that is farther apart is forbidden.
        suppliers: A table with coordinates and an optional unit `price`. Each site buys from the cheapest delivered.
        inbound_rate: The cost per unit and distance from a supplier to a site.
        capacitated: Read an OR-Library file's capacities, as `throughput_capacity`.
        columns: The header to take each column from, as in {"demand": "POP2000"}.
        defaults: Values for columns that are absent and cells that are blank.
        ignore: Headers to leave out.
        forbid: Pairs (site, customer) that may not be used.
        decimal: "point" or "comma", for a number such as 1,234 with no other clue.
        blank_cost: "forbidden" or "zero".
        matrix_rows: "sites" or "customers", where the ids do not tell.
        encoding: The code page of files that are not Unicode.
        format: The name of a format, to skip recognition.
        rounding: "floor", "ceil" or "nearest", for the distances of TSPLIB files.
        strict: Refuse doubtful data, instead of reading it with `warnings`.
        registry: Where formats are looked up; by default, among the installed plugins.

    Raises:
        InputError: With every fault found, in its `problems`.
    """
    instance, problems, notes = assemble(**locals())
    if problems or instance is None:
        raise InputError(*problems)
    return instance.replace(notes=dict.fromkeys([*instance.notes, *map(Remark, notes)]))
