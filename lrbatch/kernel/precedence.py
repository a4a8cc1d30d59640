"""Step 2: a TT-precedence order, by bucket sort."""

from typing import Any

from lrbatch.jit import step
from lrbatch.kernel.tremaux import is_thick
from lrbatch.kernel.workspace import NO_EDGE, Workspace


@step
def _bucket(edge: Any) -> Any:
    return 2 * edge.low + is_thick(edge)


@step
def sort_by_precedence(work: Workspace, n: int, end: int) -> None:
    """Order all edges by `low`, thick ones last, and chain those out of each vertex.

    The edges into the roots come first, and a vertex's block edges come after its other edges.
    """
    edges, vertices, buckets = work.edges, work.vertices, work.buckets
    for bucket in range(2 * n + 2):
        buckets[bucket] = 0
    for e in range(1, end):
        buckets[_bucket(edges[e])] += 1
    total = 0
    for bucket in range(2 * n + 2):
        size = buckets[bucket]
        buckets[bucket] = total
        total += size
    for e in range(1, end):
        bucket = _bucket(edges[e])
        work.precedence[buckets[bucket]] = e
        buckets[bucket] += 1

    for v in range(n + 1):
        vertices[v].first_out = NO_EDGE
    for i in range(end - 2, -1, -1):
        e = work.precedence[i]
        source = vertices[edges[e].source]
        edges[e].next_out = source.first_out
        source.first_out = e
