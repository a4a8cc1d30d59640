"""From a table with one graph a row to a `GraphBatch`."""

import numpy as np
import pyarrow as pa

from lrbatch.errors import LrbatchError
from lrbatch.formats.arrays import is_text, nest, plain, whole_numbers
from lrbatch.formats.batch import GraphBatch
from lrbatch.formats.columns import Columns
from lrbatch.formats.conventions import Conventions
from lrbatch.formats.edge_lists import EdgeLists, flatten_edges
from lrbatch.formats.faults import Faults
from lrbatch.formats.labels import number_vertices, read_counts


def decode(
    table: pa.RecordBatch, columns: Columns, conventions: Conventions, first_row: int
) -> GraphBatch:
    """Check and number the graphs. `first_row` is the table's position in its file."""
    faults: Faults = {}
    edges = flatten_edges(table, columns.graph, faults)
    counts = None if columns.count is None else read_counts(table.column(columns.count), faults)
    graphs, names = number_vertices(edges, counts, conventions, faults)
    copied = _kept_columns(table, columns, conventions)
    if conventions.graph is not None:
        as_read = table.column(columns.graph.names[0])
        if columns.graph.layout != "pairs" or as_read.type != conventions.graph.type:
            as_read = _as_pairs(edges, conventions.label_type)
        copied.insert(0, as_read)
    return GraphBatch(graphs, _ids(table, columns, conventions, first_row), faults, names, copied)


def _ids(
    table: pa.RecordBatch, columns: Columns, conventions: Conventions, first_row: int
) -> pa.Array:
    if columns.id is None:
        ids = pa.array(np.arange(first_row, first_row + len(table)))
    else:
        ids = plain(table.column(columns.id))
    if pa.types.is_floating(ids.type):
        values, bad = whole_numbers(ids)
        missing = ids.is_null(nan_is_null=True).to_numpy(zero_copy_only=False)
        if bad is not None and (bad & ~missing).any():
            row = int(np.argmax(bad & ~missing))
            raise LrbatchError(
                f"row {first_row + row}: the id {ids[row]} is not an exact whole number; "
                "store ids as integers or strings, or choose another --id-column"
            )
        ids = pa.array(values, mask=missing)
    return ids.cast(conventions.id_type)


def _kept_columns(
    table: pa.RecordBatch, columns: Columns, conventions: Conventions
) -> list[pa.Array]:
    spelled = {name.lower(): name for name in columns.keep}
    return [
        table.column(spelled[field.name.lower()]).cast(field.type) for field in conventions.kept
    ]


def _as_pairs(edges: EdgeLists, label_type: pa.DataType) -> pa.Array:
    sides = []
    for labels in (edges.sources, edges.targets):
        if label_type == pa.int64() or not (
            is_text(labels.type) or pa.types.is_integer(labels.type)
        ):
            values, bad = whole_numbers(labels)
            labels = pa.array(values, mask=bad)
        sides.append(labels.cast(label_type))
    size = len(edges.sources)
    interleaved = pa.concat_arrays(sides).take(np.arange(2 * size).reshape(2, size).T.ravel())
    rows = nest(edges.offsets, nest(np.arange(0, 2 * size + 1, 2), interleaved))
    if not edges.unpaired:
        return rows
    unpaired = np.zeros(len(rows), np.bool_)
    unpaired[edges.unpaired] = True
    return nest(edges.offsets, rows.values, ~unpaired)
