"""Errors, warnings and notes, on stderr."""

import contextlib
import logging
import sys
from collections.abc import Iterator

from bwlp_core._api.messages import log
from bwlp_core._output.safe import printable_lines

_STYLES = {"Error": "bold red", "Warning": "bold yellow"}


def say(message: object, label: str | None = None) -> None:
    """Print one message, unwrapped. A stderr that has closed must not cost the user a result."""
    from rich.text import Text

    from bwlp_core._output.terminal import console

    text = Text.assemble((f"{label}: ", _STYLES[label]) if label else "", printable_lines(message))
    screen = console(stderr=True)
    with contextlib.suppress(OSError):
        with screen.capture() as line:
            screen.print(text, soft_wrap=True)
        sys.stderr.write(line.get())  # a live display puts a proxy there, which rich itself would bypass
        sys.stderr.flush()


class _Handler(logging.Handler):
    """Says each note once, however many runs send it."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno >= logging.WARNING:
            say(message, "Warning")
        elif message not in self._said:
            self._said.add(message)
            say(message)


@contextlib.contextmanager
def logging_to_stderr() -> Iterator[None]:
    handler, level, propagate = _Handler(), log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate
