"""The process around the `bwlp` command: its streams, and Ctrl-C and SIGTERM from its first moment to its last."""

import _thread
import atexit
import contextlib
import gc
import io
import os
import signal
import sys
import threading
import time
from typing import Any

_STARTED = time.perf_counter()
_LEAST_SIZES = {"COLUMNS": 20, "LINES": 1}

try:
    from bwlp_core._cli.app import app
    from bwlp_core._cli.context import INTERRUPTED, Globals
except KeyboardInterrupt:  # these imports take long enough to be hit
    raise SystemExit(130) from None


def main() -> None:
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:  # closed by the shell
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    _forget_useless_sizes()
    _take_sigterm_as_ctrl_c()
    gc.set_threshold(100_000)  # importing makes many objects and no garbage
    sys.unraisablehook = _repeat_lost_ctrl_c
    try:
        app(obj=Globals(started=_STARTED))
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        atexit.register(_seal)


def _forget_useless_sizes() -> None:
    """Batch systems and containers set COLUMNS=0, at which rich prints nothing or fails."""
    for name, least in _LEAST_SIZES.items():
        size = os.environ.get(name, "")
        if not (size.isdecimal() and int(size) >= least):
            os.environ.pop(name, None)


def _take_sigterm_as_ctrl_c() -> None:
    """A batch scheduler sends it before it kills. A plugin's forked workers must still die of it."""
    if signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=lambda: signal.signal(signal.SIGTERM, signal.SIG_DFL))


def _repeat_lost_ctrl_c(lost: Any) -> None:
    """Python would print and drop a Ctrl-C that lands in a finaliser or in a callback from compiled code."""
    if issubclass(lost.exc_type, KeyboardInterrupt):
        number = signal.SIGINT if callable(signal.getsignal(signal.SIGINT)) else signal.SIGTERM
        threading.Timer(0.02, _thread.interrupt_main, [number]).start()
    else:
        sys.__unraisablehook__(lost)


def _seal() -> None:
    """The answer is out. A late Ctrl-C, a closed pipe or a plugin that prints at exit must not spoil it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    gc.freeze()  # spares the exit a search for garbage
    for number, stream in ((2, sys.stderr), (1, sys.stdout)):
        try:
            stream.flush()
        except (OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), number)
    with contextlib.suppress(OSError):
        os.dup2(2, 1)
