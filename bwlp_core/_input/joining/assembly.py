"""One reading of all the inputs, from files to an Instance and a list of problems."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from bwlp_core._api.errors import InputError
from bwlp_core._api.format import Format, Source
from bwlp_core._api.instance import Instance
from bwlp_core._api.labels import frames
from bwlp_core._api.lower_level import LowerLevelSolver
from bwlp_core._api.messages import listed
from bwlp_core._api.problem import Problem
from bwlp_core._api.remarks import Remark
from bwlp_core._engine.registry import Registry, installed
from bwlp_core._input import instance_file
from bwlp_core._input.cells import bundles
from bwlp_core._input.cells.delimited import no_collection
from bwlp_core._input.cells.grid import Grid
from bwlp_core._input.cells.sources import Sources, several, split_address
from bwlp_core._input.cells.workbook import Workbook, is_workbook
from bwlp_core._input.joining.draft import Draft
from bwlp_core._input.joining.forbidding import with_forbidden
from bwlp_core._input.joining.settings import SETTINGS, check_defaults, read_settings
from bwlp_core._input.joining.tabulation import Tabulation
from bwlp_core._input.reading import TABLES, Reading, as_list, option
from bwlp_core._input.tables import blocks, pairs
from bwlp_core._input.text import decode, name_of, read_any, readable

EXAMPLE = Path(__file__).parents[1] / "mexico.json"


class Outcome(NamedTuple):
    instance: Instance | None
    """With problems, either None or an instance in which 1 stands for each bad value: fit only for more checks."""
    problems: list[str]
    notes: list[str]
    """The file's own notes, and what this reading used, ignored and assumed."""
    warnings: list[str]

    def instance_or_error(self) -> Instance:
        if self.problems or self.instance is None:
            raise InputError(*self.problems)
        return self.instance.replace(notes=self.notes, warnings=self.warnings)


def assemble(
    path: Any = None,
    *,
    forbid: Iterable[str | tuple[object, object]] = (),
    format: str | None = None,
    rounding: str | None = None,
    capacitated: bool = False,
    strict: bool = False,
    registry: Registry | None = None,
    warnings: Iterable[str] = (),
    **choices: Any,
) -> Outcome:
    """Takes the arguments of `load`, and any `warnings` about those arguments."""
    given = {role: tables for role in TABLES if (tables := several(choices.pop(role, None)))}
    options = {key: value for key in SETTINGS if (value := choices.pop(key, None)) is not None}
    if path is None and (format or rounding):
        raise InputError("--format and --rounding apply to an INSTANCE file, and there is none")
    if not isinstance(registry, Registry | None):
        raise InputError(f"registry takes what discover() returns, not this {type(registry).__name__}")
    frames.refuse_mixed_projections(*(table for tables in given.values() for table in tables))
    assembly = _Assembly(registry or installed(), choices)
    reading = assembly.reading
    with assembly.step():
        if path is not None or not given.keys() - {"suppliers"}:
            assembly.open_instance(EXAMPLE if path is None else path, given, format, rounding, capacitated)
        else:
            assembly.name_after((given.get("customers") or next(iter(given.values())))[0])
    with no_collection():
        assembly.lay_tables(given, options)
    instance = None
    if assembly.sound:
        reading.report_unused_options()
        with reading.collecting():
            instance = assembly.draft.finish(options, reading)
            if forbidden := as_list(forbid):
                instance = with_forbidden(instance, forbidden, reading)
            if capacitated and "throughput_capacity" not in instance.sites:
                reading.problems.append(
                    "--capacitated: the data states no capacities. Give one for all sites, as in "
                    "--default throughput_capacity=8000"
                )
    doubts = _tidy([*warnings, *assembly.draft.warnings, *reading.warnings])
    notes = dict.fromkeys([*assembly.draft.notes, *map(Remark, _tidy(reading.notes))])
    return Outcome(instance, _tidy(reading.problems) + doubts * bool(strict), list(notes), [] if strict else doubts)


def _tidy(messages: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(map(readable, messages)))


class _Assembly(Tabulation):
    """Finds the tables that the arguments name."""

    def __init__(self, registry: Registry, choices: Mapping[str, Any]) -> None:
        plugins: list[Any] = [*registry.all(LowerLevelSolver), *registry.all(Problem)]
        claimed = [column for kind in plugins for column in (*kind.site_columns, *kind.customer_columns)]
        super().__init__(Reading(**choices, claimed=claimed))
        check_defaults(self.reading)
        self._registry = registry
        self._sources = Sources(self.reading)
        self._members: list[bundles.Member] = []
        self._own: dict[str, list[bundles.Member]] = {}
        self._beside: dict[str, Grid] = {}
        """Tables that share a sheet with one that is used."""
        self._bundle = ("", "")
        """The name of the instance's workbook or folder, and what its members are called."""

    def name_after(self, file: Any) -> None:
        name = split_address(name_of(file, "instance"))[0] if not hasattr(file, "iloc") else "instance"
        self.draft.settings["name"] = readable(instance_file.name_from(Path(name)))

    def open_instance(
        self, file: Any, given: Mapping[str, Any], forced: str | None, rounding: str | None, capacitated: bool
    ) -> None:
        kind = self._registry.get(Format, str(forced)) if forced else None
        if isinstance(file, Instance):
            self.draft = Draft.of(file)
            return
        if hasattr(file, "iloc") or not (isinstance(file, str | os.PathLike) or hasattr(file, "read")):
            raise InputError(
                f"load takes a path or an open file first, not this {type(file).__name__}; pass a table by its role, "
                "as in load(customers=table)"
            )
        name = name_of(file, "instance")
        if not hasattr(file, "read") and os.path.isdir(name) and not kind:
            self._members, self._bundle = bundles.files_of(Path(name), self._sources), (name, "file")
        else:
            content = read_any(file, name)
            source = Source(
                Path(name), content, lambda raw: decode(raw, self.reading.encoding, self.reading.noter(name))
            )
            source.format_given = kind is not None
            if kind := kind or instance_file.recognise(source, self._registry):
                self.draft = Draft.of(instance_file.read_instance(source, kind, rounding, capacitated))
            elif is_workbook(content) and isinstance(book := self._sources.open(file, name, content), Workbook):
                self._members, self._bundle = bundles.sheets_of(book, self._sources), (name, "sheet")
            else:
                raise instance_file.unrecognised(source, self._registry)
        if rounding and not kind:
            raise InputError(f"--rounding does not apply to {name}, which holds tables")
        if self.draft.settings.get("name", "instance") == "instance":
            self.name_after(file)
        if not kind:
            self._own = bundles.by_role(*self._bundle, self._members, given, self.reading)
        for member in self._own.pop("settings", ()):
            for grid in member.use("settings"):
                self.reading.is_saved = grid.rows[0][:2] == ("setting", "value")
                read_settings(grid, self.draft, self.reading)

    def lay_tables(self, given: Mapping[str, list[Any]], options: Mapping[str, Any]) -> None:
        """The instance's own tables come first, and then those of the options."""
        reading, settings = self.reading, self.draft.settings | dict(options)
        if "inbound_rate" not in settings:
            self._own.pop("suppliers", None)
        own = {role: self._found(role, [member.use for member in members]) for role, members in self._own.items()}
        laid_over = {
            role: self._found(role, [partial(self._sources.tables, table) for table in tables])
            for role, tables in given.items()
        }
        had_sites = bool(self.draft.sites.ids)
        if not (had_sites or "sites" in own | laid_over) and any(each.table == "sites" for each in reading.conditions):
            laid_over["sites"] = laid_over.get("customers") or own.get("customers", [])
        roles = own.keys() | laid_over.keys()
        has_values = self.draft.costs is not None or bool(roles & set(pairs.ROLES))
        needs_lines = "suppliers" in roles or (
            settings.keys() & {"max_distance", "detour"} and "distances" not in roles
        )
        reading.needs_coordinates = bool(needs_lines or not has_values)
        reading.has_one_table = sum(map(len, [*own.values(), *laid_over.values()])) == 1
        self.lay([own, laid_over])
        if "sites" in self._beside and "sites" not in roles and not had_sites:
            reading.warnings.append(
                f"{self._beside['sites'].name}: there is a table of sites too, which is not used. Give "
                f"{option('--sites', self._beside['sites'].address)}, or name the cells of the customers"
            )
        if self.sound:
            self._doubt_unused(roles | ({"sites", "customers"} if had_sites else set()))

    def _found(self, role: str, finders: list[Callable[[str], list[Grid]]]) -> list[Grid]:
        grids = []
        for find in finders:
            with self.step():
                for grid in find(role):
                    suited, others = blocks.tables_for(grid, role, self.reading)
                    grids += suited
                    self._beside |= others
        return grids

    def _doubt_unused(self, roles: set[str]) -> None:
        """Of the instance's own workbook or folder, and of any workbook whose sheets were not named."""
        chosen = {member.address for members in self._own.values() for member in members} | self._sources.used
        ignored = [member for member in self._members if member.address not in chosen]
        if ignored:
            name, part = self._bundle
            self.reading.notes.append(f"{name}: ignored the {part} {listed(member.name for member in ignored)}.")
        for book in self._sources.searched:
            is_alone = not any(member.address == book.name for member in self._members)
            sheets = bundles.sheets_of(book, self._sources) if is_alone else []
            ignored += [sheet for sheet in sheets if sheet.address not in chosen]
        have = {side.role: set(side.columns) for side in (self.draft.sites, self.draft.customers) if side.role in roles}
        if roles & set(pairs.ROLES):
            have |= {role: set() for role in pairs.ROLES}
            have.setdefault("sites", set(self.draft.sites.columns))
        self.reading.warnings += bundles.dropped_tables(ignored, have, self.reading)
