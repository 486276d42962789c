"""Choosing lane by lane, for days that go side by side and yet take different turns."""

from collections.abc import Sequence

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

from toolkit_plugins.backends.numba.compiling import inlined
from toolkit_plugins.backends.numba.intrinsics.lanes import WIDTH, Lanes, Typed, lanes


def _where_above(
    typing: Context, first: types.Type, second: types.Type, then: types.Type, otherwise: types.Type
) -> Typed:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return lanes(lanes, lanes, lanes, lanes), emit


def _lanes_above(typing: Context, first: types.Type, second: types.Type) -> Typed:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        bits = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(lanes, lanes), emit


#: The third value where the first is above the second, and else the fourth.
where_above = intrinsic(_where_above)
#: A number with one bit for each lane in which the first value is above the second.
lanes_above = intrinsic(_lanes_above)


@inlined
def any_above(first: Lanes, second: Lanes) -> bool:
    return bool(lanes_above(first, second))


@inlined
def smaller(first: Lanes, second: Lanes) -> Lanes:
    least: Lanes = where_above(second, first, first, second)
    return least
