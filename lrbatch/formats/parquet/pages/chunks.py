"""The pages of a Parquet column chunk, one at a time, with their levels and values unpacked."""

import contextlib
import dataclasses
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.formats.parquet.pages.fields import PageHeader, PageV1, PageV2
from lrbatch.formats.parquet.pages.thrift import Struct, read_struct, read_unsigned

MAGIC = b"PAR1"  # At both ends of a file.

# The format's numbers for kinds of page, and for encodings.
DATA_V1, DICTIONARY, DATA_V2 = 0, 2, 3
PLAIN, PLAIN_DICTIONARY, RLE, DELTA_BINARY_PACKED, RLE_DICTIONARY = 0, 2, 3, 5, 8
DICTIONARY_ENCODINGS = PLAIN_DICTIONARY, RLE_DICTIONARY
_ENCODING_NAMES = {DELTA_BINARY_PACKED: "DELTA_BINARY_PACKED", 9: "BYTE_STREAM_SPLIT"}
_OWN_HEADERS = {
    DATA_V1: PageHeader.DATA_V1,
    DICTIONARY: PageHeader.DICTIONARY,
    DATA_V2: PageHeader.DATA_V2,
}

_CODECS = {"SNAPPY": "snappy", "GZIP": "gzip", "ZSTD": "zstd", "BROTLI": "brotli", "LZ4": "lz4_raw"}
_WINDOW_BYTES = 4 << 20  # One read is one request to an object store.
# The sizes to try in turn for a page header. Statistics can put whole strings in one.
_HEADER_BYTES = 1 << 10, 1 << 20, 16 << 20


class PageError(ValueError):
    """A page is damaged, or uses a part of the format that is not known here."""


class InconsistentHeader(PageError):
    """A page header disagrees with the rest. No checksum covers it, and pyarrow may read on."""


class PageSections(NamedTuple):
    """The decompressed parts of a page, still encoded. A column may have no levels."""

    repetition: memoryview
    definition: memoryview
    values: memoryview


@dataclasses.dataclass(frozen=True)
class Page:
    """One page of a column chunk, with its header parsed and its body as it is stored."""

    kind: int  # DATA_V1, DATA_V2 or DICTIONARY
    count: int  # The number of values, counting nulls and empty lists too.
    encoding: int  # How the values are encoded.
    size: int  # Its bytes once it is decompressed.
    header: Struct  # The part of the header that depends on `kind`.
    body: memoryview  # As it is stored.
    checksum: int | None  # The CRC-32 of the body. Most writers leave it out.
    codec: str
    column: pq.ColumnSchema

    def levels(self) -> tuple[memoryview, memoryview]:
        """Return the repetition and the definition levels.

        A version 2 page stores them without compression, so its values need not be decompressed.
        """
        if self.kind != DATA_V2:
            sections = self.sections()
            return sections.repetition, sections.definition
        repetition, rest = _split(self.body, _natural(self.header, PageV2.REPETITION_BYTES))
        return repetition, _split(rest, _natural(self.header, PageV2.DEFINITION_BYTES))[0]

    def sections(self) -> PageSections:
        """Return the page's parts, after testing its checksum and decompressing it."""
        if self.checksum is not None and self.checksum != checksum_of(self.body):
            raise PageError("a page's checksum is wrong")
        repetition = definition = self.body[:0]
        if self.kind == DATA_V2:
            repetition, definition = self.levels()
            rest = self.body[len(repetition) + len(definition) :]
            if self.header.get(PageV2.IS_COMPRESSED, True):
                rest = self._decompressed(rest, self.size - len(repetition) - len(definition))
            return PageSections(repetition, definition, rest)
        rest = self._decompressed(self.body, self.size)
        if self.kind == DATA_V1 and self.column.max_repetition_level:
            repetition, rest = self._split_levels(rest, PageV1.REPETITION_ENCODING)
        if self.kind == DATA_V1 and self.column.max_definition_level:
            definition, rest = self._split_levels(rest, PageV1.DEFINITION_ENCODING)
        return PageSections(repetition, definition, rest)

    def _split_levels(self, data: memoryview, field: int) -> tuple[memoryview, memoryview]:
        """Return levels of version 1, which follow their length in bytes, and the rest."""
        if (encoding := _natural(self.header, field)) != RLE:
            raise PageError(f"levels in encoding {encoding}")
        length, rest = _split(data, 4)
        return _split(rest, int.from_bytes(length, "little"))

    def _decompressed(self, data: memoryview, size: int) -> memoryview:
        if self.codec == "UNCOMPRESSED" or not data:
            if len(data) != size:
                raise PageError(f"a page of {len(data)} bytes in place of {size}")
            return data
        if self.codec not in _CODECS or size < 0:
            raise PageError(f"a page of {size} bytes in {self.codec}")
        try:
            return memoryview(_decompress_exactly(data, size, _CODECS[self.codec])).cast("B")
        except (OSError, IndexError, ValueError, pa.ArrowException) as error:
            raise PageError(str(error)) from None


def _decompress_exactly(data: memoryview, size: int, codec: str) -> pa.Buffer:
    """Decompress `size` bytes, and raise unless the data has just so many.

    If the data has fewer, pyarrow notices that only for zstd. For the other codecs it returns the
    full size, and the end is whatever the memory held before.
    """
    if codec in ("gzip", "brotli"):
        found = pa.CompressedInputStream(pa.BufferReader(data), codec).read_buffer(size + 1)
        is_exact = len(found) == size
    else:
        found = pa.decompress(data, size, codec)
        is_exact = codec != "snappy" or read_unsigned(data, 0)[0] == size
    if codec == "lz4_raw" and size:  # LZ4 stores no size, but exact data overflows a smaller one.
        with contextlib.suppress(OSError):
            pa.decompress(data, size - 1, codec)
            is_exact = False
    if not is_exact:
        raise PageError(f"a page does not decompress to its {size} bytes")
    return found


def read_pages(
    stream: pa.NativeFile, chunk: pq.ColumnChunkMetaData, column: pq.ColumnSchema
) -> Iterator[Page]:
    """Yield the dictionary page, if there is one, and then the data pages.

    Raises PageError for what is wrong with the pages, and OSError only if the storage fails.
    """
    start = chunk.data_page_offset
    if 0 < (chunk.dictionary_page_offset or 0) < start:
        start = chunk.dictionary_page_offset
    if not 0 < start <= start + chunk.total_compressed_size <= stream.size():
        raise PageError("a column chunk lies outside the file")
    window = _Window(stream, start, start + chunk.total_compressed_size)
    values_left, has_checksums = chunk.num_values, False
    while values_left > 0:
        if window.is_at_end:
            raise InconsistentHeader("its pages have fewer values than the footer says")
        header = _take_header(window)
        kind, size = _natural(header, PageHeader.KIND), _natural(header, PageHeader.BYTES)
        stored_size = _natural(header, PageHeader.STORED_BYTES)
        own = header.get(_OWN_HEADERS[kind]) if kind in _OWN_HEADERS else None
        if not isinstance(own, dict) or size > chunk.total_uncompressed_size:
            raise PageError(f"a page of kind {kind} and {size} bytes")
        fields = PageV2 if kind == DATA_V2 else PageV1
        count, encoding = _natural(own, fields.COUNT), _natural(own, fields.ENCODING)
        checksum, codec = header.get(PageHeader.CHECKSUM), chunk.compression
        has_checksums |= checksum is not None
        if kind != DICTIONARY:
            values_left -= count
        # Only a recent writer adds checksums, and its footer can be trusted in these details too.
        doubt = InconsistentHeader if has_checksums else PageError
        if values_left < 0:
            raise doubt("its pages have more values than the footer says")
        if encoding in _ENCODING_NAMES and _ENCODING_NAMES[encoding] not in chunk.encodings:
            raise doubt(f"a page has encoding {encoding}, which the footer does not list")
        if kind == DATA_V2 and own.get(PageV2.IS_COMPRESSED) is False and size != stored_size:
            raise doubt("a page without compression has two sizes")
        yield Page(
            kind, count, encoding, size, own, window.take(stored_size), checksum, codec, column
        )


def footer_bytes(tail: bytes | memoryview) -> int:
    """Return how far before the end of a file its footer starts, given eight or more last bytes."""
    return int.from_bytes(tail[-8:-4], "little") + 8


def checksum_of(body: bytes | memoryview) -> int:
    """Return the CRC-32 of a page's body, as the signed number that its header holds."""
    return (zlib.crc32(body) ^ 1 << 31) - (1 << 31)


class _Window:
    """Reads a range of a file from start to end, in large pieces."""

    def __init__(self, stream: pa.NativeFile, start: int, stop: int) -> None:
        self._stream, self._at, self._stop = stream, start, stop
        self._held = memoryview(b"")  # The bytes that were read ahead, from `_at` on.

    @property
    def is_at_end(self) -> bool:
        return self._at == self._stop

    def peek(self, size: int) -> memoryview:
        """Return at least the next `size` bytes, or all that are left, without moving on."""
        left = self._stop - self._at
        if len(self._held) < min(size, left):
            wanted = min(max(size, _WINDOW_BYTES), left)
            self._held = memoryview(self._stream.read_at(wanted, self._at))
        return self._held

    def take(self, size: int) -> memoryview:
        """Return exactly the next `size` bytes, and move past them."""
        if size > self._stop - self._at:
            raise PageError("a page runs past the end of its column chunk")
        taken, self._held = _split(self.peek(size), size)
        self._at += size
        if not self._held:
            self._held = memoryview(b"")  # Even an empty view would keep a huge page in memory.
        return taken


def _take_header(window: _Window) -> Struct:
    """Return the next page header, and move past it. Its length shows only as it is parsed."""
    for size in _HEADER_BYTES:
        data = window.peek(size)
        try:
            header, length = read_struct(data)
        except IndexError:
            continue
        except ValueError as error:
            raise PageError(str(error)) from None
        window.take(length)
        return header
    raise PageError("a page header does not end")


def _natural(fields: Struct, number: int) -> int:
    """Return the field of this number, which must be an int32 that is not negative."""
    value = fields.get(number)
    if type(value) is not int or not 0 <= value < 2**31:
        raise PageError(f"field {number} of a page header is {value}")
    return value


def _split(data: memoryview, length: int) -> tuple[memoryview, memoryview]:
    """Return the first `length` bytes, and the rest."""
    if length > len(data):
        raise PageError("a page is cut short")
    return data[:length], data[length:]
