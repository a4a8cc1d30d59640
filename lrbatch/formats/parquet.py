"""Parquet files: what their footers say, and their row groups as a stream."""

import functools
from collections.abc import Iterator, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.errors import LrbatchError
from lrbatch.formats.arrays import beyond_int64, holds_uint64
from lrbatch.formats.columns import Columns, detect_columns
from lrbatch.formats.conventions import Shape
from lrbatch.formats.discovery import InputFile
from lrbatch.formats.source import Source, Span, rows_per_batch
from lrbatch.settings import Settings

MAGIC = b"PAR1"
_ROW_WEIGHT = 8  # What a row costs even if its graph is empty.


def _open(path: Path) -> pq.ParquetFile:
    # A pre-buffered or unbuffered reader holds a whole row group in memory.
    return pq.ParquetFile(
        pa.OSFile(str(path)), pre_buffer=False, buffer_size=1 << 20, page_checksum_verification=True
    )


def inspect(file: InputFile, partition_keys: pa.Schema, settings: Settings) -> Source:
    """Partition keys count as columns, unless the file has its own of the same name."""
    status = file.path.stat()
    with _open(file.path) as parquet:
        stored = parquet.schema_arrow.remove_metadata()
        schema = pa.schema(
            [*stored, *(key for key in partition_keys if key.name not in stored.names)]
        )
        columns = _detect_columns(schema, settings)
        leaves = _leaves(parquet, columns.names)
        wide = frozenset(
            name
            for name in (*columns.graph.names, columns.id)
            if name is not None and name in stored.names and _is_beyond_int64(parquet, name)
        )
        spans = tuple(_spans(parquet.metadata, leaves))
    return Source(file, status.st_size, status.st_mtime_ns, Shape(schema, columns, wide), spans)


@functools.lru_cache(maxsize=64)
def _detect_columns(schema: pa.Schema, settings: Settings) -> Columns:
    return detect_columns(schema, settings)


def _leaves(parquet: pq.ParquetFile, names: Sequence[str]) -> list[int]:
    return [i for i, path in enumerate(parquet.reader.column_paths) if path[0] in names]


def _spans(footer: pq.FileMetaData, leaves: list[int]) -> Iterator[Span]:
    first_row = 0
    for index in range(footer.num_row_groups):
        group = footer.row_group(index)
        chunks = [group.column(leaf) for leaf in leaves]
        # Bytes count as well, for long strings.
        values = sum(max(c.num_values, c.total_uncompressed_size // 8) for c in chunks)
        if group.num_rows:
            yield Span(index, first_row, group.num_rows, values + _ROW_WEIGHT * group.num_rows)
        first_row += group.num_rows


def _is_beyond_int64(parquet: pq.ParquetFile, name: str) -> bool:
    """From the statistics, or from the values where a writer left none."""
    if not holds_uint64(parquet.schema_arrow.field(name).type):
        return False
    leaves = _leaves(parquet, [name])
    for span in _spans(parquet.metadata, leaves):
        group = parquet.metadata.row_group(span.index)
        statistics = [group.column(leaf).statistics for leaf in leaves]
        if all(
            s and s.has_min_max and isinstance(s.max, int) and s.max < 2**63 for s in statistics
        ):
            continue
        if any(beyond_int64(batch.column(0)) for batch in _batches(parquet, span, [name])):
            return True
    return False


def read(source: Source, spans: Sequence[Span]) -> Iterator[pa.RecordBatch]:
    """The needed columns that the file stores, for consecutive spans."""
    with _open(source.file.path) as parquet:
        status = source.file.path.stat()
        if (status.st_size, status.st_mtime_ns) != (source.size, source.modified_ns):
            raise LrbatchError("the file changed during the run")
        stored = parquet.schema_arrow.names
        names = [name for name in source.shape.columns.names if name in stored]
        for span in spans:
            yield from _batches(parquet, span, names)


def _batches(parquet: pq.ParquetFile, span: Span, names: list[str]) -> Iterator[pa.RecordBatch]:
    size = rows_per_batch(span.rows, span.weight)
    rows = 0
    for batch in parquet.iter_batches(size, [span.index], names, use_threads=False):
        rows += len(batch)
        yield batch
    if rows != span.rows:
        raise LrbatchError(f"damaged: row group {span.index} has {rows} of its {span.rows} rows")
