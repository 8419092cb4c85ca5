"""The built-in algorithms."""

from bwlp_core import Algorithm, hookimpl
from bwlp_plugins.algorithms._bso import BrainStorm
from bwlp_plugins.algorithms._exact import Exact
from bwlp_plugins.algorithms._exhaustive import Exhaustive
from bwlp_plugins.algorithms._ga import Genetic
from bwlp_plugins.algorithms._ils import IteratedLocalSearch

__all__: list[str] = []


@hookimpl
def bwlp_algorithms() -> list[type[Algorithm]]:
    return [BrainStorm, Genetic, Exhaustive, IteratedLocalSearch, Exact]
