"""Compiling with numba, into a cache that cannot go stale and need not be writable."""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core.compiler import Compiler
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Answer = TypeVar("Answer")
Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]

_CONFIG: Any = numba.config
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False, "no_rewrites": True}
_HELPER = _OPTIONS | {"no_cpython_wrapper": True}
_DOUBLES = types.CPointer(types.float64)
_CHARGE_SIGNATURE = types.void(types.int64, types.CPointer(types.int64), _DOUBLES, _DOUBLES, _DOUBLES)


def _pipeline(level: int, *, vectorise: bool = False) -> type:
    """numba optimises every function fully, and again inside each caller. Asking for less halves the first run."""

    class Pipeline(Compiler):
        def compile_extra(self, function: Any) -> Any:
            with _configured(OPT=type(_CONFIG.OPT)(level), LOOP_VECTORIZE=int(vectorise)):
                return super().compile_extra(function)

    return Pipeline


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It allocates nothing, releases the GIL and divides as NumPy does."""
    with _cache_for(function) as cache:
        return cast(Function, numba.njit(cache=cache, nogil=True, pipeline_class=_pipeline(2), **_OPTIONS)(function))


def allocating_kernel(function: Function) -> Function:
    """Like `kernel`, with numba's reference counting, which new arrays need."""
    with _cache_for(function) as cache:
        return cast(Function, numba.njit(cache=cache, nogil=True, **_OPTIONS | {"_nrt": True})(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(pipeline_class=_pipeline(1), **_HELPER)(function))


def inlined(function: Function) -> Function:
    """Like `helper`, for a few lines inside a hot loop."""
    return cast(Function, numba.njit(pipeline_class=_pipeline(1), forceinline=True, **_HELPER)(function))


def vectorised(function: Function) -> Function:
    """Like `inlined`, for a long loop that should use vector instructions. It may add numbers in any order."""
    options = _HELPER | {"forceinline": True, "fastmath": {"reassoc", "nsz"}}
    return cast(Function, numba.njit(pipeline_class=_pipeline(3, vectorise=True), **options)(function))


def in_parallel(tasks: Sequence[Callable[[], Answer]], threads: int) -> list[Answer]:
    """Run kernels side by side. No thread outlives the call, so the process stays safe to fork."""
    if threads == 1 or len(tasks) == 1:
        return [task() for task in tasks]
    with ThreadPoolExecutor(min(threads, len(tasks))) as pool:
        return list(pool.map(lambda task: task(), tasks))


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
    with _configured(CACHE_DIR=str(root / _fingerprint(function.__module__)) if root else _CONFIG.CACHE_DIR):
        yield root is not None


@contextlib.contextmanager
def _configured(**settings: Any) -> Iterator[None]:
    """Change numba's settings for our functions only."""
    before = {name: getattr(_CONFIG, name) for name in settings}
    vars(_CONFIG).update(settings)
    try:
        yield
    finally:
        vars(_CONFIG).update(before)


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
