"""Shorter LLVM code for the commonest operations. After optimising, it is what numba's would have become.

To reach one element, numba copies the whole array record to the stack and back.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from bwlp_plugins._jit.bundles import ARRAY_PARTS

_DATA, _SHAPE = ARRAY_PARTS.index("data"), ARRAY_PARTS.index("shape")


class _Lower(Lower):
    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if (address := self._element(array, index)) is None:
            return super().lower_getitem(result, expression, array, index, signature)
        kind = self.typeof(array.name).dtype
        return self.context.cast(self.builder, self.context.unpack_value(self.builder, kind, address), kind, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        is_number = isinstance(self.typeof(value.name), types.Number | types.Boolean)
        if not is_number or (address := self._element(array, index)) is None:
            return super().lower_setitem(array, index, value, signature)
        kind = self.typeof(array.name).dtype
        stored = self.context.cast(self.builder, self.loadvar(value.name), self.typeof(value.name), kind)
        return self.context.pack_value(self.builder, kind, stored, address)

    def lower_call(self, result: Any, expression: Any) -> Any:
        is_len = getattr(self.typeof(expression.func.name), "typing_key", None) is len
        if is_len and expression.args and _is_plain(self.typeof(expression.args[0].name)):
            length = self.builder.extract_value(self.loadvar(expression.args[0].name), [_SHAPE, 0])
            return self.context.cast(self.builder, length, types.intp, result)
        return super().lower_call(result, expression)

    def alloca_lltype(self, name: str, llvm_type: Any, datamodel: Any = None) -> Any:
        """Without measuring the variable for a debugger."""
        return cgutils.alloca_once(self.builder, llvm_type, name=name)

    def _element(self, array: Any, index: Any) -> Any:
        """The address of array[index], or None unless that is one element of a plain array."""
        kind, index_kind = self.typeof(array.name), self.typeof(index.name)
        is_tuple = isinstance(index_kind, types.BaseTuple)
        kinds = list(index_kind) if is_tuple else [index_kind]
        if self.context.enable_boundscheck or not _is_plain(kind) or len(kinds) != kind.ndim:
            return None
        if not all(isinstance(each, types.Integer) for each in kinds):
            return None
        builder, record, value = self.builder, self.loadvar(array.name), self.loadvar(index.name)
        offset = None
        for axis, given in enumerate(cgutils.unpack_tuple(builder, value) if is_tuple else [value]):
            extent = builder.extract_value(record, [_SHAPE, axis])
            position = self._position(given, kinds[axis], extent)
            offset = position if offset is None else builder.add(builder.mul(offset, extent), position)
        return builder.gep(builder.extract_value(record, _DATA), [offset])

    def _position(self, index: Any, kind: Any, extent: Any) -> Any:
        builder = self.builder
        index = self.context.cast(builder, index, kind, types.intp if kind.signed else types.uintp)
        if not kind.signed:
            return index
        from_end = builder.icmp_signed("<", index, ir.Constant(index.type, 0))
        return builder.select(from_end, builder.add(index, extent), index)


def _is_plain(kind: Any) -> bool:
    is_array = type(kind) is types.Array and kind.ndim > 0 and kind.layout == "C" and kind.aligned
    return is_array and isinstance(kind.dtype, types.Number | types.Boolean)


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):
    _name = "bwlp_lowering"
    lowering_class = _Lower
