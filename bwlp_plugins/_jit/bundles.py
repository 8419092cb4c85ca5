"""Groups of arrays that compiled functions pass to each other as one pointer.

numba passes a named tuple by value, seven words for each array in it, which makes calls slow to run and
very slow to compile. It also unpacks such a tuple anew on every call from Python. A bundle's fields are laid
out in memory once, when it is made, each from the start of a word.
"""

import dataclasses
import hashlib
import struct
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import typeof, types
from numba.extending import NativeValue, models, register_model, typeof_impl, unbox

from bwlp_plugins._jit.settings import IS_TUNED

Fields = TypeVar("Fields")

_WORD = 8
ARRAY_PARTS = ("meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides")
_known_types: dict[tuple[Any, ...], "BundleType"] = {}  # asking numba takes longer than most kernels


class BundleType(types.Type):
    def __init__(self, title: str, members: dict[str, Any]) -> None:
        self.members = members
        contents = ", ".join(f"{field}: {member}" for field, member in members.items())
        super().__init__(f"{title}_{hashlib.sha256(contents.encode()).hexdigest()[:12]}")  # it goes into every symbol


def make_class(cls: type[Fields]) -> type[Fields]:
    cls.__post_init__ = _lay_out  # type: ignore[attr-defined]
    cls.__reduce__ = _rebuild  # type: ignore[assignment, method-assign]
    typeof_impl.register(cls)(lambda group, _: group._numba_type_)
    return dataclasses.dataclass(frozen=True, eq=False)(cls)


def _lay_out(group: Any) -> None:
    fields = vars(group)
    key = (type(group), *map(_kind_of, fields.values()))
    if key not in _known_types:
        _known_types[key] = BundleType(type(group).__name__, {name: typeof(value) for name, value in fields.items()})
    memory = b"".join(map(_packed, fields.values()))
    fields.update(_numba_type_=_known_types[key], _memory=memory, _address=_address_of(memory))


def _rebuild(group: Any) -> tuple[type, tuple[Any, ...]]:
    """A copy must hold the addresses of its own arrays."""
    return type(group), tuple(getattr(group, field.name) for field in dataclasses.fields(group))


def _kind_of(value: Any) -> Any:
    """All that numba's type for a field depends on."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num
    if isinstance(value, tuple):
        return type(value), *map(_kind_of, value)
    if isinstance(value, np.generic):
        return value.dtype
    return getattr(value, "_numba_type_", type(value))


def _packed(value: Any) -> bytes:
    if isinstance(value, np.ndarray):  # as ARRAY_PARTS, with no owner: the bundle keeps the array alive
        parts = (0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides)
        return struct.pack(f"{len(parts)}q", *parts)
    if isinstance(value, tuple):
        return b"".join(map(_packed, value))
    if isinstance(value, np.void):
        return struct.pack("q", _address_of(value))
    if isinstance(value, int | float | np.integer | np.floating | np.bool_):
        return np.asarray(value).tobytes().ljust(_WORD, b"\0")
    if value is None:
        return b""
    if not hasattr(value, "_memory"):
        raise TypeError(f"a bundle cannot hold a {type(value).__name__}")
    return bytes(value._memory)


def _address_of(buffer: Any) -> int:
    return np.frombuffer(buffer, np.uint8).ctypes.data


def _size(kind: Any) -> int:
    """The length of `_packed` for a value of this type."""
    if isinstance(kind, types.Array):
        return _WORD * (5 + 2 * int(kind.ndim))
    if isinstance(kind, BundleType):
        return sum(map(_size, kind.members.values()))
    if isinstance(kind, types.BaseTuple):
        return sum(map(_size, kind))
    return 0 if kind == types.none else _WORD


register_model(BundleType)(models.OpaqueModel)


@unbox(BundleType)
def _unbox(kind: BundleType, value: Any, call: Any) -> Any:
    number = call.pyapi.object_getattr_string(value, "_address")
    address = call.pyapi.long_as_voidptr(number)
    call.pyapi.decref(number)
    return NativeValue(address)


def read_field(context: Any, builder: Any, kind: BundleType, address: Any, field: str) -> Any:
    earlier = list(kind.members.values())[: list(kind.members).index(field)]
    return _read(context, builder, kind.members[field], address, sum(map(_size, earlier)))


def _read(context: Any, builder: Any, kind: Any, start: Any, offset: int) -> Any:
    if kind == types.none:
        return context.get_dummy_value()
    if isinstance(kind, types.BaseTuple):
        items = []
        for item in kind:
            items.append(_read(context, builder, item, start, offset))
            offset += _size(item)
        return context.make_tuple(builder, kind, items)
    address = builder.gep(start, [ir.IntType(64)(offset)], inbounds=True)
    if isinstance(kind, BundleType):
        return address
    if isinstance(kind, types.Array) and not IS_TUNED:
        return _read_array_by_parts(context, builder, kind, address)
    if isinstance(kind, types.Boolean):
        return builder.trunc(_load(builder, address, ir.IntType(8)), context.get_value_type(kind))
    return _load(builder, address, context.get_value_type(kind))


def _read_array_by_parts(context: Any, builder: Any, kind: Any, address: Any) -> Any:
    """Another numba may order an array's parts differently. With no owner, it counts no references."""
    array, offset = context.make_array(kind)(context, builder), 0
    for part in ARRAY_PARTS:
        if part not in ("meminfo", "parent"):
            place = builder.gep(address, [ir.IntType(64)(offset)], inbounds=True)
            setattr(array, part, _load(builder, place, getattr(array, part).type))
        offset += _WORD * (kind.ndim if part in ("shape", "strides") else 1)
    return array._getvalue()


def _load(builder: Any, address: Any, llvm_type: Any) -> Any:
    value = builder.load(builder.bitcast(address, llvm_type.as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value
