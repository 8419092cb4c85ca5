"""Contract tests for plugin authors. Each `check_` function raises an AssertionError that names the breach.

They take a plugin's name, class or object, and work under any test runner or none:

    def test_contract():
        check_algorithm(MyAlgorithm)
"""

from bwlp_core._contracts.algorithm import check_algorithm
from bwlp_core._contracts.bound import check_bound
from bwlp_core._contracts.common import sample_instance
from bwlp_core._contracts.follower import check_lower_level
from bwlp_core._contracts.format import check_format
from bwlp_core._contracts.problem import check_problem

__all__ = ["check_algorithm", "check_bound", "check_format", "check_lower_level", "check_problem", "sample_instance"]
