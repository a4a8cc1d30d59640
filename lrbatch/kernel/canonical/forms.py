"""The canonical form of each graph of a batch, as graph6 or sparse6."""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.instructions import choose
from lrbatch.compiling.jit import entry_point, routine, step, view
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel import editing
from lrbatch.kernel.budget import FOREVER_NS, spend
from lrbatch.kernel.canonical.adjacency import put
from lrbatch.kernel.canonical.hashing import hash_vertices
from lrbatch.kernel.canonical.partition import LOW, enqueue, load_keys, refine
from lrbatch.kernel.canonical.pieces import Pieces, allocate_pieces, order_piece
from lrbatch.kernel.canonical.sorting import sort_keys
from lrbatch.kernel.clock import now_ns, now_ticks, ticks_to_ns
from lrbatch.kernel.graphs import (
    INVALID,
    Graphs,
    edges_of,
    largest,
    list_neighbours,
    total_vertices,
)
from lrbatch.kernel.scan import Answers
from lrbatch.kernel.strings import size_length, vertex_bits, write_graph6, write_sparse6
from lrbatch.kernel.workspace import HALF, INDEX, MASK_BITS, Array, wide

_STEPS_A_LOOK = 1 << 16  # The clock of the patience is read again after so many steps.


class Forms(NamedTuple):
    """The canonical forms of a batch. A graph that is invalid or undecided has empty ranges."""

    automorphisms: Array  # float64; 0 for a graph without a form
    text: Array  # uint8; the form of graph `g` is `text[text_offsets[g] : text_offsets[g + 1]]`
    text_offsets: Array
    labels: Array  # int32; for each vertex of each graph, its number in the form
    label_offsets: Array


class _Edges(NamedTuple):
    """Scratch for the edges of one form."""

    lower: Array  # The lesser end of each edge.
    upper: Array
    by_lower: Array  # The keys of the edges, sorted by their lesser ends.
    keys: Array
    starts: Array  # By vertex, for a counting sort.


def find_forms(
    graphs: Graphs, answers: Answers, budget: int, patience_ns: int = FOREVER_NS
) -> tuple[Forms, int]:
    """Find the canonical form of each graph without its loops and repeated edges.

    One graph may take `budget` steps. No further graph is begun after `patience_ns`. So the second
    result is the number of graphs that were reached; the others have no form. `answers` is that of
    the simple graphs, and the time taken is added to its `elapsed_ns`.
    """
    graphs = editing.simplified(graphs, answers.num_edges)
    count, (vertices, edges) = len(graphs.num_vertices), largest(graphs)
    # No form is longer than its sparse6, which has at most 10 bytes, and 10 more for each edge.
    room = 10 * (count + graphs.offsets[-1] - graphs.offsets[0])
    found = Forms(
        automorphisms=np.zeros(count),
        text=np.empty(room, np.uint8),
        text_offsets=np.zeros(count + 1, np.int64),
        labels=np.empty(total_vertices(graphs), np.int32),
        label_offsets=np.zeros(count + 1, np.int64),
    )
    (lower, upper), (by_lower, keys) = np.empty((2, edges), INDEX), np.empty((2, edges), np.int64)
    scratch = _Edges(lower, upper, by_lower, keys, starts=np.empty(vertices + 1, INDEX))
    work, elapsed = allocate_pieces(vertices, edges), np.empty(count, np.int64)
    reached = _find_all(graphs, work, pinned(scratch), pinned(found), budget, patience_ns, elapsed)
    answers.elapsed_ns[:reached] += elapsed[:reached]
    for offsets in (found.text_offsets, found.label_offsets):
        offsets[reached:] = offsets[reached]
    return found._replace(text=found.text[: found.text_offsets[-1]].copy()), reached


@entry_point
def _find_all(
    graphs: Graphs,
    work: Pieces,
    scratch: _Edges,
    found: Forms,
    budget: int,
    patience_ns: int,
    elapsed: Array,
) -> int:
    """Fill `found`, and return how many graphs were reached in time."""
    first_ns = now_ns()
    first_tick = tick = now_ticks()
    reached, steps = len(elapsed), 0
    for g in range(len(elapsed)):
        if steps > _STEPS_A_LOOK:
            if now_ns() - first_ns > patience_ns:
                reached = g
                break
            steps = 0
        n, (sources, targets) = wide(graphs.num_vertices[g]), edges_of(graphs, g)
        text_end, labels_end = found.text_offsets[g], found.label_offsets[g]
        if n != INVALID:
            work.budget[0].left = budget
            labels = found.labels[labels_end : labels_end + n]
            automorphisms = _label(work, sources, targets, labels)
            steps += budget - work.budget[0].left
            if work.budget[0].left >= 0:
                found.automorphisms[g] = automorphisms
                text_end += _write(sources, targets, labels, scratch, found.text[text_end:])
                labels_end += n
        found.text_offsets[g + 1], found.label_offsets[g + 1] = text_end, labels_end
        before, tick = tick, now_ticks()
        elapsed[g] = tick - before
    ticks_to_ns(elapsed[:reached], now_ns() - first_ns, tick - first_tick)
    return reached


@step
def _label(work: Pieces, sources: Array, targets: Array, labels: Array) -> float:
    """Fill `labels` and return the number of automorphisms, unless the budget runs out."""
    partition, n = work.search.partition, len(labels)
    keys, spare = partition.keys[:n], partition.spare[:n]
    spend(work.budget[0], n + len(sources))
    hash_vertices(sources, targets, keys, spare)
    for v in range(n):
        keys[v] = keys[v] << HALF | v
    sort_keys(keys, spare, 0, n)
    automorphisms = _permutations_of_twins(keys, sources, targets, spare)
    if automorphisms > 0:
        for place in range(n):
            labels[keys[place] & LOW] = place
        return automorphisms
    _refine_and_order(work, n, sources, targets)
    for v in range(n):
        labels[v] = work.ordering.place_of[v]
    return work.pieces[0].automorphisms


@step
def _permutations_of_twins(keys: Array, sources: Array, targets: Array, rows: Array) -> float:
    """Return the size of the group if the sorted keys settle the form, and otherwise 0.

    They do if no two vertices have one hash, or if all that do are *twins*, with the same other
    neighbours. Any order of twins gives the same graph. They are looked for only in small graphs,
    where `rows` can hold the adjacency matrix.
    """
    repeats = 0
    for place in range(1, len(keys)):
        repeats += keys[place] >> HALF == keys[place - 1] >> HALF
    if repeats == 0 or len(keys) > MASK_BITS:
        return 1.0 if repeats == 0 else 0.0
    for v in range(len(keys)):
        rows[v] = 0
    for i in range(len(sources)):
        rows[sources[i]] |= 1 << wide(targets[i])
        rows[targets[i]] |= 1 << wide(sources[i])
    automorphisms, alike, differences = 1.0, 1, 0
    for place in range(1, len(keys)):
        u, v = keys[place - 1] & LOW, keys[place] & LOW
        is_repeat = keys[place] >> HALF == keys[place - 1] >> HALF
        differences |= choose(is_repeat, (rows[u] ^ rows[v]) & ~(1 << u | 1 << v), 0)
        alike = choose(is_repeat, alike + 1, 1)
        automorphisms *= alike
    return automorphisms if differences == 0 else 0.0


@routine
def _refine_and_order(work: Pieces, n: int, sources: Array, targets: Array) -> None:
    """Make the partition by the sorted keys equitable, and order the whole graph as one piece."""
    partition, cell = work.search.partition, 0
    list_neighbours(n, sources, targets, work.graph.starts, work.graph.neighbours)
    load_keys(partition, n)
    while cell < n:
        enqueue(partition, cell)
        cell = wide(partition.cells[cell].end)
    refine(work.graph, partition, work.budget)
    for v in range(n):
        put(work.ordering, v, partition.ordering.place_of[v])
        work.colour_of[v] = partition.cell_of[v]
    order_piece(work, 0, n)


@step
def _write(sources: Array, targets: Array, labels: Array, edges: _Edges, out: Array) -> int:
    """Write the relabelled graph as graph6, or as sparse6 if that is shorter. Return the length."""
    n, m = len(labels), len(sources)
    lower, upper = edges.lower[:m], edges.upper[:m]
    for i in range(m):
        u, v = labels[sources[i]], labels[targets[i]]
        lower[i], upper[i] = min(u, v), max(u, v)
    # After the vertex count, graph6 has these many bytes. sparse6 has a colon, and for each edge at
    # least one bit and one vertex.
    dense_bytes = (n * (n - 1) // 2 + 5) // 6
    if 1 + (m * (1 + vertex_bits(n)) + 5) // 6 < dense_bytes:
        length = write_sparse6(n, _sorted_keys(edges, n, m), out)
        if length < size_length(n) + dense_bytes:
            return length
    return write_graph6(n, lower, upper, out)


@view
def _sorted_keys(edges: _Edges, n: int, m: int) -> Array:
    """Return the keys of the edges in sparse6's order, by two counting sorts."""
    starts = edges.starts[: n + 1]
    _find_starts(edges.lower[:m], starts)
    for i in range(m):
        u = edges.lower[i]
        edges.by_lower[starts[u]] = wide(edges.upper[i]) << HALF | wide(u)
        starts[u] += 1
    _find_starts(edges.upper[:m], starts)
    for key in edges.by_lower[:m]:
        edges.keys[starts[key >> HALF]] = key
        starts[key >> HALF] += 1
    return edges.keys[:m]


@step
def _find_starts(vertices: Array, starts: Array) -> None:
    """Set `starts[v]` to the number of the `vertices` that are less than `v`."""
    for v in range(len(starts)):
        starts[v] = 0
    for v in vertices:
        starts[wide(v) + 1] += 1
    for v in range(1, len(starts)):
        starts[v] += starts[v - 1]
