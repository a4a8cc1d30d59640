"""Which files INPUT names: a file, every file below a folder, or the matches of a glob."""

import dataclasses
import glob
import os
import re
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from lrbatch.errors import LrbatchError, NoInputError, UsageError
from lrbatch.files.local import LocalPlace, version_of
from lrbatch.files.partitions import parse_partition
from lrbatch.files.place import Place, Version
from lrbatch.files.storage_errors import reading, retrying
from lrbatch.formats.reading.source import InputFile

if TYPE_CHECKING:
    from lrbatch.files.remote import RemotePlace

# The version of a file that cannot be examined. It is not empty, so the file gets opened, and that
# will say what is wrong.
_UNKNOWN = Version(1, "")


@dataclasses.dataclass(frozen=True)
class Listing:
    """The files that INPUT names, before any of them has been looked into."""

    source: Place  # INPUT itself.
    root: Place  # The folder to which the files' names are relative.
    files: list[InputFile]
    folders: list[str]  # The resolved addresses of the folders that are read in full.
    pattern: str | None = None  # A glob, relative to `root`.
    is_one_file: bool = False

    def would_read(self, addresses: list[str]) -> bool:
        """Whether INPUT would take in any of these resolved addresses, if they existed."""
        paths = list(map(PurePath, addresses))
        if any(path.is_relative_to(folder) for path in paths for folder in self.folders):
            return True
        root = self.root.address(resolved=True)
        inside = [path.relative_to(root) for path in paths if path.is_relative_to(root)]
        return self.pattern is not None and any(_matches(self.pattern, path) for path in inside)


def list_input(source: "LocalPlace | RemotePlace") -> Listing:
    """Return the files that INPUT names. Raise NoInputError if there is nothing of that name."""
    listing = _list_local(source) if isinstance(source, LocalPlace) else _list_remote(source)
    if listing.pattern is not None and not listing.files:
        raise NoInputError(f"{source}: no file matches")
    return listing


def _list_local(source: LocalPlace) -> Listing:
    path = Path(source.shown)
    folders: list[str] = []
    pattern = None
    if os.path.isdir(path):
        root, paths = path, _walk(path, folders)
    elif os.path.lexists(path):
        if os.path.exists(path) and not os.path.isfile(path):
            raise UsageError(f"{source}: is not a regular file; pipe it in, with - as INPUT")
        root, paths = path.parent, iter([path])
    elif glob.has_magic(source.shown):
        root, pattern = _split_glob(path)
        paths = _expand(root, pattern, folders)
    else:
        raise NoInputError(f"{source}: no such file or folder")
    versions = {found.relative_to(root).as_posix(): _version(found) for found in paths}
    files = describe(LocalPlace.of(root), versions.items())
    return Listing(
        source, LocalPlace.of(root), files, folders, pattern, not folders and not pattern
    )


def _version(path: Path) -> Version:
    """Return a file's version. What is no regular file counts as empty, and so is skipped."""
    try:
        status = path.stat()
    except OSError:
        return _UNKNOWN
    return version_of(status) if stat.S_ISREG(status.st_mode) else Version(0, "")


def _list_remote(source: "RemotePlace") -> Listing:
    def look() -> Listing:
        with reading(source):
            if version := source.file_version():
                files = describe(source.up(1), [(source.shown.rpartition("/")[2], version)])
                only = dataclasses.replace(files[0], path=source)  # The URL may have a query.
                return Listing(source, source.up(1), [only], [], is_one_file=True)
            pattern = _split_glob(Path(source.path))[1] if glob.has_magic(source.path) else None
            root = source if pattern is None else source.up(pattern.count("/") + 1)
            versions = root.files()
        if pattern is None and not versions:
            raise NoInputError(f"{source}: no such file or folder")
        wanted = [
            (name, version)
            for name, version in versions.items()
            if is_visible(name, pattern) and (not pattern or _matches(pattern, PurePath(name)))
        ]
        folders = [] if pattern else [root.address(resolved=True)]
        return Listing(source, root, describe(root, wanted), folders, pattern)

    return retrying(look)


def _matches(pattern: str, name: PurePath) -> bool:
    """Whether a glob matches the file itself, or a folder that holds it."""
    from fsspec.utils import glob_translate  # It is slow to import, and few runs need it.

    regex = glob_translate(pattern.rstrip("/"))
    return any(re.match(regex, str(part)) for part in [name, *name.parents[:-1]])


def _split_glob(path: Path) -> tuple[Path, str]:
    """Split a glob into its fixed folder and the pattern below that folder.

    `[*]`, `[?]` and `[[]` are escapes for plain characters, so they may be in the fixed folder.
    """
    plain = [re.sub(r"\[([*?[])\]", "_", part) for part in path.parts]
    fixed = next((i for i, part in enumerate(plain) if glob.has_magic(part)), len(plain) - 1)
    root = Path(*(re.sub(r"\[([*?[])\]", r"\1", part) for part in path.parts[:fixed]))
    return root, str(PurePath(*path.parts[fixed:]))


def _expand(root: Path, pattern: str, folders: list[str]) -> Iterator[Path]:
    """Yield the visible files that a glob matches, and those in the folders that it matches."""
    for match in glob.iglob(pattern, root_dir=root, recursive=True):
        if not is_visible(match, pattern):
            continue
        if (root / match).is_dir():
            yield from _walk(root / match, folders)
        else:
            yield root / match


def _walk(folder: Path, folders: list[str], above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Yield the visible files below a folder, following links.

    The real path of the folder is appended to `folders`, and so is that of each folder elsewhere to
    which a link leads. `above` holds the real paths of the enclosing folders.
    """
    real = folder.resolve()
    if real in above:  # A link back to an enclosing folder.
        return
    if not (above and real.is_relative_to(above[-1])):
        folders.append(str(real))
    try:
        entries = list(os.scandir(folder))
    except OSError as error:
        raise LrbatchError(f"{folder}: cannot list the folder: {error.strerror}") from None
    for entry in entries:
        if _is_hidden(entry.name):
            continue
        if entry.is_dir():
            yield from _walk(folder / entry.name, folders, (*above, real))
        else:
            yield folder / entry.name


def is_visible(name: str, pattern: str | None) -> bool:
    """Whether no part of the name is hidden, other than those that the pattern spells out."""
    named = (pattern or "").split("/")
    return not any(_is_hidden(part) and part not in named for part in name.split("/"))


def _is_hidden(name: str) -> bool:
    """Whether Hadoop and Spark would pass over this name: a marker, a checksum or a draft."""
    return name.startswith(".") or (name.startswith("_") and "=" not in name)


def describe(root: Place, versions: Iterable[tuple[str, Version]]) -> list[InputFile]:
    """Return the files with these names below `root`, in the order in which they are read."""
    files = []
    for name, version in versions:
        try:
            name.encode()
        except UnicodeError:
            raise LrbatchError(f"{str(root / name)!a}: the name is not UTF-8; rename it") from None
        files.append(InputFile(root / name, name, parse_partition(name.split("/")[:-1]), version))
    return sorted(files, key=lambda file: (_natural_order(file.name), file.name))


def _natural_order(name: str) -> list[str | int]:
    """Return a sort key under which `part-2` comes before `part-10`."""
    return [int(run) if i % 2 else run for i, run in enumerate(re.split(r"([0-9]+)", name))]
