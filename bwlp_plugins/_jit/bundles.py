"""Groups of arrays that compiled functions pass to each other as one pointer.

numba passes a named tuple by value, seven words for each array in it, which makes calls slow to run and
very slow to compile. It also works out such a tuple's type anew on every call from Python.
"""

import dataclasses
from typing import Any, TypeVar, dataclass_transform

import numpy as np
from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox

Fields = TypeVar("Fields")

_known_types: dict[tuple[Any, ...], "BundleType"] = {}  # asking numba takes longer than most kernels


class BundleType(types.Type):
    def __init__(self, title: str, fields: tuple[str, ...], members: tuple[Any, ...]) -> None:
        self.fields, self.members = fields, members
        self.contents = types.Tuple(members)
        super().__init__(f"{title}({', '.join(map(str, members))})")


@dataclass_transform(frozen_default=True)
def bundle(cls: type[Fields]) -> type[Fields]:
    """Make a frozen dataclass of arrays, numbers, tuples and other bundles.

    Compiled code can read its fields, but not build or return one.
    """
    cls.__post_init__ = _pack  # type: ignore[attr-defined]
    return dataclasses.dataclass(frozen=True, eq=False)(cls)


def _pack(group: Any) -> None:
    names, values = tuple(vars(group)), tuple(vars(group).values())
    key = (type(group), *map(_kind_of, values))
    if key not in _known_types:
        _known_types[key] = BundleType(type(group).__name__, names, tuple(map(typeof, values)))
    vars(group).update(_values=values, _numba_type_=_known_types[key])


def _kind_of(value: Any) -> Any:
    """All that numba's type for a field depends on."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num
    if isinstance(value, tuple):
        return type(value), *map(_kind_of, value)
    if isinstance(value, np.generic):
        return value.dtype
    return getattr(value, "_numba_type_", type(value))


register_model(BundleType)(models.OpaqueModel)


@unbox(BundleType)
def _unbox(kind: BundleType, value: Any, call: Any) -> Any:
    """Copy the fields to the stack, for the length of the call."""
    values = call.pyapi.object_getattr_string(value, "_values")
    contents = call.unbox(kind.contents, values)
    call.pyapi.decref(values)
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
