"""A table of sites or of customers: which column is which, and their values."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.columns import (
    CLAIMABLE_COLUMNS,
    COORDINATES,
    CUSTOMER_COLUMNS,
    LIMIT_COLUMNS,
    NOT_KEPT,
    SITE_COLUMNS,
    base_name,
)
from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.messages import listed
from bwlp_core._input.cells.grid import Grid, as_id, loose_id
from bwlp_core._input.reading import Reading, shown
from bwlp_core._input.tables import layout
from bwlp_core._input.tables.numbers import NumberReader, Parsed, looks_numeric, mark_invalid, parse_one
from bwlp_core._input.tables.places import why_swapped

OWN_COLUMNS = {"sites": SITE_COLUMNS, "customers": CUSTOMER_COLUMNS, "suppliers": ("price",)}
_MOST_LISTED = 30


class Table(NamedTuple):
    body: Grid
    rows: dict[str, int]
    """The row of each id, in the order of the file."""
    columns: dict[str, Floats]
    """One value for each id; 1 stands in for a value whose fault was reported."""
    extra_headers: list[str]


def read_table(grid: Grid, roles: tuple[str, ...], labels: Collection[str] | None, reading: Reading) -> Table:
    """Read a table of sites, of customers, or of places that are both.

    `labels` are the ids that the rows must be matched with, if any; they tell which column holds the ids.
    """
    return _TableReader(grid, roles, reading).read(labels)


class _TableReader:
    def __init__(self, grid: Grid, roles: tuple[str, ...], reading: Reading) -> None:
        header = layout.find_header(grid, reading)
        self.header_row, self.body = grid.rows[header], grid.below(header)
        self.header_place = grid.place(header)
        self.roles, self.reading, self.note = roles, reading, reading.noter(grid.name)
        self.known = (*COORDINATES, *(column for role in roles for column in OWN_COLUMNS[role]))
        self.id_names = ("id", *(role[:-1] for role in reversed(roles)))
        foreign = {*headers.MODEL_COLUMNS, *headers.NAMING, "cost", "distance"} - {*self.known, *self.id_names}
        self.mapped = reading.mapped(roles, self.header_row, lambda column: base_name(column) not in foreign)
        self.free = {n: text for n, text in enumerate(self.header_row) if not reading.ignores(text)}
        if (
            not self.mapped
            and any(map(looks_numeric, self.header_row))
            and not any(map(headers.meaning, self.header_row))
        ):
            raise InputError(f"{self.header_place}: this looks like data; add a header above it, such as id,demand")
        layout.note_title(grid, header, reading)

    def read(self, labels: Collection[str] | None) -> Table:
        positions = self._model_columns()
        layout.drop_misshapen_rows(self.body, self.header_row, positions.values(), self.reading)
        self._drop_totals(positions)
        id_position = self._id_column(labels)
        if id_position is None:
            rows = {str(row + 1): row for row in range(len(self.body.rows))}
        else:
            self.free.pop(id_position, None)
            rows = layout.read_ids(self.body, id_position, self.header_row[id_position], self.reading)
        extras = self._extra_columns(positions)
        cells = {name: self.body.column(position) for name, position in (positions | extras).items()}
        numbers = NumberReader(self.body, self.reading, cells.values())
        parsed = {
            name: numbers.parse(name, cells[name], check_range=name in extras and name not in CLAIMABLE_COLUMNS)
            for name in cells
        }
        self._refuse_swapped(parsed, positions)
        columns = {name: self._completed(name, position, parsed[name]) for name, position in positions.items()}
        kept = {name: position for name, position in extras.items() if self._is_whole(name, position, parsed[name])}
        self._describe(len(rows), id_position, positions, kept)
        columns |= {name: parsed[name].values for name in kept}
        order = np.fromiter(rows.values(), dtype=np.int64)
        named = [self.header_row[position] for position in kept.values()]
        return Table(self.body, rows, {name: values[order] for name, values in columns.items()}, named)

    def _model_columns(self) -> dict[str, int]:
        """Those that `--column` names, then those whose header is known."""
        positions = {name: at for name, at in self.mapped.items() if name not in self.id_names}
        self.free = {at: text for at, text in self.free.items() if at not in positions.values()}
        claims: dict[str, list[int]] = {}
        for at, text in self.free.items():
            if (name := headers.meaning(text)) and base_name(name) in self.known and name not in positions:
                claims.setdefault(name, []).append(at)
        for name, claimants in claims.items():
            exact = [at for at in claimants if headers.key(self.free[at]) == headers.key(name)]
            positions[name], *rivals = exact or claimants
            if rivals:
                texts = [self.free[at] for at in exact or claimants]
                remedy = f'choose with --column "{name}={texts[0]}"' if len(set(texts)) > 1 else "rename or delete one"
                self.reading.problems.append(f"{self.header_place}: {listed(texts)} could each be {name}; {remedy}")
            del self.free[positions[name]]
        self._refuse_bare_capacity(positions)
        return dict(sorted(positions.items(), key=lambda item: item[1]))

    def _refuse_bare_capacity(self, positions: dict[str, int]) -> None:
        for text in self.free.values():
            if (
                headers.meaning(text) == "capacity"
                and "sites" in self.roles
                and not {"storage_capacity", "throughput_capacity"} & positions.keys()
            ):
                self.reading.problems.append(
                    f'{self.header_place}: "{text}" may be storage or a limit on demand served. If it is the most '
                    f'stock that a site can hold, give --column "storage_capacity={text}". If it is the most demand '
                    f'that a site can serve, give --column "throughput_capacity={text}". '
                    f'If neither, give --ignore "{text}"'
                )

    def _drop_totals(self, positions: dict[str, int]) -> None:
        """A last row called Total goes if it adds up; if not, it may be a real name."""
        body = self.body
        if len(body.rows) < 2 or not any(headers.is_total(cell) for cell in body.rows[-1] if cell):
            return
        numbers = NumberReader(body, self.reading, map(body.column, positions.values()))
        columns = [numbers.parse("", body.column(at)).values for at in positions.values()]
        if any(values[-1] and np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-3) for values in columns):
            self.note(f"row {body.numbers.pop()} is skipped, as it holds totals.")
            body.rows.pop()
        else:
            self.note(f"row {body.numbers[-1]} is called a total but does not add up, so it is read as data.")

    def _id_column(self, labels: Collection[str] | None) -> int | None:
        if (asked := next((self.mapped[name] for name in self.id_names if name in self.mapped), None)) is not None:
            return asked
        candidates = self._id_candidates()
        wanted = set(map(loose_id, labels or ())) if len(candidates) > 1 else set()
        for at in candidates if wanted else ():
            if 2 * sum(loose_id(as_id(cell)) in wanted for cell in self.body.column(at)) >= len(self.body.rows):
                return at
        if candidates:
            return candidates[0]
        has_coordinates = {*map(headers.meaning, self.header_row), *self.mapped}.intersection(COORDINATES)
        if labels is not None or not has_coordinates:
            raise InputError(
                f"{self.header_place}: there is no id column among {listed(self.header_row, 12)}, and rows are never "
                f"matched by position. Add one, or name it with --column {self.roles[-1]}.id=HEADER"
            )
        self.note("there is no id column, so the rows are named 1, 2, ...")
        return None

    def _id_candidates(self) -> list[int]:
        """Columns headed like ids, the likeliest first, then other columns of text without repeats."""
        likely = [*self.id_names, "name"]

        def rank(at: int) -> tuple[bool, int, bool, bool]:
            meant, cells = headers.meaning(self.free[at]), self.body.column(at)
            tier = likely.index(meant) if meant in likely else len(likely)
            repeats = meant not in likely and len(set(cells)) < len(cells)
            return headers.key(self.free[at]) != "id", tier, repeats, meant != "place"

        named = sorted((at for at, text in self.free.items() if headers.names_rows(text)), key=rank)
        others = []
        for at, text in self.free.items():
            if at in named or (looks_numeric(self.body.column(at)[0]) and not layout.is_unnamed(text)):
                continue
            cells = self.body.column(at)
            if all(cells) and len(set(cells)) == len(cells) and not layout.is_row_counter(text, cells):
                others.append(at)
        return named + others

    def _extra_columns(self, positions: dict[str, int]) -> dict[str, int]:
        extras: dict[str, int] = {}
        for at, text in self.free.items():
            name = headers.plain_name(text)
            wanted = not (headers.names_rows(text) or layout.is_unnamed(text) or headers.meaning(text) == "capacity")
            if name and wanted and name not in positions and any(map(looks_numeric, self.body.column(at)[:100])):
                extras.setdefault(name, at)
        return extras

    def _refuse_swapped(self, parsed: dict[str, Parsed], positions: dict[str, int]) -> None:
        if {"lat", "lon"} <= positions.keys() and not {"lat", "lon"} & self.mapped.keys():
            lat, lon = (self.header_row[positions[axis]] for axis in ("lat", "lon"))
            if reason := why_swapped(parsed["lat"].values, parsed["lon"].values):
                role = self.roles[-1]
                self.reading.problems.append(
                    f'{self.header_place}: "{lat}" and "{lon}" look swapped, as {reason}. If they are, give '
                    f'--column "{role}.lat={lon}" --column "{role}.lon={lat}"; if not, --column "{role}.lat={lat}"'
                )
                parsed["lat"], parsed["lon"] = parsed["lon"], parsed["lat"]

    def _completed(self, name: str, position: int, parsed: Parsed) -> Floats:
        """Report a needed column's faults, and fill its blanks if there is a rule for them."""
        header = self.header_row[position]
        if name not in self.reading.claimed:
            mark_invalid(name, parsed)
        blanks = [row for row, cell in enumerate(self.body.column(position)) if not cell]
        default = self.reading.default(self.roles, name)
        if blanks and (default is not None or base_name(name) in LIMIT_COLUMNS):
            parsed.values[blanks] = value = np.inf if default is None else parse_one(name, default, self.reading)[0]
            self.note(f"{header} is blank in {len(blanks)} of {len(parsed.values)} rows, and taken as {shown(value)}.")
        elif blanks:
            parsed.faults.update(dict.fromkeys(blanks, f"the cell is blank; fill it, or give --default {name}=VALUE"))
        if parsed.guess:
            self.note(f"in {header}, {parsed.guess}")
        if headers.names_a_scale(header):
            self.note(f'"{header}" is read as it stands, not multiplied by its unit.')
        faults = (f"{self.body.place(row, header)}: {fault}" for row, fault in sorted(parsed.faults.items()))
        self.reading.report(f"{self.body.name}, {header}", faults, len(parsed.faults))
        return np.where(np.isnan(parsed.values), 1.0, parsed.values)

    def _is_whole(self, name: str, position: int, parsed: Parsed) -> bool:
        """A column of the user's own is kept only if all of it can be read; else a note says why not."""
        if len(gaps := np.flatnonzero(np.isnan(parsed.values))):
            reason = parsed.faults.get(int(gaps[0]), "the cell is blank")
            self.note(f'"{self.header_row[position]}" {NOT_KEPT}, for row {self.body.numbers[gaps[0]]}: {reason}.')
        elif parsed.guess:
            self.note(f"in {self.header_row[position]}, {parsed.guess}")
        return not len(gaps)

    def _describe(self, count: int, id_position: int | None, used: dict[str, int], kept: dict[str, int]) -> None:
        def names(positions: dict[str, int]) -> str:
            pairs = [(name, self.header_row[at]) for name, at in positions.items()]
            texts = [name if name == text else f'{name} (from "{text}")' for name, text in pairs[:_MOST_LISTED]]
            return ", ".join(texts) + f" and {len(pairs) - _MOST_LISTED} more" * (len(pairs) > _MOST_LISTED)

        if id_position is not None:
            used = {"id": id_position} | used
        taken = {*used.values(), *kept.values()}
        ignored = [text for at, text in enumerate(self.header_row) if text and at not in taken]
        kinds = " and ".join(role if count > 1 else role[:-1] for role in self.roles)
        self.note(
            f"{count:,} {kinds}. Used: {names(used)}."
            + f" Kept for plugins: {names(kept)}." * bool(kept)
            + f" Ignored: {listed(ignored, _MOST_LISTED)}." * bool(ignored)
        )
        for text in list(self.free.values())[:200]:
            if not headers.meaning(text) and (meant := headers.misspelling_of(text)) and meant not in used:
                self.note(f'"{text}" is not used. If it is {meant}, give --column "{meant}={text}".')
