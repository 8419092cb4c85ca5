"""A workbook or a folder that holds several tables: which is which, and what is left over."""

from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from bwlp_core._api.columns import COORDINATES, SITE_COLUMNS
from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.messages import listed
from bwlp_core._input.cells.grid import Grid
from bwlp_core._input.cells.sources import TABLE_SUFFIXES, Sources
from bwlp_core._input.cells.workbook import Workbook
from bwlp_core._input.reading import Reading, option


class Member(NamedTuple):
    """A sheet or a file."""

    name: str
    title: str
    address: str
    use: Callable[[str], list[Grid]]
    """Its tables, for a role."""
    peek: Callable[[], list[Grid]]


def files_of(folder: Path, sources: Sources) -> list[Member]:
    """Hidden files, and the lock files of spreadsheets, do not count."""

    def member(file: Path) -> Member:
        def peek() -> list[Grid]:
            opened = sources.open(file)
            return [opened] if isinstance(opened, Grid) else list(map(opened.grid, opened.titles[:1]))

        return Member(file.name, file.stem, str(file), lambda role: sources.tables(file, role), peek)

    return [member(file) for file in table_files(folder)]


def table_files(folder: Path) -> list[Path]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot read it: {error.strerror}") from error
    return [file for file in files if file.suffix.lower() in TABLE_SUFFIXES and not file.name.startswith((".", "~"))]


def sheets_of(book: Workbook, sources: Sources) -> list[Member]:
    def member(title: str) -> Member:
        def peek() -> list[Grid]:
            return [] if title in book.hidden_titles else [book.grid(title)]

        return Member(title, title, f"{book.name}#{title}", lambda _: [sources.sheet(book, title)], peek)

    return list(map(member, book.titles))


def by_role(
    name: str, part: str, members: list[Member], given: Collection[str], reading: Reading
) -> dict[str, list[Member]]:
    """A title such as "Plants" counts only for sites or customers that nothing else gives."""
    members = [member for member in members if not reading.ignores_table(member.name, member.title)]
    roles: dict[str, list[Member]] = {}
    for member in members:
        if role := headers.table_meaning(member.title):
            roles.setdefault(role, []).append(member)
    for role in {"sites", "customers"} - {*roles, *given}:
        likely = [member for member in members if headers.likely_table(member.title) == role]
        if len(likely) == 1 and _columns(likely[0]):
            roles[role] = likely
    if not roles.keys() - {"settings", "suppliers"}:
        guesses = {_role(member): member.address for member in reversed(members)}
        options = [option(f"--{role}", address) for role, address in sorted(guesses.items()) if role]
        raise InputError(
            f'{name}: no {part} is called "sites", "customers", "costs" or "distances" (it has '
            f"{listed(member.name for member in members) or 'no tables'}). Rename them, or in its place give each by "
            f"its option, as in {' '.join(options) or option('--customers', members[0].address if members else 'FILE')}"
        )
    return roles


def dropped_tables(members: list[Member], have: Mapping[str, Collection[str]], reading: Reading) -> Iterator[str]:
    """Warnings on unused members that look like data. `have` has the columns read for each role that has a table."""
    for member in members:
        if reading.ignores_table(member.name, member.title) or not (role := _role(member)):
            continue
        columns = _columns(member)
        is_news = role not in have or bool(columns & {"demand", "fixed_cost", "capacity"} - {*have[role]})
        if is_news or (role in ("sites", "customers") and headers.table_mentioned(member.title) == role):
            yield (
                f"{member.address} is not used, but looks like {role}. Give {option(f'--{role}', member.address)} "
                f"or {option('--ignore', member.name)}"
            )


def _role(member: Member) -> str:
    """What a table seems to hold, by its title and headers; empty if nothing."""
    titled, columns = headers.table_mentioned(member.title), _columns(member)
    if titled in ("costs", "distances") and not columns & {*SITE_COLUMNS}:
        is_about_pairs = (
            headers.likely_table(member.title) or headers.is_per_unit(member.title) or titled == "distances"
        )
        return titled if is_about_pairs and _peek(member) else ""
    if titled in ("settings", "suppliers") or not columns - {*headers.NAMING, "cost", "distance", "product"}:
        return ""
    if titled in ("sites", "customers"):
        return titled
    if "demand" in columns:
        return "customers"
    return "sites" if columns & {"fixed_cost", "capacity"} or len(columns & {*COORDINATES}) > 1 else ""


def _columns(member: Member) -> set[str]:
    """The meanings in the row that is most like a header."""
    rows = [row[:200] for grid in _peek(member) for row in grid.rows[:10] if sum(map(bool, row)) > 1]
    return max((set(filter(None, map(headers.meaning, row))) for row in rows), key=len, default=set())


def _peek(member: Member) -> list[Grid]:
    try:
        return [grid for grid in member.peek() if len(grid.rows) > 1]
    except InputError:  # it is not in use, so its faults do not matter
        return []
