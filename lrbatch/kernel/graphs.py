"""A batch of graphs in the one form that the kernel takes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import step
from lrbatch.kernel.workspace import Array

INVALID = -1  # In place of the vertex count of a graph that could not be read.
_SLICE_SIZE = 1 << 21


class Graphs(NamedTuple):
    """A batch of graphs as flat lists of edges.

    Graph `g` has the edges `offsets[g]:offsets[g + 1]`, between vertices below `num_vertices[g]`.
    The arrays are contiguous and writable: any other type would make Numba compile again.
    """

    num_vertices: Array  # int32; INVALID where the kernel must not read the graph's edges
    offsets: Array  # int64
    sources: Array  # uint32
    targets: Array  # uint32


@step
def edges_of(graphs: Graphs, g: int) -> tuple[Array, Array]:
    """Return the sources and the targets of the edges of graph `g`."""
    first, last = graphs.offsets[g], graphs.offsets[g + 1]
    return graphs.sources[first:last], graphs.targets[first:last]


@step
def list_neighbours(n: int, sources: Array, targets: Array, starts: Array, ends: Array) -> None:
    """List the far ends of the edges at each vertex `v`, as `ends[starts[v] : starts[v + 1]]`."""
    for v in range(n + 1):
        starts[v] = 0
    for i in range(len(sources)):
        starts[sources[i]] += 1
        starts[targets[i]] += 1
    for v in range(n):
        starts[v + 1] += starts[v]
    for i in range(len(sources)):  # Each list is filled from its end.
        u, v = sources[i], targets[i]
        starts[u] -= 1
        ends[starts[u]] = v
        starts[v] -= 1
        ends[starts[v]] = u


def largest(graphs: Graphs) -> tuple[int, int]:
    """Return the most vertices and the most edges that any valid graph has."""
    counts, sizes = graphs.num_vertices, np.diff(graphs.offsets)
    return int(counts.max(initial=0)), int(sizes[_valid(counts)].max(initial=0))


def total_vertices(graphs: Graphs) -> int:
    """Return the number of vertices in all valid graphs together."""
    return int(graphs.num_vertices[_valid(graphs.num_vertices)].sum(dtype=np.int64))


def _valid(counts: Array) -> Array | slice:
    """Return an index that selects the valid graphs. If all are valid it is a slice, not a mask."""
    return counts != INVALID if counts.min(initial=0) == INVALID else slice(None)


def slices(graphs: Graphs) -> Iterator[tuple[slice, Graphs]]:
    """Cut a batch into runs of consecutive graphs, and yield each run's range and its graphs.

    A run has at most `_SLICE_SIZE` vertices and edges together, or else is a single graph. Vertices
    count too, because a vertex count takes no room in the input: a small batch can have a huge
    result.
    """
    counts, offsets = graphs.num_vertices, graphs.offsets
    if len(counts) and total_vertices(graphs) + offsets[-1] - offsets[0] <= _SLICE_SIZE:
        yield slice(0, len(counts)), graphs
        return
    ends = np.maximum(counts, 0).cumsum(dtype=np.int64) + (offsets[1:] - offsets[0])
    start = 0
    while start < len(counts):
        before = ends[start - 1] if start else 0
        stop = max(start + 1, int(np.searchsorted(ends, before + _SLICE_SIZE, "right")))
        part = graphs._replace(num_vertices=counts[start:stop], offsets=offsets[start : stop + 1])
        yield slice(start, stop), part
        start = stop
