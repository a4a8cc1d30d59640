"""Step 1: a Trémaux tree of each component, with `low` and the block, thin and thick edges."""

from typing import Any

from lrbatch.jit import step
from lrbatch.kernel.workspace import NO_EDGE, NO_VERTEX, RIGHT, Array, Workspace


@step
def build_adjacency(work: Workspace, n: int, sources: Array, targets: Array) -> None:
    """List each vertex's neighbours in reverse input order, loops left out."""
    start = work.adjacency_start
    for position in range(n + 1):
        start[position] = 0
        work.number[position] = NO_VERTEX
    for i in range(len(sources)):
        u, v = sources[i], targets[i]
        if u != v:
            start[u] += 1
            start[v] += 1
    total = 0
    for position in range(n + 1):
        total += start[position]
        start[position] = total
    for i in range(len(sources)):
        u, v = sources[i], targets[i]
        if u != v:
            start[u] -= 1
            work.adjacency[start[u]] = v
            start[v] -= 1
            work.adjacency[start[v]] = u


@step
def grow_tremaux_tree(work: Workspace, n: int) -> tuple[int, int]:
    """Search depth first, taking neighbours in input order and dropping repeated edges.

    Returns the number of components and the end of the edge numbers. When a vertex is found, each
    neighbour found before it is its ancestor, so one scan gives all of its back-edges.
    """
    vertices, edges, pending = work.vertices, work.edges, work.pending
    v = 0
    end = n + 1
    components = 0
    for root in range(n):
        if work.number[root] != NO_VERTEX:
            continue
        components += 1
        pending[0].position = root
        pending[0].parent = NO_VERTEX
        depth = 1
        while depth > 0:
            depth -= 1
            position, parent = pending[depth].position, pending[depth].parent
            if work.number[position] != NO_VERTEX:
                continue
            v += 1
            work.number[position] = v
            vertices[v].position = position
            vertices[v].seen_from = v
            vertices[parent].seen_from = v
            vertices[NO_VERTEX].seen_from = v
            edges[v].source = parent
            edges[v].target = v
            # Write both entries and keep the one that applies: a branch here is unpredictable.
            for i in range(work.adjacency_start[position], work.adjacency_start[position + 1]):
                neighbour = work.adjacency[i]
                w = work.number[neighbour]
                pending[depth].position = neighbour
                pending[depth].parent = v
                depth += w == NO_VERTEX
                edges[end].source = v
                edges[end].target = w
                end += vertices[w].seen_from != v
                vertices[w].seen_from = v
    return components, end


@step
def compute_low(work: Workspace, n: int, end: int) -> None:
    """Give each edge its two lowest return points, children before parents."""
    edges = work.edges
    edges[NO_EDGE].source = NO_VERTEX
    edges[NO_EDGE].colour = RIGHT
    for e in range(n + 1):
        edges[e].low = edges[e].source
        edges[e].second_low = edges[e].source
    for f in range(n + 1, end):
        edges[f].low = edges[f].target
        edges[f].second_low = edges[f].source
    for e in range(end - 1, 0, -1):
        _pass_down(edges[e], edges[edges[e].source])


@step
def _pass_down(edge: Any, parent: Any) -> None:
    second = min(edge.second_low, parent.second_low)
    higher = max(edge.low, parent.low)
    parent.second_low = second if edge.low == parent.low else min(second, higher)
    parent.low = min(edge.low, parent.low)


@step
def is_block(edge: Any) -> bool:
    """No back-edge above it returns below its source: its fringe is empty."""
    return bool(edge.low == edge.source)


@step
def is_thick(edge: Any) -> bool:
    """Its fringe returns to two or more vertices. A tree edge that is neither is thin."""
    return bool(edge.second_low < edge.source)
