"""From rows with one graph each to a `GraphBatch`."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import TypeVar

import pyarrow as pa

from lrbatch.arrays import as_strings
from lrbatch.errors import OUT_OF_MEMORY, LrbatchError
from lrbatch.formats.graph6.column import decode_graph6, expand_chains
from lrbatch.formats.molecules.column import Chemistry, decode_molecules
from lrbatch.kernel.graphs import Graphs
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.conventions import Conventions
from lrbatch.layouts.copied import as_pairs, kept_columns, read_ids
from lrbatch.layouts.edge_lists import EdgeLists, flatten_edges
from lrbatch.layouts.faults import Faults
from lrbatch.layouts.labels import number_vertices, read_counts
from lrbatch.layouts.rows import Rows
from lrbatch.layouts.shape import Shape

Batch = TypeVar("Batch", Rows, GraphBatch)


def decode_all(
    batches: Iterable[Rows],
    shape: Shape,
    conventions: Conventions,
    chemistry: Chemistry,
    wanted: range | None = None,
) -> Iterator[GraphBatch]:
    """Yield the graphs of the rows, or only of those whose positions are in `wanted`.

    The rows must be consecutive, since a line of sparse6 may build on the one before.
    """
    if shape.layout == "graph6":
        batches = expand_chains(batches, shape.graph_columns[0])
    if wanted is not None:
        batches = within(wanted, batches)
    if shape.is_molecule:  # RDKit is slow, and a task stops only between batches.
        size = 1 << (15 if shape.layout == "smiles" else 11)
        batches = (r.slice(i, i + size) for r in batches for i in range(0, len(r), size))
    for rows in filter(len, batches):
        yield from _decode_within_memory(rows, shape, conventions, chemistry)


def within(wanted: range, batches: Iterable[Batch]) -> Iterator[Batch]:
    """Yield the parts of the batches that lie in `wanted`, counting rows across all batches."""
    before = 0
    for batch in batches:
        start, stop = max(wanted.start - before, 0), min(wanted.stop - before, len(batch))
        if start < stop:
            yield batch.slice(start, stop)
        before += len(batch)
        if before >= wanted.stop:
            return


def _decode_within_memory(
    rows: Rows, shape: Shape, conventions: Conventions, chemistry: Chemistry
) -> list[GraphBatch]:
    """Decode the rows. If memory runs out, halve them until they fit or one is to blame."""
    with contextlib.suppress(MemoryError):
        return [_decode(rows, shape, conventions, chemistry)]
    if len(rows) == 1:
        raise LrbatchError(f"graph {read_ids(rows, shape, conventions)[0]}: {OUT_OF_MEMORY}")
    halves = rows.slice(0, len(rows) // 2), rows.slice(len(rows) // 2, len(rows))
    return [b for h in halves for b in _decode_within_memory(h, shape, conventions, chemistry)]


def _decode(rows: Rows, shape: Shape, conventions: Conventions, chemistry: Chemistry) -> GraphBatch:
    """Return the graphs of the rows, with their ids, their faults and the columns to copy."""
    table, layout = rows.table, shape.layout
    faults = dict(rows.faults)
    as_read = table.column(shape.graph_columns[0])
    edges = names = molecules = None
    if layout == "graph6":
        graphs = decode_graph6(as_read, faults)
    elif shape.is_molecule:
        graphs = decode_molecules(as_read, layout == "smiles", chemistry, faults)
        molecules = table.select([*shape.graph_columns, *shape.beside_smiles])
    else:
        edges = flatten_edges(table, shape, faults)
        counts = (
            None if shape.count_column is None else read_counts(table[shape.count_column], faults)
        )
        listed = None if shape.vertex_list_column is None else table[shape.vertex_list_column]
        graphs, names = number_vertices(edges, counts, conventions, faults, listed)
    copied = kept_columns(table, shape, conventions)
    if conventions.graph is not None:
        if conventions.graph.name == "graph6":
            as_read = as_strings(as_read)
        elif layout != "pairs" or as_read.type != conventions.graph.type:
            as_read = as_pairs(edges or _edge_lists(graphs, faults), conventions.label_type)
        copied.insert(0, as_read)
    ids = read_ids(rows, shape, conventions)
    return GraphBatch(graphs, ids, rows.locate(faults), names, copied, molecules=molecules)


def _edge_lists(graphs: Graphs, faults: Faults) -> EdgeLists:
    """Return the edges of decoded graphs as lists, so that `--keep-graph` can store them."""
    ends = (pa.array(side[: graphs.offsets[-1]]) for side in (graphs.sources, graphs.targets))
    return EdgeLists(graphs.offsets, next(ends), next(ends), unpaired=list(faults))
