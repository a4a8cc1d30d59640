"""Rows of results as flat arrays. A null or an absent column becomes a value of its own."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.checker.graph import NONE, Array
from lrbatch.checker.witness import BRANCH_VERTICES

NOT_ASKED = -2
EDGE = pa.struct({"u": pa.int64(), "v": pa.int64()})
COLUMNS = (
    *("graph_id", "source_file", "num_vertices", "num_edges", "is_planar", "error"),
    *("rotation", "rotation_edges", "vertex_labels", "witness", "witness_type"),
    *("num_components", "num_faces", "faces"),
)


class Lists(NamedTuple):
    present: Array  # 1, 0 for a null, or NOT_ASKED.
    offsets: Array


class FlatResults(NamedTuple):
    """All arrays are int64."""

    num_vertices: Array
    num_edges: Array
    is_planar: Array
    has_error: Array
    num_components: Array
    num_faces: Array
    rotations: Lists  # Into `vertex_offsets`.
    vertex_offsets: Array
    neighbours: Array
    edges: Array  # One for each neighbour, or none if their lists differ in shape.
    faces: Lists  # Into `walk_offsets`.
    walk_offsets: Array
    walk_vertices: Array
    witnesses: Lists
    witness_us: Array
    witness_vs: Array
    branch_vertices: Array


def flatten(rows: pa.RecordBatch) -> FlatResults:
    def column(name: str) -> Array:
        return numbers(rows[name]) if name in rows.schema.names else np.full(len(rows), NOT_ASKED)

    rotations, vertex_offsets, neighbours = nested(rows, "rotation")
    numbered, edge_offsets, edges = nested(rows, "rotation_edges")
    faces, walk_offsets, walk_vertices = nested(rows, "faces")
    alike = np.array_equal(rotations.offsets, numbered.offsets)
    witnesses, pairs = lists(rows, "witness", EDGE)
    us, vs = map(numbers, pairs.flatten())
    return FlatResults(
        num_vertices=column("num_vertices"),
        num_edges=column("num_edges"),
        is_planar=column("is_planar"),
        has_error=numbers(rows["error"].is_valid()),
        num_components=column("num_components"),
        num_faces=column("num_faces"),
        rotations=rotations,
        vertex_offsets=vertex_offsets,
        neighbours=neighbours,
        edges=edges if alike and np.array_equal(vertex_offsets, edge_offsets) else edges[:0],
        faces=faces,
        walk_offsets=walk_offsets,
        walk_vertices=walk_vertices,
        witnesses=witnesses,
        witness_us=us,
        witness_vs=vs,
        branch_vertices=_branch_vertices(rows),
    )


def numbers(array: pa.Array) -> Array:
    return np.array(array.cast(pa.int64()).fill_null(NONE))


def _offsets(lists: pa.Array) -> Array:
    lengths = pc.list_value_length(lists).fill_null(0).to_numpy()
    return np.concatenate([[0], lengths.cumsum(dtype=np.int64)])


def lists(rows: pa.RecordBatch, name: str, item: pa.DataType) -> tuple[Lists, pa.Array]:
    if name not in rows.schema.names:
        absent = Lists(np.full(len(rows), NOT_ASKED), np.zeros(len(rows) + 1, np.int64))
        return absent, pa.array([], item)
    column = rows[name].cast(pa.list_(item))
    return Lists(numbers(column.is_valid()), _offsets(column)), column.flatten()


def nested(rows: pa.RecordBatch, name: str) -> tuple[Lists, Array, Array]:
    outer, inner = lists(rows, name, pa.list_(pa.int32()))
    return outer, _offsets(inner), numbers(inner.flatten())


def _branch_vertices(rows: pa.RecordBatch) -> Array:
    """NONE for a null, and 0 for a name of no type."""
    if "witness_type" not in rows.schema.names:
        return np.full(len(rows), NONE)
    names = rows["witness_type"].cast(pa.string())
    found = pc.index_in(names, pa.array([*BRANCH_VERTICES, None], pa.string()))
    counts: Array = np.array([*BRANCH_VERTICES.values(), NONE, 0])[numbers(found)]
    return counts
