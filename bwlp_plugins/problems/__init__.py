"""The built-in problems."""

from bwlp_core import Problem, hookimpl
from bwlp_plugins.problems._free import Free, Split
from bwlp_plugins.problems._nearest import Nearest

__all__: list[str] = []


@hookimpl
def bwlp_problems() -> list[type[Problem]]:
    return [Nearest, Free, Split]
