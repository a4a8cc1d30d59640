"""Decompression of gzip, bzip2, xz and zstd. Every stream of a file is read, or the file fails.

A file may hold many streams, as `cat` and parallel compressors write it, and zero bytes between or
after them. Anything else there may be what is left of a stream, so it is an error.
"""

import functools
import importlib
import importlib.util
import sys
import zlib
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import pyarrow as pa

from lrbatch.formats.reading.blocks import (
    BLOCK_BYTES,
    BlockReader,
    Blocks,
    compression_of,
    peek,
    read_blocks,
)

ZSTD_MODULE = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_LARGEST_WINDOW_LOG = 31  # Of `zstd --long=31`. The library's own limit is 27.
# A decompressor copies all that follows its stream, so it gets little at first. A file of many
# small streams would be slow otherwise.
_FIRST_BYTES, _MOST_BYTES = 1 << 10, 1 << 17
_ADVICE = "restore the file, or download it again"


class _Decompressor(Protocol):
    """The decompressor of one stream, as Python's bz2, lzma and zstd modules have it."""

    @property
    def eof(self) -> bool: ...

    @property
    def needs_input(self) -> bool: ...

    @property
    def unused_data(self) -> bytes: ...

    def decompress(self, data: bytes, max_length: int, /) -> bytes: ...


def decompress(blocks: Iterable[bytes], size: int = BLOCK_BYTES) -> Blocks:
    """Return the contents of a compressed file, or the same blocks if it is not compressed.

    Each decompressed block but the last has exactly `size` bytes. Files are cut into tasks where
    blocks end, so stored results depend on that. Damage raises OSError when it is reached.
    """
    head, blocks = peek(blocks, 4)
    compression = compression_of(head)
    if compression is None:
        return blocks
    if compression == "gzip" and importlib.util.find_spec("isal"):  # Thrice as fast as zlib.
        return _through_isal(blocks, size)
    try:
        start_stream, damage = _library_for(compression)
    except ImportError as error:
        if compression == "zstd":
            return _through_arrow(blocks, size)
        raise OSError(f"this Python was built without {error.name}; decompress the file") from None
    return _all_streams(BlockReader(blocks), size, compression, start_stream, damage)


def _library_for(compression: str) -> tuple[Callable[[], _Decompressor], type[Exception]]:
    """Return a function that makes a decompressor, and the error that it raises for damage."""
    if compression == "gzip":
        return _ZlibDecompressor, zlib.error
    if compression == "bzip2":
        import bz2

        return bz2.BZ2Decompressor, OSError
    if compression == "xz":
        import lzma

        return functools.partial(lzma.LZMADecompressor, lzma.FORMAT_XZ), lzma.LZMAError
    zstd = importlib.import_module(ZSTD_MODULE)
    options = {zstd.DecompressionParameter.window_log_max: _LARGEST_WINDOW_LOG}
    return functools.partial(zstd.ZstdDecompressor, options=options), zstd.ZstdError


def _all_streams(
    stored: BlockReader,
    size: int,
    compression: str,
    start_stream: Callable[[], _Decompressor],
    damage: type[Exception],
) -> Blocks:
    """Yield the contents of stream after stream, in blocks of `size` bytes.

    The libraries' file classes would do this too, but they pass over some damage.
    """
    parts: list[bytes] = []
    room, number = size, 0
    while data := _after_padding(stored):
        stream, number, portion = start_stream(), number + 1, _FIRST_BYTES
        while not stream.eof:
            if stream.needs_input and not data:
                portion = min(2 * portion, _MOST_BYTES)
                if not (data := stored.read(portion)):
                    raise OSError(f"{_name(compression, number)} is cut short; {_ADVICE}")
            try:
                part, data = stream.decompress(data, room), b""
            except damage as error:
                cause = f"{_name(compression, number)} is damaged ({error})"
                raise OSError(f"{cause}; {_ADVICE}") from error
            if part:
                parts.append(part)
                room -= len(part)
            if not room:
                yield b"".join(parts)
                parts, room = [], size
        stored.step_back(len(stream.unused_data))
    if parts:
        yield b"".join(parts)


def _after_padding(stored: BlockReader) -> bytes:
    """Return the first bytes of the next stream, or no bytes at the end of the file."""
    while data := stored.read(_FIRST_BYTES):
        if data := data.lstrip(b"\0"):
            break
    return data


def _name(compression: str, number: int) -> str:
    """Return what an error calls the stream with this number, which counts from 1."""
    if number == 1:
        return f"its {compression} stream"
    return f"what follows its {compression} stream {number - 1}"


class _ZlibDecompressor:
    """zlib's decompressor for a gzip stream, with the interface of the others."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(16 + zlib.MAX_WBITS)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int, /) -> bytes:
        part = self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = self._zlib.eof, self._zlib.unused_data
        self.needs_input = len(part) < max_length
        return part


def _through_isal(blocks: Blocks, size: int) -> Blocks:
    """Decompress gzip. isal's file class keeps the same rules as `_all_streams`."""
    from isal import igzip, isal_zlib

    stored: Any = BlockReader(blocks)
    try:
        with igzip.IGzipFile(fileobj=stored, mode="rb") as stream:
            yield from read_blocks(stream, size=size)
    except EOFError as error:
        raise OSError(f"a gzip stream is cut short; {_ADVICE}") from error
    except (igzip.BadGzipFile, isal_zlib.error) as error:
        raise OSError(f"a gzip stream is damaged ({error}); {_ADVICE}") from error


def _through_arrow(blocks: Blocks, size: int) -> Blocks:
    """Decompress zstd with Arrow, in an installation that lacks the zstd module.

    Arrow fails on padding and on long windows.
    """
    stream = pa.CompressedInputStream(pa.PythonFile(BlockReader(blocks), "r"), "zstd")
    try:
        yield from read_blocks(stream, size=size)
    except OSError as error:
        if error.errno:  # The storage has failed, and not the decompression.
            raise
        advice = f"if the file is whole, run pip install {ZSTD_MODULE}"
        raise OSError(f"a zstd stream is damaged or unusual ({error}); {advice}") from error
