"""A table of sites, customers or suppliers: its ids and its values."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.columns import CLAIMABLE_COLUMNS, COORDINATES, LIMIT_COLUMNS, NOT_KEPT, base_name
from bwlp_core._api.labels import headers
from bwlp_core._api.messages import listed
from bwlp_core._input.cells.grid import Grid
from bwlp_core._input.reading import Reading, column_option, option, shown
from bwlp_core._input.tables import layout, repeats
from bwlp_core._input.tables.columns import Columns
from bwlp_core._input.tables.identity import Expected, take_ids
from bwlp_core._input.tables.numbers import NumberReader, Parsed, mark_invalid, parse_one
from bwlp_core._input.tables.places import why_swapped

_MOST_LISTED = 30
_NONE_IF_BLANK = ("min_throughput", "throughput_capacity_std", "storage_capacity_std")


class Table(NamedTuple):
    name: str
    ids: list[str]
    columns: dict[str, Floats]
    """One value for each id; 1 stands in for a value whose fault was reported."""
    place: Callable[[str], str]
    """Where an id stands."""
    all_headers: list[str]
    used: dict[str, str]
    """The header of each of the model's columns."""
    unused: list[str]
    """The headers of the other columns of numbers."""
    is_numbered: bool
    """The rows have no ids of their own."""


def read_table(grid: Grid, roles: tuple[str, ...], expected: Expected, reading: Reading) -> Table:
    """`roles` has both sites and customers for places that are both."""
    return _TableReader(Columns(grid, roles, reading)).read(expected)


class _TableReader:
    def __init__(self, columns: Columns) -> None:
        self.columns, self.header_row, self.body = columns, columns.header_row, columns.body
        self.roles, self.reading, self.note = columns.roles, columns.reading, columns.reading.noter(columns.body.name)
        self.id_position: int | None = None

    def read(self, expected: Expected) -> Table:
        body, reading, positions = self.body, self.reading, self.columns.positions
        layout.drop_misshapen_rows(body, self.header_row, positions.values(), reading)
        self._drop_totals(positions)
        layout.choose_rows(self.columns.table, self.roles, reading)
        self.id_position = at = take_ids(self.columns, expected)
        if at is None:
            self.note("there is no id column, so the rows are named 1, 2, ...")
            ids = repeats.Ids({str(row + 1): row for row in range(len(body.rows))}, np.arange(len(body.rows)))
        else:
            layout.drop_blank_rows(body, [at, *positions.values()])
            ids = repeats.read_ids(body, at, self.header_row[at], reading)
        extras = self.columns.extras()
        values = self._values(positions, extras)
        kept = {name: position for name, position in extras.items() if name in values}
        self._describe(len(ids.first_rows), positions, kept)
        self._doubt_roles()
        return Table(
            body.name,
            list(ids.first_rows),
            self._for_each_id(ids, values, may_renumber=not expected.are_needed),
            lambda name: body.place(ids.first_rows[name]),
            [text for text in self.header_row if text],
            {name: self.header_row[position] for name, position in positions.items()},
            [self.header_row[at] for name, at in extras.items() if self._is_spare(name, at)],
            is_numbered=at is None,
        )

    def _values(self, positions: dict[str, int], extras: dict[str, int]) -> dict[str, Floats]:
        cells = {name: self.body.column(position) for name, position in (positions | extras).items()}
        numbers = NumberReader(self.body, self.reading, cells.values())
        checked = extras.keys() - set(CLAIMABLE_COLUMNS)
        parsed = {name: numbers.parse(name, cells[name], check_range=name in checked) for name in cells}
        self._refuse_swapped(parsed, positions)
        values = {name: self._completed(name, position, parsed[name]) for name, position in positions.items()}
        return values | {name: parsed[name].values for name, at in extras.items() if self._is_whole(at, parsed[name])}

    def _is_spare(self, name: str, at: int) -> bool:
        """Whether a column of numbers is not a plugin's, nor one that chooses or counts the rows."""
        header = self.header_row[at]
        may_count = headers.counts_rows(header) or (at == 0 and (len(self.body.rows) > 2 or header == "1"))
        if may_count and layout.counts_up(self.body.column(at)):
            return False
        return name not in self.reading.claimed and at not in self.reading.conditions_on(self.roles, self.header_row)

    def _for_each_id(self, ids: repeats.Ids, values: dict[str, Floats], *, may_renumber: bool) -> dict[str, Floats]:
        if self.reading.add_up and self.id_position is not None:
            return repeats.added_up(self.body, ids, values, self.columns.product(), self.reading)
        if self.id_position is not None and len(ids.repeats):
            header = self.header_row[self.id_position]
            coordinates = [values[axis] for axis in COORDINATES if axis in values]
            lie_apart = any(len(ids.differing(axis)) for axis in coordinates)
            if lie_apart and may_renumber and header:
                remedy = f"These rows are different places: rename one, or give {option('--ignore', header)}"
            elif lie_apart or "customers" not in self.roles:
                remedy = "Rename or delete one"
            else:
                remedy = "If these rows are orders of one customer, give --add-up"
            repeats.report_repeats(self.body, ids, header, remedy, self.reading)
        order = list(ids.first_rows.values())
        return {name: column[order] for name, column in values.items()}

    def _doubt_roles(self) -> None:
        """In a list of places that are all taken as both, a column may say which are depots."""
        if len(self.roles) < 2 or self.reading.conditions:
            return
        for at, text in self.columns.free.items():
            kinds = dict.fromkeys(self.body.column(at))
            meanings = {kind: headers.likely_table(kind) for kind in kinds} if 1 < len(kinds) <= 6 else {}
            depots = [kind for kind, meant in meanings.items() if meant == "sites" and not kind[-1].isdigit()]
            if text and 0 < len(depots) < len(kinds) < len(self.body.rows):
                filters = [f"sites.{text}={kind}" for kind in depots] + [f"customers.{text}!={kind}" for kind in depots]
                self.reading.warnings.append(
                    f'{self.body.name}: every row is taken as both a site and a customer, though "{text}" has '
                    f"{listed(kinds)}. Give {' '.join(option('--where', each) for each in filters)}, or else "
                    f"{option('--ignore', text)}"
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
            self._doubt_total()

    def _doubt_total(self) -> None:
        at, word = next((at, cell) for at, cell in enumerate(self.body.rows[-1]) if cell and headers.is_total(cell))
        found = f"row {self.body.numbers[-1]} is called a total but does not add up, so it is read as data"
        self.note(f"{found}.")
        if not (self.reading.is_saved or any(headers.is_total(each.value) for each in self.reading.conditions)):
            remedy = option("--where", f"{self.roles[-1]}.{''.join(self.header_row[at : at + 1]) or at + 1}!={word}")
            self.reading.warnings.append(f"{self.body.name}: {found}. Rename it, or give {remedy}")

    def _refuse_swapped(self, parsed: dict[str, Parsed], positions: dict[str, int]) -> None:
        if {"lat", "lon"} <= positions.keys() and not {"lat", "lon"} & self.columns.mapped.keys():
            lat, lon = (self.header_row[positions[axis]] for axis in ("lat", "lon"))
            if reason := why_swapped(parsed["lat"].values, parsed["lon"].values):
                role = self.roles[-1]
                self.reading.problems.append(
                    f'{self.columns.table.place}: "{lat}" and "{lon}" look swapped, as {reason}. If they are, give '
                    f'--column "{role}.lat={lon}" --column "{role}.lon={lat}"; if not, --column "{role}.lat={lat}"'
                )
                parsed["lat"], parsed["lon"] = parsed["lon"], parsed["lat"]

    def _completed(self, name: str, position: int, parsed: Parsed) -> Floats:
        """Report a needed column's faults, and fill its blanks if there is a rule for them."""
        header, reading = self.header_row[position], self.reading
        if base_name(name) not in CLAIMABLE_COLUMNS or not (reading.is_saved or name in reading.claimed):
            mark_invalid(name, parsed)
        blanks = [row for row, cell in enumerate(self.body.column(position)) if not cell]
        default = reading.default(self.roles, name)
        if blanks and (default is not None or base_name(name) in (*LIMIT_COLUMNS, *_NONE_IF_BLANK)):
            value = 0.0 if base_name(name) in _NONE_IF_BLANK else np.inf
            parsed.values[blanks] = value = value if default is None else parse_one(name, default, reading)[0]
            self.note(f"{header} is blank in {len(blanks)} of {len(parsed.values)} rows, and taken as {shown(value)}.")
        elif blanks:
            drop = f"leave out such rows with {option('--where', f'{self.roles[-1]}.{header}!=')}"
            fill = f"give {option('--default', f'{name}=0')} or another value"
            remedy = drop if name in COORDINATES or self.roles == ("suppliers",) else f"{fill}, or {drop}"
            parsed.faults.update(dict.fromkeys(blanks, f"the cell is blank; fill it, or {remedy}"))
        if parsed.guess:
            self.note(f"in {header}, {parsed.guess}")
        if headers.names_a_scale(header):
            self.note(f'"{header}" is read as it stands, not multiplied by its unit.')
            if name not in self.columns.mapped:
                reading.warnings.append(
                    f'{self.body.name}: "{header}" seems to be in thousands or millions, and is read as it stands. '
                    f"Write it out in full, or confirm it with {column_option(name, header)}"
                )
        faults = (f"{self.body.place(row, header)}: {fault}" for row, fault in sorted(parsed.faults.items()))
        reading.report(f"{self.body.name}, {header}", faults, len(parsed.faults))
        return np.where(np.isnan(parsed.values), 1.0, parsed.values)

    def _is_whole(self, position: int, parsed: Parsed) -> bool:
        """A column of the user's own is kept only if all of it can be read; else a note says why not."""
        if len(gaps := np.flatnonzero(np.isnan(parsed.values))):
            reason = parsed.faults.get(int(gaps[0]), "the cell is blank")
            self.note(f'"{self.header_row[position]}" {NOT_KEPT}, for row {self.body.numbers[gaps[0]]}: {reason}.')
        elif parsed.guess:
            self.note(f"in {self.header_row[position]}, {parsed.guess}")
        return not len(gaps)

    def _describe(self, count: int, used: dict[str, int], kept: dict[str, int]) -> None:
        def names(positions: dict[str, int]) -> str:
            pairs = [(name, self.header_row[at]) for name, at in positions.items()]
            texts = [name if name == text else f'{name} (from "{text}")' for name, text in pairs[:_MOST_LISTED]]
            return ", ".join(texts) + f" and {len(pairs) - _MOST_LISTED} more" * (len(pairs) > _MOST_LISTED)

        if self.id_position is not None:
            used = {"id": self.id_position} | used
        taken = {*used.values(), *kept.values()}
        ignored = [text for at, text in enumerate(self.header_row) if text and at not in taken]
        kinds = " and ".join(role if count > 1 else role[:-1] for role in self.roles)
        self.note(
            f"{count:,} {kinds}. Used: {names(used)}."
            + f" Kept for plugins: {names(kept)}." * bool(kept)
            + f" Ignored: {listed(ignored, _MOST_LISTED)}." * bool(ignored)
        )
        for text in list(self.columns.free.values())[:200]:
            if not headers.meaning(text) and (meant := headers.misspelling_of(text)) and meant not in used:
                self.note(f'"{text}" is not used. If it is {meant}, give --column "{meant}={text}".')
