"""Step 2: `low`, the block, thin and thick edges, and a TT-precedence order by bucket sort.

The edges out of a vertex are ordered by `low`, with thick ones after thin ones. The first edge only
hands its constraints on to the tree edge below it, and a block edge has none. Every other edge
starts an *ear*: a path that goes on along first edges, and ends with a back-edge. Only the ears are
sorted and merged, so a vertex of degree 1 or 2 costs the next step nothing.

All that matters about an edge is its *key*, one word that compares as the order does. From the top,
it has the edge's low, a bit that is set if the edge is thick, and the back-edge that ends its path.
"""

from typing import Any

import numpy as np

from lrbatch.compiling.instructions import choose
from lrbatch.compiling.jit import step
from lrbatch.kernel.workspace import HALF, INDEX, NO_EDGE, NO_PAIR, RIGHT, Workspace, wide

_THICK = 1 << HALF
_NOWHERE = 1 << 29  # The low of a leaf, which is above every vertex.


@step
def key_of(low: Any, back_edge: Any) -> int:
    """Return the key of an edge that is not thick."""
    return wide(low) << (HALF + 1) | wide(back_edge)


@step
def low_of(key: int) -> int:
    return key >> (HALF + 1)


@step
def is_thick(key: int) -> bool:
    """Whether the edge's fringe returns to two or more vertices."""
    return key & _THICK != 0


@step
def back_edge_of(key: int) -> Any:
    """Return the back-edge that ends the path of the edge with this key."""
    return INDEX(key)


@step
def find_ears(work: Workspace, n: int, end: int) -> int:
    """Find the first edge of each vertex, list the ears in `unsorted`, and return their number."""
    vertices = work.vertices
    for v in range(n + 1):
        vertex = vertices[v]
        vertex.first_key, vertex.second_low, vertex.first_ear = (
            key_of(_NOWHERE, NO_EDGE),
            _NOWHERE,
            0,
        )
    count = 0
    for f in range(INDEX(n + 1), INDEX(end)):
        edge = work.edges[f]
        v, key = edge.source, key_of(edge.target, f)
        edge.colour, work.top_pairs[f] = RIGHT, NO_PAIR
        # No two back-edges of one vertex have the same low.
        higher_low = low_of(max(vertices[v].first_key, key))
        vertices[v].second_low = min(vertices[v].second_low, higher_low)
        count = _compete(work, v, key, count)
    for v in range(n, 0, -1):  # Children come before their parents.
        vertex = vertices[np.uint64(v)]
        # The tree edge into `v` has the low and the path of the first edge out of `v`. It is thick
        # if a second return point lies below its source.
        key = vertex.first_key & ~_THICK | wide(vertex.second_low < vertex.parent) << HALF
        parent = vertices[vertex.parent]
        one, other = low_of(key), low_of(parent.first_key)
        second_low = min(vertex.second_low, parent.second_low)
        parent.second_low = min(second_low, choose(one == other, second_low, max(one, other)))
        count = _compete(work, vertex.parent, key, count)
    return count


@step
def _compete(work: Workspace, v: Any, key: int, count: int) -> int:
    """Let an edge out of `v` compete with the first edge so far, and return the new count of ears.

    The loser starts an ear if it has a fringe. It is written to `unsorted` in any case, which
    spares a branch, and is counted only then.
    """
    vertex, ear = work.vertices[v], work.unsorted[np.uint64(count)]
    winner, loser = min(vertex.first_key, key), max(vertex.first_key, key)
    vertex.first_key, ear.key, ear.source = winner, loser, v
    return count + (low_of(loser) < v)


@step
def sort_ears(work: Workspace, n: int, count: int) -> None:
    """Put the ears in `ears[1:]` by rising source, and those of one source in falling order."""
    vertices, buckets, unsorted = work.vertices, work.buckets, work.unsorted
    for bucket in range(2 * n + 2):
        buckets[bucket] = 0
    for i in range(count):
        buckets[_bucket_of(unsorted[i])] += 1
        vertices[unsorted[i].source].first_ear += 1
    by_key, by_source = 0, 1
    for v in range(n + 1):
        thin, thick = buckets[2 * v], buckets[2 * v + 1]
        buckets[2 * v], buckets[2 * v + 1] = by_key, by_key + thin
        by_key += thin + thick
        by_source += vertices[v].first_ear
        vertices[v].first_ear = by_source
    vertices[n + 1].first_ear = by_source
    for i in range(count):
        bucket = _bucket_of(unsorted[i])
        place = buckets[bucket]
        buckets[bucket], work.precedence[place] = place + 1, i
    for i in range(count):
        ear = unsorted[work.precedence[i]]
        source = vertices[ear.source]
        source.first_ear = place = INDEX(source.first_ear - 1)
        placed = work.ears[place]
        placed.key, placed.first_key, placed.source = ear.key, source.first_key, ear.source


@step
def _bucket_of(ear: Any) -> Any:
    """Return twice the ear's low, plus 1 if it is thick."""
    return INDEX(ear.key >> HALF)
