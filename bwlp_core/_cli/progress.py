"""Progress on stderr: one live line on a terminal, and elsewhere a plain line now and then."""

import contextlib
import sys
from collections.abc import Iterator

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from bwlp_core._api.ledger import Progress
from bwlp_core._cli.messages import say
from bwlp_core._output import wording
from bwlp_core._output.safe import printable
from bwlp_core._output.terminal import console

_SECONDS_BETWEEN_LINES = 10.0


class Display:
    def __init__(self, label: str) -> None:
        self._label = printable(label)
        self._screen = console(stderr=True)
        self._animated = sys.stderr.isatty() and self._screen.is_interactive
        self._spinner = Spinner(
            "dots" if self._screen.encoding == "utf-8" else "line", Text(f"{self._label}: starting")
        )
        self._last_line = 0.0

    @contextlib.contextmanager
    def showing(self) -> Iterator["Display"]:
        live = Live(self._spinner, console=self._screen, transient=True, refresh_per_second=8)
        with live if self._animated else contextlib.nullcontext():
            yield self

    def update(self, state: Progress) -> None:
        self._show(self._label, state)

    def update_at(self, p: int, state: Progress) -> None:
        self._show(f"p = {p}", state)

    def _show(self, label: str, state: Progress) -> None:
        self._last_line = min(self._last_line, state.seconds)  # each p of a sweep has its own clock
        if self._animated:
            self._spinner.update(text=Text(f"{label}: {describe(state)}"))
        elif state.seconds >= self._last_line + _SECONDS_BETWEEN_LINES:
            self._last_line = state.seconds
            say(f"{label} after {wording.duration(state.seconds)}: {describe(state)}")


def describe(state: Progress) -> str:
    """
    >>> describe(Progress(1.0, 10, 1250.0, 1000.0, 0.25, 0.1, 12.0))
    'best 1,250, bound 1,000, gap 25%, 12 s left'
    """
    parts = ["no network yet" if state.cost is None else f"best {wording.number(state.cost)}"]
    if state.lower_bound is not None and wording.is_number(state.lower_bound):
        parts.append(f"bound {wording.number(state.lower_bound)}")
    if state.gap is not None:
        parts.append(f"gap {100 * state.gap:.3g}%")
    left = state.seconds_left
    parts.append(f"{wording.duration(state.seconds)} so far" if left is None else f"{wording.duration(left)} left")
    return ", ".join(parts)
