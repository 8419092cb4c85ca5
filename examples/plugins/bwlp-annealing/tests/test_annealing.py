"""These find the algorithm by name, so they need the package to be installed."""

import pytest

from bwlp_core import solve
from bwlp_core.testing import check_algorithm, sample_instance


def test_contract():
    check_algorithm("annealing", max_evaluations=200)


def test_it_finds_the_optimum_of_a_small_instance():
    instance = sample_instance(16, 50, p=4)
    found = solve(instance, "annealing", parameters={"steps": 3000}, seed=1, bound=False)
    assert found.cost == pytest.approx(solve(instance, "exhaustive").cost)
