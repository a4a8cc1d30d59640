"""`ArchivePlace`: a file or folder within an archive."""

import contextlib
import dataclasses
import errno
import functools
from collections.abc import Mapping
from typing import Any, NoReturn

import pyarrow as pa

from lrbatch.files.place import Place, Version
from lrbatch.files.spool import ByteRange, spool_of
from lrbatch.formats.reading.blocks import Blocks, read_blocks
from lrbatch.inputs.archives.archive import Archive, Member
from lrbatch.inputs.archives.zips import zip_blocks

_SMALL_BYTES = 1 << 20  # A member up to this size is read into memory when it is opened.


@dataclasses.dataclass(frozen=True)
class ArchivePlace(Place):
    """A member, or a folder of members. It can only be read."""

    archive: Archive
    inner: str  # Its name within the archive. It is empty for the top.
    # The members by their names within the archive. The place of a file holds only that file's
    # member, so that its pickle is small.
    members: Mapping[str, Member] = dataclasses.field(compare=False, repr=False)
    path: str = dataclasses.field(repr=False)
    shown: str
    filesystem: Any = dataclasses.field(repr=False)  # The one that holds the archive.

    @classmethod
    def top(cls, archive: Archive, members: Mapping[str, Member]) -> "ArchivePlace":
        """Return the place that stands for the whole archive."""
        outer = archive.file.path
        return cls(archive, "", members, outer.path, str(outer), outer.filesystem)

    def __str__(self) -> str:
        return self.shown

    def __truediv__(self, name: str) -> "ArchivePlace":
        inner = self._prefix + name
        members = {inner: self.members[inner]} if inner in self.members else self.members
        path, shown = f"{self.path}/{name}", f"{self.shown}/{name}"
        return ArchivePlace(self.archive, inner, members, path, shown, self.filesystem)

    @property
    def _prefix(self) -> str:
        return f"{self.inner}/" if self.inner else ""

    def up(self, levels: int) -> Place:
        raise OSError(errno.ENOSYS, "what lies above a place in an archive is not known")

    def address(self, *, resolved: bool = False) -> str:
        outer = self.archive.resolved_address if resolved else self.archive.file.path.address()
        return f"{outer}/{self.inner}".removesuffix("/")

    def exists(self) -> bool:
        prefix = self._prefix
        return self.inner in self.members or any(name.startswith(prefix) for name in self.members)

    def children(self) -> list[str]:
        if self.inner in self.members:
            raise NotADirectoryError
        return sorted({name.partition("/")[0] for name in self.files()})

    def files(self) -> dict[str, Version]:
        prefix = self._prefix
        return {
            name.removeprefix(prefix): _version(member)
            for name, member in self.members.items()
            if name.startswith(prefix)
        }

    def open(self, *, sequential: bool = True) -> tuple[pa.NativeFile, Version]:
        member = self.members.get(self.inner)
        if member is None:
            raise FileNotFoundError(errno.ENOENT, "no such file in the archive")
        if member.objection:
            raise OSError(member.objection)
        if member.size > _SMALL_BYTES:
            return pa.PythonFile(self._window(member, sequential), "r"), _version(member)
        # Copy the bytes into Arrow's own memory. If one of Arrow's threads released Python's memory
        # while Python exits, the process would abort.
        sink = pa.BufferOutputStream()
        for block in self._blocks(member):
            sink.write(block)
        return pa.BufferReader(sink.getvalue()), _version(member)

    def _blocks(self, member: Member) -> Blocks:
        if member.packing is not None:
            yield from zip_blocks(self.archive, member)
        else:
            with self._window(member, sequential=False) as window:
                yield from read_blocks(window, size=_SMALL_BYTES)

    def _window(self, member: Member, sequential: bool) -> ByteRange:
        """Return a member's contents as a file that can be read at any position."""
        # A zip member is spooled even if it is not compressed, so that its CRC is tested.
        if member.packing is not None:
            blocks = functools.partial(zip_blocks, self.archive, member)
            spool = spool_of((self.archive.key, member.start), blocks)
            return ByteRange(spool.read_at, 0, member.size)
        opened = contextlib.ExitStack()
        stored = opened.enter_context(self.archive.open(sequential=sequential))
        return ByteRange(stored.read_at, member.start, member.size, opened.close)

    def _refuse_change(self, *arguments: object, **options: object) -> NoReturn:
        raise OSError(errno.EROFS, "an archive cannot be written")

    create = put = put_new = move_to = make_folder = remove = remove_tree = _refuse_change


def _version(member: Member) -> Version:
    """Return a member's version. An unreadable member never has size 0, lest it be skipped."""
    if member.objection:
        return Version(max(member.size, 1), "unreadable")
    return Version(member.size, member.stamp)
