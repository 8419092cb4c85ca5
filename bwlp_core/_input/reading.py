"""The user's choices on how to read tables, and what one reading found."""

import math
import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.labels.ids import loose_id
from bwlp_core._api.messages import did_you_mean, listed
from bwlp_core._input.text import checked_encoding

_MOST_OF_A_KIND = 100
TABLES = ("sites", "customers", "costs", "distances", "suppliers")


class Target(NamedTuple):
    """The NAME of `--column` and `--default`: a column, in one table or in whichever has a use for it."""

    table: str | None
    column: str

    @classmethod
    def parse(cls, text: str, claimed: set[str]) -> "Target":
        table, column = _split_table(text)
        meant = None if column in claimed else headers.usual_meaning(column)
        if meant == "capacity":
            raise InputError(
                f'"{column}" may be storage or a limit on demand served: write storage_capacity or throughput_capacity'
            )
        return cls(table, meant or headers.plain_name(column))


class Condition(NamedTuple):
    """One `--where`."""

    table: str | None
    header: str
    value: str
    is_wanted: bool

    @classmethod
    def parse(cls, text: str) -> "Condition":
        if not (found := re.fullmatch(r"(.+?)(!?)==?(.*)", text, re.DOTALL)):
            raise InputError(f'--where takes HEADER=VALUE or HEADER!=VALUE, not "{text}"')
        return cls(*_split_table(found[1].strip()), found[3].strip(), not found[2])


class Reading:
    """Faults are collected, not raised, so that all of them can be reported at once."""

    def __init__(
        self,
        *,
        columns: Mapping[str, str | int] | None = None,
        defaults: Mapping[str, float | str] | None = None,
        ignore: Iterable[str] = (),
        where: Iterable[str] | Mapping[str, object] = (),
        add_up: bool = False,
        by_position: bool = False,
        decimal: str | None = None,
        blank_cost: str | None = None,
        matrix_rows: str | None = None,
        missing_pairs: str | None = None,
        hidden: str | None = None,
        encoding: str | None = None,
        claimed: Iterable[str] = (),
    ) -> None:
        self.claimed = set(claimed)
        """The columns that plugins declare as their own."""
        self.columns = {Target.parse(name, self.claimed): str(header) for name, header in _pairs("columns", columns)}
        self.defaults = {Target.parse(name, self.claimed): value for name, value in _pairs("defaults", defaults)}
        self.ignore = list(map(str, as_list(ignore)))
        conditions = [f"{key}={value}" for key, value in where.items()] if isinstance(where, Mapping) else where
        self.conditions = [Condition.parse(str(text)) for text in as_list(conditions)]
        self.add_up, self.by_position = add_up, by_position
        self.decimal = _choice("--decimal", decimal, point=".", comma=",")
        self.blank_cost = _choice("--blank-cost", blank_cost, forbidden="inf", zero="0")
        self.matrix_rows = _choice("--matrix-rows", matrix_rows, sites="sites", customers="customers")
        self.missing_pairs = _choice("--missing-pairs", missing_pairs, mirrored="mirrored", forbidden="forbidden")
        self.hidden = _choice("--hidden", hidden, use="use", skip="skip")
        self.encoding = checked_encoding(encoding)
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.complete = True
        """False once faulty rows are left out, after which it is no news that an id is missing."""
        self.is_saved = False
        """The tables have settings beside them, as `save` writes, so their plain names are to be taken literally."""
        self.needs_coordinates = True
        self.has_one_table = False
        self._left_out: set[str] = set()
        self._headers_seen: list[str] = []
        self._found: set[Target | Condition | str] = set()

    def report(self, place: str, problems: Iterable[str], count: int) -> None:
        """Add problems of one kind; past the first hundred they are only counted."""
        self.problems += islice(problems, _MOST_OF_A_KIND)
        if count > _MOST_OF_A_KIND:
            self.problems.append(f"{place}: there are {count - _MOST_OF_A_KIND:,} more like these")

    def noter(self, path: object) -> Callable[[str], None]:
        """A function that adds a note about this file."""
        return lambda note: self.notes.append(f"{path}: {note}")

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Give up the block on an InputError, and keep its problems."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def leave_out(self, cells: Iterable[str]) -> None:
        """Remember the cells of rows that the user left out, whose ids other tables may still name."""
        self._left_out.update(map(loose_id, set(cells)))

    def is_left_out(self, label: str) -> bool:
        return loose_id(label) in self._left_out

    def mapped(self, tables: Sequence[str], header_row: Sequence[str], wanted: Callable[[str], bool]) -> dict[str, int]:
        """The `wanted` columns that `--column` names among these headers, with their positions."""
        self._headers_seen += header_row
        found = {}
        for target, header in sorted(self.columns.items(), key=lambda item: item[0].table is not None):
            if wanted(target.column) and (at := self._position(target.table, header, tables, header_row)) is not None:
                found[target.column] = at
                self._found.add(target)
        return found

    def conditions_on(self, tables: Sequence[str], header_row: Sequence[str]) -> dict[int, list[Condition]]:
        """Those of `--where`, by the position of their header."""
        self._headers_seen += header_row
        found: dict[int, list[Condition]] = {}
        for condition in self.conditions:
            if (at := self._position(condition.table, condition.header, tables, header_row)) is not None:
                found.setdefault(at, []).append(condition)
                self._found.add(condition)
        return found

    def column_numbers(self, tables: Sequence[str], wanted: Callable[[str], bool]) -> list[int]:
        """The numbers that `--column` gives for these tables, in place of headers."""
        given = (text for (table, column), text in self.columns.items() if table in (None, *tables) and wanted(column))
        return [int(header) for header in given if re.fullmatch("[0-9]{1,5}", header)]

    def ignores(self, header: str) -> bool:
        return any(headers.key(header) == headers.key(ignored) for ignored in self.ignore)

    def ignores_row(self, label: str, is_id: Callable[[str], bool]) -> bool:
        """Whether `--ignore` names a row of a matrix that is not a site's or a customer's."""
        is_ignored = self.ignores(label) and not is_id(label)
        self._headers_seen += [label] * is_ignored
        return is_ignored

    def ignores_table(self, *names: str) -> bool:
        """Whether `--ignore` names a sheet or file that is not one of the usual tables."""
        self._headers_seen += filter(self.ignores, names)
        return any(map(self.ignores, names)) and not any(map(headers.table_meaning, names))

    def default(self, tables: Sequence[str], column: str) -> float | str | None:
        targets = (Target(table, column) for table in (*tables, None))
        return next((self.defaults[target] for target in targets if target in self.defaults), None)

    def report_unused_options(self) -> None:
        unused = [
            (f"--column {target.column}={header}", header)
            for target, header in self.columns.items()
            if target not in self._found
        ]
        unused += [(f"--where {each.header}", each.header) for each in self.conditions if each not in self._found]
        keys = set(map(headers.key, self._headers_seen)) if self.ignore else set()
        unused += [(f"--ignore {header}", header) for header in self.ignore if headers.key(header) not in keys]
        seen = dict.fromkeys(filter(None, self._headers_seen))
        self.problems[:0] = [
            f'{given}: no table that it applies to has the header "{header}".'
            + (did_you_mean(header, seen.keys() - {header}) or f" There are {listed(seen, 20)}." * bool(seen))
            for given, header in unused
        ]

    def _position(self, table: str | None, header: str, tables: Sequence[str], row: Sequence[str]) -> int | None:
        """A number counts the columns from 1, where it is clear which table is meant."""
        if table not in (None, *tables):
            return None
        if header in row:
            return row.index(header)
        if headers.key(header) in (keys := list(map(headers.key, row))):
            return keys.index(headers.key(header))
        is_number = re.fullmatch("[0-9]{1,5}", header) and 1 <= int(header) <= len(row)
        return int(header) - 1 if is_number and (table or self.has_one_table) else None


def option(flag: str, value: str) -> str:
    """An option as it can be pasted into a shell."""
    return f"{flag} {shlex.quote(value)}" if re.search(r'["$`\\]|!(?!=)', value) else f'{flag} "{value}"'


def column_option(name: str, header: str) -> str:
    return option("--column", f"{name}={' '.join(header.split())}")


def shown(value: float) -> str:
    return "no limit" if value == math.inf else f"{value:.10g}"


def as_list(given: Any) -> list[Any]:
    """One value stands for a list of it, and None for an empty one."""
    return (
        [] if given is None else list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    )


def _split_table(text: str) -> tuple[str | None, str]:
    table, dot, rest = text.partition(".")
    return (table, rest) if dot and table in TABLES else (None, text)


def _pairs(argument: str, given: Any) -> list[tuple[str, Any]]:
    if given is not None and not hasattr(given, "items") and given not in ((), []):
        raise InputError(f'{argument} takes a dict from the name of a column, such as {{"demand": ...}}, not {given!r}')
    return [(str(name), value) for name, value in given.items()] if hasattr(given, "items") else []


def _choice(flag: str, given: str | None, **meanings: str) -> str | None:
    if given is None or given in meanings.values():
        return given
    if not isinstance(given, str) or given not in meanings:
        raise InputError(f'{flag} takes {" or ".join(meanings)}, not "{given}"')
    return meanings[given]
