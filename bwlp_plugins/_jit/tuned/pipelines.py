"""Leaner ways through numba's compiler. They change how long compiling takes, and nothing that code computes.

Left alone, numba optimises and assembles every function, then does both again inside each caller, and it
vectorises loops over two or three quantities as eagerly as loops over thousands of customers.
"""

import contextlib
import gc
import inspect
from collections.abc import Iterator
from typing import Any

from numba import types
from numba.core import config
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.targetconfig import ConfigStack
from numba.core.typed_passes import IRLegalization, NativeLowering
from numba.core.untyped_passes import InlineClosureLikes

from bwlp_plugins._jit.settings import configured
from bwlp_plugins._jit.tuned.lowering import ShortLowering

_signatures: dict[Any, Any] = {}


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

    def _optimize_final_module(self) -> None:
        """Without numba's first round, which serves to prune the counting of references."""
        manager, builder = self._codegen._module_pass_manager()
        manager.run(self._final_module, builder)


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
        settings = configured(OPT=type(vars(config)["OPT"])(self.level), LOOP_VECTORIZE=int(self.vectorise))
        with settings, _without_collecting(), _remembering_calls():
            compiled = super().compile_extra(function)
            state.library._ensure_finalized()
            return compiled

    def define_pipelines(self) -> Any:
        (manager,) = super().define_pipelines()
        needless = {IRLegalization}  # it marks where each variable dies, for the counting of references
        if not any(map(inspect.iscode, self.state.func_id.code.co_consts)):
            needless.add(InlineClosureLikes)
        kept = [(step, title) for step, title in manager.passes if step not in needless]
        manager.passes = [(ShortLowering if step is NativeLowering else step, title) for step, title in kept]
        manager.finalize()
        return [manager]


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


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


@contextlib.contextmanager
def _remembering_calls() -> Iterator[None]:
    """numba tries every known form of an operator each time that it meets one. Once is enough."""
    resolve = types.Function.get_call_type
    types.Function.get_call_type = _remembered_call_type
    try:
        yield
    finally:
        types.Function.get_call_type = resolve


def _remembered_call_type(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    key = function, tuple(arguments), tuple(dict(keywords).items()), ConfigStack.top_or_none()
    if key not in _signatures:
        _signatures[key] = types.BaseFunction.get_call_type(function, context, arguments, keywords)
    return _signatures[key]
