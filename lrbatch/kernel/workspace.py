"""The memory that the steps share, allocated once a batch and reused for each graph.

A vertex's number in the input is its *position*. The search renumbers the vertices 1..n in the
order it finds them, so that among the ancestors of one vertex the paper's order is `<`. Edge `v` is
the tree edge that enters vertex `v`, and the back-edges follow from `n + 1`. Each root hangs from
the virtual vertex 0 by a block edge.

The modules of `left_right` define the words used here: *dart*, *ring* and *visit* in step 1, *ear*
and *key* in step 2, *CS* and *entry* in step 3, and *path* and *rank* in step 5.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrbatch.compiling.pinned import pinned

Array = NDArray[Any]

# Allocate one large block and free it at once. glibc reuses blocks only up to the size of the
# largest that was ever freed, so without this the arrays of every batch would be mapped and paged
# in afresh. A block of 32 MiB or more would not raise that limit.
np.empty(31 << 20, np.uint8)

NO_VERTEX = 0
NO_EDGE = 0
NO_PAIR = 0

MASK_BITS = 64  # A graph with no more vertices than this is small.

NONPLANAR, PLANAR, UNDECIDED = range(3)

HALF = 32  # Two numbers often share a word, so that one instruction compares or moves both.

# The two colours of an F-colouring. Multiplying by LEFT flips a colour.
LEFT = -1
RIGHT = 1

wide: Any = np.int64  # Compiled code casts to this, so that a variable keeps one integer type.
INDEX = np.uint32  # Unsigned, so that Numba skips its check for negative indices.


def records(*names: str) -> np.dtype[np.void]:
    """Return the dtype of a record with these int32 fields."""
    return np.dtype([(name, np.int32) for name in names])


# The back-edges. A tree edge is known by the vertex that it enters.
EDGE = np.dtype(
    [
        ("source", INDEX),
        ("target", INDEX),
        ("colour", np.int32),
        ("stem", INDEX),  # The tree edge by which its cycle leaves `target`.
    ],
    align=True,
)

VERTEX = np.dtype(
    [
        ("position", INDEX),  # Its number in the input.
        ("parent", INDEX),
        ("first_key", np.int64),  # The key of its first edge in TT-precedence order.
        ("second_low", np.int64),  # The next lower end above the low of that edge.
        ("first_ear", INDEX),  # The number of its ears; once they are sorted, where they start.
    ],
    align=True,
)

# A vertex on the search's path, and the next of its darts.
UNFINISHED = np.dtype([("dart", np.int64), ("visit", np.int64)], align=True)

UNSORTED_EAR = np.dtype([("key", np.int64), ("source", INDEX)], align=True)

EAR = np.dtype(
    [
        ("key", np.int64),
        ("first_key", np.int64),  # The key of the first edge out of its source.
        ("source", np.int64),
        ("colour", np.int64),
    ],
    align=True,
)

# A double stack, numbered as the ear whose merge made it. Edges in one stack are alike, and
# opposite to those in the other.
PAIR = np.dtype(
    [
        ("first_top", np.int64),
        ("first_bottom", np.int64),
        ("second_top", np.int64),
        ("second_bottom", np.int64),
        ("under", np.int64),  # The entry under its ear's entry, in whichever stack that lies.
        ("below", np.int64),  # The next pair down in its CS.
        ("link", np.int64),  # The pair into which it was fused.
        ("colour", np.int64),  # Its first stack's colour, relative to `link` until step 4.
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

# The words at the start of each vertex's block in `adjacency`: its number in the input, the end of
# its block, its number in the search, and the last vertex that had it as a neighbour.
POSITION, BLOCK_END, FOUND_AS, SEEN_FROM, HEADER_WORDS = map(np.uint64, range(5))

# A neighbour that the search of `adjacency` has still to visit.
PENDING = np.dtype([("block", INDEX), ("parent", INDEX)], align=True)

# An outgoing edge e_i with the back-edges L_i and R_i that return on either side of it.
BUNDLE = np.dtype(
    [
        ("left", INDEX),  # The size of L_i; once placed, the end of its unfilled slots.
        ("right", INDEX),  # The same for R_i.
        ("start", np.int32),  # The first slot of an ear's bundle.
    ],
    align=True,
)

# A path along first edges, numbered as the back-edge that ends it.
PATH = np.dtype(
    [
        ("lowest", INDEX),  # The edge with which it starts.
        ("weight", INDEX),  # The number of back-edges at or above it, in its block.
        ("left", INDEX),  # The ranks still free for those back-edges are `left:right`.
        ("right", INDEX),
        ("is_ear", np.bool_),
    ],
    align=True,
)

# A path that leaves a vertex.
PASSING = np.dtype([("vertex", INDEX), ("path", INDEX)], align=True)

# The free slots of a vertex are `left:right`. At first `right` counts its edges.
FAN = np.dtype([("left", INDEX), ("right", INDEX)], align=True)

# For `shelling`. Indexed by vertex, a record has the `next` vertex on the boundary as a bit, and
# the free slots `front:back` of its rotation. Indexed by step, it has the `vertex` that is peeled,
# and as a mask its two `sides`, which are its neighbours on the boundary.
SHELL = np.dtype(
    [
        ("next", np.uint64),
        ("sides", np.uint64),
        ("front", INDEX),
        ("back", INDEX),
        ("vertex", INDEX),
    ],
    align=True,
)


# A vertex of `discs`.
LAYER = np.dtype(
    [
        ("block", INDEX),
        ("left", INDEX),  # Its two neighbours on the boundary when it was peeled.
        ("right", INDEX),
        ("first", INDEX),  # It exposed `size` vertices, numbered from `first` on.
        ("size", INDEX),
        ("below", INDEX),  # The leftmost of the vertices that it exposed.
        ("next", INDEX),  # The next vertex on the boundary.
        ("position", INDEX),
        ("front", INDEX),  # The free slots of its rotation are `front:back`.
        ("back", INDEX),
    ]
)


class Workspace(NamedTuple):
    """The arrays of the five steps and of their shortcuts. Some share memory; see `allocate`."""

    rings: Array  # By the index of a dart: the next dart of the same vertex.
    last_dart: Array  # By position: the index of its last dart so far.
    seen_from: Array  # By position: the lowest of its ancestors that has come to it so far.
    unfinished: Array
    vertices: Array
    edges: Array
    unsorted: Array  # The ears as they are found.
    buckets: Array  # Two for each low: one for thin ears, and one for thick ones.
    precedence: Array  # The indices of `unsorted`, in TT-precedence order.
    ears: Array  # The sorted ears, from entry 1.
    pairs: Array
    top_pairs: Array  # By back-edge: the top of the CS of the path that ends with it.
    failure: Array  # One record.
    number: Array  # Input position -> vertex.
    paths: Array  # By back-edge.
    passings: Array  # By rising vertex, from entry 1.
    last_child: Array  # By vertex: the child that step 5 has come to last.
    bundles: Array  # By edge.
    fans: Array  # By vertex.
    tour: Array  # Back-edges by rank.
    # For the shortcuts on small graphs.
    masks: Array  # Neighbours by input position.
    reach: Array  # The same masks by vertex.
    shells: Array
    # For `adjacency` and `discs`.
    blocks: Array  # Input position -> its block.
    adjacency: Array
    pending: Array  # The stack of the search.
    layers: Array
    waiting: Array  # The blocks of vertices that may be ready to be peeled.
    peeled: Array  # The vertices, in the reverse of the order in which they were peeled.


def allocate(max_vertices: int, max_edges: int) -> Workspace:
    """Return a workspace with room for any graph up to this size.

    No step relies on what was there before. Pages that are never touched cost nothing, so a graph
    that is rejected early needs little.
    """
    vertices = max_vertices + 2
    edges = max_vertices + max_edges + 2
    shared = _overlay(
        {
            "rings": (vertices + 2 * max_edges + 2, np.int64),
            "unfinished": (vertices, UNFINISHED),
            "last_dart": (vertices, INDEX),
            "seen_from": (vertices, INDEX),
        },
        {
            "unsorted": (edges, UNSORTED_EAR),
            "buckets": (2 * vertices, INDEX),
            "precedence": (edges, INDEX),
        },
        {"pairs": (edges, PAIR)},
        {
            "bundles": (edges, BUNDLE),
            "paths": (edges, PATH),
            "passings": (edges, PASSING),
            "fans": (vertices, FAN),
            "tour": (edges, INDEX),
            "last_child": (vertices, INDEX),
        },
        {
            "blocks": (vertices, INDEX),
            "adjacency": (int(HEADER_WORDS) * vertices + 2 * max_edges, INDEX),
            "pending": (max_edges + 2, PENDING),
            "layers": (vertices, LAYER),
            "waiting": (edges, INDEX),
            "peeled": (vertices, INDEX),
        },
    )
    arrays = Workspace(
        vertices=np.empty(vertices, VERTEX),
        edges=np.empty(edges, EDGE),
        ears=np.empty(edges, EAR),
        top_pairs=np.empty(edges, INDEX),
        failure=np.empty(1, FAILURE),
        number=np.empty(vertices, INDEX),
        masks=np.empty(MASK_BITS, np.uint64),
        reach=np.empty(MASK_BITS + 1, np.uint64),
        shells=np.empty(MASK_BITS, SHELL),
        **shared,
    )
    return pinned(arrays)


def _overlay(*steps: dict[str, tuple[int, Any]]) -> dict[str, Array]:
    """Allocate arrays by name, so that those of different steps lie over each other in memory.

    Each argument gives the length and the dtype of the arrays that only one step needs. Sharing
    their memory spares page faults.
    """
    sizes = [[count * np.dtype(kind).itemsize for count, kind in step.values()] for step in steps]
    memory = np.empty(max(map(sum, sizes)), np.uint8)
    arrays = {}
    for step, own in zip(steps, sizes, strict=True):
        start = 0
        for (name, (_, kind)), size in zip(step.items(), own, strict=True):
            arrays[name] = memory[start : start + size].view(kind)
            start += size
    return arrays
