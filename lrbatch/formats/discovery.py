"""Which files INPUT names: a file, every file below a folder, or the matches of a glob."""

import dataclasses
import glob
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePath

from fsspec.utils import glob_translate

from lrbatch.errors import LrbatchError, UsageError
from lrbatch.formats.partitions import Partition, parse_partition


@dataclasses.dataclass(frozen=True)
class InputFile:
    path: Path
    name: str  # Relative to INPUT: the `source_file` of its graphs.
    partition: Partition


@dataclasses.dataclass(frozen=True)
class Listing:
    root: Path  # What names are relative to.
    files: list[InputFile]
    folders: list[Path]  # Those that are read in full, symbolic links resolved.
    pattern: str | None = None  # A glob, relative to `root`.
    is_one_file: bool = False

    def would_read(self, paths: list[Path]) -> bool:
        """Whether INPUT would take in any of these resolved paths, if they existed."""
        if any(path.is_relative_to(folder) for path in paths for folder in self.folders):
            return True
        if self.pattern is None:
            return False
        matches = re.compile(glob_translate(self.pattern.rstrip("/"))).match
        root = self.root.resolve()
        inside = [path.relative_to(root) for path in paths if path.is_relative_to(root)]
        return any(matches(str(part)) for path in inside for part in [path, *path.parents[:-1]])


def list_input(source: str) -> Listing:
    if "://" in source:
        raise UsageError(f"{source}: only local paths can be read")
    path = Path(source).expanduser()
    folders: list[Path] = []
    if source and path.is_dir():
        return Listing(path, _describe(_walk(path, folders), path), folders)
    if source and path.exists():
        return Listing(path.parent, _describe(iter([path]), path.parent), [], is_one_file=True)
    if not glob.has_magic(source):
        raise LrbatchError(f"{source}: no such file or folder")
    root, pattern = _split_glob(path)
    files = _describe(_expand(root, pattern, folders), root)
    if not files:
        raise LrbatchError(f"{source}: no file matches")
    return Listing(root, files, folders, pattern)


def _split_glob(path: Path) -> tuple[Path, str]:
    """The fixed folder and the pattern below it."""
    plain = [re.sub(r"\[([*?[])\]", "_", part) for part in path.parts]
    fixed = next((i for i, part in enumerate(plain) if glob.has_magic(part)), len(plain) - 1)
    root = Path(*(re.sub(r"\[([*?[])\]", r"\1", part) for part in path.parts[:fixed]))
    return root, str(PurePath(*path.parts[fixed:]))


def _expand(root: Path, pattern: str, folders: list[Path]) -> Iterator[Path]:
    named = set(PurePath(pattern).parts)
    for match in glob.iglob(pattern, root_dir=root, recursive=True):
        if any(_is_hidden(part) and part not in named for part in PurePath(match).parts):
            continue
        if (root / match).is_dir():
            yield from _walk(root / match, folders)
        else:
            yield root / match


def _walk(folder: Path, folders: list[Path], above: tuple[Path, ...] = ()) -> Iterator[Path]:
    real = folder.resolve()
    if real in above:  # A link back to an enclosing folder.
        return
    if not (above and real.is_relative_to(above[-1])):
        folders.append(real)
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


def _is_hidden(name: str) -> bool:
    """Markers, checksums and unfinished files, by the convention of Hadoop and Spark."""
    return name.startswith(".") or (name.startswith("_") and "=" not in name)


def _describe(paths: Iterator[Path], root: Path) -> list[InputFile]:
    files = []
    for path in set(paths):
        name = path.relative_to(root)
        try:
            name.as_posix().encode()
        except UnicodeError:
            raise LrbatchError(f"{str(path)!a}: the name is not UTF-8; rename it") from None
        files.append(InputFile(path, name.as_posix(), parse_partition(name.parts[:-1])))
    return sorted(files, key=lambda file: (_natural_order(file.name), file.name))


def _natural_order(name: str) -> list[str | int]:
    """`part-2` comes before `part-10`."""
    return [int(run) if i % 2 else run for i, run in enumerate(re.split(r"([0-9]+)", name))]
