"""Leaner ways through numba's compiler. They change how long compiling takes, and nothing that code computes.

Left alone, numba optimises and assembles every function, then does both again inside each caller, and it
vectorises loops over two or three quantities as eagerly as loops over thousands of customers.
"""

import gc
from typing import Any

from numba.core import config
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags

from bwlp_plugins._jit.cache import configured


class _QuickFlags(Flags):
    """Type inference looks flags up in dictionaries all the time, and numba's hash and compare slowly."""

    def __hash__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _QuickFlags) and self._values == other._values


class _KernelLibrary(JITCodeLibrary):
    """Optimised once, as a whole, and without unrolling the many short loops."""

    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if not function.is_declaration:
                function.attributes.add("optsize")
        super().add_ir_module(ir_module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _HelperLibrary(_KernelLibrary):
    """Only ever linked into kernels, so neither optimised nor assembled on its own."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _VectorLibrary(JITCodeLibrary):
    """Fully optimised on its own, since kernels vectorise nothing, but not assembled."""

    _finalize_final_module = _HelperLibrary._finalize_final_module


class KernelPipeline(Compiler):
    library: type = _KernelLibrary
    level, vectorise = 2, False

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags = _QuickFlags(state.flags)
        state.library = self.library(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            with configured(OPT=type(vars(config)["OPT"])(self.level), LOOP_VECTORIZE=int(self.vectorise)):
                compiled = super().compile_extra(function)
                state.library._ensure_finalized()
                return compiled
        finally:
            if was_collecting:
                gc.enable()


class HelperPipeline(KernelPipeline):
    library: type = _HelperLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.flags.no_compile = True
        compiled = super().compile_extra(function)
        entry_point = object().__dir__  # numba files a function under a C-level callable; any unique one will do
        compiled.target_context.insert_user_function(entry_point, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=entry_point)


class VectorPipeline(HelperPipeline):
    library = _VectorLibrary
    level, vectorise = 3, True
