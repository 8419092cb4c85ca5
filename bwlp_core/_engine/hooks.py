"""The hooks through which plugins, built-in or not, offer their classes."""

from collections.abc import Iterable

import pluggy

from bwlp_core._api.algorithm import Algorithm
from bwlp_core._api.bound import Bound
from bwlp_core._api.format import Format
from bwlp_core._api.lower_level import LowerLevelSolver
from bwlp_core._api.plugin import Plugin
from bwlp_core._api.problem import Problem

hookspec = pluggy.HookspecMarker("bwlp")

KINDS: dict[str, type[Plugin]] = {
    "bwlp_algorithms": Algorithm,
    "bwlp_lower_levels": LowerLevelSolver,
    "bwlp_problems": Problem,
    "bwlp_formats": Format,
    "bwlp_bounds": Bound,
}


@hookspec
def bwlp_algorithms() -> Iterable[type[Algorithm]] | None:
    """Return the algorithms that this plugin adds."""


@hookspec
def bwlp_lower_levels() -> Iterable[type[LowerLevelSolver]] | None:
    """Return the lower-level solvers that this plugin adds."""


@hookspec
def bwlp_problems() -> Iterable[type[Problem]] | None:
    """Return the problems that this plugin adds."""


@hookspec
def bwlp_formats() -> Iterable[type[Format]] | None:
    """Return the file formats that this plugin adds."""


@hookspec
def bwlp_bounds() -> Iterable[type[Bound]] | None:
    """Return the bounding steps that this plugin adds."""
