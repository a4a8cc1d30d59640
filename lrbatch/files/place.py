"""`Place`: a file or folder. It can be pickled, and its `str` holds no credential."""

import abc
import contextlib
import dataclasses
import functools
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa

from lrbatch.files.requests import Requests

Item = TypeVar("Item")


class Version(NamedTuple):
    size: int
    stamp: str  # The time of modification, or the ETag.

    def matches(self, other: "Version") -> bool:
        """Azure puts an ETag in quotes in some replies, and not in others."""
        return self.size == other.size and self.stamp.strip('"') == other.stamp.strip('"')


class Place(abc.ABC):
    """Methods raise OSError."""

    path: str  # Absolute, as its file system spells it.
    filesystem: Any  # fsspec's, or None for the local one.

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @abc.abstractmethod
    def __truediv__(self, name: str) -> "Place": ...

    @abc.abstractmethod
    def up(self, levels: int) -> "Place": ...

    @abc.abstractmethod
    def address(self, *, resolved: bool = False) -> str:
        """An absolute path or URL; `resolved` follows symbolic links."""

    @abc.abstractmethod
    def exists(self) -> bool: ...

    @abc.abstractmethod
    def children(self) -> list[str]:
        """The names in this folder. Raises NotADirectoryError for a file."""

    @abc.abstractmethod
    def files(self) -> dict[str, Version]:
        """All files below, by relative name. Links are not followed."""

    @abc.abstractmethod
    def open(self, *, sequential: bool = True) -> tuple[pa.NativeFile, Version]: ...

    def open_listed(self, listed: Version, *, sequential: bool) -> tuple[pa.NativeFile, Version]:
        """The same, for a file that is expected to be as it was listed."""
        return self.open(sequential=sequential)

    @abc.abstractmethod
    def create(self) -> contextlib.AbstractContextManager[pa.NativeFile]:
        """A new file, which is durable once the block ends. Its folder must exist."""

    @abc.abstractmethod
    def put(self, data: bytes, drafts: "Place") -> None:
        """Replace the file in one step, by way of the folder `drafts` if need be."""

    @abc.abstractmethod
    def put_new(self, data: bytes) -> None:
        """Raises FileExistsError if it is there. Of two that try at once, only one succeeds."""

    @abc.abstractmethod
    def move_to(self, target: "Place") -> None:
        """The target appears in one step."""

    @abc.abstractmethod
    def make_folder(self) -> None: ...

    @abc.abstractmethod
    def remove(self) -> None:
        """A file, if it is there."""

    @abc.abstractmethod
    def remove_tree(self) -> None: ...

    def prune(self) -> None:  # noqa: B027
        """Remove the empty folders from here down."""

    def sync_folders(self) -> None:  # noqa: B027
        """Make the names from here down durable."""

    def shown_as(self, text: str) -> "Place":
        """The same place, under a name that means more to the user."""
        place: Any = self
        renamed: Place = dataclasses.replace(place, shown=text)
        return renamed

    def calling(self) -> contextlib.AbstractContextManager[Any]:
        """Around any direct use of `filesystem`, which it gives."""
        return contextlib.nullcontext()

    def read_bytes(self) -> bytes:
        with self.open()[0] as stream:
            return bytes(stream.read())

    @property
    def requests_at_once(self) -> int:
        """A store is slow to answer each request, but takes many together."""
        return 1 if self.filesystem is None else 32

    def for_each(self, action: Callable[[Item], object], items: Iterable[Item]) -> None:
        """For actions that each make a request to this storage. None is under way at the end."""
        with Requests(self.requests_at_once) as requests:
            for item in items:
                requests.add(functools.partial(action, item))


def gives_ranges(stream: pa.NativeFile, size: int) -> bool:
    """Whether an open file can be read at any position. Some HTTP servers give only all of it."""
    try:
        stream.read_at(1, size - 1)
    except OSError:
        return False
    return True
