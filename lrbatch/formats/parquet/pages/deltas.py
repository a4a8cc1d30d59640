"""Parquet's DELTA_BINARY_PACKED encoding, which stores the differences between integers.

A header gives the size of a block, its number of miniblocks, the number of values, and the first
value. Each block has a base, and a width for each miniblock. What a difference has above the base
is packed into that many bits. All sums wrap round.
"""

import numpy as np

from lrbatch.compiling.instructions import leading_zeros
from lrbatch.compiling.jit import entry_point, step
from lrbatch.compiling.words import store_word
from lrbatch.formats.parquet.pages.chunks import PageError
from lrbatch.formats.parquet.pages.runs import (
    DAMAGED,
    WORD_BITS,
    bits_from,
    read_varint,
    write_varint,
)
from lrbatch.formats.parquet.pages.thrift import read_signed, read_unsigned
from lrbatch.kernel.workspace import Array, wide

_BLOCK, _MINIBLOCK = 128, 32  # The differences in each, in the pages that we write.

_CURSOR = np.dtype(
    [
        ("size", np.int64),  # The number of differences in a miniblock.
        ("miniblocks", np.int64),  # The number of miniblocks in a block.
        ("end", np.int64),  # Where this miniblock ends, and the next one or its block starts.
        ("widths", np.int64),  # Where the width of the next miniblock stands.
        ("widths_end", np.int64),  # Where the widths of this block end.
        ("base", np.int64),
        ("width", np.int64),
        ("bit", np.int64),  # Where the next difference starts.
        ("left", np.int64),  # The differences that this miniblock still has.
        ("value", np.int64),  # The last value that was read.
    ]
)


def open_deltas(data: memoryview, count: int) -> Array:
    """Return a cursor at the first of the page's values, of which there must be `count`."""
    try:
        block, at = read_unsigned(data, 0)
        miniblocks, at = read_unsigned(data, at)
        stated, at = read_unsigned(data, at)
        first, at = read_signed(data, at)
    except (IndexError, ValueError):
        raise PageError("the header of the differences is damaged") from None
    is_sound = 0 < miniblocks <= block < 1 << 24 and not (block % 128 or block % (32 * miniblocks))
    if not is_sound or stated != count or not -(2**63) <= first < 2**63:
        raise PageError("the header of the differences does not fit its page")
    cursor = np.zeros(1, _CURSOR)
    cursor["size"], cursor["miniblocks"], cursor["end"] = block // miniblocks, miniblocks, at
    cursor["value"], cursor["left"] = first, 1  # As if the first value had a difference of no bits.
    return cursor


@entry_point
def read_deltas(data: Array, cursors: Array, out: Array) -> bool:
    """Fill `out` with the next values, move the cursor on, and say whether there were enough."""
    cursor, done = cursors[0], 0
    while done < len(out):
        if cursor.left == 0:
            if cursor.widths == cursor.widths_end:
                zigzag, at = read_varint(data, cursor.end)
                is_too_large = out.itemsize == 4 and zigzag >> 32 != 0
                if at == DAMAGED or is_too_large or at + cursor.miniblocks > len(data):
                    return False
                cursor.base = wide(np.uint64(zigzag) >> np.uint64(1)) ^ -(zigzag & 1)
                cursor.widths = at
                cursor.end = cursor.widths_end = at + cursor.miniblocks
            cursor.width, cursor.bit, cursor.left = data[cursor.widths], 8 * cursor.end, cursor.size
            cursor.widths += 1
            cursor.end += cursor.size * cursor.width >> 3
        values = out[done : done + cursor.left]
        bit, width, value, base = cursor.bit, cursor.width, cursor.value, cursor.base
        if width > min(8 * out.itemsize, WORD_BITS) or cursor.end > len(data):
            return False
        for i in range(len(values)):
            value += base + (bits_from(data, bit) & ((1 << width) - 1))
            values[i] = value
            bit += width
        cursor.bit, cursor.value = bit, value
        cursor.left -= len(values)
        done += len(values)
    return True


def deltas_room(count: int) -> int:
    """Return a bound on the bytes that `write_deltas` needs for so many values."""
    return (count // _BLOCK + 2) * (4 * _BLOCK + 16)


@entry_point
def write_deltas(values: Array, out: Array, at: int) -> int:
    """Write int32 values from `out[at]` on, and return the index just after them."""
    for number in (_BLOCK, _BLOCK // _MINIBLOCK, len(values)):
        at = write_varint(out, at, number)
    at = _write_signed(out, at, wide(values[0]) if len(values) else 0)
    for first in range(0, len(values) - 1, _BLOCK):
        block = values[first : first + _BLOCK + 1]
        least, most = _range_of(block)
        if len(block) > _BLOCK and -128 <= least < most < 128:
            at = _write_as_bytes(block, out, at)
        else:
            at = _write_packed(block, least, out, at)
    return at


@step
def _write_signed(out: Array, at: int, value: int) -> int:
    return write_varint(out, at, (value << 1) ^ (value >> 63))


@step
def _difference(block: Array, i: int) -> np.int32:
    return np.int32(block[np.uint64(i + 1)] - block[np.uint64(i)])


@step
def _range_of(block: Array) -> tuple[int, int]:
    """Return the least and the greatest difference between neighbours."""
    least = most = _difference(block, 0)
    for i in range(len(block) - 1):
        least, most = min(least, _difference(block, i)), max(most, _difference(block, i))
    return wide(least), wide(most)


@step
def _write_as_bytes(block: Array, out: Array, at: int) -> int:
    """Give each small difference a whole byte, and the same byte in every block.

    That is quicker than packing them, and zstd then makes them smaller: it sees only whole bytes.
    """
    at = _write_signed(out, at, -128)
    store_word(out, at, 0x08080808)  # Each of the four miniblocks has a width of 8 bits.
    room = out[at + 4 :]
    for i in range(_BLOCK):
        room[i] = _difference(block, i) + 128
    return at + 4 + _BLOCK


@step
def _write_packed(block: Array, base: int, out: Array, at: int) -> int:
    """Give each miniblock the fewest bits. The last is padded, and any after it are left out."""
    widths = _write_signed(out, at, base)
    store_word(out, widths, 0)
    at = widths + _BLOCK // _MINIBLOCK
    for first in range(0, len(block) - 1, _MINIBLOCK):
        miniblock = block[first : first + _MINIBLOCK + 1]
        width = 64 - leading_zeros(_range_of(miniblock)[1] - base)
        out[widths + first // _MINIBLOCK] = width
        waiting = bits = 0  # What does not yet fill a byte.
        for i in range(_MINIBLOCK):
            if i + 1 < len(miniblock):
                waiting |= (wide(_difference(miniblock, i)) - base) << bits
            store_word(out, at, waiting)
            bits += width
            at, waiting, bits = at + (bits >> 3), waiting >> (bits & ~7), bits & 7
    return at
