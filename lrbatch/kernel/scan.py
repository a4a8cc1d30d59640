"""The whole algorithm over a batch of graphs, in one compiled call."""

from typing import NamedTuple

import numpy as np

from lrbatch.jit import entry_point
from lrbatch.kernel.clock import now_ns
from lrbatch.kernel.graphs import Graphs, edges_of, largest, total_vertices
from lrbatch.kernel.planarity import is_planar, search, write_rotation
from lrbatch.kernel.workspace import Array, Workspace, allocate, wide


class Answers(NamedTuple):
    """What `scan` found, by graph. An invalid graph is not marked planar and has no edges."""

    planar: Array  # bool
    num_edges: Array  # int32, without loops and repeats
    elapsed_ns: Array  # int64
    # The rotation systems of the planar graphs, as the buffers of a list of lists.
    graph_offsets: Array  # int32, into `vertex_offsets`
    vertex_offsets: Array  # int32, into `neighbours`
    neighbours: Array  # int32


def scan(graphs: Graphs, *, rotation: bool) -> Answers:
    """Test each graph, and embed the planar ones if `rotation` is set."""
    count = len(graphs.num_vertices)
    endpoints = 2 * int(graphs.offsets[-1] - graphs.offsets[0])
    answers = Answers(
        planar=np.empty(count, np.bool_),
        num_edges=np.empty(count, np.int32),
        elapsed_ns=np.empty(count, np.int64),
        graph_offsets=np.empty(count + 1, np.int32),
        vertex_offsets=np.empty(total_vertices(graphs) + 1 if rotation else 1, np.int32),
        neighbours=np.empty(endpoints if rotation else 0, np.int32),
    )
    _scan(graphs, allocate(*largest(graphs)), answers, rotation)
    # Shrink in place: results outlive the batch, and most of the room is often unused.
    answers.vertex_offsets.resize(answers.graph_offsets[-1] + 1, refcheck=False)
    answers.neighbours.resize(answers.vertex_offsets[-1], refcheck=False)
    return answers


@entry_point
def _scan(graphs: Graphs, work: Workspace, answers: Answers, rotation: bool) -> None:
    embedded_vertices = 0
    answers.graph_offsets[0] = 0
    answers.vertex_offsets[0] = 0
    started = now_ns()
    for g in range(len(graphs.num_vertices)):
        n = wide(graphs.num_vertices[g])
        planar = False
        m = 0
        if n >= 0:
            components, end = search(work, n, *edges_of(graphs, g))
            m = end - 1 - components
            planar = is_planar(work, n, components, end)
            if planar and rotation:
                offsets = answers.vertex_offsets[embedded_vertices:]
                write_rotation(work, n, components, end, offsets, answers.neighbours)
                embedded_vertices += n
        answers.planar[g] = planar
        answers.num_edges[g] = m
        answers.graph_offsets[g + 1] = embedded_vertices
        finished = now_ns()
        answers.elapsed_ns[g] = finished - started
        started = finished
