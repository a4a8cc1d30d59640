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
    """What a listing says of a file, by which a change of its contents shows."""

    size: int
    stamp: str  # The time of modification, or the ETag.

    def matches(self, other: "Version") -> bool:
        """Whether two versions are the same, apart from quotes around the stamp.

        Azure puts an ETag in quotes in some replies, and not in others.
        """
        return self.size == other.size and self.stamp.strip('"') == other.stamp.strip('"')


class Place(abc.ABC):
    """A file or folder, which need not exist. Its methods raise OSError when they fail."""

    path: str  # Absolute, as its file system spells it.
    filesystem: Any  # fsspec's, or None for the local one.

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @abc.abstractmethod
    def __truediv__(self, name: str) -> "Place": ...

    @abc.abstractmethod
    def up(self, levels: int) -> "Place":
        """Return the folder that is so many levels above this place."""

    @abc.abstractmethod
    def address(self, *, resolved: bool = False) -> str:
        """Return the absolute path or URL. With `resolved`, symbolic links are followed."""

    @abc.abstractmethod
    def exists(self) -> bool: ...

    @abc.abstractmethod
    def children(self) -> list[str]:
        """Return the names in this folder. Raise NotADirectoryError for a file."""

    @abc.abstractmethod
    def files(self) -> dict[str, Version]:
        """Return the version of each file below, by its relative name. Links are not followed."""

    @abc.abstractmethod
    def open(self, *, sequential: bool = True) -> tuple[pa.NativeFile, Version]:
        """Open the file for reading, and return it with its version.

        `sequential` says that it will be read from start to end, so that reading ahead pays.
        """

    def open_listed(self, listed: Version, *, sequential: bool) -> tuple[pa.NativeFile, Version]:
        """Open the file as `open` does. Knowing its `listed` version may save a request."""
        return self.open(sequential=sequential)

    @abc.abstractmethod
    def create(self) -> contextlib.AbstractContextManager[pa.NativeFile]:
        """Give a new file to write, which is durable once the block ends.

        The file's folder must exist.
        """

    @abc.abstractmethod
    def put(self, data: bytes, drafts: "Place") -> None:
        """Replace the file in one step, by way of the folder `drafts` if need be."""

    @abc.abstractmethod
    def put_new(self, data: bytes) -> None:
        """Create the file, or raise FileExistsError if it is there.

        Of two processes that try at once, only one succeeds.
        """

    @abc.abstractmethod
    def move_to(self, target: "Place") -> None:
        """Move the file, so that it appears at `target` in one step."""

    @abc.abstractmethod
    def make_folder(self) -> None: ...

    @abc.abstractmethod
    def remove(self) -> None:
        """Remove the file, if it is there."""

    @abc.abstractmethod
    def remove_tree(self) -> None:
        """Remove all that is in this folder, if it is there."""

    def prune(self) -> None:  # noqa: B027
        """Remove the empty folders from here down."""

    def sync_folders(self) -> None:  # noqa: B027
        """Make the names from here down durable."""

    def shown_as(self, text: str) -> "Place":
        """Return the same place, under a name that means more to the user."""
        place: Any = self
        renamed: Place = dataclasses.replace(place, shown=text)
        return renamed

    def calling(self) -> contextlib.AbstractContextManager[Any]:
        """Return a context manager that must surround any direct use of `filesystem`.

        It gives the file system, and turns a remote one's failures into OSError.
        """
        return contextlib.nullcontext()

    def read_bytes(self) -> bytes:
        with self.open()[0] as stream:
            return bytes(stream.read())

    @property
    def requests_at_once(self) -> int:
        """How many requests to make together. A store is slow to answer each, but takes many."""
        return 1 if self.filesystem is None else 32

    def for_each(self, action: Callable[[Item], object], items: Iterable[Item]) -> None:
        """Call `action` on each item, with as many calls at once as this storage takes.

        This is for actions that each make a request. None is still under way when this ends.
        """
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
