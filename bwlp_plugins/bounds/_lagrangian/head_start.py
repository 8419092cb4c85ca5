"""On first use, a second process compiles what a run needs last, while this one compiles what it needs first.

The two meet in the cache, where neither compiles a kernel that the other has begun.
"""

import atexit
import contextlib
import functools
import os
import subprocess
import sys

import numpy as np

from bwlp_core import Instance, Problem, Scenario
from bwlp_plugins._jit.folders import on_first_miss
from bwlp_plugins.bounds._lagrangian import Lagrangian
from bwlp_plugins.lower_level._lagrange import Lagrange
from bwlp_plugins.problems._nearest import Nearest


@functools.cache
def begin() -> None:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if cores > 1:
        on_first_miss.append(_start)


def _start() -> None:
    quiet = subprocess.DEVNULL
    with contextlib.suppress(OSError):  # without it, this process compiles them when it gets there
        command = [sys.executable, "-P", "-m", __name__]
        process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
        atexit.register(process.wait)
        atexit.register(process.kill)  # the last to be registered runs first


def _compile() -> None:
    """Take a run's steps backwards, on a tiny instance: the what-if table, then the bound."""
    scenario = Scenario(Instance(np.arange(16.0).reshape(4, 4) % 5, p=2), Lagrange())
    Nearest().pricer(scenario).add_prices(np.array([0]), np.array([1]))
    Lagrangian().lower_bound(scenario, _PlainNearest(), 100.0, lambda: False)


class _PlainNearest(Nearest):
    """It needs no kernels of its own."""

    pricer = Problem.pricer


if __name__ == "__main__":
    _compile()
