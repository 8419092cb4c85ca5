"""Working with bits in place of branches, in ways that no plain code in numba compiles to."""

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


@intrinsic
def pick(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """A choice between two slots or positions, for a condition that the processor would often guess wrong."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(32)
        unseen = ir.FunctionType(word, [word])  # an empty instruction, or the optimiser would restore the branch
        mask = builder.asm(unseen, "", "=r,0", [builder.sext(arguments[0], word)], side_effect=False)
        return builder.xor(arguments[2], builder.and_(builder.xor(*arguments[1:]), mask))

    return types.uint32(types.boolean, types.uint32, types.uint32), generate
