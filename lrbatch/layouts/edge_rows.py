"""The layout with one edge a row.

The rows of any file are first brought into one *uniform* schema. Then they are grouped by their
graph's id, and each group becomes a graph.
"""

import dataclasses
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import is_text, null_mask, offsets_of, plain, type_without_views, whole_numbers
from lrbatch.errors import Doubt, LrbatchError, Offer, require_all
from lrbatch.kernel.numbering import UNCOUNTED
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.columns import EDGE_DATA_NAMES
from lrbatch.layouts.conventions import Conventions
from lrbatch.layouts.copied import as_pairs, kept_columns, read_ids
from lrbatch.layouts.edge_lists import EdgeLists
from lrbatch.layouts.faults import Faults, add_faults, first_in_each_row, to_column
from lrbatch.layouts.labels import number_vertices, read_counts, unusable_label
from lrbatch.layouts.rows import Counted, Rows, table_rows
from lrbatch.layouts.shape import Shape
from lrbatch.limits import MAX_EDGES, MAX_VERTICES
from lrbatch.options.settings import Settings

# Stands for a null count. It is below every other entry, so that any other row's count prevails.
_NULL_COUNT = UNCOUNTED - 1
_TAIL_ROWS = 4096


def require_grouping(
    shape: Shape, settings: Settings, *, alone: bool, is_one_graph: bool = False
) -> None:
    """Raise Doubt if a table has one edge a row, and nothing says which rows form a graph.

    A wrong grouping would turn non-planar graphs into planar ones, so none is guessed. A table
    passes as one graph only if it is the only one (`alone`), and none of its columns could be a
    graph's id. `is_one_graph` says that the reader knows the latter already.
    """
    if shape.layout != "edge-rows" or shape.id_column is not None or settings.graph_per:
        return
    others = [
        name
        for name in shape.schema.names
        if name not in shape.graph_columns and name.lower() not in EDGE_DATA_NAMES
    ]
    per_file = Offer({"graph_per": "file"}, "each file is a graph")
    if others and not is_one_graph:
        raise Doubt(
            "each row is one edge, and it is unclear which rows form a graph, since there is "
            f"no graph_id among {', '.join(shape.schema.names)}; name the graph's id with "
            "--id-column, or give --graph-per file, partition or dataset",
            per_file,
            *(Offer({"id_column": name}, "that column names the graph") for name in others[:3]),
            lists_offers=False,
        )
    if not alone:
        together = Offer({"graph_per": "dataset"}, "together they are one")
        raise Doubt("each row is one edge, and there is no graph_id", per_file, together)


def uniform_schema(conventions: Conventions) -> pa.Schema:
    """Return the schema that the edge rows of all files are brought into.

    `count` is the vertex count, and `file` is an index into the scope's files. The `--keep` columns
    come last.
    """
    own = {
        "graph_id": conventions.id_type,
        "src": conventions.label_type,
        "dst": conventions.label_type,
        "count": pa.int32(),
        "file": pa.int32(),
        "fault": pa.string(),
    }
    kept = {f"kept_{i}": type_without_views(field.type) for i, field in enumerate(conventions.kept)}
    return pa.schema(own | kept)


def edge_ids(rows: Rows, shape: Shape, conventions: Conventions) -> pa.Array:
    """Return the id of each edge's graph, which is 0 for all if there is no id column.

    An edge that belongs to no known graph raises LrbatchError, since any graph could be lacking it.
    """
    if rows.faults:
        raise LrbatchError(rows.locate(rows.faults)[min(rows.faults)])
    if shape.id_column is None:
        return pa.array(np.zeros(len(rows), np.int64)).cast(conventions.id_type)
    ids = read_ids(rows, shape, conventions)
    if ids.null_count:
        place = rows.place(int(np.argmax(null_mask(ids))))
        raise LrbatchError(f"{place}: {shape.id_column} is null, so the edge belongs to no graph")
    return ids


def to_uniform(rows: Rows, shape: Shape, conventions: Conventions, file: int) -> pa.RecordBatch:
    """Return the rows in the `uniform_schema`. `file` is the index of their file in its scope."""
    table = rows.table
    faults: Faults = {}
    ends = [_labels(rows, name, conventions.label_type, faults) for name in shape.graph_columns]
    arrays = [
        edge_ids(rows, shape, conventions),
        *ends,
        _counts(table, shape.count_column, faults),
        np.full(len(rows), file, np.int32),
        to_column(faults, len(rows)),
        *kept_columns(table, shape, conventions),
    ]
    return pa.record_batch(arrays, schema=uniform_schema(conventions))


def _labels(rows: Rows, name: str, kind: pa.DataType, faults: Faults) -> pa.Array:
    """Return a column of labels in the type `kind`. An unusable one becomes null, with a fault."""
    labels = plain(rows.table.column(name))
    may_overflow = labels.type == pa.uint64() and kind == pa.int64()
    if is_text(labels.type) or (pa.types.is_integer(labels.type) and not may_overflow):
        return labels.cast(kind)
    values, bad = whole_numbers(labels)
    if bad is not None:
        for row in np.flatnonzero(bad & ~null_mask(labels, nan_too=True)).tolist():
            faults.setdefault(row, unusable_label(labels[row].as_py(), rows.place(row)))
    return pa.array(values, mask=bad).cast(kind)


def _counts(table: pa.RecordBatch, name: str | None, faults: Faults) -> Array:
    """Return each row's vertex count: UNCOUNTED without such a column, _NULL_COUNT for a null."""
    if name is None:
        return np.full(len(table), UNCOUNTED, np.int32)
    column = plain(table.column(name))
    if pa.types.is_integer(column.type) and not column.null_count:
        return read_counts(column, faults)
    missing = null_mask(column, nan_too=True)
    found: Faults = {}
    counts = np.full(len(table), _NULL_COUNT, np.int32)
    counts[~missing] = read_counts(column.filter(~missing), found)
    rows = np.flatnonzero(~missing)[list(found)].tolist()
    for row, message in zip(rows, found.values(), strict=True):
        faults.setdefault(row, message)
    return counts


def run_starts(ids: pa.Array) -> Array:
    """Return the index at which each run of equal ids starts."""
    starts = np.ones(max(len(ids), 1), np.bool_)
    if ids.type == pa.int64():
        values = ids.to_numpy()
        np.not_equal(values[1:], values[:-1], out=starts[1:])
    else:
        starts[1:] = pc.not_equal(ids[1:], ids[:-1]).to_numpy(zero_copy_only=False)
    return np.flatnonzero(starts)


def _last_run_start(ids: pa.Array) -> int:
    """Return the index at which the last run of equal ids starts.

    Most graphs are small, so a look at the last rows is usually enough.
    """
    tail = max(len(ids) - _TAIL_ROWS, 0)
    found = int(run_starts(ids[tail:])[-1])
    return tail + found if found else int(run_starts(ids)[-1])


def _group_in_memory(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Yield the rows grouped by graph.

    The graphs come in order of first appearance, and the edges of each keep their order.
    """
    filled = [batch for batch in batches if len(batch)]
    if not filled:
        return
    table = pa.Table.from_batches(filled)
    order = table["graph_id"].combine_chunks().dictionary_encode().indices.to_numpy()
    if (order[1:] < order[:-1]).any():
        table = table.take(np.argsort(order, kind="stable"))
    yield from (rows.table for rows in table_rows(table))


def whole_graphs(
    batches: Iterable[pa.RecordBatch], *, sort: bool = False
) -> Iterator[pa.RecordBatch]:
    """Yield uniform rows, cut anew so that no graph straddles two batches.

    With `sort`, the rows are first grouped by graph in memory. Without it, they must be so already.
    """
    given = Counted(batches)
    got = Counted(_cut_between_graphs(_group_in_memory(given) if sort else given))
    yield from got
    require_all(given.rows, got.rows, "edge rows", "grouping")


def _cut_between_graphs(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    waiting: list[pa.RecordBatch] = []  # The rows of one graph, which may go on.
    size = 0
    for batch in filter(len, batches):
        ids = batch["graph_id"]
        cut = _last_run_start(ids)
        if cut or (waiting and waiting[0]["graph_id"][0] != ids[0]):
            yield pa.concat_batches([*waiting, batch[:cut]])
            waiting, size = [], 0
        waiting.append(batch[cut:])
        size += len(batch) - cut
        if size > MAX_EDGES:
            raise LrbatchError(f"graph {ids[cut]}: over the limit of {MAX_EDGES} edges")
    if waiting:
        yield pa.concat_batches(waiting)


def decode_edge_rows(
    table: pa.RecordBatch, conventions: Conventions, files: pa.Array | None
) -> GraphBatch:
    """Return the graphs of uniform rows that hold whole graphs.

    A kept column gives a graph the value in its first row. `files` has the names to which the
    column `file` points.
    """
    starts = run_starts(table["graph_id"])
    bounds = np.append(starts, len(table))
    faults: Faults = {}
    if table["fault"].null_count < len(table):
        for graph, _, row in first_in_each_row(bounds, ~null_mask(table["fault"])):
            faults[graph] = table["fault"][row].as_py()
    edges, first_edges = EdgeLists(bounds, table["src"], table["dst"], []), starts
    if edges.sources.null_count:
        edges, first_edges = _without_placeholders(edges)
    counts = _agreed_counts(table["count"].to_numpy(), starts, faults)
    graphs, names = number_vertices(edges, counts, conventions, faults)
    kept = enumerate(conventions.kept.types)
    copied = [table[f"kept_{i}"].take(starts).cast(kind) for i, kind in kept]
    if conventions.graph is not None:
        copied.insert(0, as_pairs(edges, conventions.label_type))
    batch = GraphBatch(graphs, table["graph_id"].take(starts), faults, names, copied)
    if files is None:
        return batch
    return dataclasses.replace(batch, source_files=files.take(table["file"].take(first_edges)))


def _without_placeholders(rows: EdgeLists) -> tuple[EdgeLists, Array]:
    """Return the edges without the rows in which both ends are null.

    Also return the row of each graph's first edge, or its first row if it has no edge.
    """
    real = ~(null_mask(rows.sources) & null_mask(rows.targets))
    offsets = offsets_of(real)[rows.offsets]
    firsts, has_edges = rows.offsets[:-1].copy(), np.diff(offsets) > 0
    firsts[has_edges] = np.flatnonzero(real)[offsets[:-1][has_edges]]
    return EdgeLists(offsets, rows.sources.filter(real), rows.targets.filter(real), []), firsts


def _agreed_counts(counts: Array, starts: Array, faults: Faults) -> Array | None:
    """Return the vertex count of each graph, or None if the input has no counts.

    A graph gets a fault if its rows give different counts, or only nulls.
    """
    least, most = counts.min(), counts.max()
    if least == most and least != _NULL_COUNT:
        return None if least == UNCOUNTED else counts[starts]
    highest: Array = np.maximum.reduceat(counts, starts)
    given = counts if least >= 0 else np.where(counts < 0, MAX_VERTICES, counts)
    lowest = np.minimum.reduceat(given, starts)
    add_faults(faults, highest == _NULL_COUNT, "bad vertex count: null in every row")
    for graph in np.flatnonzero(lowest < highest).tolist():
        both = f"{lowest[graph]} and {highest[graph]}"
        faults.setdefault(graph, f"bad vertex count: the graph's rows give both {both}")
    return highest
