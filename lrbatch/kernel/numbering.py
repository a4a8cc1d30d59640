"""Turning the input's labels into the vertices 0..n-1.

The other steps check no bounds, and rely on the range checks that are made here.
"""

import numpy as np

from lrbatch.compiling.jit import entry_point, step
from lrbatch.kernel.graphs import INVALID, Graphs, edges_of
from lrbatch.kernel.workspace import Array, wide
from lrbatch.limits import MAX_VERTICES

UNCOUNTED = -2  # In place of a vertex count that is to be found from the labels.
_EMPTY = -1


# The sources and the targets of some edges. As labels, they may be any int64.
Ends = tuple[Array, Array]


def number_from(base: int, counts: Array, offsets: Array, ends: Ends) -> Graphs:
    """Return the graphs in which each label is vertex `label - base`.

    Graph `g` has the edges from `offsets[g]` up to `offsets[g + 1]`, which must rise within `ends`.
    `counts[g]` is an int32: its vertex count up to MAX_VERTICES, or UNCOUNTED, or INVALID.
    A graph with a label out of range becomes INVALID.
    """
    graphs = _blank(counts, offsets, ends)
    _subtract_base(base, ends, graphs)
    return graphs


def are_numbered(graphs: Graphs) -> bool:
    """Whether each endpoint is below its graph's count already, so that nothing need be copied."""
    highest = max(graphs.sources.max(initial=0), graphs.targets.max(initial=0))
    least = int(graphs.num_vertices.min(initial=MAX_VERTICES))
    return least >= 0 and (int(highest) < least or _are_numbered(graphs))


@entry_point
def _are_numbered(graphs: Graphs) -> bool:
    for g in range(len(graphs.num_vertices)):
        sources, targets = edges_of(graphs, g)
        highest = np.uint32(0)
        for i in range(len(sources)):
            highest = max(highest, max(sources[i], targets[i]))
        if len(sources) and highest >= graphs.num_vertices[g]:
            return False
    return True


def number_by_name(counts: Array, offsets: Array, ends: Ends) -> tuple[Graphs, Array, Array]:
    """Return the graphs with their vertices in label order, and offsets into their sorted labels.

    The third result is those labels. Vertices without a label follow the others. The arguments are
    those of `number_from`. A graph with more labels than vertices becomes INVALID.
    """
    graphs = _blank(counts, offsets, ends)
    sizes = np.diff(offsets) * (counts != INVALID)
    label_offsets, labels = np.zeros_like(offsets), np.empty(2 * int(sizes.sum()), np.int64)
    table = np.empty(_table_size(int(sizes.max(initial=0))), np.int32)
    _rank_labels(ends, graphs, label_offsets, labels, table)
    labels.resize(label_offsets[-1], refcheck=False)
    return graphs, label_offsets, labels


def _blank(counts: Array, offsets: Array, ends: Ends) -> Graphs:
    """Return graphs with a copy of these counts, and with room for their numbered edges."""
    size = len(ends[0])
    return Graphs(counts.copy(), offsets, np.empty(size, np.uint32), np.empty(size, np.uint32))


@entry_point
def _subtract_base(base: int, ends: Ends, graphs: Graphs) -> None:
    """Fill in the edges and the missing counts of `graphs`, for `number_from`."""
    sources, targets = ends
    for g in range(len(graphs.num_vertices)):
        count = graphs.num_vertices[g]
        if count == INVALID:
            continue
        first, last = np.uint64(graphs.offsets[g]), np.uint64(graphs.offsets[g + 1])
        # As unsigned, a label below the base is larger than any count.
        highest = np.uint64(0)
        for i in range(first, last):
            u = np.uint64(sources[i]) - np.uint64(base)
            v = np.uint64(targets[i]) - np.uint64(base)
            graphs.sources[i] = u
            graphs.targets[i] = v
            highest = max(highest, max(u, v))
        if first < last and highest >= np.uint64(MAX_VERTICES if count == UNCOUNTED else count):
            graphs.num_vertices[g] = INVALID
        elif count == UNCOUNTED:
            graphs.num_vertices[g] = np.int64(highest) + 1 if first < last else 0


def _table_size(edges: int) -> int:
    """Return the size of the table in which the labels of a graph with `edges` edges are ranked.

    It is over twice the most labels that the graph can have, so that hashing stays quick.
    """
    return 4 * edges + 16


_compiled_table_size = step(_table_size)


@entry_point
def _rank_labels(
    all_ends: Ends, graphs: Graphs, label_offsets: Array, all_labels: Array, table: Array
) -> None:
    """Fill in the edges, the missing counts and the sorted labels, for `number_by_name`."""
    sources, targets = all_ends
    for g in range(len(graphs.num_vertices)):
        count = graphs.num_vertices[g]
        distinct = 0
        first, last = graphs.offsets[g], graphs.offsets[g + 1]
        if count != INVALID and first < last:
            ends = sources[first:last], targets[first:last]
            vertices = graphs.sources[first:last], graphs.targets[first:last]
            labels = all_labels[label_offsets[g] :]
            lowest, spread = _label_range(ends)
            size = _compiled_table_size(last - first)
            if spread < np.uint64(size):
                distinct = _rank_by_table(ends, vertices, labels, table[: spread + 1], lowest)
            else:
                distinct = _rank_by_hash(ends, vertices, labels, table[:size])
        if count != INVALID and distinct > (MAX_VERTICES if count == UNCOUNTED else count):
            graphs.num_vertices[g] = INVALID
            distinct = 0
        elif count == UNCOUNTED:
            graphs.num_vertices[g] = distinct
        label_offsets[g + 1] = label_offsets[g] + distinct


@step
def _label_range(ends: Ends) -> tuple[int, np.uint64]:
    """Return the lowest label, and the distance from it to the highest."""
    sources, targets = ends
    lowest = highest = sources[0]
    for i in range(len(sources)):
        lowest = min(lowest, min(sources[i], targets[i]))
        highest = max(highest, max(sources[i], targets[i]))
    return lowest, np.uint64(highest) - np.uint64(lowest)


@step
def _rank_by_table(ends: Ends, vertices: Ends, labels: Array, table: Array, lowest: int) -> int:
    """Rank labels that lie close together, and return the number of distinct ones.

    The distinct labels go to `labels` in rising order, and the rank of each endpoint goes to
    `vertices`. `table` has one entry for each value in the range of the labels.
    """
    for i in range(len(table)):
        table[i] = 0
    for side in ends:
        for i in range(len(side)):
            table[np.uint64(side[i] - lowest)] = 1
    distinct = 0
    for i in range(len(table)):
        if table[i]:
            table[i] = distinct
            labels[distinct] = lowest + i
            distinct += 1
    for s in range(2):
        side, numbers = ends[s], vertices[s]
        for i in range(len(side)):
            numbers[i] = table[np.uint64(side[i] - lowest)]
    return distinct


@step
def _rank_by_hash(ends: Ends, vertices: Ends, labels: Array, table: Array) -> int:
    """Do what `_rank_by_table` does, for labels that are scattered.

    It collects the distinct labels in a hash table, sorts them, and looks each endpoint up.
    """
    for i in range(len(table)):
        table[i] = _EMPTY
    distinct = 0
    for side in ends:
        for label in side:
            slot = _find_slot(table, labels, label)
            if table[slot] == _EMPTY:
                table[slot] = distinct
                labels[distinct] = label
                distinct += 1
    _heapsort(labels[:distinct])
    for i in range(len(table)):
        table[i] = _EMPTY
    for rank in range(distinct):
        table[_find_slot(table, labels, labels[rank])] = rank
    for s in range(2):
        side, numbers = ends[s], vertices[s]
        for i in range(len(side)):
            numbers[i] = table[_find_slot(table, labels, side[i])]
    return distinct


@step
def _find_slot(table: Array, labels: Array, label: int) -> int:
    """Return the slot with the label's index in `labels`, or the empty one where that belongs."""
    golden, half = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)
    mixed = np.uint64(label) * golden
    mixed = ((mixed ^ (mixed >> half)) * golden) >> half
    slot: int = wide((mixed * np.uint64(len(table))) >> half)
    while table[slot] != _EMPTY and labels[table[slot]] != label:
        slot = slot + 1 if slot + 1 < len(table) else 0
    return slot


@step
def _heapsort(values: Array) -> None:
    """Sort `values` in place. Numba's own sort allocates, which compiled code here cannot."""
    for root in range(len(values) // 2 - 1, -1, -1):
        _sift_down(values, root, len(values))
    for size in range(len(values) - 1, 0, -1):
        values[0], values[size] = values[size], values[0]
        _sift_down(values, wide(0), size)


@step
def _sift_down(values: Array, root: int, size: int) -> None:
    value = values[root]
    while 2 * root + 1 < size:
        child = 2 * root + 1
        if child + 1 < size:
            child += values[child + 1] > values[child]
        if values[child] <= value:
            break
        values[root] = values[child]
        root = child
    values[root] = value
