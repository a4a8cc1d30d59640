"""An archive's bytes, and what its list of members says of each."""

import contextlib
import dataclasses
import posixpath
import uuid
from collections.abc import Iterator
from typing import NamedTuple, Protocol

from lrbatch.errors import LrbatchError
from lrbatch.files.place import gives_ranges
from lrbatch.files.spool import spool_of
from lrbatch.formats.reading.blocks import Blocks, compression_of
from lrbatch.formats.reading.source import InputFile
from lrbatch.limits import MAX_UNPACKING_RATIO, most_unpacked_bytes

UNPACK = "unpack the archive, and give the folder"
RESTORE = "restore the archive, or download it again"
_COPIED_BYTES = 16 << 20  # A smaller remote archive is fetched once, and not member by member.


class Member(NamedTuple):
    """A file or link in an archive."""

    name: str  # As the archive spells it.
    size: int = 0  # In bytes, when unpacked.
    stamp: str = ""  # Changes whenever its contents may have changed.
    start: int = 0  # The offset of its data in a tar archive, or of its header in a zip archive.
    packing: "Packing | None" = None  # None unless it is in a zip archive.
    link: str | None = None  # The name of its target, from the top of the archive.
    objection: str | None = None  # Why it cannot be read.


class Packing(NamedTuple):
    """How a zip archive stores a member."""

    method: int
    size: int  # In bytes, when packed.
    crc: int  # Of the unpacked bytes.


class Readable(Protocol):
    """An open file of Arrow's, or a spool."""

    def read_at(self, size: int, start: int, /) -> bytes: ...

    def size(self) -> int: ...


@dataclasses.dataclass(frozen=True)
class Archive:
    """A file that is an archive. It can be pickled."""

    file: InputFile
    resolved_address: str
    is_spooled: bool  # Whether it is read from a temporary copy, and not where it lies.
    # The key of its spools. Each listing makes a new one, since not every storage gives a stamp
    # that would show a change.
    key: str

    @classmethod
    def of(cls, file: InputFile) -> "Archive":
        return cls(file, file.path.address(resolved=True), _needs_spool(file), uuid.uuid4().hex)

    @contextlib.contextmanager
    def open(self, *, sequential: bool) -> Iterator[Readable]:
        """Give the archive's bytes, without any compression around the whole of it."""
        if self.is_spooled:
            yield spool_of(self.key, self._blocks)
        else:
            with self.file.open(sequential=sequential) as stream:
                yield stream

    def _blocks(self) -> Blocks:
        size = 0
        for block in self.file.blocks():
            size += len(block)
            self.check_unpacked_size(size)
            yield block

    def check_unpacked_size(self, size: int) -> None:
        """Raise if `size` is more than an archive of this size may unpack to."""
        if size > most_unpacked_bytes(self.file.size):
            raise LrbatchError(
                f"it unpacks to {size} bytes or more, over the limit of {MAX_UNPACKING_RATIO} "
                f"times its size; if you trust it, {UNPACK}"
            )


def _needs_spool(file: InputFile) -> bool:
    """Whether to read from a position in the archive is impossible, or slower than a copy."""
    if file.path.filesystem is not None and file.size <= _COPIED_BYTES:
        return True
    with file.open(sequential=False) as stream:
        return bool(compression_of(stream.read(4))) or not gives_ranges(stream, file.size)


def symbolic_link(name: str, target: str) -> Member:
    """Return the member for a link, whose target is relative to the link's own folder."""
    if target.startswith("/"):
        return Member(name, objection=link_objection(target))
    return Member(name, link=posixpath.join(posixpath.dirname(name).lstrip("/"), target))


def link_objection(target: str) -> str:
    """Return the reason why a link to something outside the archive cannot be read."""
    return f"it is a link to {target}, which is not a file of the archive; {UNPACK}"
