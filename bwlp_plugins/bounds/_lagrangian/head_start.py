"""On first use, a second process compiles the bound's kernels while this one compiles the search's."""

import atexit
import contextlib
import functools
import os
import subprocess
import sys

import numpy as np

from bwlp_core import Instance, Problem, Scenario
from bwlp_plugins._jit.folders import on_first_miss
from bwlp_plugins.bounds._lagrangian.short_tree import short_bound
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
    """Bound a tiny instance, under plugins that need no kernels of their own; then price its moves."""
    instance = Instance(np.arange(16.0).reshape(4, 4) % 5, p=2)
    scenario, problem = Scenario(instance, Lagrange()), _PlainNearest()
    short_bound(scenario, problem, 100.0, lambda: False)
    Nearest().pricer(scenario).add_prices(np.array([0]), np.array([1]))


class _PlainNearest(Nearest):
    pricer = Problem.pricer


if __name__ == "__main__":
    _compile()
