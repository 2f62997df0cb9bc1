"""Two things that compiled code needs for its speed, and Numba does not offer."""

from collections.abc import Callable
from typing import Any, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from mctune.jit import Function

typed_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


def specialised(function: Function, *examples: Any) -> Function:
    """A compiled function for arguments of exactly these examples' types, which it does not check.

    Called the usual way, Numba first works out each argument's type. For tuples of arrays that takes longer
    than a simulation.
    """
    return cast(Function, cast(Any, function).compile(tuple(map(numba.typeof, examples))))


@typed_intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to load an item of a flat array into the CPU's cache. An index out of range does no harm."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        item = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        read, keep, data = map(cgutils.int32_t, (0, 3, 1))
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(item, cgutils.voidptr_t), read, keep, data])

    return numba.void(array, numba.intp), generate
