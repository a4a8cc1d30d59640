"""The rows of a Parquet file, in batches of about equal weight."""

import contextlib
from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.errors import LrbatchError
from lrbatch.formats.parquet.pages.chunks import PageError
from lrbatch.formats.parquet.pages.edge_columns import EdgeColumns, is_decodable
from lrbatch.formats.parquet.weights import weigh_group
from lrbatch.formats.reading.source import Span
from lrbatch.layouts.rows import BATCH_VALUES, Rows, Weights

# With fewer values in a row group, pyarrow is done before our decoder has opened its pages.
LEAST_DECODED_VALUES = 1 << 16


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
    # It fits one batch even if a dictionary repeats its longest value in every row.
    is_tiny = span.weight * (span.rows or 0) <= BATCH_VALUES
    even = Weights.even(span.rows or 0, span.weight) if is_tiny else None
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
        self, stream: pa.NativeFile, parquet: pq.ParquetFile, index: int, weights: Weights | None
    ) -> None:
        self._stream, self._parquet, self._index, self._given = stream, parquet, index, weights

    def batches(self, names: list[str], edges: Sequence[str]) -> Iterator[pa.RecordBatch]:
        """Yield all its rows. Where our decoder stops, pyarrow goes on, and judges any damage."""
        done = 0
        if columns := self._worth_decoding(edges):
            with contextlib.suppress(PageError):
                for batch in self._with_decoder(names, columns):
                    yield batch
                    done += len(batch)
                return
        for batch in self._by_pyarrow(names):
            if done < len(batch):
                yield batch[done:] if done else batch
            done = max(done - len(batch), 0)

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
        parquet, decoded = self._parquet, {field.name: field for field in columns}
        edges = EdgeColumns(self._stream, parquet.metadata, self._index, columns)
        others = [name for name in names if name not in decoded]
        weights, done = self._weights(others), 0
        other_batches = parquet.iter_batches(1, [self._index], others, use_threads=False)
        while rows := edges.batch_rows(weights.batch_rows(done), 2 * BATCH_VALUES):
            if not done:
                other_batches = parquet.iter_batches(rows, [self._index], others, use_threads=False)
            parquet.reader.set_batch_size(rows)
            batch = next(other_batches, None)
            if batch is None or not 0 < len(batch) <= rows:
                raise PageError("the columns differ in their rows")
            for name, column in edges.take(len(batch)).items():
                batch = batch.append_column(decoded[name], column)
            yield batch
            done += len(batch)

    def _by_pyarrow(self, names: list[str]) -> Iterator[pa.RecordBatch]:
        parquet, weights, done = self._parquet, self._weights(names), 0
        first = weights.batch_rows(0)
        for batch in parquet.iter_batches(first, [self._index], names, use_threads=False):
            yield batch
            done += len(batch)
            # Arrow looks at this setting again for each batch.
            parquet.reader.set_batch_size(weights.batch_rows(done))

    def _weights(self, names: list[str]) -> Weights:
        footer, leaves = self._parquet.metadata, leaves_of(self._parquet, names)
        return self._given or weigh_group(self._stream, footer, self._index, leaves)
