"""A subdivision of K4, K2,3 or K3,3 in a triconnected graph."""

from lrbatch.compiling.jit import step
from lrbatch.kernel.decomposition.blocks import NONE, Simple
from lrbatch.kernel.decomposition.fans import (
    BLOCKED,
    FREE,
    TARGET,
    Edges,
    Fan,
    put,
    put_fan,
    set_roles,
)
from lrbatch.kernel.kuratowski.paths import NO_PATH, Paths, ends_of
from lrbatch.kernel.workspace import wide

_K5_PATHS = 10


@step
def put_long_paths(
    graph: Simple, n: int, fan: Fan, ends: tuple[int, int], count: int, out: Edges
) -> None:
    """Append to `out` `count` disjoint paths between the two `ends`, each of two or more edges.

    The paths avoid the vertices that the caller has marked as BLOCKED.
    """
    a, b = ends
    fan.roles[b] = BLOCKED
    for i in range(graph.offsets[b], graph.offsets[b + 1]):
        if fan.roles[graph.neighbours[i]] == FREE:
            fan.roles[graph.neighbours[i]] = TARGET
    put_fan(graph, n, fan, a, count, out)
    for v in range(n):
        if fan.roles[v] == TARGET and fan.before[v] != NONE:
            put(out, v, b)


@step
def poles_of(graph: Simple, n: int) -> tuple[int, int]:
    """Return two vertices that are not neighbours, or in a complete graph any two."""
    for a in range(n):
        if graph.offsets[a + 1] - graph.offsets[a] < n - 1:
            for v in range(n):
                graph.marks[v] = v == a
            for i in range(graph.offsets[a], graph.offsets[a + 1]):
                graph.marks[graph.neighbours[i]] = True
            for b in range(n):
                if not graph.marks[b]:
                    return a, b
    return 0, 1


@step
def put_k4(graph: Simple, n: int, fan: Fan, out: Edges) -> None:
    """Write a subdivided K4 to the empty list `out`.

    It is a cycle that avoids one vertex, the hub, and three paths from the hub to the cycle.
    """
    other, hub = wide(graph.neighbours[0]), wide(graph.neighbours[1])
    set_roles(fan, n, FREE)
    fan.roles[hub] = BLOCKED
    put_long_paths(graph, n, fan, (0, other), 1, out)
    put(out, 0, other)
    set_roles(fan, n, FREE)
    for i in range(out.size[0]):
        fan.roles[out.sources[i]] = fan.roles[out.targets[i]] = TARGET
    put_fan(graph, n, fan, hub, 3, out)


@step
def put_k33_from_k5(graph: Simple, n: int, fan: Fan, k5: Paths, out: Edges) -> None:
    """Append to `out` a subdivided K3,3 that is made from the subdivided K5 in `k5`.

    The graph must have six or more vertices. Then some path leaves the K5 and comes back elsewhere.
    """
    for v in range(n):
        fan.roles[v] = TARGET if k5.vertices[v].degree else FREE
    for path in range(_K5_PATHS):
        if k5.firsts[path + 1] - k5.firsts[path] > 2:
            _put_k33_with_detour(graph, n, fan, k5, path, out)
            return
    outsider = 0
    while fan.roles[outsider] != FREE:
        outsider += 1
    put_fan(graph, n, fan, outsider, 3, out)
    for path in range(_K5_PATHS):
        u, v = ends_of(k5, path)
        if (fan.before[u] == NONE) != (fan.before[v] == NONE):
            put(out, u, v)


@step
def _put_k33_with_detour(graph: Simple, n: int, fan: Fan, k5: Paths, own: int, out: Edges) -> None:
    """Append a K3,3, for a K5 whose path `own` has an inner vertex.

    That path joins `a` and `b`. A detour leads from within it to a branch vertex `c`, or to a path
    towards `c`.
    """
    a, b = ends_of(k5, own)
    landing = _put_detour(graph, n, fan, k5, own, out)
    met, c, d = wide(k5.vertices[landing].path), landing, a
    if met != NO_PATH:
        c, d = ends_of(k5, met)
        c, d = (d, c) if c in (a, b) else (c, d)
    for path in range(_K5_PATHS):
        u, v = ends_of(k5, path)
        first, last = wide(k5.firsts[path]), wide(k5.firsts[path + 1]) - 1
        if d not in (a, b):  # One side is then a, b and the landing.
            is_kept = u in (a, b, c, d) and v in (a, b, c, d)
        else:  # One side is a, b and c.
            is_kept = path in (own, met) or (u in (a, b, c)) != (v in (a, b, c))
            if path == met:
                place = wide(k5.vertices[landing].place)
                first, last = (first, place) if u == c else (place, last)
        for place in range(first, last if is_kept else first):
            put(out, wide(k5.order[place]), wide(k5.order[place + 1]))


@step
def _put_detour(graph: Simple, n: int, fan: Fan, k5: Paths, own: int, out: Edges) -> int:
    """Append a path from within the path `own` to the rest of the K5, and return where it lands.

    The detour avoids the two ends of `own`.
    """
    head = tail = 0
    for place in range(k5.firsts[own], k5.firsts[own + 1]):
        v = wide(k5.order[place])
        fan.roles[v], fan.before[v], fan.queue[tail] = BLOCKED, NONE, v
        tail += k5.vertices[v].path == own
    while head < tail:
        v, head = wide(fan.queue[head]), head + 1
        for i in range(graph.offsets[v], graph.offsets[v + 1]):
            w = wide(graph.neighbours[i])
            if fan.roles[w] == TARGET:
                put_way_back(fan, v, w, out)
                return w
            if fan.roles[w] == FREE:
                fan.roles[w], fan.before[w], fan.queue[tail], tail = BLOCKED, v, w, tail + 1
    raise AssertionError("a triconnected graph lacks a path")


@step
def put_way_back(fan: Fan, v: int, beyond: int, out: Edges) -> None:
    """Append the edge from `beyond` to `v`, and the path that `fan.before` leads back along."""
    while v != NONE:
        put(out, v, beyond)
        v, beyond = wide(fan.before[v]), v
