"""Single machine instructions that Numba does not offer, for compiled code."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic


def _type_count_bits(typing_context: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda _, builder, __, words: builder.ctpop(*words)


def _type_prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        flags = [cgutils.int32_t(flag) for flag in (0, 3, 1)]  # To read, keep near, as data.
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        call = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(call, [address, *flags])

    return numba.void(array, numba.int64), generate


def _type_choose(typing_context: Any, condition: Any, one: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return numba.int64(numba.boolean, numba.int64, numba.int64), generate


def _type_copy_eight(typing_context: Any, target: Any, start: Any, table: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        narrow, wide = (ir.VectorType(ir.IntType(bits), 8) for bits in (8, 32))
        rows = context.make_array(table)(context, builder, arguments[2]).data
        place = builder.gep(builder.bitcast(rows, narrow.as_pointer()), [arguments[3]])
        values = builder.zext(builder.load(place, align=1), wide)
        items = context.make_array(target)(context, builder, arguments[0]).data
        room = builder.bitcast(builder.gep(items, [arguments[1]]), wide.as_pointer())
        builder.store(values, room, align=4)

    return numba.void(target, numba.int64, table, numba.int64), generate


choose: Any = intrinsic(_type_choose)  # `one if condition else other`, never as a branch.
copy_eight: Any = intrinsic(_type_copy_eight)  # A row of a uint8 table into uint32s. Unchecked.
count_bits: Any = intrinsic(_type_count_bits)
leading_zeros: Any = numbers.leading_zeros
prefetch: Any = intrinsic(_type_prefetch)
trailing_zeros: Any = numbers.trailing_zeros
