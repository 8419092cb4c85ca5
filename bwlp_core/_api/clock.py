"""A stopwatch that stands still while numba compiles, and the Ctrl-C flag that goes with it."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from bwlp_core._api.messages import log


class Clock:
    """Seconds of work since it was made, less the seconds spent compiling or loading compiled code."""

    def __init__(self) -> None:
        self.interrupted = False
        self._started = time.perf_counter()
        self._excluded = 0.0
        self._paused_at = 0.0
        self._pauses = 0
        self._lock = threading.Lock()

    @property
    def seconds(self) -> float:
        return (self._paused_at if self._pauses else time.perf_counter()) - self._started - self._excluded

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Follow the compiler, and turn the first Ctrl-C into the `interrupted` flag."""
        with ExitStack() as stack:
            if "numba" in sys.modules:
                from numba.core import event

                for kind, listener in (
                    ("numba:compiler_lock", _listener(self._pause, self._resume)),
                    ("numba:compile", _listener(_announce_compiling, lambda: None)),
                ):
                    stack.enter_context(event.install_listener(kind, listener))
            in_main_thread = threading.current_thread() is threading.main_thread()
            if in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, self._interrupt))
            yield

    def _interrupt(self, *_: object) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True

    def _pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1

    def _resume(self) -> None:
        with self._lock:
            if self._pauses == 1:
                self._excluded += time.perf_counter() - self._paused_at
            self._pauses = max(0, self._pauses - 1)


_announced = threading.Event()


def _announce_compiling() -> None:
    if not _announced.is_set():
        _announced.set()
        log.info("Compiling for this machine. This takes some seconds, on first use only.")


def _listener(start: Any, end: Any) -> Any:
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            start()

        def on_end(self, _: object) -> None:
            end()

    return Listener()
