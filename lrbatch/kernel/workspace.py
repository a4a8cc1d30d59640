"""The memory that the steps share, allocated once a batch and reused for each graph.

The search renumbers the vertices 1..n in the order it finds them, so that among the ancestors of
one vertex the paper's order is `<`. Edge `v` is the tree edge that enters vertex `v`, and the
back-edges follow from `n + 1`. Each root hangs from the virtual vertex 0 by a block edge.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

NO_VERTEX = 0
NO_EDGE = 0  # A sentinel whose low is below every vertex and whose colour is RIGHT.
NO_PAIR = 0

MASK_BITS = 64  # A graph with no more vertices than this is small.

NONPLANAR, PLANAR, UNDECIDED = range(3)

LEFT = -1
RIGHT = 1

wide: Any = np.int64  # Compiled code casts to this, so that a variable keeps one integer type.
INDEX = np.uint32  # Unsigned, so that Numba skips its check for negative indices.

EDGE = np.dtype(
    [
        ("source", INDEX),
        ("target", INDEX),
        ("low", INDEX),
        ("second_low", INDEX),  # The next lower end above `low`, or `source` if there is none.
        ("next_out", INDEX),  # The next edge out of `source` in TT-precedence order.
        ("link", INDEX),  # The edge below it in its stack; later, the one that fixes its colour.
        ("colour", np.int32),  # Relative to `link` until the colouring makes it absolute.
        ("stem", INDEX),  # Back-edges: the tree edge by which its cycle leaves `target`.
    ],
    align=True,
)

VERTEX = np.dtype(
    [
        ("position", INDEX),  # Its number in the input.
        ("seen_from", INDEX),  # The last vertex found to have an edge down to it.
        ("first_out", INDEX),  # Its first outgoing edge in TT-precedence order.
        ("top_pair", INDEX),  # The top of CS(e), for the tree edge e that enters it.
    ],
    align=True,
)

# A double stack, numbered as the back-edge that began it. Edges in one stack are alike, and
# opposite to those in the other. `first` is never empty.
PAIR = np.dtype(
    [
        ("first_top", INDEX),
        ("first_bottom", INDEX),
        ("second_top", INDEX),
        ("second_bottom", INDEX),
        ("below", INDEX),
    ],
    align=True,
)

# The merge at which the last test failed.
FAILURE = np.dtype(
    [
        ("fork", INDEX),
        ("conflict_return", INDEX),  # The lower end of the lower of the two edges in conflict.
        ("incoming_return", INDEX),  # The highest lower end in the CS that was being merged.
    ],
    align=True,
)

PENDING = np.dtype([("position", INDEX), ("parent", INDEX)], align=True)

# An outgoing edge e_i with the back-edges L_i and R_i that return on either side of it.
BUNDLE = np.dtype(
    [
        ("left", INDEX),  # The size of L_i; once placed, the end of its unfilled slots.
        ("right", INDEX),  # The same for R_i.
        ("weight", INDEX),  # The number of back-edges at or above e_i.
        ("rank", INDEX),  # The first of those, in a left-to-right tour of the tree.
    ],
    align=True,
)

# What is still free around a vertex, as half-open ranges that fill from both ends.
FAN = np.dtype(
    [("left_slot", INDEX), ("right_slot", INDEX), ("left_rank", INDEX), ("right_rank", INDEX)],
    align=True,
)


class Workspace(NamedTuple):
    adjacency_start: Array  # By input position.
    adjacency: Array
    pending: Array  # The search's stack.
    masks: Array  # Small graphs: neighbours by input position, in place of the three lists above.
    reach: Array  # The same masks by vertex.
    number: Array  # Input position -> vertex; NO_VERTEX until the search finds it.
    vertices: Array
    edges: Array
    buckets: Array
    precedence: Array  # All edges in TT-precedence order.
    pairs: Array
    low_pair: Array  # By vertex: the bottom pair of the CS that starts at `top_pair`.
    failure: Array  # One record.
    deleted: Array  # Back-edges in the order of their deletion from a CS.
    bundles: Array  # By edge.
    fans: Array  # By vertex.
    degree: Array  # By vertex.
    tour: Array  # Back-edges by rank.


def allocate(max_vertices: int, max_edges: int) -> Workspace:
    """Room for any graph up to this size. No step relies on what was there before."""
    vertices = max_vertices + 2
    edges = max_vertices + max_edges + 2
    # Only a graph within Euler's bound gets past the search.
    sparse_edges = min(edges, 4 * vertices)
    return Workspace(
        adjacency_start=np.empty(vertices, INDEX),
        adjacency=np.empty(2 * max_edges, INDEX),
        pending=np.empty(max_edges + 2, PENDING),
        masks=np.empty(MASK_BITS, np.uint64),
        reach=np.empty(MASK_BITS + 1, np.uint64),
        number=np.empty(vertices, INDEX),
        vertices=np.empty(vertices, VERTEX),
        edges=np.empty(edges, EDGE),
        buckets=np.empty(2 * vertices, INDEX),
        precedence=np.empty(sparse_edges, INDEX),
        pairs=np.empty(sparse_edges, PAIR),
        low_pair=np.empty(vertices, INDEX),
        failure=np.empty(1, FAILURE),
        deleted=np.empty(sparse_edges, INDEX),
        bundles=np.empty(sparse_edges, BUNDLE),
        fans=np.empty(vertices, FAN),
        degree=np.empty(vertices, INDEX),
        tour=np.empty(sparse_edges, INDEX),
    )
