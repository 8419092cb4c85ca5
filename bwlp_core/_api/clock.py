"""A stopwatch that stands still for first-use compiling, and the Ctrl-C flag that goes with it."""

import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_ECHO_SECONDS = 1.0


class Clock:
    """Seconds of work since it was made, less the seconds spent on code that is compiled or loaded once."""

    def __init__(self) -> None:
        self.interrupted = False
        self._interrupted_at = -math.inf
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
        """Follow the compiler, and turn the first Ctrl-C into the `interrupted` flag.

        SIGTERM counts as Ctrl-C where the program has given it Ctrl-C's handler, as the command line does.
        """
        with ExitStack() as stack:
            if "numba" in sys.modules:
                from bwlp_core._api.compiling import pausing_for_compiler

                stack.enter_context(pausing_for_compiler(self._pause, self._resume))
            if threading.current_thread() is threading.main_thread():
                for number in (signal.SIGINT, signal.SIGTERM):
                    if signal.getsignal(number) is signal.default_int_handler:
                        stack.callback(signal.signal, number, signal.signal(number, self._interrupt))
            yield

    def _interrupt(self, number: int, _: object) -> None:
        now = time.perf_counter()
        # `timeout` and some schedulers send SIGTERM to the process and then again to its group.
        if number == signal.SIGTERM and now - self._interrupted_at < _ECHO_SECONDS:
            return
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted, self._interrupted_at = True, now

    def _pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1

    def _resume(self) -> None:
        with self._lock:
            if self._pauses == 1:
                self._excluded += time.perf_counter() - self._paused_at
            self._pauses -= 1
