"""A graph as lists of neighbours, and the comparison of two orders of its vertices."""

from typing import Any, NamedTuple

import numpy as np

from lrbatch.compiling.jit import routine, step, view
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel.budget import spend
from lrbatch.kernel.workspace import INDEX, Array, wide


class Adjacency(NamedTuple):
    """A simple graph. The neighbours of `v` are `neighbours[starts[v] : starts[v + 1]]`."""

    starts: Array
    neighbours: Array
    marks: Array  # Scratch, by vertex or by place. All are 0 between uses.


class Ordering(NamedTuple):
    """The vertices in a row. A vertex's *place* is its index in that row."""

    vertex_at: Array  # By place.
    place_of: Array  # By vertex.


def allocate_adjacency(vertices: int, edges: int) -> Adjacency:
    starts, neighbours = np.empty(vertices + 1, INDEX), np.empty(2 * edges, INDEX)
    return pinned(Adjacency(starts, neighbours, np.zeros(vertices, np.int8)))


def allocate_ordering(vertices: int) -> Ordering:
    return pinned(Ordering(*np.empty((2, vertices), INDEX)))


@view
def neighbours_of(graph: Adjacency, v: int) -> Array:
    return graph.neighbours[graph.starts[v] : graph.starts[v + 1]]


@step
def put(ordering: Ordering, v: int, place: int) -> None:
    ordering.vertex_at[place], ordering.place_of[v] = v, place


@routine
def compare(
    graph: Adjacency,
    one: Ordering,
    start: int,
    other: Ordering,
    other_start: int,
    size: int,
    budget: Array,
) -> int:
    """Compare the graphs on two ranges of places, and return -1, 0 or 1 as the first is less.

    Each range has `size` places, and edges that leave it do not count. The graphs are compared as
    adjacency matrices, row by row. At the first entry that differs, the one with the edge is less.
    """
    marks = graph.marks
    for row in range(size):
        ours = neighbours_of(graph, wide(one.vertex_at[start + row]))
        theirs = neighbours_of(graph, wide(other.vertex_at[other_start + row]))
        spend(budget[0], 1 + len(ours) + len(theirs))
        _add_marks(marks, ours, one, start, size, -1)
        _add_marks(marks, theirs, other, other_start, size, 1)
        only_ours = _take_marks(marks, ours, one, start, size)
        only_theirs = _take_marks(marks, theirs, other, other_start, size)
        if only_ours != only_theirs:
            return -1 if only_ours < only_theirs else 1
    return 0


@step
def _add_marks(
    marks: Array, vertices: Array, ordering: Any, start: int, size: int, amount: int
) -> None:
    """Add to the marks of the columns at which these vertices lie in a range."""
    for w in vertices:
        column = wide(ordering.place_of[w]) - start
        if 0 <= column < size:
            marks[column] += amount


@step
def _take_marks(marks: Array, vertices: Array, ordering: Any, start: int, size: int) -> int:
    """Clear those marks, and return the first column whose mark was not 0, or else `size`."""
    first = size
    for w in vertices:
        column = wide(ordering.place_of[w]) - start
        if 0 <= column < size and marks[column] != 0:
            first, marks[column] = min(first, column), 0
    return first
