"""An input file, how it is read, and the spans of it that can be read on their own."""

import dataclasses
import functools
import uuid
from typing import Any, NamedTuple, TypeVar

import msgspec
import pyarrow as pa

from lrbatch.errors import LrbatchError
from lrbatch.files.partitions import Partition, with_keys
from lrbatch.files.place import Place, Version
from lrbatch.formats.reading.blocks import BLOCK_BYTES, Blocks, read_blocks
from lrbatch.formats.reading.compression import decompress
from lrbatch.layouts.columns import detect_shape
from lrbatch.layouts.edge_rows import require_grouping
from lrbatch.layouts.shape import Shape
from lrbatch.options.settings import Settings

Dialect = TypeVar("Dialect")


@dataclasses.dataclass(frozen=True)
class InputFile:
    """A file of INPUT, as it was when INPUT was listed."""

    path: Place
    name: str  # Relative to INPUT: the `source_file` of its graphs.
    partition: Partition
    version: Version
    companions: tuple["InputFile", ...] = ()  # Where a format spreads one dataset over files.
    is_start: bool = False  # The contents are only the start of a longer file.

    @property
    def size(self) -> int:
        return self.version.size

    @property
    def versions(self) -> list[Version]:
        """The versions of the file and of its companions.

        Where the storage gives no stamp, a random one stands in, since the contents may be new each
        time.
        """
        versions = (file.version for file in (self, *self.companions))
        return [Version(size, stamp or uuid.uuid4().hex) for size, stamp in versions]

    def open(self, *, sequential: bool = True) -> pa.NativeFile:
        """Open the stored bytes. Raises if the file has changed since it was listed."""
        stream, version = self.path.open_listed(self.version, sequential=sequential)
        if not version.matches(self.version):
            raise LrbatchError("the file changed during the run")
        return stream

    def blocks(self, size: int = BLOCK_BYTES) -> Blocks:
        """Yield the contents in blocks, decompressed."""
        with self.open() as stream:
            yield from decompress(
                read_blocks(stream, size=min(size, max(self.size, 1 << 12))), size
            )


@dataclasses.dataclass(frozen=True, kw_only=True)
class StartOfFile(InputFile):
    """The first bytes of a file or of a stream, in memory."""

    data: bytes

    @classmethod
    def of(cls, file: InputFile, data: bytes, *, is_start: bool = True) -> "StartOfFile":
        """Return a stand-in for `file` that holds `data`. Unless `is_start`, no more follows."""
        version = Version(len(data), "in memory")
        return cls(file.path, file.name, file.partition, version, is_start=is_start, data=data)

    def open(self, *, sequential: bool = True) -> pa.NativeFile:
        return pa.BufferReader(self.data)


class Reading(msgspec.Struct, frozen=True, omit_defaults=True, kw_only=True):
    """How one file is read. It is decided once, and stored with the results."""

    format: str = ""
    dialect: Any = None  # Whatever else the format must know of the file, in a struct of its own.
    # The rule for labels, as in `--labels`. Under `names`, a column `vertex_labels` is read too.
    labels: str = ""
    fits_both: bool = False  # The labels fit a numbering from 0 as well as one from 1.
    is_one_graph: bool = False  # With one edge a row: none of the other columns is a graph's id.
    terms: str = ""  # What the file holds, in words, if the columns' names are lrbatch's own.
    notes: tuple[str, ...] = ()  # What else the run says of how it is read.
    warnings: tuple[str, ...] = ()  # Doubts that are too slight to stop the run.
    options: dict[str, Any] = {}  # The options that would give this dialect without a guess.
    # The last revision of the readers that changed what this file gives: 1 came with release
    # 0.2.0, and 2 with 0.3.0. Results that an earlier revision made of the file are redone.
    revision: int = 0

    def but(self, **changes: Any) -> "Reading":
        """Return the same reading with other values in some fields."""
        return msgspec.structs.replace(self, **changes)

    def noting(self, *notes: str) -> "Reading":
        """Return the same reading with these notes as well. Empty notes are left out."""
        return self.but(notes=tuple(dict.fromkeys(filter(None, (*self.notes, *notes)))))

    def warning(self, *warnings: str) -> "Reading":
        """Return the same reading with these warnings as well."""
        return self.but(warnings=tuple(dict.fromkeys((*self.warnings, *warnings))))

    def revised(self, revision: int, *, when: bool = True) -> "Reading":
        """Return the same reading with at least this `revision`, or unchanged unless `when`."""
        return self.but(revision=max(self.revision, revision)) if when else self

    def dialect_as(self, kind: type[Dialect]) -> Dialect:
        """Return the dialect as a `kind`. A reading that comes from OUTPUT has it as plain JSON."""
        return (
            self.dialect if isinstance(self.dialect, kind) else msgspec.convert(self.dialect, kind)
        )


class Span(NamedTuple):
    """The smallest part of a file that can be read alone: a range of row groups or of bytes."""

    start: int
    stop: int | None  # None: the whole file, which cannot be cut.
    first_row: int  # The position in the file of the span's first row, from 0.
    rows: int | None  # None: not counted. Blank lines count as rows.
    weight: int  # The work in the span, in values to decode.
    is_decoded: bool = False  # The range is in bytes of the decoded text, not of the stored file.


def whole_file(weight: int, rows: int | None = None) -> list[Span]:
    """Return the spans of a file that cannot be cut: a single one, for all of it."""
    return [Span(0, None, 0, rows, weight)]


@dataclasses.dataclass(frozen=True)
class Contents:
    """What a survey of a whole file finds."""

    reading: Reading
    schema: pa.Schema
    spans: list[Span]
    beyond_int64: frozenset[str] = frozenset()  # Columns with a uint64 of 2**63 or more.
    footer: str = ""  # For Parquet, a digest of the file's footer.


@dataclasses.dataclass(frozen=True)
class Source:
    """A file that is ready to be read."""

    file: InputFile
    reading: Reading
    shape: Shape
    spans: tuple[Span, ...]
    stored: tuple[str, ...]  # The columns in the file itself. The others are partition keys.
    stamp: str = ""  # A digest that changes whenever the contents may have changed.
    order: int = 0  # The file's place among the files of its id scope.
    shift: int = 0  # Added to its labels, so that all files of a run number vertices alike.

    @classmethod
    def of(
        cls, file: InputFile, contents: Contents, keys: pa.Schema, settings: Settings
    ) -> "Source":
        """Return the source for a surveyed file.

        The columns that hold the graphs are found among the file's own and the partition `keys`.
        """
        reading, schema = contents.reading, with_keys(contents.schema, keys)
        shape = detect_shape(schema, settings, contents.beyond_int64, reading.labels)
        return cls(file, reading, shape, tuple(contents.spans), tuple(contents.schema.names))

    def require_grouping(self, settings: Settings, *, alone: bool) -> None:
        """Raise Doubt if the file has one edge a row, and nothing says which rows form a graph."""
        require_grouping(self.shape, settings, alone=alone, is_one_graph=self.reading.is_one_graph)

    def with_only(self, name: str) -> "Source":
        """Return the same source with just one column to read, where the format is a table."""
        shape = self.shape
        alone = Shape(shape.schema, shape.layout, (), shape.label_types, kept_columns=(name,))
        return dataclasses.replace(self, shape=alone)

    @property
    def needed(self) -> list[str]:
        """The columns to read from the file."""
        return [name for name in self.shape.columns if name in self.stored]

    @functools.cached_property
    def bounds(self) -> tuple[set[int], set[int | None]]:
        """The places at which spans start, and the places at which they stop."""
        return {span.start for span in self.spans}, {span.stop for span in self.spans}
