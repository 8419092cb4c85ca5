"""Importing a Python file that is no part of any package."""

import contextlib
import functools
import hashlib
import importlib.util
import os
import re
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

_PREFIX = "_bwlp_file_"


def import_file(file: Path) -> ModuleType:
    """The module is named after the file's path, so that it hides no other."""
    name = _PREFIX + hashlib.sha256(os.fsencode(file.resolve())).hexdigest()[:12]
    spec = importlib.util.spec_from_file_location(name, file)
    if spec is None or spec.loader is None:
        raise ImportError("it is not a .py file")
    if re.search(rb"numba|\bcache\s*=", file.read_bytes()):  # other files are spared the import
        _keep_compiled_code_apart()
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@functools.cache
def _keep_compiled_code_apart() -> None:
    """numba caches code by its file, and on loading imports the module that it was compiled in, by name.

    The same file has another name when its author imports it, so each name needs cache files of its own.
    """
    with contextlib.suppress(ImportError, AttributeError):  # a numba that finds its files otherwise
        from numba.core.caching import CacheImpl

        CacheImpl._locator_classes.insert(0, _Locators(list(CacheImpl._locator_classes)))


class _Locators:
    """Offers numba its usual place for a plugin file's function, with the module's name in the file names."""

    def __init__(self, usual: list[Any]) -> None:
        self._usual = usual

    def from_function(self, function: Any, file: str) -> Any:
        if not str(function.__module__).startswith(_PREFIX):
            return None
        locator = next(filter(None, (kind.from_function(function, file) for kind in self._usual)), None)
        if locator is not None:
            mark = locator.get_disambiguator() + function.__module__
            locator.get_disambiguator = lambda: mark
        return locator
