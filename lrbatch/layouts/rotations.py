"""A stored column of rotation systems, in the form that the kernel takes."""

import numpy as np
import pyarrow as pa

from lrbatch.arrays import unnest_at
from lrbatch.kernel.structure.dual import Rotations


def read_rotations(column: pa.Array) -> Rotations:
    """Return a copy of the rotation systems. A null becomes one without vertices."""
    graph_offsets, vertices = unnest_at(column)
    vertex_offsets, neighbours = unnest_at(vertices)
    buffers = graph_offsets, vertex_offsets, neighbours.to_numpy()
    return Rotations(*(np.array(buffer, np.int32) for buffer in buffers))
