"""Comparing 64 numbers at once into the bits of one word, which no loop in numba compiles to."""

from typing import Any

from llvmlite import ir
from numba import types

from bwlp_plugins._jit import intrinsic

LANES = 64


@intrinsic
def at_most(_: Any, values: Any, limits: Any, start: Any) -> Any:
    """Bit k is values[start + k] <= limits[start + k], for contiguous float arrays with LANES more elements."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = []
        for kind, array in zip(signature.args[:2], arguments, strict=False):
            address = builder.gep(context.make_array(kind)(context, builder, array).data, [arguments[2]])
            address = builder.bitcast(address, ir.VectorType(ir.DoubleType(), LANES).as_pointer())
            vectors.append(builder.load(address, align=8))
        return builder.bitcast(builder.fcmp_ordered("<=", *vectors), ir.IntType(LANES))

    return types.int64(values, limits, types.int64), generate


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest bit that is set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), 1))

    return types.int64(types.int64), generate
