"""The dual of each rotation system in a batch: a vertex for each face, an edge across each edge."""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point, step
from lrbatch.kernel.graphs import Graphs
from lrbatch.kernel.structure.darts import (
    NONE,
    Darts,
    allocate_darts,
    pair_by_edge,
    pair_by_ends,
    walk_on,
)
from lrbatch.kernel.structure.faces import count_components, find_leader
from lrbatch.kernel.workspace import Array, wide


class Rotations(NamedTuple):
    """The rotation systems of some graphs, as the int32 buffers of a list of lists."""

    graph_offsets: Array  # Into `vertex_offsets`.
    vertex_offsets: Array  # Into `neighbours`.
    neighbours: Array

    def graphs(self) -> Graphs:
        """Return the same graphs as lists of edges. A loop has two entries in a rotation."""
        counts, degrees = np.diff(self.graph_offsets), np.diff(self.vertex_offsets)
        vertices = np.arange(len(degrees)) - np.repeat(self.graph_offsets[:-1], counts)
        tails, heads = np.repeat(vertices, degrees), self.neighbours
        is_first = tails < heads
        is_first[np.flatnonzero(tails == heads)[::2]] = True
        offsets = self.vertex_offsets[self.graph_offsets].astype(np.int64) // 2
        ends = (side[is_first].astype(np.uint32) for side in (tails, heads))
        return Graphs(counts, offsets, *ends)


class _Work(NamedTuple):
    leader: Array  # By vertex: towards the least vertex of its component.
    across: Array  # By dart: its twin. Walking wipes the twins in `Darts`.
    face: Array  # By dart: the face on its right.


def find_duals(given: Rotations, rotation_edges: Array | None) -> Rotations:
    """Return the duals, with the faces in the order of `Embedding.dual`.

    `rotation_edges` numbers the edge of each entry, and is needed for multigraphs only.
    """
    count, size = len(given.graph_offsets) - 1, len(given.neighbours)
    most = int(np.diff(given.graph_offsets).max(initial=0))
    work = _Work(*(np.empty(room, np.int32) for room in (most, size, size)))
    duals = Rotations(*(np.zeros(room, np.int32) for room in (count + 1, count + size + 1, size)))
    _find_all(given, given.graphs(), allocate_darts(size, most, rotation_edges), work, duals)
    return duals._replace(vertex_offsets=duals.vertex_offsets[: duals.graph_offsets[-1] + 1])


@entry_point
def _find_all(
    given: Rotations, graphs: Graphs, darts: Darts, work: _Work, duals: Rotations
) -> None:
    for g in range(len(graphs.num_vertices)):
        n, first, last = wide(graphs.num_vertices[g]), graphs.offsets[g], graphs.offsets[g + 1]
        count_components(work.leader[:n], graphs.sources[first:last], graphs.targets[first:last])
        offsets = given.vertex_offsets[given.graph_offsets[g] :][: n + 1]
        if len(darts.edges):
            pair_by_edge(darts, offsets)
        else:
            pair_by_ends(darts, offsets, given.neighbours)
        for dart in range(offsets[0], offsets[n]):
            work.across[dart] = darts.twin[dart]
        ends = duals.vertex_offsets[duals.graph_offsets[g] + 1 :]
        faces = _list_faces(darts.twin, offsets, given.neighbours, work, duals.neighbours, ends)
        duals.graph_offsets[g + 1] = duals.graph_offsets[g] + faces
        for place in range(offsets[0], offsets[n]):
            duals.neighbours[place] = work.face[work.across[duals.neighbours[place]]]


@step
def _list_faces(
    twin: Array, offsets: Array, neighbours: Array, work: _Work, listed: Array, ends: Array
) -> int:
    """Put one graph's darts into `listed` face by face, and return the number of faces.

    `ends` gets the place in `listed` at which each face ends. The components lie side by side, so
    the first walks of all of them bound face 0.
    """
    place = wide(offsets[0])
    for v in range(len(offsets) - 1):
        if offsets[v] < offsets[v + 1] and find_leader(work.leader, v) == v:
            place = _list_walk(twin, offsets, neighbours, wide(offsets[v]), 0, work, listed, place)
    ends[0], faces = place, 1
    for dart in range(offsets[0], offsets[-1]):
        if twin[dart] != NONE:
            place = _list_walk(twin, offsets, neighbours, wide(dart), faces, work, listed, place)
            ends[faces] = place
            faces += 1
    return faces


@step
def _list_walk(
    twin: Array,
    offsets: Array,
    neighbours: Array,
    dart: int,
    face: int,
    work: _Work,
    listed: Array,
    place: int,
) -> int:
    """List the walk that starts with a dart from `place` on, and return the place after it."""
    while twin[dart] != NONE:
        work.face[dart], listed[place] = face, dart
        dart, place = walk_on(twin, offsets, neighbours, dart), place + 1
    return place
