"""The file that `export` writes: its format, its compression, and where it may lie."""

import bz2
import contextlib
import fnmatch
import gzip
import lzma
import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pyarrow as pa

from lrbatch.analysis.finished import Finished
from lrbatch.errors import UsageError
from lrbatch.files.locate import locate
from lrbatch.files.storage_errors import writing
from lrbatch.files.whole import STANDARD_OUTPUT, replacing, replacing_remote
from lrbatch.options.formats import EXPORTED

# Each block becomes a stream of its own. All four kinds of file may hold many streams.
_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": lambda data: gzip.compress(data, 6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
    ".zst": lambda data: bytes(pa.compress(data, "zstd", asbytes=True)),
}


def format_of(name: str, given: str | None) -> str:
    """Return the format that was given, or else the one that a file's name asks for."""
    formats = ", ".join(dict.fromkeys(EXPORTED.values()))
    if given is not None:
        if str(given).lower() not in EXPORTED:
            raise UsageError(f"format cannot be {given!r}: choose from {formats}")
        return EXPORTED[given.lower()]
    if name == STANDARD_OUTPUT:
        return "graph6"
    stem, suffix = os.path.splitext(name.lower())
    suffix = os.path.splitext(stem)[1] if suffix in _COMPRESSORS else suffix
    if suffix[1:] not in EXPORTED:
        raise UsageError(
            f"{name}: the name must end in .g6, .s6, .pc, .smi or .csv; "
            f"or else give --format, and choose from {formats}"
        )
    return EXPORTED[suffix[1:]]


def refuse_precious(name: str, output: Finished, source: str | None) -> None:
    """Raise UsageError if the name is that of a folder, of a result or of an input file."""
    if name == STANDARD_OUTPUT:
        return
    if name.endswith("/"):
        raise UsageError(f"{name}: is the name of a folder; give that of a file")
    place = locate(name, output.storage_options)
    output.folder.refuse_own_place(place)
    real, names = place.address(resolved=True), [file["name"] for file in output.record["inputs"]]
    for given in filter(None, [output.record["input"], source]):
        root = given if "://" in given else os.path.realpath(given)
        is_listed = real == root or real.removeprefix(f"{root}/") in names
        is_matched = fnmatch.fnmatchcase(real, root) and real.endswith(tuple(names))
        if names and (is_listed or is_matched):
            raise UsageError(f"{place}: that file is an input of the run; choose another name")


@contextlib.contextmanager
def opened(
    name: str, storage_options: Mapping[str, Any] | None
) -> Iterator[Callable[[bytes], object]]:
    """Give a function that adds bytes to the file, which appears when the block has ended."""
    compress = _COMPRESSORS.get(os.path.splitext(name.lower())[1], bytes)
    if name == STANDARD_OUTPUT:
        file = replacing(name)
    else:
        place = locate(name, storage_options)
        with writing(place):
            place.up(1).make_folder()
        is_local = place.filesystem is None
        file = replacing(place.path, is_durable=True) if is_local else replacing_remote(place)
    with file as sink:
        yield lambda data: sink.write(compress(data))
