"""The clocks that compiled code can read without the interpreter."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_I32 = ir.IntType(32)
_I64 = ir.IntType(64)
_F64 = ir.DoubleType()


def _read_clock(_: Any, clock_id: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        moment = cgutils.alloca_once(builder, _I64, size=2)
        type_ = ir.FunctionType(_I32, [_I32, moment.type])
        read = cgutils.get_or_insert_function(builder.module, type_, "clock_gettime")
        builder.call(read, [context.cast(builder, values[0], clock_id, types.int32), moment])
        seconds, nanoseconds = (
            builder.sitofp(builder.load(builder.gep(moment, [_I64(part)])), _F64) for part in (0, 1)
        )
        return builder.fadd(seconds, builder.fmul(nanoseconds, _F64(1e-9)))

    return types.float64(clock_id), generate


# `now(clock_id)`, as `time.clock_gettime`.
now = intrinsic(_read_clock)
