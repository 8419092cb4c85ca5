"""What a table of costs or distances holds, in whichever form it came."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bwlp_core._api.arrays import Floats
from bwlp_core._api.labels import headers
from bwlp_core._input.cells.grid import Grid, Uncomputed
from bwlp_core._input.reading import Reading
from bwlp_core._input.tables.entries import Entries
from bwlp_core._input.tables.notation import looks_numeric
from bwlp_core._input.tables.numbers import FORBIDDEN, NumberReader

ROLES = ("costs", "distances")
NOT_AVAILABLE = frozenset(
    spelling
    for word in ("n/a", "#n/a", "na", "n.a.", "nan", "n/d", "nd", "null", "none", "-", "--", "–", "—")
    for spelling in (word, word.upper(), word.title())
) | {"NaN", "", "<NA>"}


class Axis(NamedTuple):
    """The labels along one side of the table."""

    positions: dict[str, int]
    place: Callable[[str], str]
    """Where in the file a label stands."""
    is_labelled: bool = True
    """If not, the labels are 1, 2, ..."""
    margin: Grid | None = None
    """What else the table says of each label, such as its demand, as a table with the ids first."""
    unused: tuple[str, ...] = ()
    """The headers of more such numbers, which are not understood."""


class Pairs(NamedTuple):
    name: str
    values: Floats | Entries
    """One row for each label of `down`; `inf` for a forbidden pair. A table that `is_long` has Entries."""
    down: Axis
    across: Axis
    down_is: str | None
    """What the headers say that `down` holds: "sites", "customers" or nothing."""
    is_long: bool
    per_unit: str | None = None
    """A header or title by which these costs are for one unit."""
    corner: str | None = None
    """The header of the labels down the side, if those are numbers that may be values."""
    in_memory: bool = False

    def turned(self) -> "Pairs":
        return self._replace(values=self.values.T, down=self.across, across=self.down)


def among(pairs: Pairs, down: Sequence[str], across: Sequence[str]) -> Entries:
    """The table for these labels, of which it need not have all."""
    rows, columns = (
        np.array([axis.positions.get(label, -1) for label in labels], dtype=np.int64)
        for axis, labels in ((pairs.down, down), (pairs.across, across))
    )
    return Entries.of(pairs.values).taken(rows, columns)


class Neighbours(NamedTuple):
    """What the tables of sites and customers tell before they are read."""

    header_keys: Mapping[str, set[str]]
    is_id: Callable[[str], bool]


def says_per_unit(texts: Iterable[str], grid: Grid, role: str, reading: Reading) -> str | None:
    """The first of these texts, or else the table's name, that says so, unless `--column cost=` confirms it."""
    name = re.split(r"[\\/#]", re.sub(r"\.[a-z]+$", "", grid.address))[-1]
    every = [text for text in (*texts, name) if text]
    if role != "costs" or reading.mapped((role,), every, lambda column: column == "cost"):
        return None
    return next(filter(headers.is_per_unit, every), None)


def could_be_cost(cell: str) -> bool:
    return looks_numeric(cell) or headers.key(cell) in FORBIDDEN or type(cell) is Uncomputed


def read_values(body: Grid, cells: list[str], place: Callable[[int], str], reading: Reading) -> Floats:
    """N/A and the like are blanks. 1 stands in for a value whose fault is reported."""
    parsed = NumberReader(body, reading, ()).parse("costs", cells)
    blanks = [n for n in np.flatnonzero(np.isnan(parsed.values)).tolist() if cells[n] in NOT_AVAILABLE]
    for n in blanks:
        parsed.faults.pop(n, None)
    if blanks and reading.blank_cost:
        parsed.values[blanks] = float(reading.blank_cost)
        reading.notes.append(f"{body.name}: {len(blanks):,} blank cells are read as --blank-cost says.")
    elif blanks:
        found = f'"{cells[blanks[0]]}"' if cells[blanks[0]] else "blank"
        parsed.faults[blanks[0]] = (
            f"the cell is {found}{f' (and so are {len(blanks) - 1:,} more)' * (len(blanks) > 1)}, which may mean a "
            "forbidden pair or no cost. Fill it, or give --blank-cost forbidden or --blank-cost zero"
        )
    if parsed.guess:
        reading.notes.append(f"{body.name}: {parsed.guess}")
    reading.report(
        body.name, (f"{place(n)}: {fault}" for n, fault in sorted(parsed.faults.items())), len(parsed.faults)
    )
    parsed.values[np.isnan(parsed.values)] = 1.0
    return parsed.values
