"""The checker's own view of a graph, and its scratch memory."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbatch.compiling.jit import step

Array = NDArray[Any]
NONE = -1
whole: Any = np.int64  # Compiled code casts to this, so that a variable keeps one integer type.


class Given(NamedTuple):
    """The input's graphs. An invalid one has a negative `num_vertices`."""

    num_vertices: Array
    offsets: Array
    sources: Array
    targets: Array


class Incidence(NamedTuple):
    """The edges at each vertex of a graph.

    Edge `e` has the ends `2e` and `2e + 1`. The ends at each vertex form a chain.
    """

    first: Array  # By vertex: the first end of its chain, or NONE.
    following: Array  # By end: the next end at the same vertex, or NONE.
    far_vertex: Array  # By end: the vertex at the other end.


class Scratch(NamedTuple):
    """The memory for checking one graph at a time."""

    graph: Incidence
    other: Incidence  # Of the witness, or of the darts that arrive at each vertex.
    mark: Array  # By vertex.
    queue: Array  # By vertex.
    dart_of_end: Array
    successor: Array  # By dart: the next dart of its face.


def scratch_for(given: Given, vertices: int = 0, edges: int = 0) -> Scratch:
    """Return scratch memory for the largest given graph, and at least `vertices` and `edges`."""
    vertices = int(given.num_vertices.max(initial=vertices))
    edges = int(np.diff(given.offsets)[given.num_vertices >= 0].max(initial=edges))

    def room(size: int) -> Array:
        return np.empty(size, np.int32)

    graph, other = (Incidence(room(vertices), room(2 * edges), room(2 * edges)) for _ in range(2))
    return Scratch(graph, other, room(vertices), room(vertices), room(2 * edges), room(2 * edges))


@step
def fill(array: Array, size: int) -> None:
    """Set the first `size` entries to NONE."""
    for i in range(size):
        array[i] = NONE


@step
def link_edges(incidence: Incidence, n: int, us: Array, vs: Array) -> bool:
    """Fill `incidence` with these edges, and return False if an endpoint is not a vertex."""
    fill(incidence.first, n)
    for e in range(len(us)):
        u, v = whole(us[e]), whole(vs[e])
        if not (0 <= u < n and 0 <= v < n):
            return False
        link_end(incidence, 2 * e, u, v)
        link_end(incidence, 2 * e + 1, v, u)
    return True


@step
def link_end(incidence: Incidence, end: int, vertex: int, far_vertex: int) -> None:
    """Put one end of an edge at the front of the chain of its vertex."""
    incidence.following[end] = incidence.first[vertex]
    incidence.first[vertex] = end
    incidence.far_vertex[end] = far_vertex


@step
def mark_neighbours(scratch: Scratch, v: int) -> int:
    """Set the mark of each neighbour of `v` to `v`, and return how many were newly marked.

    A loop does not make `v` its own neighbour.
    """
    distinct, end = 0, scratch.graph.first[v]
    while end != NONE:
        w = scratch.graph.far_vertex[end]
        if w != v and scratch.mark[w] != v:
            scratch.mark[w] = v
            distinct += 1
        end = scratch.graph.following[end]
    return distinct


@step
def count_simple_edges(scratch: Scratch, n: int) -> int:
    """Return the number of edges of `scratch.graph`, without loops and repeats."""
    fill(scratch.mark, n)
    ends = 0
    for v in range(n):
        ends += mark_neighbours(scratch, v)
    return ends // 2


@step
def count_components(scratch: Scratch, n: int) -> int:
    """Return the number of components of `scratch.graph`."""
    graph, reached, queue = scratch.graph, scratch.mark, scratch.queue
    fill(reached, n)
    components = head = tail = 0
    for root in range(n):
        if reached[root] == NONE:
            components += 1
            reached[root] = queue[tail] = root
            tail += 1
        while head < tail:
            end = graph.first[queue[head]]
            head += 1
            while end != NONE:
                w = graph.far_vertex[end]
                if reached[w] == NONE:
                    reached[w] = root
                    queue[tail] = w
                    tail += 1
                end = graph.following[end]
    return components
