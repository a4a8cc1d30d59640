"""Decoding the first graphs of some files, without a pass over the whole of any file."""

import codecs
import dataclasses
from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa

from lrbatch.errors import NoGraphError
from lrbatch.files.partitions import Partitioning
from lrbatch.files.storage_errors import reading as reading_of
from lrbatch.formats.molecules.column import Chemistry
from lrbatch.formats.reading.blocks import peek, start_as_text
from lrbatch.formats.reading.reader import reader_of
from lrbatch.formats.reading.sample import SAMPLE_BYTES
from lrbatch.formats.reading.source import InputFile, Reading, Source, StartOfFile
from lrbatch.inputs.agreement import reconcile
from lrbatch.inputs.base import conventions_of
from lrbatch.inputs.fitting import shapes_of
from lrbatch.inputs.pieces import Context
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.edge_rows import decode_edge_rows, to_uniform, whole_graphs
from lrbatch.layouts.rows import BATCH_ROWS, Rows
from lrbatch.options.settings import Settings

_MOST_MOLECULES = 100  # RDKit is slow.


@dataclasses.dataclass(frozen=True)
class Start:
    """A file whose start has been surveyed."""

    source: Source
    stream: Iterator[Rows] | None  # Its rows, if the format reads them in the same pass.


@dataclasses.dataclass(frozen=True)
class Preview:
    """Some graphs from the start of a file."""

    source: Source
    context: Context
    batches: list[GraphBatch]
    is_whole: bool  # The batches hold all the graphs of the file, with all of their edges.

    @property
    def has_edge_rows(self) -> bool:
        return self.source.shape.layout == "edge-rows"


def accounts_for_sample(file: InputFile, reading: Reading, settings: Settings) -> bool:
    """Whether most of the graphs at the start of a file are valid under this reading.

    An error is raised if a line cannot be read. A start without any graph passes, unless it is the
    whole file.
    """
    partitioning = Partitioning.of([file.partition])
    start = open_start(file, reading, partitioning, settings, SAMPLE_BYTES)
    if start is None:
        return False
    start.source.require_grouping(settings, alone=True)
    [found] = preview([start], partitioning, settings, SAMPLE_BYTES)
    graphs, invalid = sum(map(len, found.batches)), sum(len(b.faults) for b in found.batches)
    return 2 * invalid < graphs or not (graphs or found.is_whole)


def open_start(
    file: InputFile, reading: Reading, partitioning: Partitioning, settings: Settings, size: int
) -> Start | None:
    """Survey about `size` bytes of a text, or all of any other file.

    Return None if no column shows in what was surveyed.
    """
    reader, stream = reader_of(reading.format), None
    with reading_of(file.path):
        if reader.stream:
            contents, stream = reader.stream(file.blocks(), reading, settings)
        else:
            file = _start_of(file, settings, size) if reader.is_text else file
            try:
                contents = reader.survey(file, reading, partitioning.schema, settings)
            except NoGraphError:
                if isinstance(file, StartOfFile) and file.data.count(b"\n") < 2:
                    return None  # Its first line is longer than `size`.
                raise
        if not contents.schema.names:
            return None
        return Start(Source.of(file, contents, partitioning.schema, settings), stream)


def _start_of(file: InputFile, settings: Settings, size: int) -> InputFile:
    """Return the file itself if it is small, or else its first lines."""
    head = peek(file.blocks(), size + 1)[0]
    if len(head) <= size and not file.is_start:
        return file
    text = start_as_text(head[:size], settings.encoding)
    lines = text[: text.rfind(b"\n", 0, -1) + 1] or text
    return StartOfFile.of(file, codecs.BOM_UTF8 + lines)  # The mark overrides `--encoding`.


def preview(
    starts: Sequence[Start], partitioning: Partitioning, settings: Settings, size: int
) -> list[Preview]:
    """Decode the first rows of files that are read together. Raise if the files do not agree."""
    sources = reconcile([start.source for start in starts], settings)
    conventions = conventions_of(shapes_of(sources), partitioning, settings)
    chemistry = Chemistry(settings.hydrogens == "keep")
    context = Context(sources[0].reading.format, settings, conventions, partitioning, chemistry)
    pairs = zip(sources, starts, strict=True)
    return [_preview(source, start.stream, context, size) for source, start in pairs]


def _preview(source: Source, stream: Iterator[Rows] | None, context: Context, size: int) -> Preview:
    """Decode about `size` bytes of a file's first rows, from `stream` if there is one."""
    file, shape = source.file, source.shape
    parts: Iterable[Rows] = context.rows(source, source.spans) if source.spans else ()
    if stream is not None:
        parts = (context.with_keys(rows, shape, file.partition) for rows in stream)
    with reading_of(file.path):
        most = _MOST_MOLECULES if shape.is_molecule else BATCH_ROWS
        rows, has_more = _first(parts, most, size)
        if shape.layout == "edge-rows":
            batches = _from_edge_rows(rows, source, context)
        else:
            batches = list(context.decode(rows, shape, file.name))
            if file.is_start and batches and not has_more:  # The last graph may be cut short.
                batches[-1] = batches[-1].slice(0, len(batches[-1]) - 1)
    return Preview(source, context, list(filter(len, batches)), not (has_more or file.is_start))


def _first(parts: Iterable[Rows], most_rows: int, most_bytes: int) -> tuple[list[Rows], bool]:
    """Return the first rows, and whether more follow."""
    taken: list[Rows] = []
    for rows in filter(len, parts):
        if most_rows <= 0 or most_bytes <= 0:
            return taken, True
        taken.append(rows.slice(0, most_rows))
        most_rows, most_bytes = most_rows - len(rows), most_bytes - rows.table.nbytes
        if most_rows < 0:
            return taken, True
    return taken, False


def _from_edge_rows(rows: list[Rows], source: Source, context: Context) -> list[GraphBatch]:
    conventions, names = context.conventions, pa.array([source.file.name])
    edges = (to_uniform(part, source.shape, conventions, 0) for part in rows)
    return [decode_edge_rows(table, conventions, names) for table in whole_graphs(edges, sort=True)]
