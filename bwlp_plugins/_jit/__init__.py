"""How the built-in plugins compile with numba.

Compiled code divides as NumPy does, with no exception. It allocates nothing: arrays come from Python, alone
or grouped in a `bundle`.
"""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba
import numba.extending
import numpy as np
from numba import types
from numba.core.ccallback import CFunc

from bwlp_plugins._jit.bundles import bundle as bundle
from bwlp_plugins._jit.cache import cache_for
from bwlp_plugins._jit.pipelines import HelperPipeline, KernelPipeline, VectorPipeline

Function = TypeVar("Function", bound=Callable[..., Any])
Answer = TypeVar("Answer")

# Casts for compiled code, where all are plain integers. An unsigned index skips the check for counting from the
# end. `signed(0)` is a variable where `0` would be a constant, for which a callee is compiled once more.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)
unsigned32 = cast(Callable[[Any], int], np.uint32)

_njit: Any = numba.njit
intrinsic: Callable[[Any], Any] = numba.extending.intrinsic
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False, "no_rewrites": True}
_HELPER = _OPTIONS | {"no_cpython_wrapper": True}
_DOUBLES = types.CPointer(types.float64)
_CHARGE_ARGUMENTS = (types.int64, types.CPointer(types.int64), _DOUBLES, _DOUBLES, _DOUBLES)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL."""
    compiled = _njit(nogil=True, pipeline_class=KernelPipeline, **_OPTIONS)(function)
    compiled._cache = cache_for(function, allocates=False)
    return cast(Function, compiled)


def allocating_kernel(function: Function) -> Function:
    """Like `kernel`, with numba's reference counting, which new arrays need. It takes no bundles."""
    compiled = _njit(nogil=True, **_OPTIONS | {"_nrt": True})(function)
    compiled._cache = cache_for(function, allocates=True)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, _njit(pipeline_class=HelperPipeline, **_HELPER)(function))


def inlined(function: Function) -> Function:
    """Like `helper`, for a few lines inside a hot loop."""
    return cast(Function, _njit(pipeline_class=HelperPipeline, forceinline=True, **_HELPER)(function))


def vectorised(function: Function) -> Function:
    """Like `inlined`, for a long loop that should use vector instructions. It may add numbers in any order."""
    options = _HELPER | {"forceinline": True, "fastmath": {"reassoc", "nsz"}}
    return cast(Function, _njit(pipeline_class=VectorPipeline, **options)(function))


def in_parallel(tasks: Sequence[Callable[[], Answer]], threads: int) -> list[Answer]:
    """Run kernels side by side. No thread outlives the call, so the process stays safe to fork."""
    if threads == 1 or len(tasks) == 1:
        return [task() for task in tasks]
    with ThreadPoolExecutor(min(threads, len(tasks))) as pool:
        return list(pool.map(lambda task: task(), tasks))


def charge_function(function: Callable[..., None], *, allocates: bool = False) -> Callable[[], int]:
    """Decorate `f(count, sites, loads, table, charges)`; calling the result gives a ChargeKernel's address."""

    @functools.cache
    def compiled() -> Any:
        options = {"error_model": "numpy", "_nrt": allocates}
        callback: Any = CFunc(function, (_CHARGE_ARGUMENTS, types.void), {}, options)
        callback._cache = cache_for(function, allocates=allocates)
        callback.compile()
        return callback

    return lambda: int(compiled().address)


allocating_charge_function = functools.partial(charge_function, allocates=True)
