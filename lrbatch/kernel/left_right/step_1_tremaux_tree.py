"""Step 1: a Trémaux tree of each component, and its back-edges.

A processor cannot guess where a search goes next, and a wrong guess costs as much as several edges.
So the search takes one dart at a time without a branch: it writes the outcome of every case, and
advances only the counters of the case that holds.

The darts that leave a vertex form a ring. A dart is one word, with the position that it leads to in
its lower half, and its index in the upper. `rings[index]` is the next dart of the same ring. The
two darts of an edge have indices that differ only in the lowest bit.
"""

from typing import Any

import numpy as np

from lrbatch.compiling.instructions import choose
from lrbatch.compiling.jit import step
from lrbatch.kernel.workspace import HALF, INDEX, NO_VERTEX, Array, Workspace, wide

_NO_DART = 0
_UNSEEN = 1 << 30  # Above every vertex.


@step
def link_darts(work: Workspace, n: int, sources: Array, targets: Array) -> None:
    """Link the darts of each vertex into its ring, in input order.

    `rings[position + 2]` is then the first dart of a vertex.
    """
    rings, last = work.rings, work.last_dart
    for position in range(n):
        rings[position + 2], last[position] = _NO_DART, position + 2
        work.seen_from[position] = _UNSEEN
    # The first even index after the entries that start the rings.
    index = (n + 3) & ~1
    for i in range(len(sources)):
        u, v = sources[i], targets[i]
        rings[last[u]], last[u] = index << HALF | wide(v), index
        rings[last[v]], last[v] = (index + 1) << HALF | wide(u), index + 1
        index += 2
    for position in range(n):
        rings[last[position]] = rings[position + 2]


@step
def grow_tremaux_tree(work: Workspace, n: int) -> tuple[int, int]:
    """Search the rings depth first, dropping loops and repeats.

    Return the number of components, and the number after that of the last back-edge.
    """
    found = components = 0
    end = n + 1
    for root in range(n):
        if found == n:
            break
        if work.seen_from[root] == _UNSEEN:
            found, components, work.seen_from[root] = found + 1, components + 1, NO_VERTEX
            add_vertex(work, root, found, NO_VERTEX)
            found, end = _search_component(work, work.rings[root + 2], found, end)
    number_vertices(work, n)
    for f in range(INDEX(n + 1), INDEX(end)):
        work.edges[f].source = work.number[work.edges[f].source]
    return components, end


@step
def _search_component(work: Workspace, dart: int, found: int, end: int) -> tuple[int, int]:
    """Search the component of the root `found`, starting with its first dart.

    Return the last vertex found, and the number after that of the last back-edge.

    The search goes round each ring from the dart that leads back to the parent. A *visit* is a word
    like a dart: the vertex in hand, and the index at which its round ends.

    A back-edge is taken at its lower end. Its source is a position, until `grow_tremaux_tree`
    replaces that by the vertex. The ancestors of a vertex come to it in falling order, starting
    with its parent. So a dart is neither a loop, nor a repeat, nor on its way down, just if it
    comes from a lower vertex than any dart to the same place before.
    """
    rings, unfinished = work.rings, work.unfinished
    visit, depth = _with_vertex(dart, found), 0
    unfinished[0].dart = _NO_DART
    while dart != _NO_DART:
        position, v, way_back = INDEX(dart), INDEX(visit), dart ^ 1 << HALF
        following = rings[_index_of(dart)]
        seen_from = work.seen_from[position]
        is_new = seen_from == _UNSEEN
        # Write the dart both as a back-edge and as a tree edge, and count the one that it is, if
        # any. A new vertex passes the test for a back-edge too, so `is_new` takes that back.
        add_back_edge(work, end, position, v)
        add_vertex(work, position, found + 1, v)
        end += wide(v < seen_from) - wide(is_new)
        found += is_new
        work.seen_from[position] = min(seen_from, v)

        # Unless it climbs, the search goes on at `v`, or else where it left off further down.
        has_more = _index_of(following) != _index_of(visit)
        below, own = unfinished[np.uint64(depth)], unfinished[np.uint64(depth + 1)]
        next_dart = choose(has_more, following, below.dart)
        next_visit = choose(has_more, visit, below.visit)
        own.dart, own.visit = following, visit
        depth += wide(is_new) + wide(has_more) - 1
        dart = choose(is_new, rings[_index_of(way_back)], next_dart)
        visit = choose(is_new, _with_vertex(way_back, found), next_visit)
    return found, end


@step
def _index_of(word: int) -> Any:
    """Return the index that a dart or a visit has in its upper half."""
    return np.uint64(word) >> np.uint64(HALF)


@step
def _with_vertex(dart: int, v: int) -> int:
    """Return the visit of vertex `v` whose round ends at `dart`."""
    return dart >> HALF << HALF | v


@step
def add_back_edge(work: Workspace, f: int, source: Any, target: Any) -> None:
    """Record back-edge `f`, which leads from `source` down to its ancestor `target`."""
    edge = work.edges[np.uint64(f)]
    edge.source, edge.target = source, target


@step
def add_vertex(work: Workspace, position: Any, v: int, parent: Any) -> None:
    """Record that the search has found the input's vertex `position` as `v`, from `parent`."""
    vertex = work.vertices[np.uint64(v)]
    vertex.position, vertex.parent = position, parent


@step
def number_vertices(work: Workspace, n: int) -> None:
    """Fill `work.number`, which gives the vertex for each position."""
    for v in range(1, n + 1):
        work.number[work.vertices[v].position] = v
