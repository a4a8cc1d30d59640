"""One search of a graph, which finds its blocks and orders the arcs as `splitting` needs them.

The words are Hopcroft and Tarjan's. An *arc* is an edge as the search directs it, a *frond* is a
back-edge, and the *palm tree* is the search tree with its fronds.
"""

from typing import Any, NamedTuple

import numpy as np

from lrbatch.compiling.instructions import prefetch
from lrbatch.compiling.jit import routine, step
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel.workspace import Array, records, wide

NONE = -1

# A vertex, numbered in the order in which the search finds it. `size` counts its subtree and `arcs`
# starts its list of arcs, both only within its block. `local` is its number in the block in hand.
_VISIT = records("position", "father", "low", "second_low", "size", "cursor", "arcs", "local")
_ARC = records("source", "target", "next")


class Simple(NamedTuple):
    """A graph without its loops and repeats. `v` has `neighbours[offsets[v]:offsets[v + 1]]`."""

    offsets: Array
    neighbours: Array
    marks: Array  # By vertex, for any step's own use.


class Palm(NamedTuple):
    """A search tree with its fronds, which lead to ancestors."""

    visits: Array
    arcs: Array
    buckets: Array


def allocate_simple(vertices: int, edges: int) -> Simple:
    return pinned(
        Simple(*(np.empty(size, np.int32) for size in (vertices + 2, 2 * edges, vertices)))
    )


def allocate_palm(vertices: int, edges: int) -> Palm:
    return pinned(
        Palm(np.empty(vertices, _VISIT), np.empty(edges, _ARC), np.empty(3 * vertices, np.int32))
    )


@routine
def build_simple(graph: Simple, n: int, sources: Array, targets: Array) -> None:
    """Fill `graph` with the lists of neighbours for these edges, without loops and repeats."""
    offsets, neighbours, marks = graph.offsets, graph.neighbours, graph.marks
    for v in range(n + 2):
        offsets[v] = 0
    for i in range(len(sources)):
        offsets[sources[i] + 2] += 1
        offsets[targets[i] + 2] += 1
    for v in range(n):
        offsets[v + 2] += offsets[v + 1]
        marks[v] = NONE
    for i in range(len(sources)):
        for v, w in ((sources[i], targets[i]), (targets[i], sources[i])):
            neighbours[offsets[v + 1]] = w
            offsets[v + 1] += 1
    start = kept = 0
    for v in range(n):
        marks[v] = v
        for i in range(start, offsets[v + 1]):
            w = neighbours[i]
            neighbours[kept] = w
            kept += marks[w] != v
            marks[w] = v
        start, offsets[v + 1] = wide(offsets[v + 1]), kept


@routine
def search(graph: Simple, palm: Palm, n: int) -> int:
    """Search depth first, list each edge as an arc, and return the number of components."""
    visits, number = palm.visits, graph.marks
    for position in range(n):
        number[position] = NONE
    found = components = arcs = 0
    for root in range(n):
        if number[root] != NONE:
            continue
        _visit(graph, visits[found], root, found, NONE)
        v, found, components = found, found + 1, components + 1
        while v != NONE:
            visit = visits[v]
            if visit.cursor == graph.offsets[visit.position + 1]:
                if visit.father != NONE and not starts_block(visit):
                    visits[visit.father].size += visit.size
                    _update_lows(visits[visit.father], visit.low)
                    _update_lows(visits[visit.father], visit.second_low)
                v = wide(visit.father)
                continue
            position = wide(graph.neighbours[visit.cursor])
            visit.cursor += 1
            w = found if number[position] == NONE else wide(number[position])
            if w == found or (w < v and w != visit.father):
                palm.arcs[arcs].source, palm.arcs[arcs].target, arcs = v, w, arcs + 1
            if w == found:
                _visit(graph, visits[found], position, found, v)
                v, found = found, found + 1
            elif w != visit.father:
                _update_lows(visit, w)
    return components


@step
def _visit(graph: Simple, visit: Any, position: int, number: int, father: int) -> None:
    """Start the visit of the input's vertex `position`, and prefetch what its neighbours need."""
    graph.marks[position] = visit.low = visit.second_low = number
    visit.position, visit.father, visit.size, visit.arcs = position, father, 1, NONE
    visit.cursor = graph.offsets[position]
    for i in range(visit.cursor, graph.offsets[position + 1]):
        prefetch(graph.neighbours, graph.offsets[graph.neighbours[i]])
        prefetch(graph.marks, graph.neighbours[i])


@step
def _update_lows(visit: Any, reached: int) -> None:
    """Update a vertex's `low` and `second_low` with a vertex that its subtree reaches."""
    if reached < visit.low:
        visit.low, visit.second_low = reached, visit.low
    elif reached > visit.low:
        visit.second_low = min(visit.second_low, reached)


@step
def starts_block(visit: Any) -> bool:
    """Whether the tree arc into a vertex is the first of a block, whose root is then its father."""
    return bool(visit.father != NONE and visit.low >= visit.father)


@step
def sort_arcs(graph: Simple, palm: Palm, n: int) -> None:
    """Link each vertex's arcs into a list, by how low they lead, as Hopcroft and Tarjan order them.

    The first arc of a block is left out, so the lists stay within one block.
    """
    visits, arcs, buckets = palm.visits, palm.arcs, palm.buckets
    for key in range(3 * n):
        buckets[key] = NONE
    for index in range(graph.offsets[n] // 2):
        v, w = wide(arcs[index].source), wide(arcs[index].target)
        if w < v or not starts_block(visits[w]):
            key = 3 * w + 1 if w < v else 3 * wide(visits[w].low) + 2 * (visits[w].second_low >= v)
            arcs[index].next, buckets[key] = buckets[key], index
    for key in range(3 * n - 1, -1, -1):
        index = wide(buckets[key])
        while index != NONE:
            arc, following = arcs[index], wide(arcs[index].next)
            arc.next, visits[arc.source].arcs = visits[arc.source].arcs, index
            index = following
