"""The least and the greatest degree of each graph, its girth, and whether it is bipartite.

All are those of the graph without its loops and repeated edges.

The girth comes from a breadth-first search at each vertex in turn, which stops at half of the
shortest cycle so far. A vertex is removed after its search, and so is every vertex that is then on
no cycle. The vertices of high degree go first, so that no search has to cross a hub that is larger
than its root. Rings, cacti and theta graphs therefore take linear time. The worst case is the
number of vertices times the number of edges, on graphs that have many cycles and only long ones.
"""

from typing import Any, NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point, routine, step
from lrbatch.compiling.lanes import WIDTH, lane, least, ones, splat
from lrbatch.kernel.clock import now_ns, now_ticks, ticks_to_ns
from lrbatch.kernel.graphs import Graphs, edges_of, largest, list_neighbours
from lrbatch.kernel.scan import Answers
from lrbatch.kernel.shortcuts import minors
from lrbatch.kernel.workspace import Array, wide

NO_CYCLE = 0  # The girth of a forest, as in nauty.
_UNSEEN = -1
_REMOVED = -1  # In place of the degree of a vertex that has been removed.


class Invariants(NamedTuple):
    """The invariants of each graph of a batch. Those of an invalid graph are 0."""

    min_degree: Array
    max_degree: Array
    girth: Array
    is_bipartite: Array


class _Work(NamedTuple):
    starts: Array  # The neighbours of `v` are `neighbours[starts[v] : starts[v + 1]]`.
    neighbours: Array
    degree: Array  # Among the vertices that have not been removed.
    depth: Array  # In the search that is under way. Between searches all are _UNSEEN.
    queue: Array
    by_degree: Array  # The vertices, from the highest degree down.


def find_invariants(graphs: Graphs, answers: Answers) -> Invariants:
    """Compute the four invariants. The time taken is added to `answers.elapsed_ns`."""
    count, (vertices, edges) = len(graphs.num_vertices), largest(graphs)
    found = Invariants(
        *(np.zeros(count, kind) for kind in (np.int32, np.int32, np.int32, np.bool_))
    )
    work = _Work(
        np.empty(vertices + 1, np.int64),
        np.empty(2 * edges, np.int32),
        *np.empty((4, vertices + 1), np.int32),
    )
    elapsed_ns = np.empty(count, np.int64)
    _find_all(graphs, work, found, elapsed_ns)
    np.add(answers.elapsed_ns, elapsed_ns, out=answers.elapsed_ns)
    return found


@entry_point
def _find_all(graphs: Graphs, work: _Work, found: Invariants, elapsed_ns: Array) -> None:
    first_ns = now_ns()
    first_tick = tick = now_ticks()
    for g in range(len(graphs.num_vertices)):
        n, (sources, targets) = wide(graphs.num_vertices[g]), edges_of(graphs, g)
        is_small = 0 <= n <= minors.MAX_SCREENED_VERTICES
        rows = minors.matrix_of(sources, targets) if is_small else splat(0)
        # Nearly all graphs of a census have a triangle.
        if is_small and _has_triangle(rows, sources, targets):
            found.min_degree[g], found.max_degree[g] = _degree_range_in_matrix(rows, n)
            found.girth[g] = 3
        elif n >= 0:
            _find_from_lists(work, n, sources, targets, found, g)
        before, tick = tick, now_ticks()
        elapsed_ns[g] = tick - before
    ticks_to_ns(elapsed_ns, now_ns() - first_ns, tick - first_tick)


@routine
def _find_from_lists(
    work: _Work, n: int, sources: Array, targets: Array, found: Invariants, g: int
) -> None:
    """Compute the invariants of graph `g` from lists of neighbours, which suits any graph."""
    _list_distinct_neighbours(work, n, sources, targets)
    found.min_degree[g], found.max_degree[g] = _degree_range(work, n)
    found.is_bipartite[g] = _is_bipartite(work, n)
    found.girth[g] = _girth(work, n, 4 if found.is_bipartite[g] else 3)


@step
def _has_triangle(rows: Any, sources: Array, targets: Array) -> bool:
    """Whether the ends of some edge have a common neighbour in the adjacency matrix."""
    for i in range(len(sources)):
        u, v = wide(sources[i]), wide(targets[i])
        if lane(rows, u) & lane(rows, v) and u != v:
            return True
    return False


@step
def _degree_range_in_matrix(rows: Any, n: int) -> tuple[int, int]:
    """Return the least and the greatest degree in an adjacency matrix."""
    degrees, most = ones(rows), WIDTH - 1
    lacking = degrees ^ splat(most)  # That is a subtraction, since `most` is all ones.
    return minors.least_among(degrees, (1 << n) - 1)[1], most - least(lacking)


@step
def _degree_range(work: _Work, n: int) -> tuple[int, int]:
    lowest, highest = n, 0
    for v in range(n):
        lowest, highest = min(lowest, wide(work.degree[v])), max(highest, wide(work.degree[v]))
    return lowest, highest


@step
def _list_distinct_neighbours(work: _Work, n: int, sources: Array, targets: Array) -> None:
    """List the other neighbours of each vertex, each once, and set the degrees."""
    starts, neighbours, listed_at = work.starts, work.neighbours, work.queue
    list_neighbours(n, sources, targets, starts, neighbours)
    for v in range(n):
        listed_at[v] = _UNSEEN
    size = 0
    for v in range(n):
        first, starts[v] = starts[v], size
        for i in range(first, starts[v + 1]):
            w = neighbours[i]
            if w != v and listed_at[w] != v:
                listed_at[w], neighbours[size] = v, w
                size += 1
        work.degree[v] = size - starts[v]
    starts[n] = size


@step
def _is_bipartite(work: _Work, n: int) -> bool:
    """Whether no edge joins two vertices of one depth in a breadth-first search."""
    depth, queue = work.depth, work.queue
    for v in range(n):
        depth[v] = _UNSEEN
    head = tail = 0
    for root in range(n):
        if depth[root] == _UNSEEN:
            depth[root], queue[tail] = 0, root
            tail += 1
        while head < tail:
            v = wide(queue[head])
            head += 1
            for w in work.neighbours[work.starts[v] : work.starts[v + 1]]:
                if depth[w] == depth[v]:
                    return False
                if depth[w] == _UNSEEN:
                    depth[w], queue[tail] = depth[v] + 1, w
                    tail += 1
    return True


@step
def _girth(work: _Work, n: int, least_possible: int) -> int:
    """Return the girth, or NO_CYCLE. A cycle of the length `least_possible` ends the search."""
    _sort_by_degree(work, n)
    for v in range(n):
        work.depth[v] = _UNSEEN
        if 0 <= work.degree[v] < 2:
            _remove(work, v)
    shortest = n + 1
    for root in work.by_degree[:n]:
        if work.degree[root] != _REMOVED and shortest > least_possible:
            shortest = _shorter_cycle(work, wide(root), shortest)
            _remove(work, wide(root))
    return shortest if shortest <= n else NO_CYCLE


@step
def _sort_by_degree(work: _Work, n: int) -> None:
    """Fill `by_degree` by a counting sort."""
    ends = work.queue  # By degree: how many vertices have that degree or a higher one.
    for degree in range(n + 1):
        ends[degree] = 0
    for v in range(n):
        ends[work.degree[v]] += 1
    for degree in range(n - 1, -1, -1):
        ends[degree] += ends[degree + 1]
    for v in range(n):
        ends[work.degree[v]] -= 1
        work.by_degree[ends[work.degree[v]]] = v


@step
def _remove(work: _Work, first: int) -> None:
    """Remove a vertex, and then each vertex that is left with only one neighbour."""
    degree, pending = work.degree, work.queue
    degree[first], pending[0], size = _REMOVED, first, 1
    while size:
        size -= 1
        v = wide(pending[size])
        for w in work.neighbours[work.starts[v] : work.starts[v + 1]]:
            if degree[w] > 2:
                degree[w] -= 1
            elif degree[w] != _REMOVED:
                degree[w], pending[size] = _REMOVED, w
                size += 1


@step
def _shorter_cycle(work: _Work, root: int, shortest: int) -> int:
    """Return the lesser of `shortest` and the length of a shortest cycle through `root`.

    The result may be less than that, but the graph then has a cycle no longer than the result.
    """
    depth, queue = work.depth, work.queue
    depth[root], queue[0] = 0, root
    head, tail = 0, 1
    while head < tail and 2 * depth[queue[head]] + 1 < shortest:
        v = wide(queue[head])
        head += 1
        for w in work.neighbours[work.starts[v] : work.starts[v + 1]]:
            if depth[w] >= depth[v]:  # An edge to a lesser depth was seen from its other end.
                shortest = min(shortest, wide(depth[v]) + wide(depth[w]) + 1)
            elif depth[w] == _UNSEEN and work.degree[w] != _REMOVED:
                depth[w], queue[tail] = depth[v] + 1, w
                tail += 1
    for v in queue[:tail]:
        depth[v] = _UNSEEN
    return shortest
