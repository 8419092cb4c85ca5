"""The built-in bounding step."""

from bwlp_core import Bound, hookimpl

__all__: list[str] = []


@hookimpl
def bwlp_bounds() -> list[type[Bound]]:
    return []
