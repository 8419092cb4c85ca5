"""A proof that is dealt out to several trees."""

import numpy as np
import pytest
from questions import TreeAlone, ask, check

from bwlp_core import Instance, solve
from bwlp_plugins._solver.proof import forest


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    for name, value in {"_WORK_ALONE": 0, "_LEAST_WAITING": 1, "_WORK_IN_A_TURN": 200_000, "_NODES_DEALT": 2}.items():
        monkeypatch.setattr(forest, name, value)


@pytest.mark.parametrize("problem", ["nearest", "free"])
def test_it_agrees_with_brute_force(problem):
    for seed in range(40):
        check(ask(seed, problem), ("exact", TreeAlone)[seed % 2], proves=True, threads=2)


def test_threads_change_no_answer():
    instance = Instance(np.random.default_rng(0).uniform(1000, 2000, (30, 40)), p=6)
    one, three = (solve(instance, threads=threads, details=False) for threads in (1, 3))
    assert one.status == "optimal" and one.statistics["nodes"] > 10
    assert (one.open_sites, one.lower_bound, one.statistics) == (three.open_sites, three.lower_bound, three.statistics)
