"""Named tuples that compiled functions pass to each other as one pointer.

numba passes a named tuple by value, seven words for each array in it, which makes calls slow to run and
very slow to compile.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, typeof_impl, unbox

Class = TypeVar("Class", bound=type)


class BundleType(types.Type):
    def __init__(self, title: str, fields: tuple[str, ...], members: tuple[Any, ...]) -> None:
        self.fields, self.members = fields, members
        self.contents = types.Tuple(members)
        super().__init__(f"{title}({', '.join(map(str, members))})")


def bundle(cls: Class) -> Class:
    """Decorate a NamedTuple of arrays and numbers. Compiled code can read its fields, but not build or return one."""

    @typeof_impl.register(cls)
    def _(value: Any, context: Any) -> BundleType:
        return BundleType(cls.__name__, value._fields, tuple(typeof_impl(member, context) for member in value))

    return cls


register_model(BundleType)(models.OpaqueModel)


@unbox(BundleType)
def _unbox(kind: BundleType, value: Any, call: Any) -> Any:
    """Copy the fields to the stack, for the length of the call."""
    contents = call.unbox(kind.contents, value)
    address = call.builder.bitcast(cgutils.alloca_once_value(call.builder, contents.value), cgutils.voidptr_t)
    # Reads are marked invariant, so they must not be seen to share an address with this write.
    barrier = ir.FunctionType(cgutils.voidptr_t, [cgutils.voidptr_t])
    hidden = call.builder.asm(barrier, "", "=r,0,~{memory}", [address], side_effect=True)
    return NativeValue(hidden, is_error=contents.is_error)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, kind: BundleType, field: str) -> Any:
        return kind.members[kind.fields.index(field)] if field in kind.fields else None


@lower_getattr_generic(BundleType)
def _read_field(context: Any, builder: Any, kind: BundleType, address: Any, field: str) -> Any:
    contents = builder.bitcast(address, context.get_value_type(kind.contents).as_pointer())
    value = builder.load(cgutils.gep_inbounds(builder, contents, 0, kind.fields.index(field)))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value
