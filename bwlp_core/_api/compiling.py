"""Which of numba's compiling is set-up, for which a run's clock stands still, and which is part of the search.

The built-in plugins have a fixed number of kernels, so all of theirs is set-up. For other code it goes by the
line that calls the compiler. That line's compiling is set-up until it has compiled one function twice, or
called the compiler `_FREE_CALLS` times. A plugin has only so many lines, so the clock cannot stop for ever.
"""

import inspect
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from bwlp_core._api.messages import log

_FREE_CALLS = 8
_BUILT_IN = "bwlp_plugins"
_PASSED_THROUGH = ("numba", "contextlib", __name__)

_Line = tuple[str, int]

_announced = threading.Event()


@contextmanager
def pausing_for_compiler(pause: Callable[[], None], resume: Callable[[], None]) -> Iterator[None]:
    listener = _Listener(pause, resume)
    with event.install_listener("numba:compiler_lock", listener), event.install_listener("numba:compile", listener):
        yield


class _Call(threading.local):
    """A thread's outermost call of the compiler, within which it compiles the functions that are called in turn."""

    depth = 0
    line: _Line | None = None
    """None for a built-in plugin."""
    is_free = False
    has_function = False


class _Listener(event.Listener):
    def __init__(self, pause: Callable[[], None], resume: Callable[[], None]) -> None:
        self._pause, self._resume = pause, resume
        self._call = _Call()
        self._calls_from: Counter[_Line] = Counter()
        self._compiled: set[tuple[_Line, Any]] = set()

    def on_start(self, happening: Any) -> None:
        if happening.kind == "numba:compile":
            self._note_function(happening.data["dispatcher"].py_func)
            return
        self._call.depth += 1
        if self._call.depth == 1:
            self._begin_call()

    def on_end(self, happening: Any) -> None:
        call = self._call
        if happening.kind == "numba:compiler_lock" and call.depth:  # another thread may have begun before the run
            call.depth -= 1
            if not call.depth and call.is_free:
                self._resume()

    def _begin_call(self) -> None:
        call = self._call
        call.line, call.has_function = _calling_line(), False
        if call.line is not None:
            self._calls_from[call.line] += 1
        call.is_free = call.line is None or self._calls_from[call.line] <= _FREE_CALLS
        if call.is_free:
            self._pause()

    def _note_function(self, function: Any) -> None:
        call = self._call
        if not call.depth or call.has_function:
            return
        call.has_function = True
        if call.line is None:
            _announce()
        elif (call.line, function.__code__) in self._compiled:
            self._calls_from[call.line] += _FREE_CALLS
        else:
            self._compiled.add((call.line, function.__code__))


def _calling_line() -> _Line | None:
    frame = inspect.currentframe()
    while frame is not None:
        module = str(frame.f_globals.get("__name__"))
        package = module.partition(".")[0]
        if package == _BUILT_IN:
            return None
        if package not in _PASSED_THROUGH and module not in _PASSED_THROUGH:
            return frame.f_code.co_filename, frame.f_lineno
        frame = frame.f_back
    return "", 0


def _announce() -> None:
    if not _announced.is_set():
        _announced.set()
        log.info("Compiling for this machine. This takes some seconds, on first use only.")
