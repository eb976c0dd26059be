"""The one vector operation that Numba will not find by itself: it unrolls a loop this short instead."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_item_pointer, get_or_insert_function
from numba.extending import intrinsic

from app.kernels import Ints

LANES = 16


def _greatest_rise(typing_context: Any, table: Any, source: Any, target: Any) -> Any:
    lane, vector = ir.IntType(32), ir.VectorType(ir.IntType(32), LANES)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, first_column = context.make_array(table)(context, builder, arguments[0]), ir.IntType(64)(0)
        cells = [
            get_item_pointer(context, builder, table, array, [row, first_column]) for row in arguments[1:]
        ]
        before, after = (builder.load(builder.bitcast(cell, vector.as_pointer()), align=4) for cell in cells)
        name = f"llvm.vector.reduce.smax.v{LANES}i32"
        greatest = get_or_insert_function(builder.module, ir.FunctionType(lane, [vector]), name)
        return builder.sext(builder.call(greatest, [builder.sub(after, before)]), ir.IntType(64))

    return types.int64(table, types.int64, types.int64), generate


greatest_rise = cast(Callable[[Ints, int, int], int], intrinsic(_greatest_rise))
"""`(table[target] - table[source]).max()` inside a kernel, for an int32 table with LANES columns."""
