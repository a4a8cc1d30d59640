"""The members of a tar archive. Each is a range of the archive's bytes."""

import sys
import tarfile
import zlib
from collections.abc import Iterator
from typing import Any

from lrbatch.errors import LrbatchError
from lrbatch.files.spool import ByteRange
from lrbatch.formats.reading.blocks import read_blocks
from lrbatch.inputs.archives.archive import (
    RESTORE,
    UNPACK,
    Archive,
    Member,
    Readable,
    symbolic_link,
)

_MAGIC_POSITION = 257
_MOST_HEADER_BYTES = 1 << 24  # tarfile reads a long name or a pax header in one piece.
_LISTED_FOLDER = b"D"  # In GNU's incremental archives. Its data is the names in the folder.
_DAMAGE = tarfile.TarError, ValueError, IndexError, OverflowError, RecursionError


def starts_like_tar(head: bytes) -> bool:
    """Whether these bytes start with a header that has tar's magic, or the right checksum."""
    header = head[: tarfile.BLOCKSIZE]
    if header.startswith((tarfile.POSIX_MAGIC, tarfile.GNU_MAGIC), _MAGIC_POSITION):
        return True
    try:
        tarfile.TarInfo.frombuf(header, "utf-8", "replace")
    except tarfile.HeaderError:
        return False
    return b"\0" in header  # Text with digits in the right places could have such a sum by chance.


def list_tar(archive: Archive) -> list[Member]:
    """Return all members but the folders, in one pass to the very end of the archive."""
    members, unpacked = [], 0
    with archive.open(sequential=True) as stored:
        try:
            for info in _headers(archive, stored):
                unpacked += info.size
                archive.check_unpacked_size(unpacked)
                if not (info.isdir() or info.type == _LISTED_FOLDER):
                    members.append(_member(archive, stored, info))
        except _DAMAGE as error:
            cause = f"the tar archive is cut short or damaged ({error})"
            raise LrbatchError(f"{cause}; {RESTORE}") from None
    return members


def _headers(archive: Archive, stored: Readable) -> Iterator[tarfile.TarInfo]:
    """Yield the headers of this archive, and of any that `cat` has joined to it.

    tarfile takes a damaged or missing header for the end, so what follows that is checked here.
    """

    def read_at(size: int, start: int) -> bytes:
        if size > _MOST_HEADER_BYTES:
            raise tarfile.ReadError(f"a header has {size} bytes")
        return stored.read_at(size, start)

    # The size of a compressed archive is not known until all of it has been inflated.
    window: Any = ByteRange(read_at, 0, sys.maxsize if archive.is_spooled else stored.size())
    start: int | None = 0
    while start is not None:
        window.seek(start)
        with tarfile.TarFile(fileobj=window, encoding="utf-8") as tar:
            for info in tar:
                if info.size < 0:
                    raise tarfile.ReadError(f"{info.name} has a negative size")
                yield info
            window.seek(tar.offset)
        if window.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise tarfile.ReadError(f"neither a header nor its end is at byte {tar.offset}")
        start = _after_zeros(window)


def _after_zeros(window: ByteRange) -> int | None:
    """Return the position of the next byte that is not zero, or None if there is none."""
    for block in read_blocks(window):
        if block != bytes(len(block)):
            return window.tell() - len(block.lstrip(b"\0"))
    return None


def _member(archive: Archive, stored: Readable, info: tarfile.TarInfo) -> Member:
    if info.issym():
        return symbolic_link(info.name, info.linkname)
    if info.islnk():
        return Member(info.name, link=info.linkname.lstrip("/"))
    if info.issparse() or (info.size and not info.isreg()):
        return Member(info.name, objection=f"it is a sparse or special file; {UNPACK}")
    # A device or a pipe has no data, and is skipped as it is in a folder.
    return Member(info.name, info.size, _stamp(archive, stored, info), info.offset_data)


def _stamp(archive: Archive, stored: Readable, info: tarfile.TarInfo) -> str:
    """Return a stamp that changes with a member's contents.

    The member's time is not enough, since many archives give all members one fixed time.
    """
    # The listing does not read the data, so any change to the archive counts.
    if not archive.is_spooled:
        return archive.file.version.stamp
    crc = 0
    for block in read_blocks(ByteRange(stored.read_at, info.offset_data, info.size)):
        crc = zlib.crc32(block, crc)
    return f"{info.mtime} crc {crc:08x}"
