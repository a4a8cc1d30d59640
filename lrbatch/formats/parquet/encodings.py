"""Compiled readers for the sections of a Parquet page. They check every length and index.

Levels and dictionary indices are numbers of `width` bits, stored as a series of runs. A run starts
with a header. If that is even, one number follows, which repeats `header >> 1` times. If it is odd,
`header >> 1` groups follow, each of eight numbers packed into `width` bytes.
"""

import numpy as np

from lrbatch.compiling.instructions import count_bits
from lrbatch.compiling.jit import entry_point, step
from lrbatch.kernel.workspace import Array

BLOCK_BITS = 12  # Row starts are counted for blocks of 4,096 levels.
_DAMAGED = -1


@step
def _read_header(data: Array, at: int) -> tuple[int, int]:
    """The header of the run at `at`, or `_DAMAGED`; and the index just after it."""
    header = shift = 0
    while at < len(data) and shift < 35:
        byte = np.int64(data[at])
        at += 1
        header |= int(byte & 127) << shift
        if byte < 128:
            return header, at
        shift += 7
    return _DAMAGED, at


@step
def _bytes_for(bits: int) -> int:
    return (bits + 7) >> 3


@step
def _little_endian(data: Array, at: int, size: int) -> int:
    """The number in `size` bytes, of which there are at most five."""
    value = 0
    for i in range(size):
        value |= int(np.int64(data[at + i])) << (8 * i)
    return value


@step
def _zeros_in_group(data: Array, at: int, width: int, count: int) -> int:
    """How many of the first `count` levels in the packed group at `at` are zero."""
    lowest_bits = 0  # The lowest bit of each level.
    for i in range(count):
        lowest_bits |= 1 << (i * width)
    above_zero = group = _little_endian(data, at, _bytes_for(count * width))
    for bit in range(1, width):
        above_zero |= group >> bit
    return count_bits(np.uint64(lowest_bits & ~above_zero))


@step
def _count_row_starts(data: Array, width: int, count: int, started: Array) -> int:
    at = seen = rows = 0
    while seen < count:
        header, at = _read_header(data, at)
        if header < 2:
            return _DAMAGED
        if header & 1:
            stop = min(seen + 8 * (header >> 1), count)
            if at + _bytes_for((stop - seen) * width) > len(data):
                return _DAMAGED
            while seen < stop:
                if stop - seen >= 8:
                    rows += _zeros_in_group(data, at, width, 8)
                else:  # Some writers pad the last group, and some cut it short.
                    rows += _zeros_in_group(data, at, width, stop - seen)
                started[seen >> BLOCK_BITS] = rows
                at += width
                seen += 8
            continue
        if at >= len(data):
            return _DAMAGED
        stop = min(seen + (header >> 1), count)
        while data[at] == 0 and seen < stop:
            block = seen >> BLOCK_BITS
            in_block = min(stop, (block + 1) << BLOCK_BITS) - seen
            rows += in_block
            seen += in_block
            started[block] = rows
        at += 1
        seen = stop
    return rows


@entry_point
def count_row_starts(data: Array, width: int, count: int, started: Array) -> int:
    """The number of zeros, which start rows, among `count` repetition levels; or -1 for damage.

    `started[b]` becomes the number up to the end of block `b`, give or take seven levels. It may be
    left alone if no row starts in that block. Lists that are nested over 15 deep count as damage.
    """
    if not 1 <= width <= 4 or len(started) << BLOCK_BITS < count:
        return _DAMAGED
    # With a constant width, the loops over bytes and bits disappear.
    if width == 1:
        return _count_row_starts(data, 1, count, started)
    if width == 2:
        return _count_row_starts(data, 2, count, started)
    return _count_row_starts(data, width, count, started)


@entry_point
def expand_runs(data: Array, width: int, numbers: Array) -> bool:
    """Fill `numbers` from the runs in `data`, and say whether there were enough."""
    if not 0 <= width <= 32:
        return False
    at = seen = 0
    while seen < len(numbers):
        header, at = _read_header(data, at)
        if header < 2:
            return False
        is_packed = header & 1
        length = min((header >> 1) * (8 if is_packed else 1), len(numbers) - seen)
        size = _bytes_for(length * width if is_packed else width)
        if at + size > len(data):
            return False
        for i in range(length):
            bit = i * width if is_packed else 0
            word = _little_endian(data, at + (bit >> 3), _bytes_for((bit & 7) + width))
            numbers[seen + i] = (word >> (bit & 7)) & ((1 << width) - 1)
        at += size
        seen += length
    return True


@entry_point
def measure_strings(data: Array, lengths: Array) -> bool:
    """Fill `lengths` from strings that each follow their length, and say whether all were there."""
    at = 0
    for i in range(len(lengths)):
        if at + 4 > len(data):
            return False
        length = _little_endian(data, at, 4)
        lengths[i] = length
        at += 4 + length
    return at <= len(data)
