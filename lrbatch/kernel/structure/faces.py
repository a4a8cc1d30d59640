"""The components of each graph, and the boundary walks of each rotation system."""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point, step
from lrbatch.kernel.clock import now_ns
from lrbatch.kernel.graphs import Graphs, edges_of, largest
from lrbatch.kernel.scan import Answers
from lrbatch.kernel.structure.darts import (
    NONE,
    Darts,
    allocate_darts,
    pair_by_edge,
    pair_by_ends,
    walk_on,
)
from lrbatch.kernel.workspace import Array, wide


class Faces(NamedTuple):
    """The number of components of each graph, and the boundary walks of its rotation."""

    num_components: Array  # int32
    # The walks of the embedded graphs, as the buffers of a list of lists.
    graph_offsets: Array  # int32, into `walk_offsets`
    walk_offsets: Array  # int32, into `vertices`
    vertices: Array  # int32


def find_faces(graphs: Graphs, answers: Answers, rotation_edges: Array | None) -> Faces:
    """Count the components of each graph, and list the boundary walks of each one that is embedded.

    `rotation_edges` numbers the edge of each entry of the rotations, and is needed for multigraphs
    only. The time taken is added to `answers.elapsed_ns`.
    """
    count, size = len(answers.planar), len(answers.neighbours)
    faces = Faces(*(np.zeros(room, np.int32) for room in (count, count + 1, size + 1, size)))
    darts = allocate_darts(size, largest(graphs)[0], rotation_edges)
    _find_all(graphs, answers, darts, faces)
    faces.walk_offsets.resize(faces.graph_offsets[-1] + 1, refcheck=False)
    return faces


@entry_point
def _find_all(graphs: Graphs, answers: Answers, darts: Darts, faces: Faces) -> None:
    walks = 0
    for g in range(len(graphs.num_vertices)):
        started = now_ns()
        n, (sources, targets) = wide(graphs.num_vertices[g]), edges_of(graphs, g)
        if n > 0:
            faces.num_components[g] = count_components(darts.to_vertex[:n], sources, targets)
        if answers.graph_offsets[g] < answers.graph_offsets[g + 1]:
            offsets = answers.vertex_offsets[answers.graph_offsets[g] :][: n + 1]
            if len(darts.edges):
                pair_by_edge(darts, offsets)
            else:
                pair_by_ends(darts, offsets, answers.neighbours)
            walks = _trace(darts.twin, offsets, answers.neighbours, faces, walks)
        faces.graph_offsets[g + 1] = walks
        answers.elapsed_ns[g] += now_ns() - started


@step
def count_components(leader: Array, sources: Array, targets: Array) -> int:
    """Return the number of components of a graph with `len(leader)` vertices.

    `leader` is left with a way from each vertex to the least of its component, for `find_leader`.
    """
    components = len(leader)
    for v in range(components):
        leader[v] = v
    for i in range(len(sources)):
        u, v = find_leader(leader, wide(sources[i])), find_leader(leader, wide(targets[i]))
        leader[max(u, v)] = min(u, v)
        components -= u != v
    return components


@step
def find_leader(leader: Array, v: int) -> int:
    """Return the least vertex of the component of `v`."""
    while leader[v] != v:
        leader[v] = leader[leader[v]]
        v = wide(leader[v])
    return v


@step
def _trace(twin: Array, offsets: Array, neighbours: Array, faces: Faces, walks: int) -> int:
    """Append one graph's walks, each from its first dart, and return the new number of walks."""
    size = wide(faces.walk_offsets[walks])
    for start in range(len(offsets) - 1):
        for first in range(offsets[start], offsets[start + 1]):
            if twin[first] == NONE:
                continue
            v, dart = start, wide(first)
            while twin[dart] != NONE:
                faces.vertices[size] = v
                size += 1
                v, dart = wide(neighbours[dart]), walk_on(twin, offsets, neighbours, dart)
            walks += 1
            faces.walk_offsets[walks] = size
    return walks
