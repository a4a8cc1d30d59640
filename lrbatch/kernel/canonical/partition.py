"""An ordered partition of the vertices into cells, which can be refined and restored.

A *cell* is a range of places in an `Ordering`, and is known by its first place. The order within a
cell means nothing. The partition is *equitable* if all vertices of a cell have equally many
neighbours in each cell, and *discrete* if each cell is one vertex.

Every change is a *split*, which makes the end of a cell a new cell. A split leaves one entry in the
*trace*. Nothing in a trace depends on the labels of the vertices, so the search uses traces to
rank its choices, and gives a choice up at the first entry that is worse than the best one's.
"""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import routine, step, view
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel.budget import spend
from lrbatch.kernel.canonical.adjacency import (
    Adjacency,
    Ordering,
    allocate_ordering,
    neighbours_of,
    put,
)
from lrbatch.kernel.canonical.hashing import mix
from lrbatch.kernel.canonical.sorting import sort_keys
from lrbatch.kernel.workspace import HALF, INDEX, Array, wide

BETTER, EQUAL, WORSE = -1, 0, 1  # How the trace so far stands to the best one. Less is better.
LOW = (1 << HALF) - 1  # A key has what it is sorted by in its high half, and a vertex in its low.

_STATE = np.dtype(
    [
        ("size", np.int64),  # The number of vertices.
        ("cells", np.int64),  # The number of cells, which is also the next index into `splits`.
        ("queued", np.int64),  # The length of `queue`.
        ("digest", np.int64),  # A hash of all that the current refinement has counted.
        ("standing", np.int64),  # BETTER, EQUAL or WORSE.
    ]
)
_CELL = np.dtype([(name, INDEX) for name in ("end", "touched", "is_queued")])
_SPLIT = np.dtype([("cell", INDEX), ("parent", INDEX)])


class Partition(NamedTuple):
    """A partition, its history, and the scratch for refining it."""

    state: Array  # One record.
    ordering: Ordering
    cell_of: Array  # By vertex.
    # By cell: the place after its last, and how many of its vertices the splitter has touched.
    cells: Array
    splits: Array  # The new cell of each split, and the cell that it came from.
    trace: Array  # The entry of each split on the way to the best leaf.
    queue: Array  # The *splitters*: cells by whose neighbours the others have yet to be split.
    hits: Array  # By vertex: its number of neighbours in the splitter. All are 0 between splitters.
    touched: Array  # The vertices with a hit.
    touched_cells: Array
    keys: Array
    spare: Array


def allocate_partition(vertices: int) -> Partition:
    cell_of, queue, touched = np.empty((3, vertices), INDEX)
    trace, touched_cells, keys, spare = np.empty((4, vertices), np.int64)
    partition = Partition(
        state=np.zeros(1, _STATE),
        ordering=allocate_ordering(vertices),
        cell_of=cell_of,
        cells=np.zeros(vertices, _CELL),
        splits=np.empty(vertices, _SPLIT),
        trace=trace,
        queue=queue,
        hits=np.zeros(vertices, INDEX),
        touched=touched,
        touched_cells=touched_cells,
        keys=keys,
        spare=spare,
    )
    return pinned(partition)


@step
def load_keys(partition: Partition, n: int) -> None:
    """Start anew from the first `n` of `keys`, in their order. Equal high halves share a cell."""
    state, keys, cell = partition.state[0], partition.keys, 0
    state.size, state.cells, state.digest, state.standing = n, 0, 0, BETTER
    for place in range(n):
        is_first = place == 0 or keys[place] >> HALF != keys[place - 1] >> HALF
        cell = place if is_first else cell
        state.cells += is_first
        put(partition.ordering, keys[place] & LOW, place)
        partition.cell_of[keys[place] & LOW] = cell
        partition.cells[cell].end = place + 1


@step
def is_discrete(partition: Partition) -> bool:
    return partition.state[0].cells == partition.state[0].size


@step
def size_of(partition: Partition, cell: int) -> int:
    return wide(partition.cells[cell].end) - wide(cell)


@view
def members(partition: Partition, cell: int) -> Array:
    return partition.ordering.vertex_at[cell : partition.cells[cell].end]


@step
def enqueue(partition: Partition, cell: int) -> None:
    """Make a cell a splitter, unless it is waiting as one already."""
    if not partition.cells[cell].is_queued:
        partition.cells[cell].is_queued = True
        partition.queue[partition.state[0].queued] = cell
        partition.state[0].queued += 1


@step
def record(partition: Partition, place: int, is_choice: bool) -> None:
    """Compare the entry for a coming split at `place` with the best trace, or else write it there.

    A split `is_choice` if the search makes it, and not the refinement.
    """
    state = partition.state[0]
    entry, best = place << HALF | state.digest << 1 | is_choice, partition.trace[state.cells]
    if state.standing == EQUAL and entry != best:
        state.standing = BETTER if entry < best else WORSE
    if state.standing == BETTER:
        partition.trace[state.cells] = entry


@step
def individualise(partition: Partition, v: int) -> None:
    """Split a vertex off the end of its cell, as the only splitter of a new refinement."""
    cell = wide(partition.cell_of[v])
    last = wide(partition.cells[cell].end) - 1
    _move(partition.ordering, v, last)
    _split(partition, cell, last)
    enqueue(partition, last)
    partition.state[0].digest = 0


@step
def restore(partition: Partition, cells: int) -> None:
    """Undo the latest splits, until there are only so many cells."""
    for index in range(partition.state[0].cells - 1, cells - 1, -1):
        split = partition.splits[index]
        for v in members(partition, split.cell):
            partition.cell_of[v] = split.parent
        partition.cells[split.parent].end = partition.cells[split.cell].end
    partition.state[0].cells = cells


@routine
def refine(graph: Adjacency, partition: Partition, budget: Array) -> None:
    """Split cells by the splitters in turn, until the partition is equitable.

    It stops early if the trace proves worse than the best, or if the budget runs out.
    """
    state, head = partition.state[0], 0
    while head < state.queued:
        splitter = wide(partition.queue[head])
        head += 1
        partition.cells[splitter].is_queued = False
        if state.standing == WORSE or is_discrete(partition) or budget[0].left < 0:
            continue
        touched = _count_hits(graph, partition, splitter, budget)
        for cell in _gather_by_cell(partition, touched):
            _split_by_hits(partition, cell)
        for v in touched:
            partition.hits[v] = 0
    state.queued = 0


@view
def _count_hits(graph: Adjacency, partition: Partition, splitter: int, budget: Array) -> Array:
    """Fill `hits`, and return the vertices that have one. A cell of one vertex is passed over."""
    hits, count, steps = partition.hits, 0, 1
    for v in members(partition, splitter):
        neighbours = neighbours_of(graph, wide(v))
        steps += len(neighbours)
        for w in neighbours:
            if size_of(partition, partition.cell_of[w]) > 1:
                if hits[w] == 0:
                    partition.touched[count] = w
                    count += 1
                hits[w] += 1
    spend(budget[0], steps)
    return partition.touched[:count]


@view
def _gather_by_cell(partition: Partition, touched: Array) -> Array:
    """Move the touched vertices to the ends of their cells, and return those cells in order."""
    count = 0
    for v in touched:
        cell = partition.cells[partition.cell_of[v]]
        if cell.touched == 0:
            partition.touched_cells[count] = partition.cell_of[v]
            count += 1
        cell.touched += 1
        _move(partition.ordering, v, wide(cell.end) - wide(cell.touched))
    if count > 1:
        sort_keys(partition.touched_cells, partition.spare, 0, count)
    return partition.touched_cells[:count]


@step
def _split_by_hits(partition: Partition, cell: int) -> None:
    """Split a cell into parts with equally many hits, from the fewest to the most.

    The parts become splitters, from the last to the first. If the cell is not waiting as a splitter
    itself, its first largest part is left out, since the cell and the other parts say as much.
    That is Hopcroft's rule, which lets a vertex serve in only logarithmically many splitters.
    """
    state, vertex_at, hits = partition.state[0], partition.ordering.vertex_at, partition.hits
    end = wide(partition.cells[cell].end)
    first_touched = end - wide(partition.cells[cell].touched)
    partition.cells[cell].touched = 0
    _sort_by_hits(partition, first_touched, end)
    state.digest = mix(mix(state.digest + cell) + wide(hits[vertex_at[end - 1]]))
    first_split, largest, most = state.cells, cell, 0
    for place in range(end - 1, max(cell, first_touched - 1), -1):
        if hits[vertex_at[place]] != hits[vertex_at[place - 1]]:
            state.digest = mix(state.digest + wide(hits[vertex_at[place - 1]]))
            record(partition, place, False)
            _split(partition, cell, place)
            if size_of(partition, place) >= most:
                largest, most = place, size_of(partition, place)
    if partition.cells[cell].is_queued or size_of(partition, cell) >= most:
        largest = cell
    for split in partition.splits[first_split : state.cells]:
        if split.cell != largest:
            enqueue(partition, split.cell)
    if largest != cell:
        enqueue(partition, cell)


@step
def _sort_by_hits(partition: Partition, start: int, stop: int) -> None:
    """Sort the vertices at a range of places by their hits."""
    keys, is_sorted = partition.keys, True
    for place in range(start, stop):
        v = partition.ordering.vertex_at[place]
        keys[place] = wide(partition.hits[v]) << HALF | wide(v)
        is_sorted &= place == start or keys[place - 1] >> HALF <= keys[place] >> HALF
    if not is_sorted:
        sort_keys(keys, partition.spare, start, stop)
        for place in range(start, stop):
            put(partition.ordering, keys[place] & LOW, place)


@step
def _split(partition: Partition, cell: int, place: int) -> None:
    """Make the vertices of a cell from `place` on a new cell."""
    state = partition.state[0]
    partition.cells[place].end, partition.cells[cell].end = partition.cells[cell].end, place
    for v in members(partition, place):
        partition.cell_of[v] = place
    partition.splits[state.cells].cell, partition.splits[state.cells].parent = place, cell
    state.cells += 1


@step
def _move(ordering: Ordering, v: int, place: int) -> None:
    """Swap a vertex with the one at `place`."""
    put(ordering, ordering.vertex_at[place], ordering.place_of[v])
    put(ordering, v, place)
