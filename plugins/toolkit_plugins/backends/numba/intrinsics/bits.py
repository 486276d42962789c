"""The bits of a float, and atomic operations on whole numbers."""

from collections.abc import Sequence

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

from toolkit_plugins.backends.numba.intrinsics.lanes import Typed


def _bits_of(typing: Context, number: types.Float) -> Typed:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        return builder.bitcast(arguments[0], ir.IntType(number.bitwidth))

    unsigned = {32: types.uint32, 64: types.uint64}[number.bitwidth]
    return unsigned(number), emit


def _atomic(operation: str) -> object:
    def typed(typing: Context, array: types.Array, place: types.Integer, value: types.Integer) -> Typed:
        def emit(
            context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
        ) -> None:
            data = context.make_array(array)(context, builder, arguments[0]).data
            builder.atomic_rmw(operation, builder.gep(data, [arguments[1]]), arguments[2], "monotonic")

        return types.void(array, types.intp, array.dtype), emit

    return typed


#: A float's bits, as an unsigned integer of its width.
bits_of = intrinsic(_bits_of)
#: On an entry of a flat array of unsigned integers, which other threads may be changing too.
atomic_add = intrinsic(_atomic("add"))
atomic_max = intrinsic(_atomic("umax"))
