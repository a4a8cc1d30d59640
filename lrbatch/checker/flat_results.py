"""Rows of results as flat arrays, which compiled code can read.

A null becomes NONE, and a column that the rows lack becomes NOT_ASKED.
"""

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
    """A column of lists without its items: which rows have a list, and where each one starts."""

    present: Array  # 1, 0 for a null, or NOT_ASKED.
    offsets: Array


class FlatResults(NamedTuple):
    """The columns that `rows` checks, as int64 arrays."""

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
    """Return the verdicts, sizes and certificates of some rows as flat arrays."""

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
    """Return a column as a writable int64 array, with NONE for each null."""
    return np.array(array.cast(pa.int64()).fill_null(NONE))


def _offsets(lists: pa.Array) -> Array:
    """Return the offsets of some lists into their flattened items. A null counts as empty."""
    lengths = pc.list_value_length(lists).fill_null(0).to_numpy()
    return np.concatenate([[0], lengths.cumsum(dtype=np.int64)])


def lists(rows: pa.RecordBatch, name: str, item: pa.DataType) -> tuple[Lists, pa.Array]:
    """Return the shape of a column of lists, and all their items cast to the type `item`."""
    if name not in rows.schema.names:
        absent = Lists(np.full(len(rows), NOT_ASKED), np.zeros(len(rows) + 1, np.int64))
        return absent, pa.array([], item)
    column = rows[name].cast(pa.list_(item))
    return Lists(numbers(column.is_valid()), _offsets(column)), column.flatten()


def nested(rows: pa.RecordBatch, name: str) -> tuple[Lists, Array, Array]:
    """Return a column of lists of lists as its outer shape, its inner offsets and its numbers."""
    outer, inner = lists(rows, name, pa.list_(pa.int32()))
    return outer, _offsets(inner), numbers(inner.flatten())


def _branch_vertices(rows: pa.RecordBatch) -> Array:
    """Return the number of branch vertices that each row's `witness_type` stands for.

    The number is NONE for a null or an absent column, and 0 for an unknown name.
    """
    if "witness_type" not in rows.schema.names:
        return np.full(len(rows), NONE)
    names = rows["witness_type"].cast(pa.string())
    found = pc.index_in(names, pa.array([*BRANCH_VERTICES, None], pa.string()))
    counts: Array = np.array([*BRANCH_VERTICES.values(), NONE, 0])[numbers(found)]
    return counts
