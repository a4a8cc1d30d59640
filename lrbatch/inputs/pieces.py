"""What a task reads: pieces, which turn into `GraphBatch`es on a worker."""

import dataclasses
import functools
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Protocol

import pyarrow as pa

from lrbatch.errors import require_all
from lrbatch.files.partitions import Partition, Partitioning
from lrbatch.files.storage_errors import reading
from lrbatch.formats.molecules.column import Chemistry
from lrbatch.formats.reading.reader import Reader, reader_of
from lrbatch.formats.reading.source import Source, Span
from lrbatch.inputs.claims import Claim
from lrbatch.inputs.decode import decode_all, within
from lrbatch.layouts.adjacency import shifted
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.conventions import Conventions
from lrbatch.layouts.edge_rows import decode_edge_rows, to_uniform, whole_graphs
from lrbatch.layouts.rows import Rows
from lrbatch.layouts.shape import Shape
from lrbatch.options.settings import Settings


@dataclasses.dataclass(frozen=True)
class Context:
    """What all the pieces of an input share."""

    format: str
    settings: Settings
    conventions: Conventions
    partitioning: Partitioning
    chemistry: Chemistry
    # A filter for blocks of whole lines of a shard's graph6. It may count some of the graphs
    # itself, and then blanks their lines.
    sieve: Callable[[bytes], bytes] | None = None

    def rows(self, source: Source, spans: Sequence[Span]) -> Iterator[Rows]:
        """Yield the rows in some spans of a file, with shifted labels and the needed keys."""
        count = 0
        for rows in self.reader.read(source, spans, self.settings):
            count += len(rows)
            if source.shift:
                rows = dataclasses.replace(rows, table=shifted(rows.table, source.shift))
            yield self.with_keys(rows, source.shape, source.file.partition)
        if self.reader.counts_rows:
            require_all(sum(span.rows or 0 for span in spans), count, "rows", "reading")

    @property
    def reader(self) -> Reader:
        """The reader of the files' format. Shards have none."""
        return reader_of(self.format)

    def with_keys(self, rows: Rows, shape: Shape, partition: Partition) -> Rows:
        """Return the rows with a column for each partition key that the shape needs."""
        table = rows.table
        for name in shape.columns:
            if name not in table.schema.names:
                value = self.partitioning.values(partition)[name]
                key = pa.scalar(value, self.partitioning.schema.field(name).type)
                table = table.append_column(name, pa.repeat(key, len(table)))
        return rows if table is rows.table else dataclasses.replace(rows, table=table)

    def decode(
        self, rows: Iterable[Rows], shape: Shape, name: str, wanted: range | None = None
    ) -> Iterator[GraphBatch]:
        """Yield the graphs of the rows, as `decode_all` does, with `name` as their file."""
        batches = decode_all(rows, shape, self.conventions, self.chemistry, wanted)
        return map(functools.partial(GraphBatch.from_file, name=name), batches)


class Piece(Protocol):
    """Some graphs of the input, which come in the same order each time that they are read."""

    @property
    def claim(self) -> Claim:
        """The record of which graphs these are."""

    @property
    def graphs(self) -> int | None:
        """At most how many graphs the piece holds, if that is known without reading it."""

    def batches(self, context: Context) -> Iterator[GraphBatch]:
        """Read the piece, and yield its graphs in order."""


@dataclasses.dataclass(frozen=True)
class Task:
    """Pieces of one partition, which become one file of results."""

    partition: Partition
    pieces: tuple[Piece, ...]
    weight: int = 0  # The work that its size suggests, in values to decode. 0 if it is not known.
    # False if the graphs may come in another order when they are read again, so that the task
    # cannot be cut into windows.
    is_divisible: bool = True


@dataclasses.dataclass(frozen=True)
class FilePiece:
    """Consecutive spans of a file with one graph a row."""

    source: Source
    spans: tuple[Span, ...]

    @property
    def claim(self) -> Claim:
        source = self.source
        return Claim(source.file.name, source.stamp, self.spans[0].start, self.spans[-1].stop)

    @property
    def graphs(self) -> int | None:
        counts = [span.rows for span in self.spans if span.rows is not None]
        return sum(counts) if len(counts) == len(self.spans) else None

    def batches(self, context: Context, wanted: range | None = None) -> Iterator[GraphBatch]:
        source = self.source
        with reading(source.file.path):
            rows = context.rows(source, self.spans)
            yield from context.decode(rows, source.shape, source.file.name, wanted)


@dataclasses.dataclass(frozen=True)
class GraphFilePiece:
    """A whole file with one edge a row, which is one graph."""

    source: Source
    spans: tuple[Span, ...]
    graphs = 1

    @property
    def claim(self) -> Claim:
        return FilePiece(self.source, self.spans).claim

    def batches(self, context: Context) -> Iterator[GraphBatch]:
        return EdgeRowsPiece(self.claim, ((self.source, self.spans),)).batches(context)


@dataclasses.dataclass(frozen=True)
class Window:
    """Some consecutive graphs of a piece. Those before them are read, and passed over."""

    whole: Piece
    skip: int
    count: int | None  # None stands for all the rest.

    @property
    def claim(self) -> Claim:
        return self.whole.claim.window(self.skip, self.count)

    @property
    def graphs(self) -> int | None:
        if self.whole.graphs is None:
            return None
        rest = max(self.whole.graphs - self.skip, 0)
        return rest if self.count is None else min(rest, self.count)

    def batches(self, context: Context) -> Iterator[GraphBatch]:
        wanted = range(self.skip, sys.maxsize if self.count is None else self.skip + self.count)
        if isinstance(self.whole, FilePiece):  # It can pass over rows without decoding them.
            return self.whole.batches(context, wanted)
        return within(wanted, self.whole.batches(context))


def window(piece: Piece, skip: int, count: int | None) -> Piece:
    """Return the piece's `count` graphs after the first `skip`, or all the rest for None."""
    if isinstance(piece, Window):
        if piece.count is not None:
            count = piece.count - skip if count is None else min(count, piece.count - skip)
        return Window(piece.whole, piece.skip + skip, count)
    return piece if (skip, count) == (0, None) else Window(piece, skip, count)


@dataclasses.dataclass(frozen=True)
class EdgeRowsPiece:
    """Rows with one edge each, which hold whole graphs."""

    claim: Claim
    stretches: tuple[tuple[Source, tuple[Span, ...]], ...]
    rows: range | None = None  # The rows to use, counted across the stretches. None for all.
    sort: bool = False  # False if the rows are known to be grouped by graph already.
    graphs = None

    def batches(self, context: Context) -> Iterator[GraphBatch]:
        files = pa.array([source.file.name for source, _ in self.stretches], pa.string())
        batches = uniform_rows(self.stretches, context)
        if self.rows is not None:
            batches = _rows_in_range(self.rows, batches)
        for table in whole_graphs(batches, sort=self.sort):
            yield decode_edge_rows(table, context.conventions, files)


def uniform_rows(
    stretches: Iterable[tuple[Source, Sequence[Span]]], context: Context
) -> Iterator[pa.RecordBatch]:
    """Yield the edge rows of the stretches in the columns of `uniform_schema`.

    The column `file` holds the index of the stretch from which a row comes.
    """
    for file, (source, spans) in enumerate(stretches):
        with reading(source.file.path):
            for rows in filter(len, context.rows(source, spans)):
                yield to_uniform(rows, source.shape, context.conventions, file)


def _rows_in_range(rows: range, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Yield the parts of the batches that lie in `rows`, and raise if the batches end too soon."""
    before = 0
    for batch in batches:
        yield batch[max(rows.start - before, 0) : rows.stop - before]
        before += len(batch)
        if before >= rows.stop:
            return
    require_all(rows.stop, before, "edge rows", "the task")
