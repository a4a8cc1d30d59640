"""Whether a core can be drawn with k crossings.

In any drawing, two disjoint paths of a Kuratowski subgraph cross. So each such pair of edges is
tried as a new vertex, with one crossing fewer to spend. An edge can be crossed only if removing it
and k - 1 others leaves a planar graph. In a best drawing, edges with a common end do not cross.
"""

from typing import Any

from lrbatch.compiling.jit import routine, step
from lrbatch.kernel.budget import spend
from lrbatch.kernel.distance.core import Core, put_segment
from lrbatch.kernel.distance.skewness import Search, is_planar, list_suspects, release, try_suspects
from lrbatch.kernel.workspace import wide


@routine
def can_draw(search: Search, n: int, m: int, k: int, top: int, tried: int) -> bool:
    """Whether a core that is not planar can be drawn with at most `k` crossings.

    If so, the core is left with the crossings as vertices. `top` and `tried` are the numbers of
    entries in use on the stacks `search.suspects` and `search.tried`.
    """
    core, suspects = search.core, search.suspects
    end = list_suspects(search, n, m, k, top)
    try_suspects(search, n, m, k, top, end, True)
    for i in range(top, end):
        # The range is empty if suspect `i` is in no solution, or if the budget is spent.
        for j in range(top, i if suspects[i].is_useful and search.budget[0].left >= 0 else top):
            if not _may_cross(search, suspects[i], suspects[j], tried):
                continue
            e, f = wide(suspects[i].edge), wide(suspects[j].edge)
            # This branch looks at every drawing in which the two cross, so later ones need not.
            if tried < len(search.tried):
                pair, tried = search.tried[tried], tried + 1
                pair.one, pair.other, pair.size = e, f, m
            _cut(core, e, n, m)
            _cut(core, f, n, m + 1)
            if is_planar(search, n + 1, m + 2) or (
                k > 1 and can_draw(search, n + 1, m + 2, k - 1, end, tried)
            ):
                return True
            core.targets[e], core.targets[f] = core.targets[m], core.targets[m + 1]
    release(search, top, end)
    return False


@step
def _cut(core: Core, e: int, crossing: int, new: int) -> None:
    """Cut segment `e` at the vertex `crossing`. Its second piece becomes segment `new`."""
    segment = core.segments[e]
    put_segment(core, new, segment.source, segment.target, segment.u, segment.v)
    core.segments[new].parent = e
    core.sources[new], core.targets[new], core.targets[e] = crossing, core.targets[e], crossing


@step
def _may_cross(search: Search, one: Any, other: Any, tried: int) -> bool:
    """Whether a crossing of two suspects is worth trying.

    It is not if `other` is in no solution, if their paths or their whole edges have a common end,
    or if an earlier branch has tried the pair.
    """
    spend(search.budget[0], 1)
    if not other.is_useful or _share_an_end(one.one, one.other, other.one, other.other):
        return False
    segments = search.core.segments
    e, f = segments[one.edge], segments[other.edge]
    if _share_an_end(e.source, e.target, f.source, f.target):
        return False
    for pair in search.tried[:tried]:
        a, b = (
            _uncut_segment(segments, one.edge, pair.size),
            _uncut_segment(segments, other.edge, pair.size),
        )
        if (a == pair.one and b == pair.other) or (b == pair.one and a == pair.other):
            return False
    return True


@step
def _share_an_end(a: int, b: int, c: int, d: int) -> bool:
    """Whether the pairs of vertices `a`, `b` and `c`, `d` have a vertex in common."""
    return (a == c) | (a == d) | (b == c) | (b == d)


@step
def _uncut_segment(segments: Any, e: int, size: int) -> int:
    """Return the segment of which `e` was a part when the core had only `size` segments."""
    while e >= size:
        e = segments[e].parent
    return e
