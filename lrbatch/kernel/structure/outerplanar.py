"""Whether each graph of a batch is outerplanar, and in which order its vertices then lie.

A graph is outerplanar just if its *cone* is planar: the graph with one more vertex, joined to all
others.
"""

import numpy as np

from lrbatch.compiling.jit import entry_point
from lrbatch.kernel.clock import now_ns
from lrbatch.kernel.editing import embedded, extended
from lrbatch.kernel.graphs import INVALID, Graphs, edges_of, largest
from lrbatch.kernel.scan import Answers
from lrbatch.kernel.verdict import Tester, allocate_tester, is_planar
from lrbatch.kernel.workspace import INDEX, Array, wide


def find_outerplanar(graphs: Graphs, answers: Answers) -> Array:
    """Return a mask of the outerplanar graphs. The time taken is added to `answers.elapsed_ns`."""
    vertices, edges = largest(graphs)
    is_sparse = answers.num_edges <= np.maximum(2 * graphs.num_vertices - 3, 0)
    outerplanar: Array = answers.planar & is_sparse
    cone = np.empty(edges + vertices, INDEX), np.empty(edges + vertices, INDEX)
    work = allocate_tester(vertices + 1, edges + vertices)
    _test_cones(graphs, work, cone, outerplanar, answers.elapsed_ns)
    return outerplanar


def find_orders(graphs: Graphs, answers: Answers, is_outerplanar: Array) -> tuple[Array, Array]:
    """Return each outerplanar graph's order of vertices on a circle, as offsets and vertices.

    That order is the rotation at the vertex that the cone adds.
    """
    n = graphs.num_vertices * is_outerplanar
    offsets = np.concatenate([[0], n.cumsum(dtype=np.int64)])
    spokes = np.arange(offsets[-1]) - np.repeat(offsets[:-1], n), np.repeat(n, n)
    counts = np.where(is_outerplanar, n + 1, INVALID).astype(np.int32)
    cones = embedded(extended(graphs, Graphs(counts, offsets, *spokes)), answers)
    firsts = cones.vertex_offsets[np.maximum(cones.graph_offsets[1:] - 1, 0)]
    return offsets, cones.neighbours[np.repeat(firsts, n) + spokes[0]]


@entry_point
def _test_cones(
    graphs: Graphs, work: Tester, cone: tuple[Array, Array], possible: Array, elapsed_ns: Array
) -> None:
    """Test the cone of each graph marked in `possible`, and clear the mark if it is not planar."""
    for g in range(len(possible)):
        if not possible[g]:
            continue
        started = now_ns()
        n, (sources, targets) = wide(graphs.num_vertices[g]), edges_of(graphs, g)
        m = len(sources)
        for i in range(m):
            cone[0][i], cone[1][i] = sources[i], targets[i]
        for v in range(n):
            cone[0][m + v], cone[1][m + v] = v, n
        possible[g] = is_planar(work, n + 1, cone[0][: m + n], cone[1][: m + n])
        elapsed_ns[g] += now_ns() - started
