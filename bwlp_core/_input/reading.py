"""The user's choices on how to read tables, and what one reading found."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.messages import did_you_mean
from bwlp_core._input.text import checked_encoding

_MOST_OF_A_KIND = 100
TABLES = ("sites", "customers", "costs", "distances", "suppliers")


class Target(NamedTuple):
    """The NAME of `--column` and `--default`: a column, in one table or in whichever has a use for it."""

    table: str | None
    column: str

    @classmethod
    def parse(cls, text: str) -> "Target":
        table, dot, rest = text.partition(".")
        table, column = (table, rest) if dot and table in TABLES else ("", text)
        meant = headers.meaning(column)
        if meant == "capacity":
            raise InputError(
                f'"{column}" may be storage or a limit on demand served: write storage_capacity or throughput_capacity'
            )
        return cls(table or None, meant or headers.plain_name(column))


class Reading:
    """Faults are collected, not raised, so that all of them can be reported at once."""

    def __init__(
        self,
        *,
        columns: Mapping[str, str] | None = None,
        defaults: Mapping[str, float | str] | None = None,
        ignore: Iterable[str] = (),
        decimal: str | None = None,
        blank_cost: str | None = None,
        matrix_rows: str | None = None,
        encoding: str | None = None,
    ) -> None:
        self.columns = {Target.parse(name): str(header) for name, header in (columns or {}).items()}
        self.defaults = {Target.parse(name): value for name, value in (defaults or {}).items()}
        self.ignore = [ignore] if isinstance(ignore, str) else list(ignore)
        self.decimal = _choice("--decimal", decimal, {"point": ".", "comma": ","})
        self.blank_cost = _choice("--blank-cost", blank_cost, {"forbidden": "inf", "zero": "0"})
        self.matrix_rows = _choice("--matrix-rows", matrix_rows, {"sites": "sites", "customers": "customers"})
        self.encoding = checked_encoding(encoding)
        self.problems: list[str] = []
        self.notes: list[str] = []
        self.claimed: set[str] = set()
        """Columns that may be a plugin's own."""
        self.complete = True
        """False once rows are left out, after which it is no news that an id is missing."""
        self._headers_seen: list[str] = []
        self._targets_found: set[Target] = set()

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

    def mapped(self, tables: Sequence[str], header_row: Sequence[str], wanted: Callable[[str], bool]) -> dict[str, int]:
        """The `wanted` columns that `--column` names among these headers, with their positions."""
        self._headers_seen += header_row
        keys = [headers.key(header) for header in header_row]
        found = {}
        for target, header in sorted(self.columns.items(), key=lambda item: item[0].table is not None):
            if target.table in (None, *tables) and wanted(target.column) and headers.key(header) in keys:
                exact = header in header_row
                found[target.column] = header_row.index(header) if exact else keys.index(headers.key(header))
                self._targets_found.add(target)
        return found

    def ignores(self, header: str) -> bool:
        return any(headers.key(header) == headers.key(ignored) for ignored in self.ignore)

    def default(self, tables: Sequence[str], column: str) -> float | str | None:
        targets = (Target(table, column) for table in (*tables, None))
        return next((self.defaults[target] for target in targets if target in self.defaults), None)

    def report_unused_options(self) -> None:
        unused = [
            (f"--column {target.column}={header}", header)
            for target, header in self.columns.items()
            if target not in self._targets_found
        ]
        keys = set(map(headers.key, self._headers_seen)) if self.ignore else set()
        unused += [(f"--ignore {header}", header) for header in self.ignore if headers.key(header) not in keys]
        self.problems[:0] = [
            f'{option}: no table that it applies to has the header "{header}".'
            + did_you_mean(header, set(self._headers_seen) - {header})
            for option, header in unused
        ]


def shown(value: float) -> str:
    return "no limit" if value == math.inf else f"{value:.10g}"


def _choice(option: str, given: str | None, meanings: Mapping[str, str]) -> str | None:
    if given is None or given in meanings.values():
        return given
    if given not in meanings:
        raise InputError(f'{option} takes {" or ".join(meanings)}, not "{given}"')
    return meanings[given]
