"""Finding a *fan*: paths from one vertex to some targets, which share no other vertex.

The paths are added one at a time by augmenting searches, as for a maximum flow.
"""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import routine, step
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel.decomposition.blocks import NONE, Simple
from lrbatch.kernel.workspace import Array, wide

FREE, BLOCKED, TARGET = range(3)


class Fan(NamedTuple):
    """The paths found so far, and the memory of the search for the next.

    A search enters vertex `v` as the state `2v`, and leaves it as `2v + 1`.
    """

    roles: Array  # By vertex: FREE, BLOCKED or TARGET.
    before: Array  # By vertex: the vertex before it on its path, or NONE.
    came_from: Array  # By state: the state from which the search reached it.
    queue: Array


class Edges(NamedTuple):
    """A list of edges that grows by `put`."""

    sources: Array
    targets: Array
    size: Array  # One number: how many edges the list has.


def allocate_fan(vertices: int) -> Fan:
    return pinned(Fan(*(np.empty(size * vertices, np.int32) for size in (1, 1, 2, 2))))


@step
def put(edges: Edges, u: int, v: int) -> None:
    """Append an edge, with its lower vertex first."""
    edges.sources[edges.size[0]], edges.targets[edges.size[0]] = min(u, v), max(u, v)
    edges.size[0] += 1


@step
def set_roles(fan: Fan, n: int, role: int) -> None:
    """Give all `n` vertices the same role."""
    for v in range(n):
        fan.roles[v] = role


@routine
def put_fan(graph: Simple, n: int, fan: Fan, source: int, count: int, out: Edges) -> None:
    """Append to `out` the edges of `count` disjoint paths from `source` to TARGET vertices.

    The paths must exist. Afterwards, the targets that they reach are those with a `before`.
    """
    fan.roles[source] = BLOCKED
    for v in range(n):
        fan.before[v] = NONE
    for _ in range(count):
        state = _search(graph, n, fan, source)
        while state != 2 * source + 1:
            earlier = wide(fan.came_from[state])
            if state % 2 == 0:
                fan.before[state // 2] = NONE if earlier // 2 == state // 2 else earlier // 2
            state = earlier
    for target in range(n):
        v = target if fan.roles[target] == TARGET and fan.before[target] != NONE else source
        while v != source:
            put(out, v, wide(fan.before[v]))
            v = wide(fan.before[v])


@step
def _search(graph: Simple, n: int, fan: Fan, source: int) -> int:
    """Search for a target that no path has yet, and return the state in which it is entered.

    Where the search meets a path, it may follow that path backwards.
    """
    for state in range(2 * n):
        fan.came_from[state] = NONE
    head, tail = 0, _reach(fan, 0, 2 * source + 1, 0)
    while head < tail:
        state, head = wide(fan.queue[head]), head + 1
        v, before = state // 2, wide(fan.before[state // 2])
        if state % 2 == 0:
            if before == NONE and fan.roles[v] == TARGET:
                return state
            tail = _reach(fan, tail, 2 * (v if before == NONE else before) + 1, state)
            continue
        if before != NONE:
            tail = _reach(fan, tail, 2 * v, state)
        for i in range(graph.offsets[v], graph.offsets[v + 1]):
            w = wide(graph.neighbours[i])
            if fan.roles[w] != BLOCKED and fan.before[w] != v:
                tail = _reach(fan, tail, 2 * w, state)
    raise AssertionError("a triconnected graph lacks a path")


@step
def _reach(fan: Fan, tail: int, state: int, came_from: int) -> int:
    """Queue a state unless the search has seen it, and return the new tail of the queue."""
    if fan.came_from[state] != NONE:
        return tail
    fan.came_from[state], fan.queue[tail] = came_from, state
    return tail + 1
