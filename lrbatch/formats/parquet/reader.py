"""Parquet files: what their footers say, and their row groups as a stream."""

import dataclasses
import hashlib
import json
from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.arrays import beyond_int64, holds_uint64
from lrbatch.errors import LrbatchError
from lrbatch.files.partitions import with_keys
from lrbatch.formats.graph6.column import bare_texts
from lrbatch.formats.graph6.sparse6 import starts_incremental
from lrbatch.formats.parquet import int96
from lrbatch.formats.parquet.batches import leaves_of, read_span
from lrbatch.formats.parquet.pages.chunks import MAGIC, footer_bytes
from lrbatch.formats.parquet.weights import ROW_WEIGHT, chunk_weight
from lrbatch.formats.reading.reader import Evidence, Reader, always
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span
from lrbatch.layouts.columns import detect_shape, stated_labels
from lrbatch.layouts.rows import Rows, cut_by_bytes
from lrbatch.layouts.shape import Shape
from lrbatch.options.settings import Settings

_TAIL_BYTES = 1 << 16
_DENSE_TEXTS = "graph6", "smiles"  # Layouts whose graphs take far more room than their text.


def _reader(
    stream: pa.NativeFile, footer: pq.FileMetaData | None = None, unit: int96.Unit = "us"
) -> pq.ParquetFile:
    """Return a pyarrow reader that streams, and gives INT96 timestamps in `unit`."""
    # A pre-buffered or unbuffered reader holds a whole row group in memory.
    return pq.ParquetFile(
        stream,
        metadata=footer,
        pre_buffer=False,
        buffer_size=1 << 20,
        page_checksum_verification=True,
        coerce_int96_timestamp_unit=unit,
    )


def _read_footer(stream: pa.NativeFile, size: int) -> bytes:
    """Return the end of a file: the metadata, its length and the magic bytes."""
    tail: bytes = stream.read_at(min(size, _TAIL_BYTES), max(size - _TAIL_BYTES, 0))
    length = footer_bytes(tail)
    if not tail.endswith(MAGIC) or length > size:
        raise LrbatchError("not Parquet, or cut short: it does not end with a Parquet footer")
    return tail[-length:] if length <= len(tail) else stream.read_at(length, size - length)


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    with file.open(sequential=False) as stream:
        footer = _read_footer(stream, file.size)
        parquet = _reader(stream, pq.read_metadata(pa.BufferReader(footer)))
        stored, schema = parquet.schema_arrow, _schema(parquet)
        if not parquet.metadata.num_rows and not set(schema.names) - {"__index_level_0__"}:
            return Contents(reading, pa.schema([]), [])  # An empty pandas DataFrame.
        shape = detect_shape(with_keys(schema, keys), settings)
        if int96.int96_columns(parquet, shape.columns):
            schema, was_misread = _schema_with_int96(stream, parquet, shape)
            reading = reading.revised(2, when=was_misread)
        wide = frozenset(
            name
            for name in (*shape.graph_columns, shape.id_column)
            if name is not None and name in stored.names and _is_beyond_int64(stream, parquet, name)
        )
        spans = list(_spans(parquet.metadata, leaves_of(parquet, shape.columns)))
        if shape.layout == "graph6" and shape.graph_columns[0] in schema.names:
            spans = _keep_chains_whole(parquet, spans, shape.graph_columns[0])
    digest = hashlib.blake2b(footer, digest_size=12).hexdigest()
    return Contents(reading.but(labels=stated_labels(stored)), schema, spans, wide, digest)


def _schema(parquet: pq.ParquetFile) -> pa.Schema:
    """Return the stored columns, and those that pandas only describes in the metadata."""
    schema = parquet.schema_arrow
    for name in _range_indexes(parquet):
        schema = schema.append(pa.field(name, pa.int64()))
    return schema


def _schema_with_int96(
    stream: pa.NativeFile, parquet: pq.ParquetFile, shape: Shape
) -> tuple[pa.Schema, bool]:
    """Return the schema with INT96 timestamps in the unit that keeps those of the needed columns.

    Also returns whether a release may have misread them.
    """
    footer, names = parquet.metadata, int96.int96_columns(parquet, shape.columns)

    def read_column(name: str, unit: int96.Unit) -> Iterator[pa.Array]:
        in_unit = _reader(stream, footer, unit)
        for span in _spans(footer, leaves_of(parquet, [name])):
            yield from (rows.table.column(0) for rows in read_span(stream, in_unit, span, [name]))

    reading = int96.choose_reading(footer, names, read_column)
    schema = _schema(_reader(stream, footer, reading.unit))
    # Earlier releases read nanoseconds. A kept column shows the change by its type, so its tasks
    # are redone anyway. An id is text in the results, and Spark's values have not been looked at.
    return schema, bool(reading.wrapping) or (
        shape.id_column in names and int96.is_by_spark(footer)
    )


def _range_indexes(parquet: pq.ParquetFile) -> dict[str, range]:
    """Return the values of each named index that pandas has stored as a range, by its name.

    pandas stores an index of consecutive numbers, such as ids, only in its metadata.
    """
    described = (parquet.metadata.metadata or {}).get(b"pandas")
    if described is None:
        return {}
    try:
        found = {
            index["name"]: range(index["start"], index["stop"], index["step"])
            for index in json.loads(described)["index_columns"]
            if isinstance(index, dict) and isinstance(index["name"], str)
        }
    except (ValueError, KeyError, TypeError):
        return {}
    rows, names = parquet.metadata.num_rows, parquet.schema_arrow.names
    return {name: ids for name, ids in found.items() if len(ids) == rows and name not in names}


def _spans(footer: pq.FileMetaData, leaves: list[int]) -> Iterator[Span]:
    """Yield a span for each row group that has rows, weighed by the Parquet columns `leaves`."""
    first_row = 0
    for index in range(footer.num_row_groups):
        group = footer.row_group(index)
        values = sum(chunk_weight(group.column(leaf)) for leaf in leaves)
        if rows := group.num_rows:
            yield Span(index, index + 1, first_row, rows, values + ROW_WEIGHT * rows)
        first_row += rows


def _keep_chains_whole(parquet: pq.ParquetFile, spans: list[Span], name: str) -> list[Span]:
    """Return the spans, with each that starts with incremental sparse6 joined to the one before."""
    joined = spans[:1]
    for span in spans[1:]:
        first = next(parquet.iter_batches(1, [span.start], [name], use_threads=False))
        if starts_incremental(bare_texts(first.column(0)))[0]:
            before = joined.pop()
            rows = span.first_row + (span.rows or 0) - before.first_row
            span = before._replace(stop=span.stop, rows=rows, weight=before.weight + span.weight)
        joined.append(span)
    return joined


def _is_beyond_int64(stream: pa.NativeFile, parquet: pq.ParquetFile, name: str) -> bool:
    """Whether a column has a uint64 of 2**63 or more.

    A row group's values are read only if its statistics are missing, or do not rule that out.
    """
    if not holds_uint64(parquet.schema_arrow.field(name).type):
        return False
    leaves = leaves_of(parquet, [name])
    for span in _spans(parquet.metadata, leaves):
        group = parquet.metadata.row_group(span.start)
        statistics = [group.column(leaf).statistics for leaf in leaves]
        if all(
            s and s.has_min_max and isinstance(s.max, int) and s.max < 2**63 for s in statistics
        ):
            continue
        batches = read_span(stream, parquet, span, [name])
        if any(beyond_int64(rows.table.column(0)) for rows in batches):
            return True
    return False


def _read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    with source.file.open(sequential=False) as stream:
        parquet = _reader_for(source, stream)
        ranges = {n: ids for n, ids in _range_indexes(parquet).items() if n in source.needed}
        names = [name for name in source.needed if name not in ranges]
        shape = source.shape
        texts = [
            name for name in shape.graph_columns if name in names and shape.layout in _DENSE_TEXTS
        ]
        edges = shape.graph_columns if shape.layout in ("pairs", "lists") else ()
        for span in spans:
            for rows in read_span(stream, parquet, span, names, edges):
                table = rows.table
                for name, ids in ranges.items():
                    table = table.append_column(
                        name, pa.array(ids.start + ids.step * rows.positions)
                    )
                whole = dataclasses.replace(rows, table=table)
                yield from cut_by_bytes(whole, texts[0]) if texts else [whole]


def read_columns(file: InputFile, spans: Sequence[Span], names: list[str]) -> Iterator[Rows]:
    """Yield some columns just as they are stored."""
    with file.open(sequential=False) as stream:
        parquet = _reader(stream)
        for span in spans:
            yield from read_span(stream, parquet, span, names)


def _reader_for(source: Source, stream: pa.NativeFile) -> pq.ParquetFile:
    """Return a pyarrow reader that gives INT96 timestamps in the unit that the survey chose."""
    parquet = _reader(stream)
    for name in int96.int96_columns(parquet, source.needed):
        if parquet.schema_arrow.field(name).type != source.shape.schema.field(name).type:
            return _reader(stream, parquet.metadata, "ns")
    return parquet


READER = Reader(
    signs={Evidence.SIGNATURE: lambda sample: sample.head.startswith(MAGIC)},
    settle=always(Reading()),
    survey=_survey,
    read=_read,
    is_table=True,
    is_text=False,
    is_columnar=True,
    counts_rows=True,
)
