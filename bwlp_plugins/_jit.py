"""Compiling with numba, into a cache that cannot go stale and need not be writable."""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]

_DOUBLES = types.CPointer(types.float64)
_CHARGE_SIGNATURE = types.void(types.int64, types.CPointer(types.int64), _DOUBLES, _DOUBLES, _DOUBLES)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and divides as NumPy does."""
    with _cache_for(function) as cache:
        compile_ = numba.njit(cache=cache, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
        return cast(Function, compile_(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing.

    It needs no wrapper for Python and no reference counting, which saves compile time and, for a function
    that takes a tuple of many arrays, most of the cost of a call.
    """
    compile_ = numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
    return cast(Function, compile_(function))


def charge_function(function: Callable[..., None]) -> Callable[[], int]:
    """Decorate `f(count, sites, loads, table, charges)`; calling the result gives a ChargeKernel's address."""

    @functools.cache
    def compiled() -> Any:
        with _cache_for(function) as cache:
            return numba.cfunc(_CHARGE_SIGNATURE, cache=cache, error_model="numpy")(function)

    return lambda: int(compiled().address)


@contextlib.contextmanager
def _cache_for(function: Callable[..., Any]) -> Iterator[bool]:
    """Point numba at a folder named after the function's source and all the source that it can call.

    numba itself notices a change in the function's own file only.
    """
    root = _cache_root()
    config: Any = numba.config
    before = config.CACHE_DIR
    if root is not None:
        config.CACHE_DIR = str(root / _fingerprint(function.__module__))
    try:
        yield root is not None
    finally:
        config.CACHE_DIR = before


@functools.cache
def _fingerprint(module_name: str) -> str:
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    homes = {str(getattr(value, "__module__", "")) for value in vars(module).values()}
    for home in sorted(home for home in homes if home.startswith("bwlp_plugins.") and home != module_name):
        digest.update(_fingerprint(home).encode())
    return digest.hexdigest()[:16]


@functools.cache
def _cache_root() -> Path | None:
    """The first writable one of NUMBA_CACHE_DIR, the user's cache folder and a private temporary folder."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    user = os.getuid() if hasattr(os, "getuid") else None
    roots = [Path(base, "bwlp") for base in (os.environ.get("NUMBA_CACHE_DIR"), user_cache) if base]
    with contextlib.suppress(OSError):
        roots.append(Path(tempfile.gettempdir(), f"bwlp-cache-{user}"))
    for root in roots:
        with contextlib.suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if user in (None, root.lstat().st_uid):  # the cache holds code, so it must be this user's own
                tempfile.TemporaryFile(dir=root).close()
                return root
    return None
