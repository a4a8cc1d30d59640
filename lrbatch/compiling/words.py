"""Reading and writing several items of an array at once, for compiled code.

Unlike those of `instructions`, these accesses are checked whenever Numba checks bounds, since they
are used on the bytes of files. Words are little-endian, as on every machine that Numba runs on.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

_WORD = ir.IntType(64)
_EIGHT_WORDS = ir.VectorType(_WORD, 8)
_EIGHT_NUMBERS = ir.VectorType(ir.IntType(32), 8)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, start: Any, to: Any) -> Any:
    """Return the address of the item at `start` as a pointer to the wider type `to`."""
    array = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        items = context.get_abi_sizeof(to) * 8 // kind.dtype.bitwidth
        for index in (start, builder.add(start, _WORD(items - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.bitcast(builder.gep(array.data, [start]), to.as_pointer())


def _type_load_word(typing_context: Any, data: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, start = arguments
        return builder.load(_pointer(context, builder, data, array, start, _WORD), align=1)

    return numba.int64(data, numba.int64), generate


def _type_store_word(typing_context: Any, data: Any, at: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, start, value = arguments
        builder.store(value, _pointer(context, builder, data, array, start, _WORD), align=1)

    return numba.void(data, numba.int64, numba.int64), generate


def _halves(builder: Any, first: Any, second: Any) -> Any:
    """Return a vector with one word in its first four lanes, and another in its last four."""
    both = builder.insert_element(_EIGHT_WORDS(None), first, _WORD(0))
    both = builder.insert_element(both, second, _WORD(1))
    return builder.shuffle_vector(both, both, _EIGHT_NUMBERS([0, 0, 0, 0, 1, 1, 1, 1]))


def _type_store_fields(
    typing_context: Any, numbers: Any, start: Any, first: Any, second: Any, step: Any, mask: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, start, first, second, step, mask = arguments
        shifts = builder.mul(_halves(builder, step, step), _EIGHT_WORDS([0, 1, 2, 3] * 2))
        fields = builder.lshr(_halves(builder, first, second), shifts)
        fields = builder.trunc(builder.and_(fields, _halves(builder, mask, mask)), _EIGHT_NUMBERS)
        room = _pointer(context, builder, numbers, array, start, _EIGHT_NUMBERS)
        builder.store(fields, room, align=4)

    return numba.void(numbers, *[numba.int64] * 5), generate


load_word: Any = intrinsic(_type_load_word)  # The eight bytes of a uint8 array from an index on.
store_word: Any = intrinsic(_type_store_word)
# Eight items of a uint32 array: `word >> (i * step) & mask` for i below 4, from each of two words.
store_fields: Any = intrinsic(_type_store_fields)
