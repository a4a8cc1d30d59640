"""Many short texts, as ranges of one buffer."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from lrbatch.compiling.jit import entry_point, step
from lrbatch.kernel.workspace import Array

_LF, _SPACE, _TAB, _CR = b"\n \t\r"


class Texts(NamedTuple):
    """Text `i` is `data[starts[i]:ends[i]]`."""

    data: Array  # uint8, read-only
    starts: Array  # int64
    ends: Array  # int64

    def select(self, rows: Any) -> "Texts":
        """Return the texts that a mask or an array of indices picks. They share the buffer."""
        return Texts(self.data, self.starts[rows], self.ends[rows])

    def at(self, row: int) -> bytes:
        return self.data[self.starts[row] : self.ends[row]].tobytes()


def as_bytes(buffer: Any) -> Array:
    """Return a view of a buffer as an array of uint8.

    The view is always read-only, since Numba would compile again for a writable array.
    """
    data = np.frombuffer(buffer, np.uint8)
    data.flags.writeable = False
    return data


def between_offsets(buffer: Any, offsets: Array) -> Texts:
    """Return the texts that lie between consecutive offsets into a buffer."""
    return Texts(as_bytes(buffer), offsets[:-1].astype(np.int64), offsets[1:].astype(np.int64))


def split_lines(block: bytes) -> Texts:
    """Return the lines of a block that ends with a line feed, trimmed of white space."""
    data = as_bytes(block)
    ends = np.flatnonzero(data == _LF)
    lines = Texts(data, np.concatenate([[0], ends + 1])[:-1], ends)
    trim(lines)
    return lines


def alternate(first: Texts, second: Texts) -> Texts:
    """Return the texts of both in turn: one of `first`, then the one of `second` at that row."""
    shift = len(first.data)
    return Texts(
        as_bytes(np.concatenate([first.data, second.data])),
        np.column_stack([first.starts, second.starts + shift]).ravel(),
        np.column_stack([first.ends, second.ends + shift]).ravel(),
    )


def pack(texts: Texts, *, as_lines: bool = False) -> tuple[Array, Array]:
    """Copy the texts one after another into a new buffer, and return it with their offsets.

    With `as_lines`, a line feed follows each text.
    """
    offsets = np.zeros(len(texts.starts) + 1, np.int64)
    np.cumsum(texts.ends - texts.starts + as_lines, out=offsets[1:])
    packed = np.full(offsets[-1], _LF, np.uint8)
    _copy(texts, offsets, packed)
    return packed, offsets


@entry_point
def trim(texts: Texts) -> None:
    """Move the start and the end of each text inwards past any white space, in place."""
    for i in range(len(texts.starts)):
        start, end = texts.starts[i], texts.ends[i]
        while start < end and _is_space(texts.data[start]):
            start += 1
        while start < end and _is_space(texts.data[end - 1]):
            end -= 1
        texts.starts[i], texts.ends[i] = start, end


@step
def _is_space(byte: int) -> bool:
    return byte in (_SPACE, _TAB, _CR, _LF)


@entry_point
def _copy(texts: Texts, offsets: Array, packed: Array) -> None:
    for i in range(len(texts.starts)):
        text, room = texts.data[texts.starts[i] : texts.ends[i]], packed[offsets[i] :]
        for j in range(len(text)):
            room[j] = text[j]


def to_column(texts: Texts) -> pa.Array:
    """Return a copy of the texts as an Arrow array of binary values."""
    buffers = [None, *map(pa.py_buffer, reversed(pack(texts)))]
    return pa.Array.from_buffers(pa.large_binary(), len(texts.starts), buffers)


def from_column(column: pa.Array) -> Texts:
    """Return the texts of an Arrow array of strings or binary values. A null is an empty text."""
    column = column.cast(pa.large_binary())
    if column.null_count:
        column = column.fill_null(b"")
    _, offsets, data = column.buffers()
    offsets = np.frombuffer(offsets, np.int64, len(column) + 1, 8 * column.offset)
    return between_offsets(data or b"", offsets)
