"""From stored bytes to blocks of whole UTF-8 lines, however they are encoded."""

import codecs
import contextlib
import io
import itertools
import posixpath
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from lrbatch.errors import LrbatchError
from lrbatch.limits import MAX_RECORD_BYTES

BLOCK_BYTES = 1 << 18
COMPRESSED_SUFFIXES = (".gz", ".gzip", ".bz2", ".xz", ".zst", ".zstd")

Blocks = Iterator[bytes]

_COMPRESSIONS = {
    b"\x1f\x8b\x08": "gzip",
    b"\xfd7zX": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    **{b"%c\x2a\x4d\x18" % first: "zstd" for first in range(0x50, 0x60)},  # Skippable frames.
    **{b"BZh%d" % level: "bzip2" for level in range(1, 10)},
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def uncompressed_name(name: str) -> str:
    """Return a file's name without a suffix such as `.gz`."""
    stem, suffix = posixpath.splitext(name)
    return stem if suffix.lower() in COMPRESSED_SUFFIXES else name


def renamed(name: str, end: str, other: str) -> str | None:
    """Return the name with `other` in place of its `end`, or None if it does not end so.

    A suffix such as `.gz` after that end is kept.
    """
    return other.join(name.rsplit(end, 1)) if uncompressed_name(name).endswith(end) else None


def extension(name: str) -> str:
    """Return a file's extension in lower case and without its dot: `csv` for `a.CSV.gz`."""
    return posixpath.splitext(uncompressed_name(name))[1][1:].lower()


def read_blocks(stream: Any, limit: int | None = None, size: int = BLOCK_BYTES) -> Blocks:
    """Yield a stream's bytes in blocks of at most `size`, until it ends or `limit` are read."""
    while block := stream.read(size if limit is None else min(size, limit)):
        limit = None if limit is None else limit - len(block)
        yield block


def peek(blocks: Iterable[bytes], size: int) -> tuple[bytes, Blocks]:
    """Return the first `size` bytes or more, and an iterator over all the bytes from the start.

    There are fewer than `size` only if the blocks end sooner.
    """
    blocks = iter(blocks)
    head = b""
    while len(head) < size and (block := next(blocks, b"")):
        head += block
    return head, itertools.chain([head] if head else [], blocks)


def compression_of(head: bytes) -> str | None:
    """Return the name of the compression that a file's first bytes show, or None."""
    return _COMPRESSIONS.get(head[:3]) or _COMPRESSIONS.get(head[:4])


class BlockReader(io.RawIOBase):
    """Blocks as a file. A read never goes beyond the end of a block."""

    def __init__(self, blocks: Blocks) -> None:
        self._blocks = blocks
        self._block, self._position = b"", 0

    def readable(self) -> bool:
        return True

    def read(self, size: int = BLOCK_BYTES) -> bytes:
        if self._position == len(self._block):
            self._block, self._position = next(self._blocks, b""), 0
        data = self._block[self._position : self._position + size]
        self._position += len(data)
        return data

    def step_back(self, size: int) -> None:
        """Let the last `size` bytes of the last read be read again."""
        self._position -= size

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def encoding_of(head: bytes, given: str | None) -> str | None:
    """Return the encoding of a file that starts with `head`, or None for UTF-8.

    UTF-8 needs no conversion. What the file shows, by a byte-order mark or by the zero bytes of
    UTF-16, beats the encoding that was `given`.
    """
    if head.startswith(codecs.BOM_UTF8):
        return None
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    zeros = [i for i, byte in enumerate(head[:4]) if byte == 0]
    unmarked = "utf-16-le" if zeros == [1, 3] else "utf-16-be" if zeros == [0, 2] else None
    return marked or unmarked or given


def is_plain(head: bytes, encoding: str | None) -> bool:
    """Whether a file that starts with `head` can be cut, as it is stored, at any line feed."""
    is_converted = compression_of(head) or encoding_of(head, encoding)
    return not is_converted and (b"\n" in head or b"\r" not in head)


def to_utf8(blocks: Iterable[bytes], encoding: str | None) -> Blocks:
    """Yield the text as UTF-8, without a byte-order mark.

    A text that needs no conversion is not checked, since its bytes that are not UTF-8 may be of no
    matter.
    """
    head, blocks = peek(blocks, 4)
    encoding = encoding_of(head, encoding)
    if encoding is not None:
        blocks = (text.encode() for text in codecs.iterdecode(blocks, encoding))
    if first := next(blocks, b"").removeprefix(codecs.BOM_UTF8):
        yield first
    yield from blocks


def _line_feeds(blocks: Blocks) -> Blocks:
    """Yield the blocks, with line feeds for carriage returns if a lone one ends the first line."""
    lone_returns = None
    last = b""
    for block in blocks:
        if lone_returns is None and b"\n" in block:
            lone_returns = False
        elif lone_returns is None and b"\r" in (last + block).rstrip(b"\r"):
            lone_returns = True
            block = b"\r" + block if last == b"\r" else block
        last = block[-1:]
        yield block.replace(b"\r", b"\n") if lone_returns else block


def count_lines(block: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def whole_records(blocks: Iterable[bytes], first_line: int = 0, end: bytes = b"\n") -> Blocks:
    """Yield the same text in blocks of whole records, each of which ends with a line feed.

    A record runs through the next `end`, and on to the end of that line. So by default a record is
    a line. `first_line` serves only to number the line in an error.
    """
    waiting: list[bytes] = []
    size, line = 0, first_line
    for block in blocks:
        marker = block.rfind(end, 0, block.rfind(b"\n") + 1)
        if marker >= 0:
            cut = block.index(b"\n", marker + len(end) - 1) + 1
            records = b"".join([*waiting, block[:cut]])
            waiting, size, line, block = [], 0, line + count_lines(records), block[cut:]
            yield records
        waiting.append(block)
        size += len(block)
        if size > MAX_RECORD_BYTES:
            raise LrbatchError(f"line {line + 1}: over the limit of {MAX_RECORD_BYTES} bytes")
    if size:
        yield b"".join([*waiting, b"\n"])


def text_blocks(blocks: Iterable[bytes], encoding: str | None) -> Blocks:
    """Return blocks of whole UTF-8 lines, given bytes that have been decompressed."""
    return whole_records(_line_feeds(to_utf8(blocks, encoding)))


def start_as_text(head: bytes, encoding: str | None) -> bytes:
    """Return the first bytes of a file as `text_blocks` would, though they may end anywhere."""
    text = b""
    with contextlib.suppress(UnicodeError):  # It may be cut within a character.
        for block in text_blocks([head], encoding):
            text += block
    return text
