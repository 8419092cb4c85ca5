"""The built-in file formats."""

from bwlp_core import Format, hookimpl
from bwlp_plugins.formats._holmberg import Holmberg
from bwlp_plugins.formats._json import Json
from bwlp_plugins.formats._orlib import OrLibrary
from bwlp_plugins.formats._pmed import Pmed
from bwlp_plugins.formats._tsplib import Tsplib
from bwlp_plugins.formats._ufllib import UflLib

__all__: list[str] = []


@hookimpl
def bwlp_formats() -> list[type[Format]]:
    return [Json, OrLibrary, Holmberg, Pmed, UflLib, Tsplib]
