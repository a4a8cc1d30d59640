"""The members of a zip archive, and their contents."""

import contextlib
import stat
import struct
import zipfile
import zlib
from typing import Any

from lrbatch.errors import LrbatchError
from lrbatch.files.spool import ByteRange
from lrbatch.formats.reading.blocks import BLOCK_BYTES, BlockReader, Blocks, read_blocks
from lrbatch.formats.reading.compression import decompress
from lrbatch.inputs.archives.archive import (
    RESTORE,
    UNPACK,
    Archive,
    Member,
    Packing,
    Readable,
    symbolic_link,
)

MEMBER_MAGIC, END_MAGIC = b"PK\x03\x04", b"PK\x05\x06"
_HEADER = struct.Struct("<4s22xHH")  # The magic, and the sizes of the name and the extra field.
_END_BYTES = 22 + 0xFFFF  # The size of the archive's last record, with the longest comment.
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800  # Bits of a member's flags.
_WINDOWS = 0  # A value of `create_system`, the system that made the archive.
_ZSTD = 93  # The number of this method of compression.
# The data of these methods is an ordinary compressed file, which `decompress` reads. zipfile would
# inflate bzip2 without a bound on memory.
_STREAM_METHODS = zipfile.ZIP_BZIP2, _ZSTD
_METHODS: tuple[int, ...] = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, *_STREAM_METHODS
_LZMA_STEP_BYTES = 1 << 12  # zipfile inflates all that it reads, and LZMA up to 7,000 times.
_FETCHED_BYTES = 4 << 20  # So much of a remote archive is fetched in one request.
_MOST_LINK_BYTES = 4096
_DAMAGE: tuple[type[Exception], ...] = zipfile.BadZipFile, zlib.error, EOFError
with contextlib.suppress(ImportError):  # Some builds of Python lack lzma.
    import lzma

    _METHODS += (zipfile.ZIP_LZMA,)
    _DAMAGE += (lzma.LZMAError,)


def list_zip(archive: Archive) -> list[Member]:
    """Return all members but the folders, reading only the archive's directory and its links."""
    with archive.open(sequential=False) as stored:
        try:
            window: Any = ByteRange(stored.read_at, 0, stored.size())
            infos = zipfile.ZipFile(window).infolist()
            _check_directory(stored, infos)
        except (zipfile.BadZipFile, ValueError, struct.error, NotImplementedError) as error:
            cause = f"the zip archive is cut short, damaged or one part of several ({error})"
            raise LrbatchError(f"{cause}; {RESTORE}") from None
    archive.check_unpacked_size(sum(info.file_size for info in infos))
    members = (_member(archive, info) for info in infos)
    return [member for member in members if member.size or not member.name.endswith("/")]


def _check_directory(stored: Readable, infos: list[zipfile.ZipInfo]) -> None:
    """Raise unless the directory lists all members. zipfile does not check that."""
    # The last directory in a cut archive may be that of a zip file within it.
    first = min((info.header_offset for info in infos), default=None)
    if first != 0 and stored.read_at(4, 0) == MEMBER_MAGIC:
        raise zipfile.BadZipFile("its directory lacks its first member")
    size = min(stored.size(), _END_BYTES)
    tail = stored.read_at(size, stored.size() - size)
    [count] = struct.unpack_from("<10xH", tail, tail.rindex(END_MAGIC, 0, len(tail) - 18))
    if count not in (len(infos) & 0xFFFF, 0xFFFF):  # The field has 16 bits.
        raise zipfile.BadZipFile(f"its directory has {len(infos)} of {count} members")


def _member(archive: Archive, info: zipfile.ZipInfo) -> Member:
    stamp = "{}-{:02}-{:02} {:02}:{:02}:{:02}".format(*info.date_time) + f" crc {info.CRC:08x}"
    packing = Packing(info.compress_type, info.compress_size, info.CRC)
    member = Member(_name(info), info.file_size, stamp, info.header_offset, packing)
    if objection := _objection_to(info):
        return member._replace(objection=objection)
    if stat.S_ISLNK(info.external_attr >> 16) and member.size <= _MOST_LINK_BYTES:
        target = b"".join(zip_blocks(archive, member))
        return symbolic_link(member.name, target.decode(errors="replace"))
    return member


def _name(info: zipfile.ZipInfo) -> str:
    """Return the name as unzip takes it. Many programs write UTF-8 and do not say so."""
    name = info.filename
    if not (name.isascii() or info.flag_bits & _UTF8_NAME):
        with contextlib.suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name.replace("\\", "/") if info.create_system == _WINDOWS else name


def _objection_to(info: zipfile.ZipInfo) -> str | None:
    """Return the reason why a member cannot be read, or None if it can."""
    if info.flag_bits & _ENCRYPTED:
        return f"it is encrypted; {UNPACK}"
    if info.compress_type not in _METHODS:
        return f"lrbatch lacks its method of compression, number {info.compress_type}; {UNPACK}"
    if info.header_offset < 0 or (info.CRC and not info.file_size):
        return f"its entry in the directory is damaged; {RESTORE}"
    return None


def zip_blocks(archive: Archive, member: Member) -> Blocks:
    """Yield the contents of a member, and raise OSError at the end unless its size and CRC fit."""
    assert member.packing is not None
    packed, size = _packed(archive, member.start, member.packing.size), 0
    try:
        for block in _unpacked(packed, member, member.packing):
            size += len(block)
            yield block
    except _DAMAGE as error:
        raise OSError(f"it is damaged ({str(error) or 'cut short'}); {RESTORE}") from None
    if size != member.size:
        raise OSError(f"it has {size} of its {member.size} bytes; {RESTORE}")


def _packed(archive: Archive, start: int, size: int) -> Blocks:
    """Yield the data after the header at `start`.

    `ZipFile.open` would do this, but each worker would have to read the whole directory for it.
    """
    with archive.open(sequential=False) as stored:
        is_inside = start + _HEADER.size + size <= stored.size()
        header = stored.read_at(_HEADER.size, start) if is_inside else b""
        if not header.startswith(MEMBER_MAGIC):
            raise zipfile.BadZipFile("its header is missing")
        _, name_size, extra_size = _HEADER.unpack(header)
        start += _HEADER.size + name_size + extra_size
        data = ByteRange(stored.read_at, start, min(size, stored.size() - start))
        yield from read_blocks(data, size=_FETCHED_BYTES)


def _unpacked(packed: Blocks, member: Member, packing: Packing) -> Blocks:
    """Yield a member's contents, given its packed data. zipfile tests the CRC."""
    info = zipfile.ZipInfo(member.name)
    info.compress_type, info.compress_size, info.CRC = packing
    info.file_size = member.size
    if packing.method in _STREAM_METHODS:
        packed = decompress(packed)
        info.compress_type, info.compress_size = zipfile.ZIP_STORED, member.size
    step = _LZMA_STEP_BYTES if packing.method == zipfile.ZIP_LZMA else BLOCK_BYTES
    source: Any = BlockReader(packed)
    with zipfile.ZipExtFile(source, "r", info) as contents:
        while block := contents.read1(step):
            yield block
