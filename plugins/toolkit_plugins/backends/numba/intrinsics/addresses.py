"""Reaching each row's days by their address, so that one call serves rows whose days lie apart in memory."""

from collections.abc import Sequence

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

from toolkit_plugins.backends.numba.intrinsics.lanes import Typed


def _at(typing: Context, like: types.Type, address: types.Integer) -> Typed:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        if not isinstance(like, types.Array):
            return arguments[0]
        array = context.make_array(like)(context, builder, arguments[0])
        array.data = builder.inttoptr(arguments[1], array.data.type)
        array.meminfo = array.meminfo.type(None)  # It owns nothing: the caller keeps the memory alive.
        return array._getvalue()

    return like(like, types.int64), emit


#: An array of the same type and shape as the first argument, at that address. None stays None.
at = intrinsic(_at)
