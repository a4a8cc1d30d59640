"""The runs in which Parquet stores levels and dictionary indices.

Each number has `width` bits. A run starts with a header. If that is even, one number follows, which
repeats `header >> 1` times. If it is odd, `header >> 1` groups follow, each of eight numbers packed
into `width` bytes. The readers check every length, since the bytes may be damaged.
"""

from typing import Any

import numpy as np

from lrbatch.compiling.jit import entry_point, routine, step
from lrbatch.compiling.words import load_word, store_fields, store_word
from lrbatch.kernel.workspace import Array, wide

DAMAGED = -1
PACKED = -1  # In place of the number that a run repeats.
WORD_BITS = 56  # This many bits can be read at once, wherever in a byte they start.
BLOCK = 1 << 11  # This many numbers are unpacked at once, and stay in the nearest cache.

# Where a reader stands. `at` is the index of a run's header, and `taken` counts the numbers that
# were read from that run. `end` is the index after the run that was opened last.
CURSOR = np.dtype([("at", np.int64), ("taken", np.int64), ("end", np.int64)])

_MOST_IN_VECTORS = 14  # Four numbers of this width fit a word, wherever in a byte they start.
_EACH_BYTE = 0x0101010101010101
_LEAST_REPEATS = 32  # A shorter repeat takes no more room if it is packed.


@step
def bytes_for(bits: int) -> int:
    return (bits + 7) >> 3


@step
def read_varint(data: Array, at: int) -> tuple[int, int]:
    """Return a number of seven bits a byte, and the index just after it or else DAMAGED."""
    if 0 <= at < len(data) and data[np.uint64(at)] < 128:
        return wide(data[np.uint64(at)]), at + 1
    value = shift = 0
    while 0 <= at < len(data) and shift < 64:
        byte = wide(data[np.uint64(at)])
        at += 1
        value |= (byte & 127) << shift
        if byte < 128:
            return value, at
        shift += 7
    return 0, DAMAGED


@step
def write_varint(out: Array, at: int, value: int) -> int:
    """Write a number that is not negative, and return the index just after it."""
    while value >= 128:
        out[at] = value & 127 | 128
        at, value = at + 1, value >> 7
    out[at] = value
    return at + 1


@step
def bits_from(data: Array, bit: int) -> int:
    """Return a word that starts with the `WORD_BITS` from `bit` on. Past the end they are zero."""
    at, word = bit >> 3, 0
    if at + 8 <= len(data):
        word = load_word(data, at)
    else:
        for i in range(len(data) - at):
            word |= wide(data[at + i]) << (8 * i)
    return word >> (bit & 7)


@step
def _unpack(data: Array, bit: int, width: int, numbers: Array, start: int, stop: int) -> None:
    """Fill `numbers[start:stop]` from the packed bits. It may overwrite the next seven too."""
    mask = (1 << width) - 1
    if width <= _MOST_IN_VECTORS:
        while start < min(stop, len(numbers) - 7) and (bit >> 3) + 16 <= len(data):
            middle = bit + 4 * width
            first = load_word(data, bit >> 3) >> (bit & 7)
            second = load_word(data, middle >> 3) >> (middle & 7)
            store_fields(numbers, start, first, second, width, mask)
            start, bit = start + 8, bit + 8 * width
    while start < stop:
        numbers[np.uint64(start)] = bits_from(data, bit) & mask
        start, bit = start + 1, bit + width


@step
def _repeat(value: int, numbers: Array, start: int, stop: int) -> None:
    """Fill `numbers[start:stop]` with `value`. It may overwrite the next 31 too.

    It writes 32 numbers at a time, so that most runs take one turn of the loop.
    """
    while start < min(stop, len(numbers) - 31):
        for i in range(4):
            store_fields(numbers, start + 8 * i, value, value, 0, -1)
        start += 32
    while start < stop:
        numbers[np.uint64(start)] = value
        start += 1


@step
def open_run(data: Array, width: int, cursor: Any) -> tuple[int, int, int]:
    """Return three things about the run at the cursor, and note in the cursor where it ends.

    They are how many numbers the run has left, which is 0 if it is damaged; the bit at which the
    next one starts, if they are packed; and the number that the run repeats, or else PACKED.
    """
    header, body = read_varint(data, cursor.at)
    if body == DAMAGED or not 2 <= header < 1 << 32:
        return 0, 0, PACKED
    if header & 1:
        length, cursor.end = (header >> 1) * 8, body + (header >> 1) * width
        if cursor.end > len(data):  # Some writers pad the last group, and some cut it short.
            length = 8 * (len(data) - body) // width if cursor.end - width < len(data) else 0
        return max(length - cursor.taken, 0), 8 * body + cursor.taken * width, PACKED
    cursor.end = body + bytes_for(width)
    value = bits_from(data, 8 * body) & ((1 << 8 * bytes_for(width)) - 1)
    is_sound = cursor.end <= len(data) and value >> width == 0
    return (header >> 1) - cursor.taken if is_sound else 0, 0, value


@step
def take_from_run(cursor: Any, count: int, left: int) -> None:
    """Move the cursor past `count` of the numbers that `open_run` found `left`."""
    if count == left:
        cursor.at, cursor.taken = cursor.end, 0
    else:
        cursor.taken += count


@routine
def expand_runs(data: Array, width: int, cursor: Any, numbers: Array) -> bool:
    """Fill `numbers` from the runs at the cursor, move it on, and say whether there were enough."""
    done = 0
    while done < len(numbers):
        left, bit, repeated = open_run(data, width, cursor)
        if not left:
            return False
        count = min(left, len(numbers) - done)
        if repeated == PACKED:
            _unpack(data, bit, width, numbers, done, done + count)
        else:
            _repeat(repeated, numbers, done, done + count)
        take_from_run(cursor, count, left)
        done += count
    return True


@entry_point
def read_runs(data: Array, width: int, cursor: Array, numbers: Array) -> bool:
    """Do what `expand_runs` does, for a caller in Python. `cursor` is an array of one CURSOR."""
    return expand_runs(data, width, cursor[0], numbers)


@entry_point
def look_up(
    data: Array, width: int, cursor: Array, dictionary: Array, scratch: Array, out: Array
) -> bool:
    """Fill `out` with the entries whose indices come next, and say whether all of those exist."""
    for first in range(0, len(out), len(scratch)):
        values = out[first : first + len(scratch)]
        indices = scratch[: len(values)]
        if not expand_runs(data, width, cursor[0], indices):
            return False
        highest = np.uint32(0)
        for i in range(len(indices)):
            highest = max(highest, indices[i])
        if highest >= len(dictionary):
            return False
        for i in range(len(indices)):
            values[i] = dictionary[indices[i]]
    return True


@routine
def write_runs(numbers: Array, count: int, width: int, out: Array, at: int) -> int:
    """Write `count` bytes of `width` bits each as runs, and return the index just after them.

    `numbers` must go on for `_LEAST_REPEATS` more bytes that fit the width, and `out` for a word.
    """
    start = 0
    while start < count:
        stop = start
        if _repeats(numbers, start):
            while stop < count and load_word(numbers, stop) == wide(numbers[start]) * _EACH_BYTE:
                stop += 8
            at = write_varint(out, at, (min(stop, count) - start) << 1)
            out[at] = numbers[start]
            at += 1
        else:
            while stop < count and not _repeats(numbers, stop):
                stop += 8
            at = write_varint(out, at, (stop - start) >> 2 | 1)
            for group in range(start, stop, 8):
                store_word(out, at, _packed(load_word(numbers, group), width))
                at += width
        start = stop
    return at


@step
def _repeats(numbers: Array, start: int) -> bool:
    """Say whether the next `_LEAST_REPEATS` bytes are equal."""
    alike, differences = wide(numbers[np.uint64(start)]) * _EACH_BYTE, 0
    for i in range(0, _LEAST_REPEATS, 8):
        differences |= load_word(numbers, start + i) ^ alike
    return differences == 0


@step
def _packed(word: int, width: int) -> int:
    """Move the eight bytes of a word together, so that each takes `width` bits."""
    word = word & 0x00FF00FF00FF00FF | (word >> 8 & 0x00FF00FF00FF00FF) << width
    word = word & 0x0000FFFF0000FFFF | (word >> 16 & 0x0000FFFF0000FFFF) << 2 * width
    return word & 0xFFFFFFFF | (word >> 32) << 4 * width
