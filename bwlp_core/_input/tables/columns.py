"""Which column of a table of sites, customers or suppliers is which."""

from bwlp_core._api.columns import COORDINATES, CUSTOMER_COLUMNS, SITE_COLUMNS, base_name
from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import doubts, headers
from bwlp_core._api.messages import listed
from bwlp_core._input.cells.grid import Grid, Uncomputed
from bwlp_core._input.reading import Reading, column_option, option
from bwlp_core._input.tables import layout
from bwlp_core._input.tables.notation import looks_numeric
from bwlp_core._input.tables.places import with_points_split

OWN_COLUMNS = {"sites": SITE_COLUMNS, "customers": CUSTOMER_COLUMNS, "suppliers": ("price",)}
_CAPACITIES = {"storage_capacity", "throughput_capacity"}


class Columns:
    """`positions` has the model's columns, and `free` the headers that nothing has taken."""

    def __init__(self, grid: Grid, roles: tuple[str, ...], reading: Reading) -> None:
        self.roles, self.reading = roles, reading
        self.known = (*COORDINATES, *(column for role in roles for column in OWN_COLUMNS[role]))
        self.id_names = ("id", *(role[:-1] for role in reversed(roles)))
        foreign = {*headers.MODEL_COLUMNS, *headers.NAMING, "cost", "distance"} - {*self.known, *self.id_names}

        def is_wanted(column: str) -> bool:
            return base_name(column) not in foreign

        numbered = layout.numbered(grid, roles, is_wanted, reading)
        table = numbered or layout.below_header(grid, layout.find_header(grid, reading), reading)
        if reading.needs_coordinates:
            table = with_points_split(table, reading.mapped(roles, table.header_row, is_wanted), reading)
        self.table, self.header_row, self.body = table, table.header_row, table.body
        self.mapped = reading.mapped(roles, self.header_row, is_wanted)
        self.free = {n: text for n, text in enumerate(self.header_row) if not reading.ignores(text)}
        n_known = sum(bool(headers.meaning(text)) for text in self.header_row)
        has_fractions = any(looks_numeric(text) and not text.isdigit() for text in self.header_row)
        is_data = any(map(looks_numeric, self.header_row)) and n_known <= has_fractions
        if is_data and not (self.mapped or grid.in_memory):
            self._refuse_as_data()
        self.positions = self._model_columns()

    def is_numeric(self, at: int) -> bool:
        cells = (row[at] for row in self.body.rows[:100] if at < len(row))
        return any(looks_numeric(cell) or type(cell) is Uncomputed for cell in cells)

    def product(self) -> int | None:
        named = (at for at, text in self.free.items() if headers.names_product(text))
        return self.mapped.get("product", next(named, None))

    def extras(self) -> dict[str, int]:
        """The other columns of numbers, under the names that plugins know them by."""
        extras: dict[str, int] = {}
        for at, text in self.free.items():
            name = headers.plain_name(text)
            is_capacity = headers.usual_meaning(text) == "capacity" and name not in self.reading.claimed
            wanted = not (headers.names_rows(text) or layout.is_unnamed(text) or is_capacity)
            if name and wanted and name not in self.positions and self.is_numeric(at):
                extras.setdefault(name, at)
        return extras

    def option(self, name: str, at: int) -> str:
        """A header that is blank or repeated goes by its number."""
        text = self.header_row[at]
        is_clear = text and list(map(headers.key, self.header_row)).count(headers.key(text)) == 1
        return column_option(f"{self.roles[-1]}.{name}", text if is_clear else str(at + 1))

    def _refuse_as_data(self) -> None:
        role = self.roles[-1]
        numeric = [at for at, cell in enumerate(self.header_row) if looks_numeric(cell)]
        if layout.counts_up([self.header_row[0], *self.body.column(0)]):
            numeric = numeric[1:]
        last = {"customers": "demand", "sites": "fixed_cost", "suppliers": "price"}[role]
        names = ("x", "y", last) if len(numeric) > 1 else (last,)
        options = " ".join(f"--column {role}.{name}={at + 1}" for name, at in zip(names, numeric, strict=False))
        raise InputError(
            f"{self.table.place}: {listed(self.header_row, 8)} looks like data; add a header above it, such as "
            f"id,{last}. Or name the columns by number, as in {options or f'--column {role}.id=1'}"
        )

    def _model_columns(self) -> dict[str, int]:
        """Those that `--column` names, then those whose header is understood."""
        positions = {name: at for name, at in self.mapped.items() if name not in (*self.id_names, "product")}
        self.free = {at: text for at, text in self.free.items() if at not in positions.values()}
        claims = headers.claims(self.free, self._may_guess)
        if prices := [at for at, text in self.free.items() if headers.mentions(text, "price") and self.is_numeric(at)]:
            claims["price"] = prices
        for name, (at, *rivals) in claims.items():
            if base_name(name) not in self.known or name in positions:
                continue
            if rivals:
                choices = " or ".join(self.option(name, each) for each in (at, *rivals[:3]))
                texts = listed(self.header_row[each] for each in (at, *rivals))
                self.reading.problems.append(f"{self.table.place}: {texts} could each be {name}; choose with {choices}")
            positions[name] = at
            self.free.pop(at, None)
        if "sites" in self.roles and not positions.keys() >= _CAPACITIES:
            self._ask_about_capacity(has_one=bool(_CAPACITIES & positions.keys()))
        return dict(sorted(positions.items(), key=lambda item: item[1]))

    def _may_guess(self, at: int, name: str) -> bool:
        text = self.free[at]
        if not headers.meaning(text) and self.reading.default(self.roles, name) is not None:
            return False
        is_spare = name in COORDINATES and not self.reading.needs_coordinates
        return not (is_spare or self._is_literal(text)) and self.is_numeric(at)

    def _is_literal(self, text: str) -> bool:
        name = headers.plain_name(text)
        return name in self.reading.claimed or (self.reading.is_saved and name == text)

    def _ask_about_capacity(self, *, has_one: bool) -> None:
        for at, text in self.free.items():
            is_bare = headers.usual_meaning(text) == "capacity"
            if headers.plain_name(text) in self.reading.claimed or not doubts.is_like_capacity(text):
                continue
            if is_bare or (self.is_numeric(at) and not self._is_literal(text)):
                must_tell = headers.meaning(text) == "capacity" and not has_one
                found = self.reading.problems if must_tell else self.reading.warnings
                found.append(capacity_question(self.table.place, text, is_refusal=must_tell))


def capacity_question(place: str, header: str, *, is_refusal: bool) -> str:
    found = "may be storage or a limit on demand served" if is_refusal else "is not used, but looks like a capacity"
    return (
        f'{place}: "{header}" {found}. If it is the most stock that a site can hold, give '
        f"{column_option('storage_capacity', header)}. If it is the most demand that a site can serve, give "
        f"{column_option('throughput_capacity', header)}. If neither, give {option('--ignore', header)}"
    )
