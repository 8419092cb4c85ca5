"""The built-in followers."""

from bwlp_core import LowerLevelSolver, hookimpl
from bwlp_plugins.lower_level._lagrange import Lagrange

__all__: list[str] = []


@hookimpl
def bwlp_lower_levels() -> list[type[LowerLevelSolver]]:
    return [Lagrange]
