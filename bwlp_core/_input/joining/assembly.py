"""One reading of all the inputs, from files to an Instance and a list of problems."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from bwlp_core._api.columns import CLAIMABLE_COLUMNS, base_name
from bwlp_core._api.counts import parse_p
from bwlp_core._api.errors import InputError
from bwlp_core._api.format import Format, Source
from bwlp_core._api.instance import Instance
from bwlp_core._api.labels import headers
from bwlp_core._api.size import check_size
from bwlp_core._engine.registry import Registry, installed
from bwlp_core._input import instance_file
from bwlp_core._input.cells.grid import Grid, as_id
from bwlp_core._input.cells.sources import Sources
from bwlp_core._input.cells.workbook import is_workbook
from bwlp_core._input.joining import matching
from bwlp_core._input.joining.draft import Draft, Side, with_forbidden
from bwlp_core._input.reading import TABLES, Reading
from bwlp_core._input.tables.numbers import parse_one
from bwlp_core._input.tables.pairs import Pairs, read_pairs
from bwlp_core._input.tables.places import far_unless_swapped
from bwlp_core._input.tables.table import read_table
from bwlp_core._input.text import decode, in_file, read_bytes

File = str | os.PathLike[str]
EXAMPLE = Path(__file__).parents[1] / "mexico.json"
_PAIR_ROLES = ("costs", "distances")

_SETTINGS = ("p", "rate", "detour", "max_distance", "inbound_rate")


class Outcome(NamedTuple):
    instance: Instance | None
    """With problems, either None or an instance in which 1 stands for each bad value: fit only for more checks."""
    problems: list[str]
    notes: list[str]
    """What this reading used, ignored and assumed. The instance has only the notes of its own file."""


def assemble(
    path: File | None = None,
    *,
    forbid: Iterable[str | tuple[object, object]] = (),
    format: str | None = None,
    rounding: str | None = None,
    capacitated: bool = False,
    strict: bool = False,
    registry: Registry | None = None,
    **choices: Any,
) -> Outcome:
    """Takes the arguments of `load`."""
    files = {role: file for role in TABLES if (file := choices.pop(role, None)) is not None}
    options = {key: value for key in _SETTINGS if (value := choices.pop(key, None)) is not None}
    if path is None and (format or rounding):
        raise InputError("--format and --rounding apply to an INSTANCE file, and there is none")
    reading = Reading(**choices)
    _check_defaults(reading)
    assembly = _Assembly(reading)
    if path is not None or not files.keys() - {"suppliers"}:
        with assembly.step():
            assembly.open_instance(
                Path(EXAMPLE if path is None else path), format, rounding, capacitated, registry or installed()
            )
    else:
        assembly.draft.settings["name"] = instance_file.name_from(
            Path(files.get("customers") or next(iter(files.values())))
        )
    if "inbound_rate" not in assembly.draft.settings | options:
        assembly.own_tables.pop("suppliers", None)
    assembly.lay_tables(files)
    instance = None
    if assembly.sound:
        reading.report_unused_options()
        with reading.collecting():
            instance = assembly.draft.finish(options, reading)
            if pairs := [forbid] if isinstance(forbid, str) else list(forbid):
                instance = with_forbidden(instance, pairs, reading)
            if capacitated and "throughput_capacity" not in instance.sites:
                reading.problems.append(
                    "--capacitated: the data states no capacities. Give one for all sites, as in "
                    "--default throughput_capacity=8000"
                )
    if strict and instance:
        reading.problems += instance.warnings
    return Outcome(instance, list(dict.fromkeys(reading.problems)), list(dict.fromkeys(reading.notes)))


def _check_defaults(reading: Reading) -> None:
    for (table, column), value in reading.defaults.items():
        if fault := parse_one(column, value, reading)[1]:
            raise InputError(f"--default {column}: {fault}")
        if column in (*headers.NAMING, "") or table in _PAIR_ROLES:
            raise InputError(
                f'--default fills a numeric column of sites or customers, such as storage_capacity, not "{column}"'
            )
        if (
            table is None
            and base_name(column) not in headers.MODEL_COLUMNS
            and (meant := headers.misspelling_of(column))
        ):
            raise InputError(
                f'--default {column}: did you mean "{meant}"? For a column of your own, write sites.{column} or '
                f"customers.{column}"
            )


class _Assembly:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.sources = Sources(reading)
        self.draft = Draft()
        self.own_tables: dict[str, Grid] = {}
        self.sound = True
        """False once a whole file or table has failed. The others are still read, for their own faults."""

    @contextmanager
    def step(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.reading.problems += error.problems
            self.sound = self.reading.complete = False

    def open_instance(
        self, path: Path, forced: str | None, rounding: str | None, capacitated: bool, registry: Registry
    ) -> None:
        kind = registry.get(Format, forced) if forced else None
        if os.path.isdir(path) and not kind:
            self.own_tables = self.sources.folder(path)
        else:
            source = Source(
                path, read_bytes(path), lambda raw: decode(raw, self.reading.encoding, self.reading.noter(path))
            )
            source.format_given = kind is not None
            kind = kind or instance_file.recognise(source, registry)
            if kind:
                self.draft = Draft.of(instance_file.read_instance(source, kind, rounding, capacitated))
            elif is_workbook(source.content):
                self.own_tables = self.sources.workbook(path, source.content)
            else:
                raise instance_file.unrecognised(source, registry)
        if rounding and not kind:
            raise InputError(f"--rounding does not apply to {path}, which holds tables")
        if self.draft.settings.get("name", "instance") == "instance":
            self.draft.settings["name"] = instance_file.name_from(path)
        if "settings" in self.own_tables:
            self.reading.claimed = set(CLAIMABLE_COLUMNS)  # saved tables hold whatever their instance held
            self._read_settings(self.own_tables.pop("settings"))

    def lay_tables(self, files: Mapping[str, File]) -> None:
        """The instance's own tables come first, and then those of the options."""
        tables = list(self.own_tables.items())
        for role, file in files.items():
            with self.step():
                tables.append((role, self.sources.table(file, role)))
        pairs, pair_role, every = None, "", {}
        with self.step():
            if found := [table for table in tables if table[0] in _PAIR_ROLES]:
                chosen = {role: grid for role, grid in found if role in files or not files.keys() & _PAIR_ROLES}
                every = {role: read_pairs(grid, role, self.reading) for role, grid in sorted(chosen.items())}
                pair_role, pairs = next(iter(every.items()))
        roles = {*files, *self.own_tables}
        doubling = self.sound and "customers" in roles and "sites" not in roles and not self.draft.sites.ids
        for side in (self.draft.sites, self.draft.customers, self.draft.suppliers):
            for grid in (grid for role, grid in tables if role == side.role):
                with self.step():
                    self._lay(side, grid, pairs, doubling)
        if self.sound:
            with self.step():
                self._join(pairs, pair_role, doubling)
                if len(every) == 2:
                    ids = self.draft.sites.ids, self.draft.customers.ids
                    turned = matching.sites_down(every["distances"], *ids, self.reading)
                    self.draft.distances = matching.aligned(turned, *ids, self.reading)
                if tables:
                    self._refuse_swapped_side()

    def _lay(self, side: Side, grid: Grid, pairs: Pairs | None, doubling: bool) -> None:
        if side.role == "suppliers":
            side.ids = []
            side.lay(read_table(grid, ("suppliers",), None, self.reading), self.reading)
            return
        labels = set(side.ids) or (None if pairs is None else {*pairs.down.positions, *pairs.across.positions})
        table = read_table(grid, ("sites", "customers") if doubling else (side.role,), labels, self.reading)
        if "demand" in table.columns and side.role == "customers" and self.draft.costs is not None and pairs is None:
            self.reading.notes.append("The instance's costs cover each customer's whole demand, and are not rescaled.")
        side.lay(table, self.reading)

    def _join(self, pairs: Pairs | None, pair_role: str, doubling: bool) -> None:
        """Settle who the sites and the customers are, and put the pairs in their order."""
        draft, reading = self.draft, self.reading
        if pairs is not None:
            pairs = matching.sites_down(pairs, draft.sites.ids, draft.customers.ids, reading)
            draft.sites.ids = draft.sites.ids or matching.own_ids(pairs.down)
            draft.customers.ids = draft.customers.ids or matching.own_ids(pairs.across)
        if doubling:
            draft.make_sites_of_customers()
            which = "every customer is also a candidate site" if pairs is None else f"they are those in {pairs.name}"
            reading.notes.append(f"There is no table of sites, so {which}.")
        if not draft.customers.ids and not reading.problems:
            raise InputError(
                "there are sites but no customers: give --customers, or an INSTANCE to lay the sites over. "
                "If each place is both, give the table as --customers alone"
            )
        check_size(len(draft.sites.ids), len(draft.customers.ids))
        if pairs is not None:
            matrix = matching.aligned(pairs, draft.sites.ids, draft.customers.ids, reading)
            draft.costs, draft.distances = (matrix, draft.distances) if pair_role == "costs" else (None, matrix)
            matrix.flags.writeable = False

    def _refuse_swapped_side(self) -> None:
        tables = self.draft.sites.columns, self.draft.customers.columns
        asked = any(column in ("lat", "lon") for _, column in self.reading.columns)
        if asked or not all({"lat", "lon"} <= table.keys() for table in tables):
            return
        if far_unless_swapped(*tables):
            self.reading.problems.append(
                "latitude and longitude look swapped in the sites or in the customers: the two lie far apart, and "
                "would be together otherwise. Swap one table's, as in --column sites.lat=lon --column sites.lon=lat "
                "(with its own headers), or confirm them with --column lat=lat"
            )

    def _read_settings(self, grid: Grid) -> None:
        """Rows of a name and a value."""
        for row, cells in enumerate(grid.rows):
            key, value = [*filter(None, cells), ""][:2]
            key = headers.key(key)
            setting = next((name for name in _SETTINGS if headers.key(name) == key), None)
            if setting == "p" and (".." in value or value.lower() == "auto"):
                with self.reading.collecting(), in_file(grid.place(row)):
                    self.draft.settings["p"] = parse_p(value)
            elif setting and value:
                number, fault = parse_one("demand", value, self.reading, grid.separator)
                if fault or (key == "p" and number % 1):
                    self.reading.problems.append(f"{grid.place(row, key)}: {fault or f'{value} is not a whole number'}")
                else:
                    self.draft.settings[setting] = int(number) if key == "p" else number
            elif key == "name" and value:
                self.draft.settings["name"] = as_id(value)
            elif key == "note" and value:
                self.draft.notes += (as_id(value),)
            elif key != "setting" and not setting:
                self.reading.notes.append(
                    f'{grid.place(row)}: "{cells[0]}" is ignored; settings are {", ".join(_SETTINGS)}, name and note.'
                )
