"""The sites, the customers or the suppliers, gathered from any number of tables."""

from dataclasses import dataclass, field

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
from bwlp_core._input.joining.matching import match
from bwlp_core._input.reading import Reading, option, shown
from bwlp_core._input.tables.numbers import parse_one
from bwlp_core._input.tables.table import Table

_FOREIGN = {"sites": CUSTOMER_COLUMNS, "customers": set(SITE_COLUMNS) - set(CLAIMABLE_COLUMNS)}


@dataclass
class Side:
    role: str
    ids: list[str] = field(default_factory=list)
    columns: dict[str, Floats] = field(default_factory=dict)
    all_headers: list[str] = field(default_factory=list)
    used: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    is_numbered: bool = False
    """The ids are 1, 2, ... for want of others."""

    def lay(self, table: Table, reading: Reading) -> None:
        """Take the table's rows, or if there are rows already, add and replace columns by id."""
        self.all_headers += table.all_headers
        self.used |= table.used
        self.unused += table.unused
        is_first = not self.ids
        if is_first:
            self.ids, self.is_numbered = table.ids, table.is_numbered
        if is_first or table.is_numbered:
            rows = rows_in_order(table, len(self.ids), self.role)
        else:
            rows = match(self.role[:-1], table.ids, self.ids, table.place, reading)
        spelling = {headers.plain_name(column): column for column in self.columns}
        for column, values in table.columns.items():
            given = np.where(rows < 0, np.nan, values[rows])
            if is_first and base_name(column) not in headers.MODEL_COLUMNS and np.isnan(given).any():
                reading.notes.append(f'{table.name}: "{column}" {NOT_KEPT}, as some {self.role} lack it.')
            else:
                self._set(spelling.get(column, column), given, table.name, reading)
        if "demand" not in table.columns and any(column.startswith("demand:") for column in table.columns):
            self.columns.pop("demand", None)  # it is the sum over the products, and is added up again

    def part(self, role: str, ids: list[str]) -> "Side":
        """From a table of places that are sites and customers alike, some rows in one of the roles."""
        position = {name: n for n, name in enumerate(self.ids)}
        rows = [position[name] for name in ids]
        columns = {key: values[rows] for key, values in self.columns.items() if base_name(key) not in _FOREIGN[role]}
        return Side(role, ids, columns, list(self.all_headers), dict(self.used), list(self.unused))

    def fill_defaults(self, reading: Reading) -> None:
        for table, column in reading.defaults:
            others = SITE_COLUMNS if self.role == "customers" else CUSTOMER_COLUMNS
            applies = table == self.role or (table is None and base_name(column) not in others)
            if applies and column not in self.columns:
                self.columns[column] = self._filled(column, reading)
                reading.notes.append(f"{column} is {shown(self.columns[column][0])} for all {self.role}, by --default.")
            elif applies:
                reading.notes.append(f"The {self.role} have {column} already, and --default only fills gaps.")

    def _set(self, column: str, given: Floats, source: str, reading: Reading) -> None:
        """A gap keeps the value that was there, or takes the default."""
        missing = [self.ids[n] for n in np.flatnonzero(np.isnan(given))]
        gap = f"{source}: there is no row for {self.role[:-1]} {listed(missing)}"
        if missing and column in self.columns:
            reading.notes.append(f"{gap}, whose values stay as they were.")
        elif missing and reading.default([self.role], column) is None and reading.complete:
            value = "unlimited" if base_name(column) in LIMIT_COLUMNS else "0"
            remedy = f", or give a value, as in {option('--default', f'{self.role}.{column}={value}')}"
            reading.problems.append(f"{gap} that gives {column}; add the rows" + remedy * (column not in COORDINATES))
        before = self.columns[column] if column in self.columns else self._filled(column, reading)
        self.columns[column] = np.where(np.isnan(given), before, given)

    def _filled(self, column: str, reading: Reading) -> Floats:
        default = reading.default([self.role], column)
        return np.full(len(self.ids), 1.0 if default is None else parse_one(column, default, reading)[0])


def rows_in_order(table: Table, count: int, role: str) -> np.ndarray:
    if len(table.ids) != count:
        raise InputError(f"{table.name}: it has no ids, and {len(table.ids):,} rows for {count:,} {role}; add the ids")
    return np.arange(count)
