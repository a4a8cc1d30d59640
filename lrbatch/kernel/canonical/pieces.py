"""Taking a graph apart into pieces that can be ordered one by one.

The *colour* of a vertex is its cell in the graph's equitable partition. A *piece* is a set of
vertices, at first all of them. Between two colours of a piece, or within one, there may be more
than half of all possible edges. Swapping the edges and the gaps there gives the piece's *sparse
graph*, which has the same automorphisms. Each component of that is a smaller piece, and the colours
are still equitable in it. A piece that is one component goes to the search.

Like pieces can be permuted freely, so sorting them takes the place of a search among them. That
settles trees, twins, complete and complete multipartite graphs, and unions of graphs and their
complements. Most molecules need no search at all.
"""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import routine, step, view
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel.budget import allocate_budget, spend
from lrbatch.kernel.canonical.adjacency import (
    Adjacency,
    Ordering,
    allocate_adjacency,
    allocate_ordering,
    compare,
    neighbours_of,
    put,
)
from lrbatch.kernel.canonical.partition import load_keys, size_of
from lrbatch.kernel.canonical.search import Search, allocate_search, find_best_leaf
from lrbatch.kernel.workspace import HALF, INDEX, Array, wide

_UNSEEN = np.iinfo(INDEX).max
_PIECE = np.dtype([("end", np.int64), ("automorphisms", np.float64)])


class Pieces(NamedTuple):
    """A graph whose pieces are being ordered. A piece is a range of places in `ordering`.

    The search holds the sparse graph of one piece, whose vertices it numbers from 0 in their order.
    """

    graph: Adjacency
    ordering: Ordering
    colour_of: Array  # By vertex.
    pieces: Array  # By first place: where a piece ends, and the size of its group.
    search: Search
    budget: Array
    edges_to: Array  # By cell: the edges to it from one vertex. All are 0 between uses.
    # Scratch with an entry for each vertex, which each function names as it needs.
    first: Array
    second: Array
    third: Array


def allocate_pieces(vertices: int, edges: int) -> Pieces:
    colour_of, first, second, third = np.empty((4, vertices), INDEX)
    work = Pieces(
        graph=allocate_adjacency(vertices, edges),
        ordering=allocate_ordering(vertices),
        colour_of=colour_of,
        pieces=np.empty(vertices, _PIECE),
        search=allocate_search(vertices, edges),
        budget=allocate_budget(),
        edges_to=np.zeros(vertices, INDEX),
        first=first,
        second=second,
        third=third,
    )
    return pinned(work)


@routine
def order_piece(work: Pieces, start: int, stop: int) -> None:
    """Put a piece in its canonical order and fill in its record, unless the budget runs out.

    Its vertices must come sorted by colour. Afterwards the first still has the least colour.
    """
    automorphisms = 1.0
    if work.budget[0].left < 0:
        return
    _load_sparse_graph(work, start, stop)
    if _gather_components(work, start, stop) == 1:
        automorphisms = _order_by_search(work, start, stop)
    else:
        family = start
        while family < stop and work.budget[0].left >= 0:
            # A *family* is the pieces with one least colour. They share all their colours.
            colour, piece, count, is_plain = _colour_at(work, family), family, 0, True
            while piece < stop and _colour_at(work, piece) == colour:
                end = work.pieces[piece].end
                if _has_a_colour_twice(work, piece, end):
                    order_piece(work, piece, end)
                    is_plain = False
                piece, count = end, count + 1
            if is_plain:  # Then the colours alone say which edges there are, so all are alike.
                automorphisms *= _factorial(count)
            elif work.budget[0].left >= 0:
                automorphisms *= _sort_family(work, family, piece)
            family = piece
    work.pieces[start].end, work.pieces[start].automorphisms = stop, automorphisms


@step
def _colour_at(work: Pieces, place: int) -> int:
    return wide(work.colour_of[work.ordering.vertex_at[place]])


@step
def _has_a_colour_twice(work: Pieces, start: int, stop: int) -> bool:
    for place in range(start + 1, stop):
        if _colour_at(work, place) == _colour_at(work, place - 1):
            return True
    return False


@step
def _factorial(count: int) -> float:
    product = 1.0
    for factor in range(2, count + 1):
        product *= factor
    return product


@step
def _load_sparse_graph(work: Pieces, start: int, stop: int) -> None:
    """Give the search the sparse graph of a piece, with a cell for each colour."""
    partition, sparse, n = work.search.partition, work.search.graph, stop - start
    for v in range(n):
        partition.keys[v] = _colour_at(work, start + v) << HALF | v
    load_keys(partition, n)
    spend(work.budget[0], n)
    sparse.starts[0] = cell = 0
    while cell < n:
        end = wide(partition.cells[cell].end)
        if end == cell + 1:  # A lone vertex is joined to all of a cell or to none, so has no edge.
            sparse.starts[end] = sparse.starts[cell]
        else:
            _list_sparse_neighbours(work, start, n, cell)
        cell = end


@step
def _list_sparse_neighbours(work: Pieces, start: int, n: int, cell: int) -> None:
    """Append the lists of the vertices of a cell to the sparse graph of the piece at `start`."""
    partition, sparse = work.search.partition, work.search.graph
    cell_of, edges_to, is_joined = partition.cell_of, work.edges_to, sparse.marks
    dense, size = _find_dense_cells(work, start, n, cell), wide(sparse.starts[cell])
    for v in range(cell, partition.cells[cell].end):
        for w in _neighbours_in_piece(work, start, n, v):
            if edges_to[cell_of[w]] != 0:
                is_joined[w] = 1
            else:
                sparse.neighbours[size] = w
                size += 1
        for other in dense:
            for w in range(other, partition.cells[other].end):
                if not is_joined[w] and w != v:
                    sparse.neighbours[size] = w
                    size += 1
                is_joined[w] = 0
        sparse.starts[v + 1] = size
    for other in dense:
        edges_to[other] = 0


@view
def _find_dense_cells(work: Pieces, start: int, n: int, cell: int) -> Array:
    """Return the cells to which `cell` has over half of all edges, and mark them in `edges_to`."""
    partition, edges_to, dense, count = work.search.partition, work.edges_to, work.second, 0
    neighbours = _neighbours_in_piece(work, start, n, cell)
    for w in neighbours:
        other = wide(partition.cell_of[w])
        edges_to[other] += 1
        if edges_to[other] == (size_of(partition, other) - (other == cell)) // 2 + 1:
            dense[count] = other
            count += 1
    for w in neighbours:
        edges_to[partition.cell_of[w]] = 0
    for other in dense[:count]:
        edges_to[other] = 1
    return dense[:count]


@view
def _neighbours_in_piece(work: Pieces, start: int, n: int, v: int) -> Array:
    """Return the neighbours in the graph of a piece's vertex `v`, all numbered as in the piece."""
    found, count = work.first, 0
    neighbours = neighbours_of(work.graph, wide(work.ordering.vertex_at[start + v]))
    spend(work.budget[0], len(neighbours))
    for w in neighbours:
        place = wide(work.ordering.place_of[w]) - start
        found[count] = place
        count += 0 <= place < n
    return found[:count]


@step
def _gather_components(work: Pieces, start: int, stop: int) -> int:
    """Make each component of the sparse graph a piece, and return how many there are.

    The pieces come in the order of their first vertices, and each keeps the order of its own.
    """
    sparse, n = work.search.graph, stop - start
    piece_of, queue = work.first, work.second  # By vertex: the first place of its new piece.
    for v in range(n):
        piece_of[v] = _UNSEEN
    head = tail = count = 0
    for root in range(n):
        if piece_of[root] != _UNSEEN:
            continue
        piece = start + tail
        piece_of[root], queue[tail] = piece, root
        tail += 1
        while head < tail:
            for w in neighbours_of(sparse, wide(queue[head])):
                if piece_of[w] == _UNSEEN:
                    piece_of[w], queue[tail] = piece, w
                    tail += 1
            head += 1
        work.pieces[piece].end, work.pieces[piece].automorphisms = piece, 1.0
        count += 1
    vertices = _copy_of_piece(work, start, stop)
    for v in range(n):  # Each piece grows from its first place to its end.
        put(work.ordering, vertices[v], work.pieces[piece_of[v]].end)
        work.pieces[piece_of[v]].end += 1
    return count


@view
def _copy_of_piece(work: Pieces, start: int, stop: int) -> Array:
    """Return a copy of the vertices at a range of places, to put them in a new order from."""
    for place in range(start, stop):
        work.third[place - start] = work.ordering.vertex_at[place]
    return work.third[: stop - start]


@step
def _order_by_search(work: Pieces, start: int, stop: int) -> float:
    """Order the piece that the search holds, and return the size of its group."""
    find_best_leaf(work.search, work.budget)
    if work.budget[0].left >= 0:
        vertices = _copy_of_piece(work, start, stop)
        for place in range(stop - start):
            put(work.ordering, vertices[work.search.best.vertex_at[place]], start + place)
    return work.search.progress[0].automorphisms


@step
def _sort_family(work: Pieces, start: int, stop: int) -> float:
    """Sort the pieces of a family, which are each in order, and return the size of its group.

    The factors are multiplied in the sorted order, so that any rounding is the same for isomorphic
    graphs.
    """
    count, piece = 0, start
    while piece < stop:
        work.first[count] = piece
        count, piece = count + 1, work.pieces[piece].end
    firsts = work.first[:count]
    _merge_sort(work, firsts, work.second)
    automorphisms, alike = 1.0, 0
    for i in range(count):
        is_repeat = i > 0 and _compare_pieces(work, firsts[i - 1], firsts[i]) == 0
        alike = alike + 1 if is_repeat else 1
        automorphisms *= alike * work.pieces[firsts[i]].automorphisms
    vertices, place = _copy_of_piece(work, start, stop), start
    for first in firsts:
        for v in vertices[wide(first) - start : work.pieces[first].end - start]:
            put(work.ordering, v, place)
            place += 1
    return automorphisms


@routine
def _merge_sort(work: Pieces, firsts: Array, spare: Array) -> None:
    """Sort pieces, which are given by their first places."""
    if len(firsts) < 2:
        return
    half = len(firsts) // 2
    _merge_sort(work, firsts[:half], spare)
    _merge_sort(work, firsts[half:], spare)
    if _compare_pieces(work, firsts[half - 1], firsts[half]) <= 0:
        return
    for i in range(half):
        spare[i] = firsts[i]
    i, j = 0, half
    while i < half:
        is_left = j == len(firsts) or _compare_pieces(work, spare[i], firsts[j]) <= 0
        firsts[i + j - half] = spare[i] if is_left else firsts[j]
        i, j = i + is_left, j + 1 - is_left


@routine
def _compare_pieces(work: Pieces, one: int, other: int) -> int:
    """Compare two pieces by their sizes, their colours in order, and their edges in the graph.

    The result is negative, 0 or positive, as the first is less, alike or greater.
    """
    size = work.pieces[one].end - one
    if size != work.pieces[other].end - other:
        return size - (work.pieces[other].end - other)
    for i in range(size):
        if _colour_at(work, one + i) != _colour_at(work, other + i):
            return _colour_at(work, one + i) - _colour_at(work, other + i)
    return compare(work.graph, work.ordering, one, work.ordering, other, size, work.budget)
