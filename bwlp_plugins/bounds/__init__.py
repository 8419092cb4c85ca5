"""The built-in bounding step."""

from bwlp_core import Bound, hookimpl
from bwlp_plugins.bounds._lagrangian import Lagrangian

__all__: list[str] = []


@hookimpl
def bwlp_bounds() -> list[type[Bound]]:
    return [Lagrangian]
