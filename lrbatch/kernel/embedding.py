"""Step 5: the rotation system that a strong F-colouring defines.

Clockwise around a vertex come the entering tree edge and then L_1, e_1, R_1, ..., L_q, e_q, R_q.
The e_i are its left edges in falling precedence, then its right edges in rising precedence. In L_i
and in R_i, the back-edge that starts further right in the tree comes first. Sizes are counted
first, so each neighbour is written straight to its slot, and the tree is not searched again.
"""

from lrbatch.jit import step
from lrbatch.kernel.workspace import LEFT, NO_VERTEX, Array, Workspace


@step
def embed(
    work: Workspace, n: int, components: int, end: int, offsets: Array, neighbours: Array
) -> None:
    """Append the rotation to `neighbours` from `offsets[0]` on, and fill `offsets[1 : n + 1]`."""
    _measure_bundles(work, n, end)
    _open_fans(work, n, offsets, neighbours)
    _place_outgoing(work, components, end, neighbours)
    _rank_back_edges(work, n, end)
    _place_incoming(work, end - n - 1, neighbours)


@step
def _measure_bundles(work: Workspace, n: int, end: int) -> None:
    edges, bundles, degree = work.edges, work.bundles, work.degree
    for v in range(n + 1):
        degree[v] = 0
    for e in range(end):
        bundles[e].left = 0
        bundles[e].right = 0
        bundles[e].weight = e > n
    for f in range(n + 1, end):
        on_left = edges[f].colour == LEFT
        stem = bundles[edges[f].stem]
        stem.left += on_left
        stem.right += not on_left
    for e in range(end - 1, 0, -1):
        edge = edges[e]
        bundles[edge.source].weight += bundles[e].weight
        degree[edge.source] += 1
        degree[edge.target] += edge.source != NO_VERTEX


@step
def _open_fans(work: Workspace, n: int, offsets: Array, neighbours: Array) -> None:
    slot = offsets[0]
    for position in range(n):
        v = work.number[position]
        fan, parent = work.fans[v], work.edges[v].source
        fan.left_slot = slot
        if parent != NO_VERTEX:
            neighbours[slot] = work.vertices[parent].position
            fan.left_slot += 1
        slot += work.degree[v]
        fan.right_slot = slot
        fan.left_rank = 0
        fan.right_rank = work.bundles[v].weight
        offsets[position + 1] = slot


@step
def _place_outgoing(work: Workspace, components: int, end: int, neighbours: Array) -> None:
    """In falling precedence, each bundle takes the outermost free slots and ranks on its side."""
    for i in range(end - 2, components - 1, -1):
        e = work.precedence[i]
        edge, bundle = work.edges[e], work.bundles[e]
        fan = work.fans[edge.source]
        width = bundle.left + 1 + bundle.right
        if edge.colour == LEFT:
            first_slot = fan.left_slot
            bundle.rank = fan.left_rank
            fan.left_slot += width
            fan.left_rank += bundle.weight
        else:
            fan.right_slot -= width
            fan.right_rank -= bundle.weight
            first_slot = fan.right_slot
            bundle.rank = fan.right_rank
        bundle.left += first_slot
        bundle.right = first_slot + width
        neighbours[bundle.left] = work.vertices[edge.target].position


@step
def _rank_back_edges(work: Workspace, n: int, end: int) -> None:
    """Turn ranks within one vertex's subtree into ranks within the whole forest."""
    edges, bundles = work.edges, work.bundles
    ranked = 0
    for e in range(1, n + 1):
        if edges[e].source == NO_VERTEX:
            bundles[e].rank = ranked
            ranked += bundles[e].weight
        else:
            bundles[e].rank += bundles[edges[e].source].rank
    for f in range(n + 1, end):
        work.tour[bundles[edges[f].source].rank + bundles[f].rank] = f


@step
def _place_incoming(work: Workspace, back_edges: int, neighbours: Array) -> None:
    """Fill each L_i and R_i from its end, taking the back-edges from left to right."""
    for rank in range(back_edges):
        edge = work.edges[work.tour[rank]]
        stem = work.bundles[edge.stem]
        on_left = edge.colour == LEFT
        stem.left -= on_left
        stem.right -= not on_left
        neighbours[stem.left if on_left else stem.right] = work.vertices[edge.source].position
