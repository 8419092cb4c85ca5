"""The built-in algorithms."""

from bwlp_core import Algorithm, hookimpl
from bwlp_plugins.algorithms._exhaustive import Exhaustive

__all__: list[str] = []


@hookimpl
def bwlp_algorithms() -> list[type[Algorithm]]:
    return [Exhaustive]
