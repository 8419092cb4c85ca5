import importlib
import random

import numpy as np
import pytest

from bwlp_core import solve
from bwlp_core.pymoo import PymooAlgorithm
from bwlp_core.testing import check_algorithm, sample_instance


class Wrapped(PymooAlgorithm):
    path: str

    def create(self):
        module, name = self.path.split(".")
        return getattr(importlib.import_module(f"pymoo.algorithms.soo.nonconvex.{module}"), name)()


@pytest.mark.parametrize("path", ["de.DE", "pso.PSO", "ga.GA", "cmaes.CMAES", "nelder.NelderMead"])
def test_a_wrapped_algorithm_keeps_the_contract_and_prints_nothing(path, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check_algorithm(Wrapped(path=path, generations=3), max_evaluations=130)
    assert not capsys.readouterr().out and not list(tmp_path.iterdir())


def test_the_global_generators_are_left_as_they_were():
    def states():
        return str(np.random.get_state()), random.getstate()  # noqa: NPY002

    before = states()
    solve(sample_instance(), Wrapped(path="cmaes.CMAES"), seed=1, max_evaluations=30, bound=False)
    assert states() == before


def test_it_optimises():
    instance = sample_instance(20, 60, p=4)  # 4,845 choices
    found = solve(instance, Wrapped(path="ga.GA", generations=12), seed=1, bound=False)
    assert found.evaluations == 1200
    assert found.cost == pytest.approx(solve(instance, "exhaustive").cost)
