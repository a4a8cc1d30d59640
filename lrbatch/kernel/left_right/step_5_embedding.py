"""Step 5: the rotation system that a strong F-colouring defines.

Clockwise around a vertex come the entering tree edge and then L_1, e_1, R_1, ..., L_q, e_q, R_q.
The e_i are its left edges in falling precedence, then its right edges in rising precedence. So the
ears fill the rotation from both sides, and the first edge lies between them. Block edges fit into
any gap, and go there too. In L_i and in R_i, the back-edge that starts further right in the tree
comes first. Sizes are counted first, so each neighbour is written straight to its slot, and the
tree is not searched again.

Here a *path* is named by the back-edge that ends it. It is an ear, or the first path of a block.
"""

from typing import Any

from lrbatch.compiling.instructions import choose
from lrbatch.compiling.jit import step
from lrbatch.kernel.left_right.step_2_precedence import back_edge_of
from lrbatch.kernel.workspace import INDEX, LEFT, NO_EDGE, NO_VERTEX, Array, Workspace, wide

_UNPLACED = -1


@step
def embed(work: Workspace, n: int, ears: int, end: int, offsets: Array, neighbours: Array) -> None:
    """Append the rotation to `neighbours` from `offsets[0]` on, and fill `offsets[1 : n + 1]`."""
    _follow_paths(work, n, ears, end)
    _find_stems(work, n, ears)
    _measure_bundles(work, n, end)
    _open_fans(work, n, offsets, neighbours)
    _place_ears(work, ears)
    _place_outgoing(work, n, end, neighbours)
    _place_incoming(work, end - n - 1, neighbours)


@step
def _follow_paths(work: Workspace, n: int, ears: int, end: int) -> None:
    """Find each path's lowest edge and weight, and list the paths that leave each vertex.

    This also clears the bundles, and counts the children of each vertex in its fan.
    """
    vertices, bundles, paths = work.vertices, work.bundles, work.paths
    for v in range(n + 1):
        bundles[v].left, bundles[v].right, bundles[v].start = 0, 0, _UNPLACED
        work.fans[v].right = 0
    for f in range(INDEX(n + 1), INDEX(end)):
        bundles[f].left, bundles[f].right, bundles[f].start = 0, 0, _UNPLACED
        paths[f].lowest, paths[f].weight, paths[f].is_ear = f, 1, False
    for v in range(n, 0, -1):
        vertex = vertices[INDEX(v)]
        paths[back_edge_of(vertex.first_key)].lowest = v
        work.fans[vertex.parent].right += 1
        passing = work.passings[INDEX(v + vertex.first_ear - 1)]
        passing.vertex, passing.path = v, back_edge_of(vertex.first_key)
    for j in range(ears, 0, -1):
        ear = work.ears[INDEX(j)]
        path = paths[back_edge_of(ear.key)]
        path.is_ear = True
        paths[back_edge_of(ear.first_key)].weight += path.weight
        passing = work.passings[INDEX(ear.source + j)]
        passing.vertex, passing.path = ear.source, back_edge_of(ear.key)


@step
def _find_stems(work: Workspace, n: int, ears: int) -> None:
    """Give each back-edge its stem: the tree edge by which its cycle leaves its target.

    The vertices come in the order of the search, so the stem is the last child seen of the target.
    """
    work.edges[NO_EDGE].target = NO_VERTEX
    for i in range(1, n + ears + 1):
        passing = work.passings[INDEX(i)]
        work.last_child[work.vertices[passing.vertex].parent] = passing.vertex
        edge = work.edges[passing.path]
        edge.stem = work.last_child[edge.target]


@step
def _measure_bundles(work: Workspace, n: int, end: int) -> None:
    """Count each L_i and R_i and the edges at each vertex, and give each block its ranks."""
    rank = 0
    for f in range(INDEX(n + 1), INDEX(end)):
        edge, path = work.edges[f], work.paths[f]
        work.bundles[edge.stem].left += edge.colour == LEFT
        work.bundles[edge.stem].right += edge.colour != LEFT
        work.fans[edge.source].right += 1
        work.fans[edge.target].right += 1
        path.left, path.right = rank, rank + path.weight
        rank += choose(path.is_ear, 0, path.weight)


@step
def _open_fans(work: Workspace, n: int, offsets: Array, neighbours: Array) -> None:
    """Give each vertex its slots, and put its parent in the first."""
    slot = wide(offsets[0])
    for position in range(n):
        v = work.number[position]
        parent, fan = work.vertices[v].parent, work.fans[v]
        if parent != NO_VERTEX:
            neighbours[INDEX(slot)] = work.vertices[parent].position
            slot += 1
        fan.left = slot
        offsets[position + 1] = fan.right = slot = slot + fan.right


@step
def _place_ears(work: Workspace, ears: int) -> None:
    """Give each ear, in falling precedence, the outermost free slots and ranks on its side.

    A back-edge's rank is its place in a left-to-right tour of its block.
    """
    for j in range(1, ears + 1):
        ear = work.ears[INDEX(j)]
        path, on_left = work.paths[back_edge_of(ear.key)], ear.colour == LEFT
        bundle = work.bundles[path.lowest]
        bundle.start = _take(work.fans[INDEX(ear.source)], on_left, bundle.left + 1 + bundle.right)
        parent_path = work.paths[back_edge_of(ear.first_key)]
        path.left = _take(parent_path, on_left, path.weight)
        path.right = path.left + path.weight


@step
def _take(free: Any, on_left: Any, size: Any) -> int:
    """Take some of the free places `free.left:free.right` from one side, and return the first."""
    left, right = wide(free.left), wide(free.right) - wide(size)
    free.left = choose(on_left, left + wide(size), left)
    free.right = choose(on_left, free.right, right)
    return choose(on_left, left, right)


@step
def _place_outgoing(work: Workspace, n: int, end: int, neighbours: Array) -> None:
    """Write each edge at its source, and leave each bundle with the ends of its L_i and R_i."""
    vertices = work.vertices
    for v in range(1, n + 1):
        vertex, bundle = vertices[v], work.bundles[v]
        if vertex.parent != NO_VERTEX:
            width = bundle.left + 1 + bundle.right
            start = _start_of(bundle, work.fans[vertex.parent], width)
            bundle.left, bundle.right = start + bundle.left, start + width
            neighbours[bundle.left] = vertex.position
    for f in range(INDEX(n + 1), INDEX(end)):
        edge = work.edges[f]
        slot = _start_of(work.bundles[f], work.fans[edge.source], 1)
        neighbours[INDEX(slot)] = vertices[edge.target].position
        work.tour[work.paths[f].left] = f  # The one rank that no ear has taken.


@step
def _start_of(bundle: Any, fan: Any, width: Any) -> int:
    """Return the first slot of a bundle.

    The bundle of an ear has its slots already. Any other takes the next free ones of the fan.
    """
    is_unplaced = bundle.start == _UNPLACED
    start = choose(is_unplaced, fan.left, bundle.start)
    fan.left += choose(is_unplaced, width, 0)
    return start


@step
def _place_incoming(work: Workspace, back_edges: int, neighbours: Array) -> None:
    """Fill each L_i and R_i from its end, taking the back-edges from left to right."""
    for rank in range(back_edges):
        edge = work.edges[work.tour[rank]]
        stem = work.bundles[edge.stem]
        on_left = edge.colour == LEFT
        stem.left -= on_left
        stem.right -= not on_left
        slot = INDEX(choose(on_left, stem.left, stem.right))
        neighbours[slot] = work.vertices[edge.source].position
