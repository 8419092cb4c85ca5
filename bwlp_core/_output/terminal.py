"""Consoles that print text as it is, without markup."""

from collections.abc import Iterable

from rich.console import Console
from rich.table import Table
from rich.text import Text

from bwlp_core._output.safe import printable


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Let the command decide what a closed pipe means; rich would end the process."""
        self.quiet = True
        raise BrokenPipeError


def console(*, stderr: bool = False) -> Console:
    """Pass users' text through `safe.printable` as well: escape codes are not markup."""
    screen = _Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if screen.width < 1:  # COLUMNS=0
        screen.width = 80
    return screen


def shown(screen: Console, text: object) -> str:
    """Users' text exactly as it will appear, so that its width can be measured."""
    return printable(text).encode(screen.encoding, "backslashreplace").decode(screen.encoding)


def print_facts(screen: Console, facts: Iterable[tuple[str, str]], indent: int = 0) -> None:
    """Labels on the left, and beside them text that wraps."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="dim", overflow="fold")
    grid.add_column(overflow="fold")
    for label, text in facts:
        grid.add_row(" " * indent + shown(screen, label), shown(screen, text))
    print_trimmed(screen, grid)


def print_trimmed(screen: Console, table: Table) -> None:
    """Print a table without the spaces that pad its lines."""
    for segments in screen.render_lines(table, pad=False):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        screen.print(line, soft_wrap=True)
