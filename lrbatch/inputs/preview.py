"""The first graphs of a file under some reading, found without a pass over all of it."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator

import pyarrow as pa

from lrbatch.files.faults import reading as reading_of
from lrbatch.files.partitions import Partitioning
from lrbatch.formats.molecules.column import Chemistry
from lrbatch.formats.reading.blocks import peek, start_as_text
from lrbatch.formats.reading.reader import reader_of
from lrbatch.formats.reading.sample import SAMPLE_BYTES
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, StartOfFile
from lrbatch.inputs.agreement import reconcile
from lrbatch.inputs.base import conventions_of
from lrbatch.inputs.pieces import Context
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.edge_rows import decode_edge_rows, require_grouping, to_uniform, whole_graphs
from lrbatch.layouts.rows import BATCH_ROWS, Rows
from lrbatch.options.settings import Settings

_MOST_MOLECULES = 100  # RDKit is slow.


@dataclasses.dataclass(frozen=True)
class Preview:
    """Some graphs from the start of a file."""

    source: Source
    context: Context
    batches: list[GraphBatch]
    is_whole: bool  # They are all that the file has, with all of their edges.


def accounts_for_sample(file: InputFile, reading: Reading, settings: Settings) -> bool:
    """Whether most of the graphs at the start of a file are valid. Raises if a line is not read."""
    found = preview(file, reading, settings, SAMPLE_BYTES)
    graphs, invalid = sum(map(len, found.batches)), sum(len(b.faults) for b in found.batches)
    return 2 * invalid < graphs or not (graphs or found.is_whole)


def preview(file: InputFile, reading: Reading, settings: Settings, most_bytes: int) -> Preview:
    """Read about `most_bytes` of a text, or the first batch of any other file."""
    reader, partitioning = reader_of(reading.format), Partitioning.of([file.partition])
    with reading_of(file.path):
        if reader.stream:
            contents, parts = reader.stream(file.blocks(), reading, settings)
        else:
            if reader.is_text:
                file, settings = _start_of(file, settings, most_bytes)
            contents = reader.survey(file, reading, partitioning.schema, settings)
        source = Source.of(file, _with_some_column(contents), partitioning.schema, settings)
        [source] = reconcile([source], settings)
        require_grouping(source.shape, settings, alone=True)
        conventions = conventions_of({source.shape: str(file.path)}, partitioning, settings)
        chemistry = Chemistry(settings.hydrogens == "keep")
        context = Context(reading.format, settings, conventions, partitioning, chemistry)
        if reader.stream:
            parts = (
                context.with_keys(rows, source.shape.columns, file.partition) for rows in parts
            )
        else:
            parts = context.rows(source, source.spans) if source.spans else iter(())
        most = _MOST_MOLECULES if source.shape.columns.graph.is_molecule else BATCH_ROWS
        rows, has_more = _first(parts, most, most_bytes)
        batches = list(_decode(rows, source, context))
    if file.is_start and batches and not has_more and _has_whole_graphs(source):
        batches[-1] = batches[-1].slice(0, len(batches[-1]) - 1)  # It may be cut short.
    return Preview(source, context, list(filter(len, batches)), not (has_more or file.is_start))


def _start_of(file: InputFile, settings: Settings, size: int) -> tuple[InputFile, Settings]:
    """Return the file itself if it is small, or else its first lines in UTF-8."""
    head = peek(file.blocks(), size + 1)[0]
    if len(head) <= size and not file.is_start:
        return file, settings
    text = start_as_text(head[:size], settings.encoding)
    start = StartOfFile.of(file, text[: text.rfind(b"\n", 0, -1) + 1] or text)
    return start, dataclasses.replace(settings, encoding=None)


def _with_some_column(contents: Contents) -> Contents:
    """A file without any row has no columns either, and is shown as one without graphs."""
    empty = pa.schema({"graph6": pa.string()})
    return contents if contents.schema.names else dataclasses.replace(contents, schema=empty)


def _first(parts: Iterable[Rows], most_rows: int, most_bytes: int) -> tuple[list[Rows], bool]:
    """Return the first rows, and whether more follow."""
    taken: list[Rows] = []
    for rows in filter(len, parts):
        if most_rows <= 0 or most_bytes <= 0:
            return taken, True
        taken.append(rows.slice(0, most_rows))
        most_rows, most_bytes = most_rows - len(rows), most_bytes - rows.table.nbytes // 8
        if most_rows < 0:
            return taken, True
    return taken, False


def _has_whole_graphs(source: Source) -> bool:
    return source.shape.columns.graph.layout != "edge-rows"


def _decode(rows: list[Rows], source: Source, context: Context) -> Iterator[GraphBatch]:
    columns, conventions, name = source.shape.columns, context.conventions, source.file.name
    if _has_whole_graphs(source):
        return context.decode(rows, columns, name)
    edges = whole_graphs((to_uniform(part, columns, conventions, 0) for part in rows), sort=True)
    return map(decode_edge_rows, edges, *map(itertools.repeat, (conventions, pa.array([name]))))
