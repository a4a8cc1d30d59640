"""From a `GraphBatch`, through the kernel, to rows of results."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from lrbatch.kernel.graphs import INVALID
from lrbatch.kernel.multigraph import restore_multiedges
from lrbatch.kernel.scan import Answers, scan
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.arrays import nest, offsets_of
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.faults import to_column
from lrbatch.settings import Settings


@dataclasses.dataclass(frozen=True)
class Results:
    batch: GraphBatch
    answers: Answers
    rotation_edges: Array | None

    @property
    def valid(self) -> Array:
        valid: Array = self.batch.graphs.num_vertices != INVALID
        return valid


def compute(batch: GraphBatch, settings: Settings) -> Iterator[Results]:
    """The results of each slice of the batch, in order."""
    rotation = settings.rotation and settings.rows in ("all", "planar")
    for part in batch.split():
        answers = scan(part.graphs, rotation=rotation)
        rotation_edges = None
        if settings.multigraph:
            answers = answers._replace(num_edges=np.diff(part.graphs.offsets).astype(np.int32))
            if rotation:
                answers, rotation_edges = restore_multiedges(part.graphs, answers)
        yield Results(part, answers, rotation_edges)


def selected_rows(results: Results, settings: Settings) -> Array | None:
    """The mask of `--rows`, or None for all. An invalid graph is neither planar nor non-planar."""
    if settings.rows == "all":
        return None
    if settings.rows == "none":
        return np.zeros(len(results.batch), np.bool_)
    planar = results.answers.planar
    return planar if settings.rows == "planar" else results.valid & ~planar


def to_rows(results: Results, schema: pa.Schema, settings: Settings) -> pa.RecordBatch:
    selected = selected_rows(results, settings)
    if selected is not None and not selected.any():
        return pa.RecordBatch.from_pylist([], schema)
    copied = results.batch.copied
    own = [_column(results, field) for field in list(schema)[: len(schema) - len(copied)]]
    rows = pa.RecordBatch.from_arrays([*own, *copied], schema=schema)
    return rows if selected is None else rows.filter(selected)


def _column(results: Results, field: pa.Field) -> pa.Array:
    batch, answers = results.batch, results.answers
    invalid = ~results.valid if batch.faults else None
    match field.name:
        case "graph_id":
            return batch.ids
        case "source_file":
            return batch.source_files
        case "num_vertices":
            return pa.array(batch.graphs.num_vertices, mask=invalid)
        case "num_edges":
            return pa.array(answers.num_edges, mask=invalid)
        case "is_planar":
            return pa.array(answers.planar, mask=invalid)
        case "rotation":
            return _by_vertex(answers, answers.neighbours)
        case "rotation_edges":
            edges = results.rotation_edges
            return _by_vertex(answers, answers.neighbours[:0] if edges is None else edges)
        case "vertex_labels":
            return _vertex_labels(batch, answers.planar).cast(field.type)
        case "elapsed_ns":
            return pa.array(answers.elapsed_ns)
        case "error":
            return to_column(batch.faults, len(batch))
    raise AssertionError(f"no such result column: {field.name}")


def _by_vertex(answers: Answers, entries: Array) -> pa.Array:
    vertices = nest(answers.vertex_offsets, pa.array(entries))
    return nest(answers.graph_offsets, vertices, answers.planar)


def _vertex_labels(batch: GraphBatch, wanted: Array) -> pa.Array:
    if batch.names is not None:
        return batch.names.column(batch.graphs.num_vertices, wanted)
    sizes = np.where(wanted, batch.graphs.num_vertices, 0)
    offsets = offsets_of(sizes)
    one_based = np.arange(1, offsets[-1] + 1) - np.repeat(offsets[:-1], sizes)
    return nest(offsets, pa.array(one_based), wanted)
