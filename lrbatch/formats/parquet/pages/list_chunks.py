"""Encoding a column of lists of int32, or of lists of such lists, as one column chunk.

The pages have version 1, in which zstd compresses the levels too.
"""

import bisect
import importlib
from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np
import pyarrow as pa

from lrbatch.arrays import null_mask, view_of_integers
from lrbatch.formats.parquet.pages import thrift
from lrbatch.formats.parquet.pages.chunks import DATA_V1, DELTA_BINARY_PACKED, RLE, checksum_of
from lrbatch.formats.parquet.pages.deltas import deltas_room, write_deltas
from lrbatch.formats.parquet.pages.fields import ColumnChunk, Metadata, PageHeader, PageV1
from lrbatch.formats.parquet.pages.levels import levels_room, write_levels
from lrbatch.formats.parquet.pages.thrift import I64, List, Struct
from lrbatch.formats.reading.compression import ZSTD_MODULE
from lrbatch.kernel.workspace import Array

zstd = importlib.import_module(ZSTD_MODULE)

# Short matches take most of zstd's time here, and gain little over its code for single bytes.
_SEEKING_REPEATS = {
    zstd.CompressionParameter.compression_level: 1,
    zstd.CompressionParameter.min_match: 7,
    zstd.CompressionParameter.hash_log: 8,
}
# Looking for a match at every 64th byte is twice as quick. zstd would then drop its code for single
# bytes too, unless ZSTD_c_literalCompressionMode is set, for which Python has no name.
_LITERAL_COMPRESSION_MODE, _ENABLE = 1002, 1
_HASTY = _SEEKING_REPEATS | {
    zstd.CompressionParameter.target_length: 64,
    _LITERAL_COMPRESSION_MODE: _ENABLE,
}
_SAMPLE_BYTES = 1 << 14
_COST_OF_HASTE = 1.2  # The largest factor by which _HASTY may enlarge a sample.

_LISTS = pa.list_(pa.int32())
_PAGE_LEVELS = 1 << 20  # A page ends with the row that takes it past this many levels.
_LEAST_PAGE_BYTES = 1 << 18  # Smaller Arrow arrays are joined before they become pages.
# The size of the smallest column for which our encoder is used. pyarrow writes a smaller one in ten
# milliseconds, which is not worth compiling the encoder.
LEAST_ENCODED_BYTES = 1 << 21
_MOST_BYTES = 1 << 30  # Even as one row, such a column fits the 2 GB that a page can have.
_INT32, _ZSTD = 1, 6  # The format's numbers for the type and the codec.


class Chunk(NamedTuple):
    """The bytes of a column chunk, and its entry in the footer with offsets from 0."""

    pieces: list[bytes | bytearray | pa.Buffer]
    entry: Struct


class _Lists(NamedTuple):
    """The buffers of an Arrow array of lists."""

    rows: Array  # The offsets of the rows' lists.
    is_null: Array
    items: Array | None  # The offsets of the inner lists, if there are any.
    values: Array

    def values_before(self, row: int) -> int:
        return int(self.rows[row] if self.items is None else self.items[self.rows[row]])

    def levels_before(self, row: int) -> int:
        """Return an upper bound on the levels before a row: one for each list and each value."""
        return row + self.values_before(row) + (0 if self.items is None else int(self.rows[row]))


def _leaf_path(field: pa.Field) -> list[str] | None:
    """Return the path of the only leaf of a column that we can encode, or None for any other."""
    for depth, kind in enumerate([_LISTS, pa.list_(_LISTS)], 1):
        if field.type == kind:
            return [field.name, *["list", "element"] * depth]
    return None


def encode_lists(field: pa.Field, column: pa.ChunkedArray) -> Chunk | None:
    """Return the column as a chunk, or None if pyarrow should write it.

    That is so for any other type, for a small or huge column, and for a null inside a row.
    """
    path = _leaf_path(field)
    if (
        path is None
        or not field.nullable
        or not LEAST_ENCODED_BYTES <= column.nbytes <= _MOST_BYTES
    ):
        return None
    pieces: list[bytes | bytearray | pa.Buffer] = []
    count = unpacked_bytes = 0
    for array in _joined(column):
        if (lists := _buffers_of(array)) is None:
            return None
        for levels, data in _pages(lists):
            body = _compressed(data)
            header = _page_header(levels, len(data), body)
            pieces += header, body
            count += levels
            unpacked_bytes += len(header) + len(data)
    metadata = {
        Metadata.TYPE: _INT32,
        Metadata.ENCODINGS: List(thrift.I32, [RLE, DELTA_BINARY_PACKED]),
        Metadata.PATH: List(thrift.BINARY, [name.encode() for name in path]),
        Metadata.CODEC: _ZSTD,
        Metadata.COUNT: I64(count),
        Metadata.BYTES: I64(unpacked_bytes),
        Metadata.STORED_BYTES: I64(sum(map(len, pieces))),
        Metadata.DATA_OFFSET: I64(0),
    }
    return Chunk(pieces, {ColumnChunk.OFFSET: I64(0), ColumnChunk.METADATA: metadata})


def _page_header(levels: int, size: int, body: bytes) -> bytearray:
    """Return the header of a page that had `size` bytes before it was compressed to `body`."""
    own = {
        PageV1.COUNT: levels,
        PageV1.ENCODING: DELTA_BINARY_PACKED,
        PageV1.DEFINITION_ENCODING: RLE,
        PageV1.REPETITION_ENCODING: RLE,
    }
    header = {
        PageHeader.KIND: DATA_V1,
        PageHeader.BYTES: size,
        PageHeader.STORED_BYTES: len(body),
        PageHeader.CHECKSUM: checksum_of(body),
        PageHeader.DATA_V1: own,
    }
    return thrift.write_struct(header)


def _compressed(page: Array) -> bytes:
    """Return a page compressed with zstd.

    The quicker setting is used unless it does much worse on a sample of the page. That happens
    where the values repeat much, as those of an enumeration of graphs do.
    """
    sample = page[-_SAMPLE_BYTES:]
    least, hasty = (len(zstd.compress(sample, options=o)) for o in (_SEEKING_REPEATS, _HASTY))
    options = _HASTY if hasty <= _COST_OF_HASTE * least else _SEEKING_REPEATS
    return cast(bytes, zstd.compress(page, options=options))


def _joined(column: pa.ChunkedArray) -> Iterator[pa.Array]:
    """Yield the column's arrays, with small ones joined, since small pages compress badly."""
    waiting, size = [], 0
    for i, array in enumerate(column.chunks, 1):
        waiting.append(array)
        size += array.nbytes
        if size >= _LEAST_PAGE_BYTES or i == column.num_chunks:
            yield pa.concat_arrays(waiting) if len(waiting) > 1 else array
            waiting, size = [], 0


def _buffers_of(array: pa.Array) -> _Lists | None:
    """Return the buffers of an array of lists, or None if anything but a whole row is null."""
    rows, is_null = _int32s(array.offsets), null_mask(array)
    if array.null_count and ((rows[1:] != rows[:-1]) & is_null).any():
        return None  # A null row hides some items.
    items, values = None, array.values
    if pa.types.is_list(values.type) and not values.null_count:
        items, values = _int32s(values.offsets), values.values
    return None if values.null_count else _Lists(rows, is_null, items, _int32s(values))


def _int32s(array: pa.Array) -> Array:
    """Return a view of an array's numbers. It is always read-only, so Numba compiles only once."""
    numbers = view_of_integers(array)
    numbers.flags.writeable = False
    return numbers


def _pages(lists: _Lists) -> Iterator[tuple[int, Array]]:
    """Yield the number of levels and the bytes of each page."""
    first, rows = 0, range(len(lists.is_null))
    while first < len(rows):
        before = lists.levels_before(first)
        last = bisect.bisect(rows, before + _PAGE_LEVELS, first, key=lists.levels_before)
        values = lists.values[lists.values_before(first) : lists.values_before(last)]
        most = lists.levels_before(last) - before
        page = np.empty(levels_room(most) + deltas_room(len(values)), np.uint8)
        own = lists.rows[first : last + 1], lists.is_null[first:last]
        levels, at = write_levels(*own, lists.items, most, page)
        yield levels, page[: write_deltas(values, page, at)]
        first = last
