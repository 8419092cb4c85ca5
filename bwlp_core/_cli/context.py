"""What every command gets from the global options, and how it keeps stdout for its result."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from bwlp_core._engine.registry import Registry

BAD_INPUT, INFEASIBLE, INTERRUPTED = 2, 3, 130


@dataclass
class Globals:
    plugin_files: list[Path] = field(default_factory=list)
    started: float = field(default_factory=time.perf_counter)
    registry: "Registry | None" = None


def registry(ctx: typer.Context) -> "Registry":
    """The installed plugins and those of `--plugin`, found on first use."""
    from bwlp_core._engine.registry import discover

    shared = ctx.ensure_object(Globals)
    if shared.registry is None:
        with stdout_to_stderr(), _ctrl_c_never_swallowed():
            shared.registry = discover(*shared.plugin_files)
    return shared.registry


@contextlib.contextmanager
def _ctrl_c_never_swallowed() -> Iterator[None]:
    """An interrupted import can fail with another exception, which discovery would take for a broken plugin."""
    pressed = threading.Event()

    def interrupt(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    with contextlib.ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            if threading.current_thread() is threading.main_thread() and callable(signal.getsignal(number)):
                stack.callback(signal.signal, number, signal.signal(number, interrupt))
        yield
    if pressed.is_set():
        raise KeyboardInterrupt


@contextlib.contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Send to stderr whatever plugins print, from Python, compiled code or a child process."""
    stdout = sys.stdout
    stdout.flush()
    saved = os.dup(1)
    try:
        os.dup2(2, 1)
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        with contextlib.suppress(OSError):
            stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
