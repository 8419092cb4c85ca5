"""Which numba this is, and those of its settings that bear on the kernels."""

import contextlib
import functools
import os
import sys
from collections.abc import Iterator
from typing import Any

import llvmlite
import numba
from llvmlite import binding

_TESTED = ("0.68.",)
_CONFIG: Any = numba.config
_SHAPING_CODE = """BOUNDSCHECK CPU_FEATURES CPU_NAME DEBUG_JIT DEBUG_NRT DEBUGINFO_DEFAULT DISABLE_INTEL_SVML ENABLE_AVX
EXTEND_VARIABLE_LIFETIMES LLVM_REFPRUNE_FLAGS LLVM_REFPRUNE_PASS LOOP_VECTORIZE OPT SLP_VECTORIZE"""

IS_TUNED = numba.__version__.startswith(_TESTED) and os.environ.get("BWLP_PLAIN_NUMBA", "0") in ("", "0")


@contextlib.contextmanager
def configured(**settings: Any) -> Iterator[None]:
    """Change numba's settings for our functions only."""
    before = {name: getattr(_CONFIG, name) for name in settings}
    vars(_CONFIG).update(settings)
    try:
        yield
    finally:
        vars(_CONFIG).update(before)


def njit(function: Any, **options: Any) -> Any:
    with configured(DISABLE_JIT=0):
        return numba.njit(error_model="numpy", **options)(function)


def despite_disable_jit() -> None:
    """Let a plugin's author step through their own functions, while the kernels, which cannot run so, compile.

    numba's library is itself compiled on use, so the setting is lifted whenever the compiler is at work.
    """
    if not _CONFIG.DISABLE_JIT:
        return
    from numba.core import event

    class Lift(event.Listener):
        depth = 0

        def on_start(self, _: object) -> None:
            self.depth += 1
            _CONFIG.DISABLE_JIT = 0

        def on_end(self, _: object) -> None:
            self.depth -= 1
            _CONFIG.DISABLE_JIT = int(self.depth == 0)

    event.register("numba:compiler_lock", Lift())


@functools.cache
def target() -> str:
    """All but the source that machine code depends on: the compiler, its settings and the processor."""
    processor = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with contextlib.suppress(RuntimeError):  # some systems do not tell
        processor.append(binding.get_host_cpu_features().flatten())
    settings = [getattr(_CONFIG, name, None) for name in _SHAPING_CODE.split()]
    return repr([sys.version, numba.__version__, llvmlite.__version__, IS_TUNED, settings, processor])
