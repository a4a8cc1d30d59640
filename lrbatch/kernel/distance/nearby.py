"""Ruling out an edge by a test of a small subgraph around it.

If a subgraph is not planar, neither is the graph. So a graph with many small obstructions, such as
a chain of K5s, needs no test of the whole for each. The subgraph has the edges nearest to the new
one, with only a few at each vertex of high degree. What such vertices hide, as in K3,n, is mostly
the same each time, so the subgraph also has the edges at the vertices of the last witnesses.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lrbatch.compiling.jit import routine, step
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel import verdict
from lrbatch.kernel.decomposition.blocks import NONE
from lrbatch.kernel.kuratowski.subdivision import (
    EXCESS_EDGES,
    Isolation,
    allocate_isolation,
    isolate,
)
from lrbatch.kernel.workspace import INDEX, Array, wide

_Ends = tuple[Array, Array]

# A vertex or an edge is in the subgraph if its stamp is the state's.
_VERTEX = np.dtype([("stamp", np.int64), ("number", np.int32), ("last_dart", np.int32)])
_STATE = np.dtype([(name, np.int64) for name in ("stamp", "linked", "remembered", "order", "size")])


class Nearby(NamedTuple):
    """The edges at each vertex of the growing graph, and the small subgraph under test."""

    vertices: Array
    # Edge e has the darts 2e and 2e + 1. Each leads to the one linked before it at its vertex.
    earlier_dart: Array
    edge_stamps: Array
    members: Array  # The vertices of the subgraph, in the order of their numbers there.
    subgraph: _Ends
    remembered: Array  # The vertices of witnesses.
    witness: _Ends
    isolation: Isolation
    state: Array


def allocate_nearby(vertices: int, edges: int) -> Nearby:
    def ends(size: int) -> _Ends:
        return np.empty(size, INDEX), np.empty(size, INDEX)

    arrays = Nearby(
        vertices=np.zeros(vertices, _VERTEX),
        earlier_dart=np.empty(2 * edges, np.int32),
        edge_stamps=np.zeros(edges, np.int64),
        members=np.empty(vertices, INDEX),
        subgraph=ends(edges),
        remembered=np.empty(2 * edges, INDEX),
        witness=ends(vertices + EXCESS_EDGES),
        isolation=allocate_isolation(vertices, edges),
        state=np.zeros(1, _STATE),
    )
    return pinned(arrays)


@step
def start_graph(nearby: Nearby, n: int) -> None:
    """Forget the edges and the witnesses of the graph before."""
    for v in range(n):
        nearby.vertices[v].last_dart = NONE
    nearby.state[0].linked = nearby.state[0].remembered = 0


@step
def forget_from(nearby: Nearby, ends: _Ends, first: int) -> None:
    """Unlink the edges from `first` on. This must come before they are overwritten in `ends`."""
    state = nearby.state[0]
    while state.linked > first:
        state.linked -= 1
        for side in range(2):
            vertex = nearby.vertices[ends[side][state.linked]]
            vertex.last_dart = nearby.earlier_dart[2 * state.linked + side]


@routine
def is_refuted_nearby(
    nearby: Nearby, tester: verdict.Tester, ends: _Ends, u: int, v: int, reach: int
) -> bool:
    """Whether adding the edge u-v makes a small subgraph of `ends` non-planar.

    The subgraph has about `reach` edges near u and v, and as many at remembered vertices.
    """
    state = nearby.state[0]
    while state.linked < len(ends[0]):
        for side in range(2):
            vertex, dart = nearby.vertices[ends[side][state.linked]], 2 * state.linked + side
            nearby.earlier_dart[dart], vertex.last_dart = vertex.last_dart, dart
        state.linked += 1
    if NONE in (nearby.vertices[u].last_dart, nearby.vertices[v].last_dart):
        return False
    state.stamp, state.order, state.size = state.stamp + 1, 0, 0
    _add_edge(nearby, u, v)
    head = 0
    while head < state.order and state.size < reach:  # A breadth-first search.
        _add_edges_at(nearby, ends, nearby.members[head], reach)
        head += 1
    for i in range(state.remembered - 1, max(state.remembered - reach, 0) - 1, -1):
        if state.size < 2 * reach:
            _add_edges_at(nearby, ends, nearby.remembered[i], reach)
    sources, targets = nearby.subgraph[0][: state.size], nearby.subgraph[1][: state.size]
    return not verdict.is_planar(tester, state.order, sources, targets)


@step
def _add_edges_at(nearby: Nearby, ends: _Ends, v: Any, reach: int) -> None:
    """Add the latest edges at `v` to the subgraph: few enough to leave room for other vertices."""
    stamp, dart = nearby.state[0].stamp, wide(nearby.vertices[v].last_dart)
    for _ in range(wide(2 * math.sqrt(reach))):
        if dart == NONE:
            break
        e = dart >> 1
        if nearby.edge_stamps[e] != stamp:
            nearby.edge_stamps[e] = stamp
            _add_edge(nearby, ends[0][e], ends[1][e])
        dart = wide(nearby.earlier_dart[dart])


@step
def _add_edge(nearby: Nearby, u: Any, v: Any) -> None:
    state = nearby.state[0]
    nearby.subgraph[0][state.size] = _number(nearby, wide(u))
    nearby.subgraph[1][state.size] = _number(nearby, wide(v))
    state.size += 1


@step
def _number(nearby: Nearby, v: int) -> int:
    """Return the vertex's number in the subgraph, which it joins if it is new."""
    state, vertex = nearby.state[0], nearby.vertices[v]
    if vertex.stamp != state.stamp:
        vertex.stamp, vertex.number, nearby.members[state.order] = state.stamp, state.order, v
        state.order += 1
    return wide(vertex.number)


@routine
def remember_witness(
    nearby: Nearby, tester: verdict.Tester, n: int, ends: _Ends, reach: int
) -> None:
    """Find a witness in a graph that is not planar, and remember its vertices.

    A witness with more than `reach` edges is ignored.
    """
    state = nearby.state[0]
    _, size = isolate(tester.work, nearby.isolation, n, ends, nearby.witness)
    if size > reach:
        return
    if state.remembered + 2 * size > len(nearby.remembered):
        state.remembered = 0
    state.stamp += 1
    for side in nearby.witness:
        for v in side[:size]:
            if nearby.vertices[v].stamp != state.stamp:
                nearby.vertices[v].stamp, nearby.remembered[state.remembered] = state.stamp, v
                state.remembered += 1
