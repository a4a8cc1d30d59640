"""Places behind an fsspec URL. An object store has no folders, and replaces a file in one step."""

import contextlib
import dataclasses
import errno
import functools
import hashlib
import io
import re
import time
from collections.abc import Iterator, Mapping
from typing import Any

import fsspec
import fsspec.asyn
import pyarrow as pa
from fsspec.implementations.dirfs import DirFileSystem

from lrbatch.errors import UsageError
from lrbatch.files.place import Place, Version
from lrbatch.files.secrets import find_secrets, scrub, without_credentials

# The details that stores give of a file's version. The first that is there becomes its stamp.
_STAMP_KEYS = "ETag", "etag", "generation", "mtime", "LastModified", "last_modified", "CRC"
# The failures that another try would not mend, with their error numbers.
_LASTING = {
    FileNotFoundError: errno.ENOENT,
    FileExistsError: errno.EEXIST,
    PermissionError: errno.EACCES,
    NotADirectoryError: errno.ENOTDIR,
    NotImplementedError: errno.ENOSYS,
}
_SMALL_BYTES = 1 << 20  # A file up to this size is fetched whole, in one request.
_COPY_PAUSES_SECONDS = 0.05, 2.0  # The first and the longest, between looks at a copy on Azure.
_COPY_STALL_SECONDS = 300  # Azure itself would leave a copy pending for two weeks.
# A file system that inherits one of these methods cannot copy a file.
_NO_COPY = fsspec.AbstractFileSystem.cp_file, fsspec.asyn.AsyncFileSystem._cp_file
_WITHOUT_COPY = re.compile(r"(?i)(s?ftp|ssh|smb|https?)://")  # Refused without a connection.


def _version(details: Mapping[str, Any]) -> Version:
    stamp = next((str(details[key]) for key in _STAMP_KEYS if details.get(key)), "")
    return Version(details["size"] or 0, stamp)


@dataclasses.dataclass(frozen=True)
class RemotePlace(Place):
    """A file or folder behind a URL. `secrets` are struck from every error message."""

    path: str = dataclasses.field(repr=False)
    shown: str
    filesystem: Any = dataclasses.field(repr=False)
    secrets: tuple[str, ...] = dataclasses.field(repr=False)

    @classmethod
    def of(cls, url: str, options: Mapping[str, Any]) -> "RemotePlace":
        shown, secrets = without_credentials(url).rstrip("/"), find_secrets(url, options)
        if re.match(r"s3a?://[^/]*:.*@", url):
            raise UsageError(f"{shown}: credentials belong in storage_options or the environment")
        try:
            filesystem, path = fsspec.core.url_to_fs(url, **options)
        except Exception as error:
            cause = scrub(str(error), secrets)
            if isinstance(error, ImportError) and url.startswith("s3"):
                cause = 'S3 needs s3fs: run pip install ".[s3]" in the lrbatch checkout'
            raise UsageError(f"{shown}: {cause}") from None
        return cls(path.rstrip("/"), shown, filesystem, secrets)

    @classmethod
    def for_output(cls, url: str, options: Mapping[str, Any]) -> "RemotePlace":
        """Return the place for an OUTPUT, or raise UsageError if its store cannot copy a file.

        Finished files appear by a copy within the store, which not every store can make.
        """
        if not _WITHOUT_COPY.match(url):
            place = cls.of(url, options)
            store = getattr(place.filesystem, "fs", place.filesystem)  # Below any cache.
            copy = getattr(type(store), "_cp_file", None) or type(store).cp_file
            if copy not in _NO_COPY:
                return place
        raise UsageError(
            f"{without_credentials(url)}: cannot hold an OUTPUT, since it cannot copy a file in "
            "one step; choose a folder on a disk or an object store, and upload that afterwards"
        )

    def __str__(self) -> str:
        return self.shown

    def __truediv__(self, name: str) -> "RemotePlace":
        return dataclasses.replace(self, path=f"{self.path}/{name}", shown=f"{self.shown}/{name}")

    def up(self, levels: int) -> "RemotePlace":
        path, shown = (text.rsplit("/", levels)[0] for text in (self.path, self.shown))
        return dataclasses.replace(self, path=path, shown=shown)

    @contextlib.contextmanager
    def calling(self) -> Iterator[Any]:
        """Give the file system, and turn any failure in the block into an OSError without secrets.

        Back ends raise what they like, and may quote a credential. An unknown failure becomes EIO,
        so that it is tried again.
        """
        try:
            self.filesystem.invalidate_cache()
            yield self.filesystem
        except Exception as error:
            other = errno.ENOSYS if getattr(error, "errno", None) == errno.ENOSYS else errno.EIO
            number = next((n for kind, n in _LASTING.items() if isinstance(error, kind)), other)
            cause = "no such file" if number == errno.ENOENT else str(error) or type(error).__name__
            raise OSError(number, scrub(cause, self.secrets)) from None

    def address(self, *, resolved: bool = False) -> str:
        return str(self.filesystem.unstrip_protocol(self.path)) if resolved else self.shown

    def exists(self) -> bool:
        return self._details() is not None

    def file_version(self) -> Version | None:
        """Return the version of the file at this place, or None if no file is there."""
        details = self._details()
        return _version(details) if details and details["type"] == "file" else None

    def _details(self) -> Any:
        """Return fsspec's `info` of this place, or None if nothing is there.

        fsspec's own `exists` will not do, since it takes any failure for absence.
        """
        with self.calling() as filesystem, contextlib.suppress(FileNotFoundError):
            return filesystem.info(self.path)
        return None

    def children(self) -> list[str]:
        if self.file_version():
            raise NotADirectoryError
        with self.calling() as filesystem:
            paths = {path.rstrip("/") for path in filesystem.ls(self.path, detail=False)}
        return [path.rpartition("/")[2] for path in paths - {self.path}]

    def files(self) -> dict[str, Version]:
        found: dict[str, Any] = {}
        with self.calling() as filesystem, contextlib.suppress(FileNotFoundError):
            found = filesystem.find(self.path, detail=True)
        return {
            path.removeprefix(f"{self.path}/"): _version(details)
            for path, details in found.items()
            if details["type"] == "file" and path != self.path and not path.endswith("/")
        }

    def open(self, *, sequential: bool = True) -> tuple[pa.NativeFile, Version]:
        cache = {"block_size": 8 << 20} if sequential else {"cache_type": "none"}
        with self.calling() as filesystem:
            file = filesystem.open(self.path, "rb", **cache)
            details = getattr(file, "details", None) or filesystem.info(self.path)
        return pa.PythonFile(_Guarded(file, self), "r"), _version(details)

    def open_listed(self, listed: Version, *, sequential: bool) -> tuple[pa.NativeFile, Version]:
        """Open the file, and fetch it whole in one request if it is small.

        Where the stamp is the file's MD5, as on S3, the bytes themselves prove the version.
        Elsewhere a second request gets the version.
        """
        if not (0 < listed.size <= _SMALL_BYTES and listed.stamp):
            return self.open(sequential=sequential)
        with self.calling() as filesystem:
            data = filesystem.cat_file(self.path, start=0, end=listed.size + 1)
        found = Version(len(data), hashlib.md5(data, usedforsecurity=False).hexdigest())
        if not found.matches(listed):
            found = self.file_version() or found
        # Copy the bytes into Arrow's own memory. If one of Arrow's threads released Python's memory
        # while Python exits, the process would abort.
        sink = pa.BufferOutputStream()
        sink.write(data)
        return pa.BufferReader(sink.getvalue()), found._replace(size=len(data))

    def read_bytes(self) -> bytes:
        with self.calling() as filesystem:
            return bytes(filesystem.cat_file(self.path))

    @contextlib.contextmanager
    def create(self) -> Iterator[pa.NativeFile]:
        with self.calling() as filesystem:
            file = filesystem.open(self.path, "wb")
        with pa.PythonFile(_Guarded(file, self), "w") as sink:
            yield sink

    def put(self, data: bytes, drafts: Place) -> None:
        with self.calling() as filesystem:
            self._make_folder(self.path.rpartition("/")[0])
            filesystem.pipe_file(self.path, data)

    def put_new(self, data: bytes) -> None:
        with self.calling() as filesystem:
            self._make_folder(self.path.rpartition("/")[0])
            filesystem.pipe_file(self.path, data, mode="create")

    def move_to(self, target: Place) -> None:
        """Copy the file within the store, and remove it only once that copy has succeeded."""
        with self.calling() as filesystem:
            self._make_folder(target.path.rpartition("/")[0])
            filesystem.cp_file(self.path, target.path)
            _wait_for_azure_copy(filesystem, target.path)
        # A failed removal must not fail the move: the source may be gone, and then a retry could
        # not work.
        with contextlib.suppress(OSError):
            self.remove()

    def make_folder(self) -> None:
        with self.calling():
            self._make_folder(self.path)

    def _make_folder(self, path: str) -> None:
        if not self.filesystem.async_impl:  # An object store would take it for a new bucket.
            self.filesystem.makedirs(path, exist_ok=True)

    def remove(self) -> None:
        with self.calling() as filesystem, contextlib.suppress(FileNotFoundError):
            filesystem.rm_file(self.path)

    def remove_tree(self) -> None:
        # fsspec's `rm` would take a path for a glob, and s3fs's passes over a failed delete.
        self.for_each(RemotePlace.remove, (self / name for name in self.files()))


def _wait_for_azure_copy(filesystem: Any, path: str) -> None:
    """Wait until the copy to `path` has succeeded, if it is on Azure. Other stores get no request.

    adlfs only starts a copy, and its `info` leaves out the copy's status, so this asks the Azure
    client behind it. A copy that does not succeed raises, and its target is removed: Azure would
    leave an empty file there, or refuse another try while this one is pending.
    """
    while hasattr(filesystem, "fs"):  # A cache or a prefix stands before the store.
        if isinstance(filesystem, DirFileSystem):
            path = f"{filesystem.path}/{path}"
        filesystem = filesystem.fs
    if "abfs" not in filesystem.protocol or not hasattr(filesystem, "service_client"):
        return
    container, name, _ = filesystem.split_path(path)
    blob = filesystem.service_client.get_blob_client(container, name)
    call = functools.partial(fsspec.asyn.sync, filesystem.loop)
    pause, longest_pause = _COPY_PAUSES_SECONDS
    copy, progressed = None, time.monotonic()
    try:
        copy = call(blob.get_blob_properties).copy
        while copy.status == "pending":
            if time.monotonic() - progressed > _COPY_STALL_SECONDS:
                raise OSError(f"the copy made no progress for {_COPY_STALL_SECONDS} seconds")
            time.sleep(pause)
            pause, before = min(2 * pause, longest_pause), copy.progress
            copy = call(blob.get_blob_properties).copy
            if copy.progress != before:
                progressed = time.monotonic()
        if copy.status != "success":
            raise OSError(f"the copy did not succeed: {copy.status_description or copy.status}")
    except Exception:
        if copy is not None and copy.status == "pending":
            with contextlib.suppress(Exception):
                call(blob.abort_copy, copy.id)
        with contextlib.suppress(Exception):
            filesystem.rm_file(path)
        raise


class _Guarded(io.IOBase):
    """An open fsspec file whose reads, writes and closing go through `RemotePlace.calling`."""

    def __init__(self, file: Any, place: RemotePlace) -> None:
        self._file, self._place = file, place

    def readable(self) -> bool:
        return True

    writable = seekable = readable

    def read(self, size: int = -1) -> Any:
        with self._place.calling():
            return self._file.read(size)

    def write(self, data: Any) -> Any:
        with self._place.calling():
            return self._file.write(data)

    def seek(self, offset: int, whence: int = 0) -> int:
        return int(self._file.seek(offset, whence))

    def tell(self) -> int:
        return int(self._file.tell())

    def close(self) -> None:
        if not self.closed:
            super().close()
            with self._place.calling():
                self._file.close()
