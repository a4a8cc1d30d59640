"""A monotonic clock that compiled code can read without the GIL."""

import platform
import time
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from lrbatch.compiling.jit import step
from lrbatch.kernel.workspace import Array, wide

# macOS rounds CLOCK_MONOTONIC to microseconds, which is longer than most graphs take.
_CLOCK = getattr(time, "CLOCK_UPTIME_RAW", time.CLOCK_MONOTONIC)


def _type_now_ns(typing_context: Any) -> Any:
    """Define `now_ns()` for Numba, as a call of the C library's `clock_gettime`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        int32, int64 = ir.IntType(32), ir.IntType(64)
        timespec = cgutils.alloca_once(builder, ir.LiteralStructType([int64, int64]))
        # Called by symbol: a ctypes pointer would make the caller uncacheable.
        clock_gettime = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(int32, [int32, timespec.type]), "clock_gettime"
        )
        builder.call(clock_gettime, [int32(_CLOCK), timespec])
        seconds, nanoseconds = cgutils.unpack_tuple(builder, builder.load(timespec), 2)
        return builder.add(builder.mul(seconds, int64(10**9)), nanoseconds)

    return types.int64(), generate


def _type_cycle_counter(typing_context: Any) -> Any:
    """Define, for Numba, a function that reads the processor's cycle counter."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [])
        read = cgutils.get_or_insert_function(builder.module, kind, "llvm.readcyclecounter")
        return builder.call(read, [])

    return types.int64(), generate


now_ns: Any = intrinsic(_type_now_ns)
# A clock in any steady unit; see `ticks_to_ns`. On x86 it is the time-stamp counter, which takes a
# third of the time of `now_ns` to read.
now_ticks: Any = intrinsic(_type_cycle_counter) if platform.machine() == "x86_64" else now_ns


@step
def ticks_to_ns(elapsed: Array, all_ns: int, all_ticks: int) -> None:
    """Convert `elapsed` from ticks to nanoseconds in place, and make each at least 1.

    The rate comes from `all_ns` and `all_ticks`, which the two clocks showed for the whole batch.
    """
    ns_a_tick = all_ns / max(all_ticks, 1)
    for g in range(len(elapsed)):
        elapsed[g] = max(wide(elapsed[g] * ns_a_tick), 1)
