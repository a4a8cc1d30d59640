"""The compressed files of which releases up to 0.2.0 may have read only a part, without an error.

Those releases stopped at padding between xz streams, and at a later xz stream whose start is
damaged. They also took zstd for plain text if it began with a skippable frame other than pzstd's.
"""

import re

import pyarrow as pa

from lrbatch.files.place import gives_ranges
from lrbatch.formats.reading.blocks import compression_of
from lrbatch.formats.reading.source import InputFile

_SUFFIXES = ".xz", ".zst", ".zstd"
_SMALL_BYTES = 1 << 20
_UNKNOWN_SKIPPABLE_FRAME = re.compile(rb"[\x51-\x5f]\x2a\x4d\x18")
_HEADER_BYTES = _FOOTER_BYTES = 12
_TAIL_BYTES = 1 << 16
_MOST_INDEX_BYTES = 1 << 22
_MOST_STREAMS = 256  # Each stream costs requests. A file with more counts as affected.
# Python's LZMAFile overlooks damage in its first step into a stream. That step reads and gives
# at most this many bytes.
_FIRST_STEP_BYTES, _FIRST_STEP_OUTPUT_BYTES = 1 << 17, 1 << 20


def may_have_lost_streams(file: InputFile) -> bool:
    """Whether results that an earlier release made of this file or its companions must be redone.

    Only a few bytes of each file are read. A small remote file is opened only if it is named as xz
    or zstd.
    """
    return any(map(_is_affected, (file, *file.companions)))


def _is_affected(file: InputFile) -> bool:
    """Whether those releases may have read only a part of this one file."""
    is_costly = file.path.filesystem is not None and file.size <= _SMALL_BYTES
    if not file.size or (is_costly and not file.name.lower().endswith(_SUFFIXES)):
        return False
    with file.open(sequential=False) as stream:
        head = stream.read(4)
        if compression_of(head) != "xz":
            return bool(_UNKNOWN_SKIPPABLE_FRAME.match(head))
        if not gives_ranges(stream, file.size):
            return True
        return not _has_only_adjoining_streams(stream, file.size)


def _has_only_adjoining_streams(stream: pa.NativeFile, size: int) -> bool:
    """Whether each stream of an xz file directly follows the one before, and starts undamaged.

    The file is walked from its end. Padding after the last stream is allowed, since it lost
    nothing.
    """
    before_tail = max(size - _TAIL_BYTES, 0)
    end = before_tail + len(stream.read_at(size - before_tail, before_tail).rstrip(b"\0"))
    for _ in range(_MOST_STREAMS):
        start = _start_of_stream(stream, end)
        if start is None or start == 0:
            return start == 0
        if not _starts_well(stream.read_at(min(end - start, _FIRST_STEP_BYTES), start)):
            return False
        end = start
    return False


def _start_of_stream(stream: pa.NativeFile, end: int) -> int | None:
    """Return where the xz stream that ends at `end` starts, or None if none ends there."""
    if end < _HEADER_BYTES + _FOOTER_BYTES:
        return None
    footer = stream.read_at(_FOOTER_BYTES, end - _FOOTER_BYTES)
    index_bytes = 4 * (int.from_bytes(footer[4:8], "little") + 1)
    index_start = end - _FOOTER_BYTES - index_bytes
    if not footer.endswith(b"YZ") or index_start < 0 or index_bytes > _MOST_INDEX_BYTES:
        return None
    # After a zero come the number of blocks, each block's stored and unpacked size, and a checksum.
    numbers = _numbers(stream.read_at(index_bytes, index_start)[1:-4])
    stored_sizes = numbers[1::2]
    start = index_start - sum(size + -size % 4 for size in stored_sizes) - _HEADER_BYTES
    return start if start >= 0 else None


def _numbers(data: bytes) -> list[int]:
    """Decode xz's integers, which have seven bits a byte, the lowest first."""
    return [
        sum((byte & 0x7F) << 7 * i for i, byte in enumerate(number))
        for number in re.findall(rb"[\x80-\xff]{0,8}[\x00-\x7f]", data)
    ]


def _starts_well(start: bytes) -> bool:
    """Whether the first step into an xz stream finds no damage."""
    import lzma  # Some builds of Python lack it.

    try:
        lzma.LZMADecompressor(lzma.FORMAT_XZ).decompress(start, _FIRST_STEP_OUTPUT_BYTES)
    except lzma.LZMAError:
        return False
    return True
