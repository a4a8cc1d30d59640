"""Writing graph6, as nauty's `formats.txt` defines it."""

import numpy as np

from lrbatch.arrays import offsets_of
from lrbatch.compiling.jit import entry_point
from lrbatch.formats.graph6.parser import BIAS, LONG_SIZE
from lrbatch.formats.reading.texts import Texts, between_offsets
from lrbatch.kernel.graphs import Graphs
from lrbatch.kernel.workspace import Array, wide

# A line has a bit for each pair of vertices, so with this many it is about 90 MB long.
MAX_GRAPH6_VERTICES = 1 << 15
_MAX_SHORT_SIZE = 62  # A larger vertex count takes four bytes.


def line_lengths(num_vertices: Array) -> Array:
    """Return the number of bytes in the graph6 of a graph with each of these vertex counts."""
    n = num_vertices.astype(np.int64)
    lengths: Array = np.where(n > _MAX_SHORT_SIZE, 4, 1) + (n * (n - 1) // 2 + 5) // 6
    return lengths


def encode(graphs: Graphs) -> Texts:
    """Return the graph6 of valid simple graphs with up to MAX_GRAPH6_VERTICES vertices."""
    offsets = offsets_of(line_lengths(graphs.num_vertices))
    data = np.full(offsets[-1], BIAS, np.uint8)
    _fill(graphs, offsets, data)
    return between_offsets(data, offsets)


@entry_point
def _fill(graphs: Graphs, offsets: Array, data: Array) -> None:
    """Add the vertex counts and the edges to lines in which every byte is BIAS."""
    for g in range(len(graphs.num_vertices)):
        n, body = wide(graphs.num_vertices[g]), offsets[g] + 1
        if n > _MAX_SHORT_SIZE:
            data[offsets[g]] = LONG_SIZE
            data[body] += n >> 12
            data[body + 1] += n >> 6 & 63
            body += 3
        data[body - 1] += n & 63
        for i in range(graphs.offsets[g], graphs.offsets[g + 1]):
            u, v = wide(graphs.sources[i]), wide(graphs.targets[i])
            bit = max(u, v) * (max(u, v) - 1) // 2 + min(u, v)
            data[body + bit // 6] += 32 >> bit % 6
