"""Consoles that print text as it is, without markup."""

from rich.console import Console


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Let the command decide what a closed pipe means; rich would end the process."""
        self.quiet = True
        raise BrokenPipeError


def console(*, stderr: bool = False) -> Console:
    """Pass users' text through `safe.printable` as well: escape codes are not markup."""
    return _Console(stderr=stderr, markup=False, emoji=False, highlight=False)
