"""Small plugins for `--plugin`. They need no compiled code, so workers start quickly."""

import os
import signal
import time
from pathlib import Path

import numpy as np

from bwlp_core import Algorithm, InputError, LowerLevelSolver, Policies, Problem


class Plain(Problem):
    def allocate(self, scenario, sites):
        return sites[scenario.instance.costs[sites].argmin(axis=0)]


class Root(LowerLevelSolver):
    scale: float = 1.0

    def check(self, instance):
        if instance.name == "refused":
            raise InputError("this follower cannot work with it")

    def solve(self, instance, sites, loads):
        quantity = self.scale * np.sqrt(loads[:, 0])
        return Policies(quantity, 0 * quantity, quantity, quantity)


class Guess(Algorithm):
    """With `diary`, each run leaves a line there. Those after `free_runs` wait until DIARY.open exists."""

    tries: int = 5
    colour: str = "red"
    diary: str = ""
    free_runs: int = 0

    def search(self, run):
        print("chatter from a plugin")
        run.price(run.random_choice())
        if self.diary:
            self._wait_at_the_gate(run)
        for _ in range(self.tries - 1):
            run.price(run.random_choice())

    def _wait_at_the_gate(self, run):
        diary = Path(self.diary)
        with diary.open("a") as stream:
            stream.write(f"{os.getpid()}\n")
        while len(diary.read_text().split()) > self.free_runs and not diary.with_suffix(".open").exists():
            time.sleep(0.01)
            run.checkpoint()


class Endless(Algorithm):
    default_time_limit = 0.05

    def search(self, run):
        while True:
            run.price(run.random_choice())


class First(Algorithm):
    deterministic = True

    def search(self, run):
        run.price(np.arange(run.n_chosen))


class Faulty(Algorithm):
    """Goes wrong on the instance "b", until the file `cure` exists."""

    how: str = "raise"
    cure: str = ""

    def search(self, run):
        run.price(run.random_choice())
        if run.scenario.instance.name != "b" or Path(self.cure).is_file():
            return
        if self.how == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        raise KeyboardInterrupt if self.how == "interrupt" else ZeroDivisionError("bad luck")


class Threads(Algorithm):
    """Fails unless it is confined to one thread."""

    def prepare(self):
        import scipy.linalg  # noqa: F401

    def search(self, run):
        import threadpoolctl

        assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} <= {run.scenario.threads} == {1}
        run.price(run.random_choice())
