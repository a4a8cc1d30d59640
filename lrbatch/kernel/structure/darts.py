"""The darts of a rotation system.

A dart is an entry of the rotation: an edge as it leaves a vertex. Its twin is the same edge at the
other end. A walk goes on with the dart before the twin, so its face lies on its right.
"""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import step
from lrbatch.kernel.workspace import Array, wide

NONE = -1


class Darts(NamedTuple):
    """The twin of each dart, and the memory for finding it."""

    edges: Array  # For multigraphs, the edge of each dart. Else empty.
    twin: Array  # NONE once the dart has been walked.
    tails: Array  # The vertex that each waiting dart leaves.
    waiting: Array  # By vertex or by edge: a dart whose twin is still to come.
    to_vertex: Array  # For the vertex in hand, its dart to each neighbour.


def allocate_darts(darts: int, vertices: int, edges: Array | None = None) -> Darts:
    """Return room for this many darts. For multigraphs, `edges` gives the edge of each dart."""
    sizes = darts, darts, max(vertices, darts), vertices
    return Darts(
        np.empty(0, np.int32) if edges is None else edges, *(np.empty(s, np.int32) for s in sizes)
    )


@step
def pair_by_edge(darts: Darts, offsets: Array) -> None:
    """Fill `darts.twin` for one multigraph, by pairing the two darts of each edge."""
    for dart in range(offsets[0], offsets[-1]):
        darts.waiting[darts.edges[dart]] = dart
    for dart in range(offsets[0], offsets[-1]):
        last = darts.waiting[darts.edges[dart]]
        if last != dart:
            darts.twin[dart], darts.twin[last] = last, dart


@step
def pair_by_ends(darts: Darts, offsets: Array, neighbours: Array) -> None:
    """Fill `darts.twin` for one simple graph, by pairing the darts between the same two vertices.

    A dart to a later vertex waits at that vertex, in a chain that is linked through `twin`.
    """
    for v in range(len(offsets) - 1):
        darts.waiting[v] = NONE
    for v in range(len(offsets) - 1):
        for dart in range(offsets[v], offsets[v + 1]):
            w = neighbours[dart]
            darts.to_vertex[w] = dart
            if w > v:
                darts.twin[dart], darts.waiting[w] = darts.waiting[w], dart
                darts.tails[dart] = v
        dart = darts.waiting[v]
        while dart != NONE:
            following, own = darts.twin[dart], darts.to_vertex[darts.tails[dart]]
            darts.twin[dart], darts.twin[own] = own, dart
            dart = following


@step
def walk_on(twin: Array, offsets: Array, neighbours: Array, dart: int) -> int:
    """Mark a dart as walked, and return the next dart of its face."""
    v, back = neighbours[dart], wide(twin[dart])
    twin[dart] = NONE
    return (back if back > offsets[v] else wide(offsets[v + 1])) - 1
