"""A batch of graphs in the one form that the kernel takes."""

from typing import NamedTuple

import numpy as np

from lrbatch.kernel.workspace import Array

INVALID = -1


class Graphs(NamedTuple):
    """Graph `g` has the edges `offsets[g]:offsets[g + 1]`, between vertices below its count.

    The arrays are contiguous and writable: any other type would make Numba compile again.
    """

    num_vertices: Array  # int32; INVALID where the kernel must not read the graph's edges
    offsets: Array  # int64
    sources: Array  # uint32
    targets: Array  # uint32


def largest(graphs: Graphs) -> tuple[int, int]:
    """The most vertices and the most edges in any valid graph."""
    sizes = np.diff(graphs.offsets) * (graphs.num_vertices != INVALID)
    return int(graphs.num_vertices.max(initial=0)), int(sizes.max(initial=0))


def total_vertices(graphs: Graphs) -> int:
    return int(np.maximum(graphs.num_vertices, 0).sum(dtype=np.int64))
