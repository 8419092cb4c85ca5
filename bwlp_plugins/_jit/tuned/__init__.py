"""Compiling through numba's internals, in a fraction of the time. Only for the versions in `settings`."""

from collections.abc import Callable
from typing import Any

from numba.core.ccallback import CFunc
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr

from bwlp_plugins._jit.bundles import BundleType, read_field
from bwlp_plugins._jit.settings import njit
from bwlp_plugins._jit.tuned.cache import Cache
from bwlp_plugins._jit.tuned.pipelines import HelperPipeline, KernelPipeline, VectorPipeline

_LEAN = {"no_cfunc_wrapper": True, "no_rewrites": True}


def kernel(function: Callable[..., Any], *, allocates: bool) -> Any:
    pipeline = {} if allocates else {"pipeline_class": KernelPipeline}
    compiled = njit(function, nogil=True, _nrt=allocates, **pipeline, **_LEAN)
    compiled._cache = Cache(function, allocates=allocates)
    compiled.compile = compiled._cache.taking_turns(compiled.compile)
    return compiled


def helper(function: Callable[..., Any], **options: Any) -> Any:
    pipeline = VectorPipeline if "fastmath" in options else HelperPipeline
    return njit(function, pipeline_class=pipeline, no_cpython_wrapper=True, _nrt=False, **_LEAN, **options)


def callback(function: Callable[..., None], signature: Any, *, allocates: bool) -> Callable[[], Any]:
    cache = Cache(function, allocates=allocates)

    def compile_now() -> Any:
        options = {"error_model": "numpy", "_nrt": allocates}
        compiled = CFunc(function, (signature.args, signature.return_type), {}, options)
        compiled._cache = cache
        cache.taking_turns(lambda _: compiled.compile())(signature)
        return compiled

    return compile_now


def expose_fields(cls: type) -> None:
    """Nothing to do for one class: `_FieldTypes` answers for all."""


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, kind: BundleType, field: str) -> Any:
        return kind.members.get(field)


lower_getattr_generic(BundleType)(read_field)
