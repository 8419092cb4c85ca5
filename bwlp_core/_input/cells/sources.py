"""Finding a table: a text file, a sheet of a workbook, or a file in a folder."""

import os
from collections.abc import Iterable
from pathlib import Path

from bwlp_core._api.errors import InputError
from bwlp_core._api.labels import headers
from bwlp_core._api.messages import did_you_mean, listed
from bwlp_core._input.cells.grid import ROWS_SEARCHED, Grid, parse_csv
from bwlp_core._input.cells.workbook import Workbook, is_workbook
from bwlp_core._input.reading import Reading
from bwlp_core._input.text import decode, in_file, read_bytes

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


class Sources:
    """Opens each file once, since several tables may share it."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._opened: dict[Path, Workbook | Grid] = {}

    def table(self, given: str | os.PathLike[str], role: str) -> Grid:
        """The table in a file. "FILE#SHEET" names a sheet."""
        file, _, title = str(given).rpartition("#")
        if os.path.exists(given) or not os.path.isfile(file):
            file, title = str(given), ""
        opened = self._open(Path(file))
        if isinstance(opened, Workbook):
            return _filled(opened.grid(_named_sheet(opened, title) if title else _sheet_for(opened, role)))
        if title:
            raise InputError(f'{file}: this is not a workbook, so it has no sheet "{title}"')
        return opened

    def folder(self, path: Path) -> dict[str, Grid]:
        files = {file.name: file.stem for file in sorted(path.iterdir()) if file.suffix.lower() in TABLE_SUFFIXES}
        roles = self._roles(str(path), "file", files)
        return {role: self.table(path / name, role) for role, name in roles.items()}

    def workbook(self, path: Path, content: bytes) -> dict[str, Grid]:
        book = self._opened[path] = Workbook(str(path), content)
        roles = self._roles(book.name, "sheet", {title: title for title in book.titles})
        return {role: _filled(book.grid(title)) for role, title in roles.items()}

    def _roles(self, name: str, part: str, titles: dict[str, str]) -> dict[str, str]:
        """Which of the sheets or files holds each table."""
        roles: dict[str, str] = {}
        for found, title in titles.items():
            if (role := headers.table_meaning(title)) and roles.setdefault(role, found) != found:
                raise InputError(f'{name}: both "{roles[role]}" and "{found}" look like the {role}; rename one')
        if not roles.keys() - {"settings"}:
            raise InputError(
                f'{name}: no {part} is called "sites", "customers", "costs" or "distances" (it has '
                f"{listed(titles) or 'no tables'}). Rename them, or give each by its option, as in "
                + ("--sites FILE#SHEET" if part == "sheet" else "--sites FILE")
            )
        if others := [found for found in titles if found not in roles.values()]:
            self._reading.notes.append(f"{name}: ignored the {part} {listed(others)}.")
        return roles

    def _open(self, path: Path) -> Workbook | Grid:
        if path not in self._opened:
            content = read_bytes(path)
            if is_workbook(content):
                self._opened[path] = Workbook(str(path), content)
            else:
                with in_file(path):
                    text = decode(content, self._reading.encoding, self._reading.noter(path))
                self._opened[path] = parse_csv(str(path), text)
        return self._opened[path]


def _filled(grid: Grid) -> Grid:
    if not grid.rows:
        raise InputError(f"{grid.name}: the sheet is empty")
    return grid


def _named_sheet(book: Workbook, title: str) -> str:
    matching = [title] if title in book.titles else [t for t in book.titles if headers.key(t) == headers.key(title)]
    if len(matching) != 1:
        raise InputError(f'{book.name}: there is no sheet "{title}".{did_you_mean(title, book.titles)}')
    return matching[0]


def _sheet_for(book: Workbook, role: str) -> str:
    """The sheet named after the role, or else the only one that holds a table."""
    titles = [title for title in book.titles if headers.table_meaning(title) == role]
    titles = titles or [title for title in book.titles if _is_table(book.grid(title).rows[:ROWS_SEARCHED])]
    titles = titles or book.titles
    if len(titles) != 1:
        raise InputError(
            f"{book.name}: the {role} could be on sheet {listed(titles)}; name it, as in "
            f'--{role} "{book.name}#{titles[0] if titles else "SHEET"}"'
        )
    return titles[0]


def _is_table(rows: Iterable[tuple[str, ...]]) -> bool:
    return sum(sum(map(bool, row)) > 1 for row in rows) > 1
