"""Proofs against brute force where they are most likely to fail. `make proofs` runs many more."""

import numpy as np
import pytest
from hypothesis import given, settings
from questions import FAMILIES, ask, check, check_proofs_and_bounds
from small_cases import ALGORITHMS, seeds

from bwlp_core import Instance, LowerLevelSolver, Policies, evaluate, solve


@pytest.mark.parametrize("problem", ["nearest", "free"])
@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=25)
@given(seed=seeds)
def test_proofs_and_bounds_are_true(problem, family, seed):
    question = ask(seed, problem, family=family)
    check_proofs_and_bounds(question)


@pytest.mark.parametrize("problem", ["nearest", "free"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@settings(max_examples=20)
@given(seed=seeds)
def test_every_algorithm_takes_a_range_of_p(problem, algorithm, seed):
    proves = algorithm == "exact" or (algorithm, problem) == ("exhaustive", "nearest")
    check(ask(seed, problem, any_p=True), algorithm, proves=proves)


class Spiked(LowerLevelSolver):
    """A charge that is vast for loads of 2 or 3, and small at the shares of the total that one might sample."""

    def solve(self, instance, sites, loads):
        charge = np.where(np.isin(loads[:, 0], [2, 3]), 1e9 * (1 + sites), 1.0)
        return Policies(charge, 0 * charge, np.where(loads[:, 0] == 5, np.inf, 1.0), charge)


@pytest.mark.parametrize("problem", ["nearest", "free"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_charge_above_every_guess_is_still_feasible(problem, algorithm):
    instance = Instance([[1, 9], [9, 1], [20, 20]], customers={"demand": [2, 3]}, p=2)
    result = solve(instance, algorithm, lower_level=Spiked, problem=problem, seed=1)
    assert (result.open_sites, result.cost) == (["1", "2"], 3e9 + 2)
    assert evaluate(instance, ["1", "2"], lower_level=Spiked).cost == 3e9 + 2
