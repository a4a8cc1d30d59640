"""Whether a graph is planar after removing at most one vertex, its *apex*.

An apex lies on every witness. Each vertex that is tried in vain leaves another witness, which
narrows the candidates further.
"""

import math
from typing import NamedTuple

import numpy as np

from lrbatch.compiling.instructions import choose
from lrbatch.compiling.jit import entry_point, step
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel import verdict
from lrbatch.kernel.clock import now_ns
from lrbatch.kernel.editing import embedded, ends_of, only, owners_of
from lrbatch.kernel.graphs import INVALID, Graphs, edges_of, largest
from lrbatch.kernel.kuratowski import subdivision
from lrbatch.kernel.scan import Answers
from lrbatch.kernel.shortcuts import minors
from lrbatch.kernel.workspace import INDEX, PLANAR, UNDECIDED, Array, Workspace, wide

_Ends = tuple[Array, Array]
_SCATTER = 2_654_435_761  # A large prime, from which each round gets its order of the edges.


class _Trial(NamedTuple):
    rest: _Ends  # The graph without the vertex in hand.
    witness: _Ends
    candidates: Array
    seen_in: Array  # By vertex: the last round whose witness had it.


def find_apices(graphs: Graphs, answers: Answers) -> Array:
    """Return an apex of each graph, or -1 if the graph is planar or has none.

    The time taken is added to `answers.elapsed_ns`.
    """
    n = graphs.num_vertices
    # One vertex takes at most n - 1 edges with it, and Euler's bound holds for the rest.
    possible = ~answers.planar & (n != INVALID) & (answers.num_edges <= 4 * n - 10)
    vertices, edges = largest(graphs)
    room = vertices + subdivision.EXCESS_EDGES
    trial = _Trial(
        rest=(np.empty(edges, INDEX), np.empty(edges, INDEX)),
        witness=(np.empty(room, INDEX), np.empty(room, INDEX)),
        candidates=np.empty(vertices, INDEX),
        seen_in=np.empty(vertices, INDEX),
    )
    tester, part = (
        verdict.allocate_tester(vertices, edges),
        subdivision.allocate_isolation(vertices, edges),
    )
    apices: Array = possible.astype(np.int32) - 1
    _test_all(graphs, tester, part, pinned(trial), apices, answers.elapsed_ns)
    return apices


def embed_rest(graphs: Graphs, answers: Answers, apices: Array) -> Answers:
    """Embed each apex graph without the edges at its apex, and each planar graph whole."""
    removed, (sources, targets) = apices[owners_of(graphs)], ends_of(graphs)
    kept = (sources != removed) & (targets != removed)
    return embedded(only(graphs, answers.planar | (apices >= 0), kept), answers)


@entry_point
def _test_all(
    graphs: Graphs,
    tester: verdict.Tester,
    part: subdivision.Isolation,
    trial: _Trial,
    apices: Array,
    elapsed_ns: Array,
) -> None:
    for g in range(len(apices)):
        if apices[g] == 0:  # At first, 0 marks the graphs that may have an apex.
            started = now_ns()
            n = wide(graphs.num_vertices[g])
            if n <= minors.MAX_SCREENED_VERTICES:
                apices[g] = _small_apex(tester, trial.rest, n, edges_of(graphs, g))
            else:
                apices[g] = _apex(tester.work, part, trial, n, edges_of(graphs, g))
            elapsed_ns[g] += now_ns() - started


@step
def _small_apex(tester: verdict.Tester, rest: _Ends, n: int, ends: _Ends) -> int:
    """Return an apex of a non-planar graph of up to 16 vertices, or -1.

    The screen by minors rules out nearly every other vertex, so few need a full test.
    """
    untried, m = (1 << n) - 1, len(ends[0])
    while True:
        v, found, untried = minors.next_apex(n, untried, *ends)
        if found != UNDECIDED:
            return v
        for i in range(m):
            u, w = ends[0][i], ends[1][i]
            # An edge at `v` becomes a loop, which the test ignores.
            rest[0][i], rest[1][i] = u, choose((u == v) | (w == v), u, w)
        if verdict.decide_small(tester, n, rest[0][:m], rest[1][:m])[0] == PLANAR:
            return v


@step
def _apex(work: Workspace, part: subdivision.Isolation, trial: _Trial, n: int, ends: _Ends) -> int:
    """Return an apex of a non-planar graph, or -1, by narrowing the candidates with witnesses."""
    for v in range(n):
        trial.candidates[v] = v
        trial.seen_in[v] = 0
    left, rounds, removed = n, 0, n  # The first round removes no vertex.
    while left:
        _, size = subdivision.isolate(
            work, part, n, _without(removed, ends, trial.rest, rounds), trial.witness
        )
        if size == 0:
            return removed
        rounds += 1
        left = _narrow(trial, left, size, rounds)
        removed = wide(trial.candidates[left // 2])
    return -1


@step
def _without(removed: int, ends: _Ends, rest: _Ends, rounds: int) -> _Ends:
    """Copy the edges that avoid the vertex `removed` to `rest`, and return them.

    They come in another order each round, since much the same search would find much the same
    witness.
    """
    total, i, m = len(ends[0]), 0, 0
    stride = 1 + rounds * _SCATTER % (total - 1)
    while math.gcd(stride, total) != 1:
        stride += 1
    for _ in range(total):
        rest[0][m], rest[1][m] = ends[0][i], ends[1][i]
        m += (ends[0][i] != removed) & (ends[1][i] != removed)
        i = i + stride if i + stride < total else i + stride - total
    return rest[0][:m], rest[1][:m]


@step
def _narrow(trial: _Trial, left: int, size: int, rounds: int) -> int:
    """Keep the candidates that lie on the last witness, and return their number."""
    for side in trial.witness:
        for i in range(size):
            trial.seen_in[side[i]] = rounds
    kept = 0
    for i in range(left):
        v = trial.candidates[i]
        trial.candidates[kept] = v
        kept += trial.seen_in[v] == rounds
    return kept
