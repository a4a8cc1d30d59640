import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lrbatch.formats.parquet import batches
from lrbatch.formats.parquet.pages import list_chunks
from lrbatch.formats.parquet.pages.edge_columns import EdgeColumns
from lrbatch.formats.reading.source import Span


@pytest.fixture(autouse=True)
def also_for_small_files(monkeypatch):
    monkeypatch.setattr(batches, "LEAST_DECODED_VALUES", 0)
    monkeypatch.setattr(list_chunks, "LEAST_ENCODED_BYTES", 0)


@pytest.fixture
def decoded(monkeypatch):
    """The number of rows in each batch that our decoder has given during a test."""
    counts, take = [], EdgeColumns.take

    def counting(self, rows):
        columns = take(self, rows)
        counts.append(rows)
        return columns

    monkeypatch.setattr(EdgeColumns, "take", counting)
    return counts


@pytest.fixture
def read():
    """Reads a file or its bytes as a run does, and gives a table."""

    def read_all(source):
        stream = pa.BufferReader(source if isinstance(source, bytes) else source.read_bytes())
        parquet = pq.ParquetFile(stream, page_checksum_verification=True)
        names, rows = parquet.schema_arrow.names, parquet.metadata.num_rows
        edges = [name for name in names if name in ("edges", "src", "dst")]
        span = Span(0, parquet.num_row_groups, 0, rows, 1 << 30)
        parts = [part.table for part in batches.read_span(stream, parquet, span, names, edges)]
        return pa.Table.from_batches(parts).select(names)

    return read_all
