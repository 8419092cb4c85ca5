"""The built-in file formats."""

from bwlp_core import Format, hookimpl

__all__: list[str] = []


@hookimpl
def bwlp_formats() -> list[type[Format]]:
    return []
