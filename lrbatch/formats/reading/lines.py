"""What the formats with one graph a line share: cutting a file by bytes, and numbering lines."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa

from lrbatch.errors import LrbatchError, require_all
from lrbatch.formats.reading.blocks import (
    BLOCK_BYTES,
    Blocks,
    count_lines,
    is_plain,
    peek,
    read_blocks,
    text_blocks,
    to_utf8,
    whole_records,
)
from lrbatch.formats.reading.compression import decompress
from lrbatch.formats.reading.one_pass import decoded_range
from lrbatch.formats.reading.reader import Evidence, Reader, Sign, always
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span, whole_file
from lrbatch.formats.reading.texts import Texts, pack, split_lines
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.rows import Counted, Rows
from lrbatch.options.settings import Settings

SMALL_BYTES = 1 << 19  # A smaller file is not worth inflating twice in order to cut it.
_MAX_SPANS = 4096
_COMPRESSION_RATIO = 4  # A guess, which only evens out the tasks.


def line_reader(
    reading: Reading,
    schema: pa.Schema,
    rows: Callable[[Iterable[bytes], int], Iterator[Rows]],
    signature: Sign,
    *,
    weight_of_byte: float = 1,
    start: bytes = b"",
) -> Reader:
    """Return the reader of a format with one graph a line and no header.

    `rows` is given blocks of lines, and the position of the first line. `weight_of_byte` and
    `start` mean what they do in `cut_by_bytes`.
    """

    def survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
        return Contents(reading, schema, cut_by_bytes(file, settings, weight_of_byte, start=start))

    def read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
        return rows(span_blocks(source.file, spans, settings), spans[0].first_row)

    def stream(
        blocks: Blocks, reading: Reading, settings: Settings
    ) -> tuple[Contents, Iterator[Rows]]:
        return Contents(reading, schema, []), rows(text_blocks(blocks, settings.encoding), 0)

    return Reader(
        signs={Evidence.SIGNATURE: signature},
        settle=always(reading),
        survey=survey,
        read=read,
        stream=stream,
        warm_up=warm_up_lines,
        names_vertices="vertex_labels" in schema.names,
    )


def warm_up_lines() -> None:
    """Load the machine code that cuts a text into lines."""
    pack(split_lines(b"\n"))


def cut_by_bytes(
    file: InputFile,
    settings: Settings,
    weight_of_byte: float,
    *,
    end: bytes = b"\n",
    count: Callable[[bytes], int] = count_lines,
    start: bytes = b"",
) -> list[Span]:
    """Cut a text file into spans of whole records, which by default are lines.

    The file is read once, and `count` counts the records of each block, so that each span knows the
    position of its first record. `end` says where a record ends, as in `whole_records`. Each span
    after the first starts with a line that matches the pattern `start`. `weight_of_byte` is the
    work in one byte, in the unit of `Span.weight`.
    """
    with file.open() as stream:
        head, blocks = peek(read_blocks(stream), 4)
        is_decoded, least = not is_plain(head, settings.encoding), file.size // _MAX_SPANS
        if is_decoded and file.size < SMALL_BYTES:
            return whole_file(int(file.size * weight_of_byte * _COMPRESSION_RATIO))
        if is_decoded:
            decoded = Counted(text_blocks(decompress(blocks), settings.encoding))
            blocks, least = iter(decoded), _COMPRESSION_RATIO * least
        cuts = [(0, 0)]  # As in `spans_between`. They lie more than `least` bytes apart.
        size = rows = 0
        for block in whole_records(blocks, end=end):
            if size - cuts[-1][0] > least and (found := re.search(b"(?m)^" + start, block)):
                cuts.append((size + found.start(), rows + count(block[: found.start()])))
            size, rows = size + len(block), rows + count(block)
    size = min(size, decoded.rows) if is_decoded else size  # Without any added line end.
    return spans_between([*cuts, (size, rows)], weight_of_byte, is_decoded=is_decoded)


def spans_between(
    cuts: list[tuple[int, int]], weight_of_byte: float, *, is_decoded: bool
) -> list[Span]:
    """Return the spans between consecutive cuts.

    Each cut is an offset in bytes, and the number of rows before that offset.
    """
    return [
        Span(begin, stop, first, last - first, 1 + int((stop - begin) * weight_of_byte), is_decoded)
        for (begin, first), (stop, last) in itertools.pairwise(cuts)
    ]


def span_blocks(
    file: InputFile, spans: Sequence[Span], settings: Settings, size: int = BLOCK_BYTES
) -> Blocks:
    """Yield the text of consecutive spans, in blocks of whole UTF-8 lines."""
    start, stop = spans[0].start, spans[-1].stop
    if stop is None:
        yield from text_blocks(file.blocks(size), settings.encoding)
    elif spans[0].is_decoded:
        blocks = Counted(decoded_range(file, settings.encoding, start, stop, size))
        yield from whole_records(blocks, spans[0].first_row)
        require_all(stop - start, blocks.rows, "bytes", "reading")
    else:
        with file.open() as stream:
            stream.seek(start)
            stored = read_blocks(stream, stop - start, size)
            yield from whole_records(stored if start else to_utf8(stored, None), spans[0].first_row)
            # A span also counts the line end that the last line may lack.
            require_all(min(stop, file.size) - start, stream.tell() - start, "bytes", "reading")


def numbered_lines(
    blocks: Iterable[bytes], position: int, clean: Callable[[Texts], object] = bool
) -> Iterator[tuple[Texts, Array]]:
    """Yield the lines of each block that are not blank, with their positions in the file.

    `position` is that of the first line. `clean` may shorten the lines in place, before the blank
    ones are dropped.
    """
    for block in blocks:
        lines = split_lines(block)
        clean(lines)
        filled = np.flatnonzero(lines.starts < lines.ends)
        if len(filled) == len(lines.starts) > 0:
            yield lines, filled + position
        elif len(filled):
            yield lines.select(filled), filled + position
        position += len(lines.starts)


def to_strings(column: pa.Array, name: str) -> pa.Array:
    """Return a binary column as strings. If a cell is not UTF-8, the error calls it `name`."""
    try:
        return column.cast(pa.string())
    except pa.ArrowInvalid:
        cells = (cell for cell in column.to_pylist() if cell and not _is_utf8(cell))
        raise LrbatchError(
            f"{name} has {next(cells, b'')[:60]!r}, which is not UTF-8; "
            "name the code page with --encoding, such as cp1252"
        ) from None


def _is_utf8(text: bytes) -> bool:
    return text.decode(errors="ignore").encode() == text
