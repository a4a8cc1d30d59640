"""The rows of a Parquet file, in batches of about equal weight."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.errors import LrbatchError
from lrbatch.formats.parquet.pages.chunks import PageError, read_pages
from lrbatch.formats.parquet.pages.edge_columns import EdgeColumns, is_decodable
from lrbatch.formats.parquet.pages.leaves import contradiction_in
from lrbatch.formats.parquet.weights import weigh_group
from lrbatch.formats.reading.source import Span
from lrbatch.layouts.rows import BATCH_VALUES, Rows, Workload

# The fewest labels in a row group for which our decoder is used. pyarrow reads fewer in two
# milliseconds, which is not worth compiling the decoder.
LEAST_DECODED_VALUES = 1 << 19
# The most bytes of labels in a batch. pyarrow needs as much, with the levels beside the values.
_DECODED_BYTES = 8 << 20


def leaves_of(parquet: pq.ParquetFile, names: Sequence[str]) -> list[int]:
    """Return the indices of the Parquet columns that make up the named Arrow columns."""
    return [i for i, path in enumerate(parquet.reader.column_paths) if path[0] in names]


def read_span(
    stream: pa.NativeFile,
    parquet: pq.ParquetFile,
    span: Span,
    names: list[str],
    edges: Sequence[str] = (),
) -> Iterator[Rows]:
    """Yield the named columns of a span. Our own decoder may take those that hold the `edges`."""
    # A tiny span fits one batch even if a dictionary repeats its longest value in every row.
    is_tiny = span.weight * (span.rows or 0) <= BATCH_VALUES
    even = Workload.even(span.rows or 0, span.weight) if is_tiny else None
    done = 0
    for index in range(span.start, span.stop or 0):
        for batch in _RowGroup(stream, parquet, index, even).batches(names, edges):
            yield Rows.starting_at(span.first_row + done, batch)
            done += len(batch)
    if done != span.rows:
        raise LrbatchError(f"damaged: row group {span.start} has {done} of its {span.rows} rows")


class _RowGroup:
    """One row group. It is weighed before pyarrow reads it, unless `weights` are given."""

    def __init__(
        self, stream: pa.NativeFile, parquet: pq.ParquetFile, index: int, weights: Workload | None
    ) -> None:
        self._stream, self._parquet, self._index, self._given = stream, parquet, index, weights

    def batches(self, names: list[str], edges: Sequence[str]) -> Iterator[pa.RecordBatch]:
        """Yield all the rows. Where our decoder stops, pyarrow goes on and judges any damage."""
        done = 0
        if columns := self._worth_decoding(edges):
            with contextlib.suppress(PageError):
                for batch in self._with_decoder(names, columns):
                    yield batch
                    done += len(batch)
                return
            self._refuse_contradictions(leaves_of(self._parquet, edges))
        for batch in self._by_pyarrow(names, self._weights(names).batch_rows):
            if done < len(batch):
                yield batch[done:] if done else batch
            done = max(done - len(batch), 0)

    def _refuse_contradictions(self, leaves: list[int]) -> None:
        """Raise for damage to page headers that pyarrow would turn into other graphs."""
        footer = self._parquet.metadata
        for leaf in leaves:
            chunk, column = footer.row_group(self._index).column(leaf), footer.schema.column(leaf)
            if cause := contradiction_in(read_pages(self._stream, chunk, column)):
                raise LrbatchError(f"damaged: {column.path} in row group {self._index}: {cause}")

    def _worth_decoding(self, edges: Sequence[str]) -> dict[pa.Field, list[int]]:
        """Return the edge columns with their leaves, or none if pyarrow should read them."""
        parquet, group = self._parquet, self._parquet.metadata.row_group(self._index)
        values = sum(group.column(leaf).num_values for leaf in leaves_of(parquet, edges))
        if values < LEAST_DECODED_VALUES:
            return {}
        fields = [field for field in parquet.schema_arrow if field.name in edges]
        if len(fields) != len(edges) or not all(is_decodable(field.type) for field in fields):
            return {}
        return {field: leaves_of(parquet, [field.name]) for field in fields}

    def _with_decoder(
        self, names: list[str], columns: dict[pa.Field, list[int]]
    ) -> Iterator[pa.RecordBatch]:
        """Yield batches whose edge `columns` come from our decoder, and the others from pyarrow."""
        edges = EdgeColumns(self._stream, self._parquet.metadata, self._index, columns)
        others = [name for name in names if name not in {field.name for field in columns}]
        weights = self._weights(others)

        def batch_rows(done: int) -> int:
            return edges.batch_rows(weights.batch_rows(done), _DECODED_BYTES)

        for read in self._by_pyarrow(others, batch_rows):
            batch = read.select(others)  # To Arrow, a name like `edges.list` also means `edges`.
            for field, column in edges.take(len(batch)).items():
                batch = batch.append_column(field, column)
            yield batch

    def _by_pyarrow(
        self, names: list[str], batch_rows: Callable[[int], int]
    ) -> Iterator[pa.RecordBatch]:
        """Yield the named columns, as pyarrow reads them.

        `batch_rows` is given the number of rows so far. It returns the size of the next batch, or 0
        to stop.
        """
        parquet, done, rows = self._parquet, 0, batch_rows(0)
        batches = parquet.iter_batches(rows, [self._index], names, use_threads=False)
        while rows:
            # Arrow looks at this setting again for each batch, unless it has no column to read.
            parquet.reader.set_batch_size(rows)
            batch = (
                next(batches, None) if names else pa.record_batch({"": pa.nulls(rows)}).select([])
            )
            if batch is None:
                return
            yield batch
            done += len(batch)
            rows = batch_rows(done)

    def _weights(self, names: list[str]) -> Workload:
        footer, leaves = self._parquet.metadata, leaves_of(self._parquet, names)
        return self._given or weigh_group(self._stream, footer, self._index, leaves)
