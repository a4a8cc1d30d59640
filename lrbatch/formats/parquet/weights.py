"""Where in a row group the values lie, so that a batch can have fewer rows where they are large.

The *weight* of some rows is the number of values that must be decoded for them. A footer gives only
totals. If pyarrow is to read a column chunk that could overfill a batch, its pages are read once
beforehand. They only advise: if anything is odd, the chunk's rows count as equal, and pyarrow
judges the file when it reads them.
"""

import contextlib
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.compiling.jit import entry_point
from lrbatch.formats.parquet.pages import runs
from lrbatch.formats.parquet.pages.chunks import (
    DICTIONARY,
    DICTIONARY_ENCODINGS,
    Page,
    PageError,
    read_pages,
)
from lrbatch.formats.parquet.pages.levels import count_row_starts
from lrbatch.formats.reading.texts import as_bytes
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.rows import BATCH_VALUES, Workload

ROW_WEIGHT = 8  # What a row costs even if its graph is empty.
_VALUE_BYTES = 8  # This many bytes of a string weigh as much as one value.
_SHORT_BYTES = 128  # Strings up to this long cannot overfill a batch of BATCH_ROWS rows.
_MOST_STRINGS = 1 << 24  # The limit for a page whose rows are weighed one by one.

# Some places in a page: the number of rows before each, and the weight of those rows.
_Marks = tuple[Array, Array]


def chunk_weight(chunk: pq.ColumnChunkMetaData) -> int:
    """Return the weight of a column chunk by its footer. Long strings count by their bytes."""
    return int(max(chunk.num_values, chunk.total_uncompressed_size // _VALUE_BYTES))


def weigh_group(
    stream: pa.NativeFile, footer: pq.FileMetaData, index: int, leaves: Sequence[int]
) -> Workload:
    """Return the weights of the rows of one row group, in the Parquet columns `leaves`."""
    group = footer.row_group(index)
    rows = group.num_rows
    parts = [Workload.even(rows, ROW_WEIGHT * rows)]
    # Lists with the same number of values, such as sources and targets, are taken to spread them
    # over the rows alike, so only the first of them is read.
    lists: dict[int, Workload] = {}
    for leaf in leaves:
        chunk, column = group.column(leaf), footer.schema.column(leaf)
        weight, pages = chunk_weight(chunk), read_pages(stream, chunk, column)
        part = Workload.even(rows, weight)
        with contextlib.suppress(PageError):
            if column.max_repetition_level and weight > BATCH_VALUES:
                if chunk.num_values not in lists:
                    lists[chunk.num_values] = _joined(map(_list_marks, pages), rows)
                part = lists[chunk.num_values].scaled_to(weight)
            elif not column.max_repetition_level and _may_have_heavy_strings(chunk):
                part = _joined(_string_marks(pages), rows)
        parts.append(part)
    return Workload.added(parts)


def _may_have_heavy_strings(chunk: pq.ColumnChunkMetaData) -> bool:
    """Whether a flat column could overfill a batch. A dictionary may fill every row."""
    repeats = chunk.num_values if {"PLAIN_DICTIONARY", "RLE_DICTIONARY"} & {*chunk.encodings} else 1
    most_bytes: int = chunk.total_uncompressed_size * repeats
    return chunk.physical_type == "BYTE_ARRAY" and most_bytes > _VALUE_BYTES * BATCH_VALUES


def _joined(pages: Iterable[_Marks], rows: int) -> Workload:
    """Return the weights of a column chunk of `rows` rows, from the marks of its pages."""
    counts, weights = [np.zeros(1)], [np.zeros(1)]
    for page_counts, page_weights in pages:
        if len(page_counts):
            counts.append(counts[-1][-1] + page_counts)
            weights.append(weights[-1][-1] + page_weights)
    if counts[-1][-1] != rows:
        raise PageError("the pages and the footer differ in their rows")
    # Marks within one long list have the same count. The last of them has all of its weight.
    all_counts, all_weights = np.concatenate(counts), np.concatenate(weights)
    is_last = np.append(np.diff(all_counts) > 0, True)
    return Workload(all_counts[is_last], all_weights[is_last])


def _list_marks(page: Page) -> _Marks:
    """Return the marks of a page of lists, one after each block of its values.

    Each has the number of rows that have started, and the number of values so far.
    """
    if page.kind == DICTIONARY:
        return np.zeros(0), np.zeros(0)
    repetition = as_bytes(page.levels()[0])
    started = count_row_starts(repetition, page.column.max_repetition_level, page.count)
    if started is None:
        raise PageError("the repetition levels are damaged")
    values = np.minimum(np.arange(1, len(started) + 1) * runs.BLOCK, page.count)
    return started.cumsum(), values


def _string_marks(pages: Iterable[Page]) -> Iterator[_Marks]:
    """Yield the marks of each data page of a flat column of strings.

    A page that spells its strings out needs only one mark, since pyarrow holds all of it anyway.
    """
    lengths = np.zeros(0, np.uint32)  # The length of each string in the dictionary.
    longest = 0
    for page in pages:
        if page.kind == DICTIONARY:
            lengths = _bounded_zeros(page.count)
            if not measure_strings(as_bytes(page.sections().values), lengths):
                raise PageError("the dictionary is damaged")
            longest = int(lengths.max(initial=0))
        elif page.encoding in DICTIONARY_ENCODINGS and longest > _SHORT_BYTES:
            weights = np.cumsum(_row_lengths(page, lengths), dtype=np.int64) // _VALUE_BYTES
            # A mark on each side of every row that takes the weight into another block.
            crossing = np.flatnonzero(np.diff(weights // runs.BLOCK, prepend=0))
            marked = np.unique(np.concatenate([crossing - 1, crossing, [page.count - 1]]))
            marked = marked[marked >= 0]
            yield marked + 1, weights[marked]
        else:
            yield np.array([page.count]), np.array([max(page.count, page.size // _VALUE_BYTES)])


@entry_point
def measure_strings(data: Array, lengths: Array) -> bool:
    """Fill `lengths` from strings that each follow their length, and say whether all were there."""
    at = 0
    for i in range(len(lengths)):
        if at + 4 > len(data):
            return False
        lengths[i] = runs.bits_from(data, 8 * at) & 0xFFFFFFFF
        at += 4 + lengths[i]
    return at <= len(data)


def _row_lengths(page: Page, lengths: Array) -> Array:
    """Return the bytes in each row of a page whose values point into a dictionary.

    `lengths` are those of the dictionary's strings. A null has no bytes.
    """
    _, definition, values = page.sections()
    found = _bounded_zeros(page.count)
    is_present = np.ones(page.count, np.bool_)
    if level := page.column.max_definition_level:
        is_present = _expanded(definition, level.bit_length(), page.count) == level
    width = values[0] if values else 0
    indices = _expanded(values[1:], width, int(np.count_nonzero(is_present)))
    if len(indices) and indices.max() >= len(lengths):
        raise PageError("an index lies outside the dictionary")
    found[is_present] = lengths[indices]
    return found


def _expanded(data: memoryview, width: int, count: int) -> Array:
    """Return the first `count` numbers of some runs, or raise PageError if those are damaged."""
    numbers = _bounded_zeros(count)
    if width > 32 or not runs.read_runs(as_bytes(data), width, np.zeros(1, runs.CURSOR), numbers):
        raise PageError("the runs of a page are damaged")
    return numbers


def _bounded_zeros(count: int) -> Array:
    """Return an array of zeros, or raise PageError if a page header asks for too long a one."""
    if count > _MOST_STRINGS:
        raise PageError(f"a page of {count} strings")
    return np.zeros(count, np.uint32)
