"""Writing a batch of graphs as graph6."""

import numpy as np

from lrbatch.arrays import offsets_of
from lrbatch.compiling.jit import entry_point
from lrbatch.formats.reading.texts import Texts, between_offsets
from lrbatch.kernel.graphs import Graphs, edges_of
from lrbatch.kernel.strings import MAX_SHORT_SIZE, write_graph6
from lrbatch.kernel.workspace import Array, wide

# A line has a bit for each pair of vertices, so with this many it is about 90 MB long.
MAX_GRAPH6_VERTICES = 1 << 15


def line_lengths(num_vertices: Array) -> Array:
    """Return the number of bytes in the graph6 of a graph with each of these vertex counts."""
    n = num_vertices.astype(np.int64)
    lengths: Array = np.where(n > MAX_SHORT_SIZE, 4, 1) + (n * (n - 1) // 2 + 5) // 6
    return lengths


def encode(graphs: Graphs) -> Texts:
    """Return the graph6 of valid simple graphs with up to MAX_GRAPH6_VERTICES vertices."""
    offsets = offsets_of(line_lengths(graphs.num_vertices))
    data = np.empty(offsets[-1], np.uint8)
    _fill(graphs, offsets, data)
    return between_offsets(data, offsets)


@entry_point
def _fill(graphs: Graphs, offsets: Array, data: Array) -> None:
    """Write the line of each graph `g` to `data`, from `offsets[g]` on."""
    for g in range(len(graphs.num_vertices)):
        sources, targets = edges_of(graphs, g)
        write_graph6(wide(graphs.num_vertices[g]), sources, targets, data[offsets[g] :])
