"""Places on a local or mounted disk."""

import contextlib
import dataclasses
import os
import shutil
import uuid
from collections.abc import Iterator

import pyarrow as pa

from lrbatch.files.place import Place, Version


def version_of(status: os.stat_result) -> Version:
    return Version(status.st_size, str(status.st_mtime_ns))


@dataclasses.dataclass(frozen=True)
class LocalPlace(Place):
    path: str
    shown: str  # For messages: relative if the user gave it so.
    filesystem = None

    @classmethod
    def of(cls, path: str | os.PathLike[str]) -> "LocalPlace":
        """Return the place with this path. Messages show it without any detour such as `a/..`."""
        spelled = os.path.expanduser(path)
        if ".." not in spelled.split("/"):
            return cls(os.path.abspath(spelled), spelled.rstrip("/") or "/")
        # If `a` is a link, `a/..` is not the folder that holds `a`, and the short form is wrong.
        real, short = os.path.realpath(spelled), os.path.normpath(spelled)
        return cls(real, short if os.path.realpath(short) == real else real)

    def __str__(self) -> str:
        return self.shown

    def __truediv__(self, name: str) -> "LocalPlace":
        shown = name if self.shown == "." else os.path.join(self.shown, name)
        return LocalPlace(os.path.join(self.path, name), shown)

    def up(self, levels: int) -> "LocalPlace":
        return LocalPlace.of(self.path.rsplit("/", levels)[0] or "/")

    def address(self, *, resolved: bool = False) -> str:
        return os.path.realpath(self.path) if resolved else self.path

    def exists(self) -> bool:
        return os.path.exists(self.path)

    def children(self) -> list[str]:
        return os.listdir(self.path)

    def files(self) -> dict[str, Version]:
        found: dict[str, Version] = {}
        with contextlib.suppress(FileNotFoundError), os.scandir(self.path) as entries:
            for entry in entries:
                if entry.is_dir(follow_symlinks=False):
                    below = (self / entry.name).files()
                    found |= {f"{entry.name}/{name}": version for name, version in below.items()}
                else:
                    found[entry.name] = version_of(entry.stat(follow_symlinks=False))
        return found

    def open(self, *, sequential: bool = True) -> tuple[pa.NativeFile, Version]:
        # Before pyarrow 25 a file has no descriptor. One replaced in between counts as changed.
        stream = pa.OSFile(self.path)
        return stream, version_of(os.stat(self.path))

    @contextlib.contextmanager
    def create(self) -> Iterator[pa.NativeFile]:
        with pa.OSFile(self.path, "wb") as sink:
            yield sink
        _sync(self.path)

    def put(self, data: bytes, drafts: Place) -> None:
        draft = drafts / f"{uuid.uuid4().hex}.draft"
        with draft.create() as sink:
            sink.write(data)
        draft.move_to(self)

    def put_new(self, data: bytes) -> None:
        with open(self.path, "xb") as file:
            file.write(data)

    def move_to(self, target: Place) -> None:
        os.makedirs(os.path.dirname(target.path), exist_ok=True)
        os.replace(self.path, target.path)

    def make_folder(self) -> None:
        os.makedirs(self.path, exist_ok=True)

    def remove(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(self.path)

    def remove_tree(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            shutil.rmtree(self.path)

    def prune(self) -> None:
        for folder, _, _ in os.walk(self.path, topdown=False):
            with contextlib.suppress(OSError):
                os.rmdir(folder)

    def sync_folders(self) -> None:
        for folder, _, _ in os.walk(self.path):
            with contextlib.suppress(OSError):  # Some file systems cannot sync a folder.
                _sync(folder)


def _sync(path: str) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
