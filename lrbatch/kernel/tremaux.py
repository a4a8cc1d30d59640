"""Step 1: a Trémaux tree of each component, with `low` and the block, thin and thick edges."""

from typing import Any

from lrbatch.jit import choose, prefetch, step
from lrbatch.kernel.workspace import INDEX, NO_EDGE, NO_VERTEX, RIGHT, Array, Workspace, wide

# The two lowest ends of a vertex's own back-edges. Its parent stands in for any that is missing.
Returns = tuple[int, int]


@step
def build_adjacency(work: Workspace, n: int, sources: Array, targets: Array) -> None:
    """List each vertex's neighbours in reverse input order."""
    places = work.places
    for position in range(n + 1):
        places[position].first_neighbour = 0
        places[position].vertex = places[position].seen_from = NO_VERTEX
    for i in range(len(sources)):
        places[sources[i]].first_neighbour += 1
        places[targets[i]].first_neighbour += 1
    total = 0
    for position in range(n + 1):
        total += places[position].first_neighbour
        places[position].first_neighbour = total
    for i in range(len(sources)):
        for u, v in ((sources[i], targets[i]), (targets[i], sources[i])):
            places[u].first_neighbour = slot = INDEX(places[u].first_neighbour - 1)
            work.adjacency[slot] = v


@step
def grow_tremaux_tree(work: Workspace, n: int) -> tuple[int, int]:
    """Search depth first, taking neighbours in input order and dropping loops and repeats.

    Returns the number of components and the end of the edge numbers.
    """
    places, pending = work.places, work.pending
    v, end = 0, n + 1
    plant(work)
    for root in range(n):
        pending[0].position = root
        pending[0].parent = NO_VERTEX
        depth = 1
        while depth > 0:
            depth -= 1
            position, parent = pending[INDEX(depth)].position, wide(pending[INDEX(depth)].parent)
            if places[position].vertex == NO_VERTEX:
                v += 1
                depth, end = _visit(work, position, v, parent, depth, end)
    return wide(work.vertices[NO_VERTEX].first_out), end


@step
def _visit(
    work: Workspace, position: int, v: int, parent: int, depth: int, end: int
) -> tuple[int, int]:
    """Each neighbour found before `v` is its ancestor, so this gives all of its back-edges."""
    places, pending = work.places, work.pending
    places[position].vertex = places[position].seen_from = v
    first, returns = end, (parent, parent)
    # Write both entries and keep the one that applies: a branch here is unpredictable.
    for other in work.adjacency[
        places[position].first_neighbour : places[position + 1].first_neighbour
    ]:
        neighbour = places[other]
        prefetch(work.adjacency, neighbour.first_neighbour)
        w = wide(neighbour.vertex)
        pending[INDEX(depth)].position = other
        pending[INDEX(depth)].parent = v
        depth += w == NO_VERTEX
        is_back_edge = (w != NO_VERTEX) & (w != parent) & (neighbour.seen_from != v)
        neighbour.seen_from = v
        returns = add_back_edge(work, end, v, choose(is_back_edge, w, parent), returns)
        end += is_back_edge
    add_vertex(work, position, v, parent, end - first, returns)
    return depth, end


@step
def plant(work: Workspace) -> None:
    """Set up the virtual root, and the sentinel edge."""
    work.vertices[NO_VERTEX].first_out = 0
    sentinel = work.edges[NO_EDGE]
    sentinel.source = sentinel.low = sentinel.second_low = NO_VERTEX
    sentinel.colour = RIGHT


@step
def add_back_edge(work: Workspace, f: int, v: int, w: int, returns: Returns) -> Returns:
    edge = work.edges[INDEX(f)]
    edge.source = v
    edge.target = edge.low = w
    low, second_low = returns
    return min(low, w), min(second_low, max(low, w))


@step
def add_vertex(
    work: Workspace, position: int, v: int, parent: int, back_edges: int, returns: Returns
) -> None:
    """With the tree edge that enters it."""
    edge, vertex = work.edges[INDEX(v)], work.vertices[INDEX(v)]
    edge.source, edge.target = parent, v
    edge.low, edge.second_low = returns
    vertex.position, vertex.first_out = position, back_edges
    work.vertices[INDEX(parent)].first_out += 1
    work.number[position] = v


@step
def compute_low(work: Workspace, n: int) -> None:
    """Give each tree edge its two lowest return points, children before parents."""
    edges = work.edges
    for e in range(n, 0, -1):
        _pass_down(edges[INDEX(e)], edges[edges[INDEX(e)].source])


@step
def _pass_down(edge: Any, parent: Any) -> None:
    second = min(edge.second_low, parent.second_low)
    higher = max(edge.low, parent.low)
    parent.second_low = choose(edge.low == parent.low, second, min(second, higher))
    parent.low = min(edge.low, parent.low)


@step
def is_block(edge: Any) -> bool:
    """No back-edge above it returns below its source: its fringe is empty."""
    return bool(edge.low == edge.source)


@step
def is_thick(edge: Any) -> bool:
    """Its fringe returns to two or more vertices. A tree edge that is neither is thin."""
    return bool(edge.second_low < edge.source)
