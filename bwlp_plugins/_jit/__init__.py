"""How the built-in plugins compile with numba.

Compiled code divides as NumPy does, with no exception. It allocates nothing: arrays come from Python, alone
or grouped in a `bundle`. `tuned` compiles it on the numba that it was tested with, and `public` on any other.
"""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast, dataclass_transform

import numba.extending
import numpy as np
from numba import types

from bwlp_plugins._jit import bundles
from bwlp_plugins._jit.settings import IS_TUNED, despite_disable_jit, njit

if IS_TUNED:
    from bwlp_plugins._jit import tuned as _compiler
else:
    from bwlp_plugins._jit import public as _compiler  # type: ignore[no-redef]

Function = TypeVar("Function", bound=Callable[..., Any])
Answer = TypeVar("Answer")
Fields = TypeVar("Fields")

# Casts for compiled code, where all are plain integers. An unsigned index skips the check for counting from the
# end. `signed(0)` is a variable where `0` would be a constant, for which a callee is compiled once more.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)
unsigned32 = cast(Callable[[Any], int], np.uint32)

intrinsic: Callable[[Any], Any] = numba.extending.intrinsic
_DOUBLES = types.CPointer(types.float64)
_CHARGE_SIGNATURE = types.void(types.int64, types.CPointer(types.int64), _DOUBLES, _DOUBLES, _DOUBLES)

despite_disable_jit()


@dataclass_transform(frozen_default=True)
def bundle(cls: type[Fields]) -> type[Fields]:
    """Make a frozen dataclass of arrays, numbers, tuples and other bundles.

    Compiled code can read its fields, but not build or return one.
    """
    made = bundles.make_class(cls)
    _compiler.expose_fields(made)
    return made


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL."""
    return cast(Function, _compiler.kernel(function, allocates=False))


def allocating_kernel(function: Function) -> Function:
    """Like `kernel`, with numba's reference counting, which new arrays need."""
    return cast(Function, _compiler.kernel(function, allocates=True))


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, _compiler.helper(function))


def inlined(function: Function) -> Function:
    """Like `helper`, for a few lines inside a hot loop."""
    return cast(Function, _compiler.helper(function, forceinline=True))


def vectorised(function: Function) -> Function:
    """Like `inlined`, for a long loop that should use vector instructions. It may add numbers in any order."""
    return cast(Function, _compiler.helper(function, forceinline=True, fastmath={"reassoc", "nsz"}))


def substituted(function: Function) -> Function:
    """Copy a function into each caller before compiling. Only such a function may return a view of an array."""
    return cast(Function, njit(function, inline="always"))


def in_parallel(tasks: Sequence[Callable[[], Answer]], threads: int) -> list[Answer]:
    """Run kernels side by side. No thread outlives the call, so the process stays safe to fork."""
    if threads == 1 or len(tasks) == 1:
        return [task() for task in tasks]
    with ThreadPoolExecutor(min(threads, len(tasks))) as pool:
        return list(pool.map(lambda task: task(), tasks))


def charge_function(function: Callable[..., None], *, allocates: bool = False) -> Callable[[], int]:
    """Decorate `f(count, sites, loads, table, charges)`; calling the result gives a ChargeKernel's address."""
    compiled = functools.cache(_compiler.callback(function, _CHARGE_SIGNATURE, allocates=allocates))
    return lambda: int(compiled().address)


allocating_charge_function = functools.partial(charge_function, allocates=True)
