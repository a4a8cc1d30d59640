"""Collecting the split components of a graph, as `splitting` finds them.

Each component adds to the graph's facts. The triconnected ones are its *skeletons*, and can be kept
as graphs of their own.
"""

from typing import Any, NamedTuple

import numpy as np

from lrbatch.compiling.jit import step
from lrbatch.kernel.decomposition.paths import Block
from lrbatch.kernel.graphs import Graphs
from lrbatch.kernel.workspace import INDEX, Array, records, wide

# The facts of one graph. `cut` and `second_cut` hold a separating set. `pole` and `second_pole` are
# two vertices that three disjoint paths join, each *long*: of two or more edges.
FACTS = records(
    *("connectivity", "has_k4", "has_k23", "has_k33"),
    *("cut", "second_cut", "pole", "second_pole"),
)
# The graph in hand, and how many skeletons, vertices and edges are stored so far. `a` and `b` are
# the ends of a virtual edge of the component in hand. `a` is 0 if it has none.
_PROGRESS = records("graph", "skeletons", "vertices", "edges", "keeps_skeletons", "a", "b")
_K4_EDGES = 6  # Any smaller split component is a triangle or a triple bond.


class Skeletons(NamedTuple):
    """The skeletons of a batch of graphs.

    A virtual edge of a skeleton stands for a part of the graph that lies between its ends.
    """

    graphs: Graphs
    owners: Array  # By skeleton: the graph that it comes from.
    firsts: Array  # By skeleton: where its vertices start in `positions`.
    positions: Array  # By vertex of a skeleton: its number in the owner.
    progress: Array  # One record.


def allocate_skeletons(vertices: int, edges: int) -> Skeletons:
    """Return room for the skeletons of graphs that have this many vertices and edges in all.

    A skeleton has at least four vertices, and shares at most two with another.
    """
    count = vertices // 2 + 1
    ends = (np.empty(2 * edges + _K4_EDGES, INDEX) for _ in range(2))
    graphs = Graphs(np.empty(count, np.int32), np.zeros(count + 1, np.int64), *ends)
    owners, firsts = np.empty(count, np.int64), np.zeros(count + 1, np.int64)
    positions = np.empty(2 * vertices, np.int32)
    return Skeletons(graphs, owners, firsts, positions, np.zeros(1, _PROGRESS))


class Sink(NamedTuple):
    """The block that is being split, and the places to which its components go."""

    block: Block
    facts: Array
    skeletons: Skeletons


@step
def add_edge(sink: Sink, u: int, v: int, is_virtual: bool) -> None:
    """Add an edge to the component in hand."""
    progress, graphs = sink.skeletons.progress[0], sink.skeletons.graphs
    graphs.sources[progress.edges], graphs.targets[progress.edges] = u, v
    progress.edges += 1
    if is_virtual:
        progress.a, progress.b = u, v


@step
def close_component(sink: Sink, a: int, b: int) -> None:
    """Finish the component in hand with a virtual edge from `a` to `b`, and note what it shows.

    The last component of a block gets no such edge, and for it `a` and `b` are 0.
    """
    progress, graphs = sink.skeletons.progress[0], sink.skeletons.graphs
    facts, first = sink.facts[progress.graph], graphs.offsets[progress.skeletons]
    if a:
        add_edge(sink, a, b, True)
        if facts.connectivity == 3:
            facts.connectivity = 2
            facts.cut, facts.second_cut = _position(sink, a), _position(sink, b)
    size = progress.edges - first
    if size >= _K4_EDGES:
        facts.has_k4 = True
        facts.has_k23 |= size > _K4_EDGES
        if progress.a:
            note_poles(sink, wide(progress.a), wide(progress.b))
    progress.a = 0
    if size >= _K4_EDGES and progress.keeps_skeletons:
        _keep_skeleton(sink, progress, first)
    else:
        progress.edges = first


@step
def note_poles(sink: Sink, a: int, b: int) -> None:
    """Record that three long paths join the block's vertices `a` and `b`, which makes a K2,3."""
    facts = sink.facts[sink.skeletons.progress[0].graph]
    facts.has_k23, facts.pole, facts.second_pole = True, _position(sink, a), _position(sink, b)


@step
def _position(sink: Sink, v: int) -> int:
    """Return the number that the block's vertex `v` has in the input."""
    position: int = wide(sink.block.vertices[v].position)
    return position


@step
def _keep_skeleton(sink: Sink, progress: Any, first: int) -> None:
    """Keep the edges from `first` on as the next skeleton, and number its vertices from 0."""
    skeletons, vertices, index = sink.skeletons, sink.block.vertices, progress.skeletons
    graphs, start = skeletons.graphs, wide(progress.vertices)
    for i in range(first, progress.edges):
        for side in (graphs.sources, graphs.targets):
            vertex = vertices[side[i]]
            if vertex.mark < start:
                skeletons.positions[progress.vertices] = vertex.position
                vertex.mark = progress.vertices
                progress.vertices += 1
            side[i] = vertex.mark - start
    graphs.num_vertices[index], graphs.offsets[index + 1] = (
        progress.vertices - start,
        progress.edges,
    )
    skeletons.owners[index], skeletons.firsts[index + 1] = progress.graph, progress.vertices
    progress.skeletons += 1
