"""A shortcut for graphs of up to 16 vertices: a dense minor proves that a graph is not planar.

The adjacency matrix is one vector, with a row in each lane. A vertex of least degree is removed,
again and again, in a way that keeps a planar graph planar. If it has up to three neighbours, they
are joined to each other, as they can be within the face that it leaves. If it has more, it is
contracted into the neighbour with which it has the fewest neighbours in common.

Removing a vertex of up to two neighbours also keeps a non-planar graph non-planar. So if only such
vertices are removed, the screen can prove a graph planar too.
"""

from typing import Any

import numpy as np

from lrbatch.compiling.instructions import count_bits
from lrbatch.compiling.jit import routine, step
from lrbatch.compiling.lanes import WIDTH, flood, lane, least, load, ones, splat, total
from lrbatch.kernel.workspace import NONPLANAR, PLANAR, UNDECIDED, Array, wide

MAX_SCREENED_VERTICES = WIDTH

_ALL = 0xFFFF
_NUMBERS = np.arange(WIDTH, dtype=np.uint16)
_DIAGONAL = np.uint16(1) << _NUMBERS


def _single_edges() -> Array:
    """Return a table with the adjacency matrix of the single edge u-v in row `WIDTH * u + v`.

    The matrix of a loop is zero.
    """
    matrices = np.zeros((WIDTH, WIDTH, WIDTH), np.uint16)
    u, v = np.nonzero(~np.eye(WIDTH, dtype=np.bool_))
    matrices[u, v, u], matrices[u, v, v] = _DIAGONAL[v], _DIAGONAL[u]
    return matrices.reshape(-1, WIDTH)


SINGLE_EDGES = _single_edges()


@routine
def screen_by_minors(n: int, sources: Array, targets: Array) -> tuple[int, int]:
    """Return PLANAR, NONPLANAR or UNDECIDED, and the number of edges without loops and repeats."""
    return screen_matrix(matrix_of(sources, targets), (1 << n) - 1)


@step
def matrix_of(sources: Array, targets: Array) -> Any:
    """Return the adjacency matrix, without any loops."""
    rows = splat(0)
    for i in range(len(sources)):
        rows = rows | load(SINGLE_EDGES, WIDTH * wide(sources[i]) + wide(targets[i]))
    return rows


@routine
def possible_apices(n: int, sources: Array, targets: Array) -> int:
    """Return, as bits, the vertices whose removal leaves a graph that the screen cannot refute."""
    rows, possible = matrix_of(sources, targets), 0
    for v in range(n):
        possible |= (_screen_without(rows, n, v) != NONPLANAR) << v
    return possible


@routine
def next_apex(n: int, untried: int, sources: Array, targets: Array) -> tuple[int, int, int]:
    """Find the vertex of highest degree whose removal leaves a graph that the screen cannot refute.

    Only the vertices whose bits are in `untried` count. Return the vertex, or -1 if there is none;
    the screen's verdict on the graph without it; and the bits of the vertices still untried.
    """
    rows = matrix_of(sources, targets)
    # This is 15 minus each degree, so the least value belongs to the highest degree.
    lacking = ones(rows) ^ splat(WIDTH - 1)
    while untried:
        v, _ = least_among(lacking, untried)
        untried, verdict = untried ^ 1 << v, _screen_without(rows, n, v)
        if verdict != NONPLANAR:
            return v, verdict, untried
    return -1, NONPLANAR, 0


@step
def _screen_without(rows: Any, n: int, v: int) -> int:
    """Return the screen's verdict on the graph without vertex `v`."""
    others = (1 << n) - 1 ^ 1 << v
    return screen_matrix(_within(rows, others), others)[0]


@step
def screen_matrix(rows: Any, left: int) -> tuple[int, int]:
    """Do what `screen_by_minors` does, for a matrix on the vertices in the mask `left`."""
    m, is_equivalent = total(ones(rows)) >> 1, True
    for order in range(count_bits(left), 4, -1):
        degrees = ones(rows)
        if total(degrees) > 2 * (3 * order - 6):
            return NONPLANAR, m
        if order == 5:  # On five vertices, only K5 is not planar.
            break
        v, degree = least_among(degrees, left)
        around = lane(rows, v)
        left ^= 1 << v
        if degree > 3:
            w, _ = least_among(ones(rows & splat(around)), around)
            rows = _within(rows | _biclique(around, 1 << w), left)
        else:
            rows = _within(rows, left) | _within(splat(around), around)
        is_equivalent &= degree <= 2
    return PLANAR if is_equivalent else UNDECIDED, m


@step
def _lanes_of(vertices: int) -> Any:
    """Return a vector with all bits set in the lanes of these vertices, and none in the others."""
    return flood(splat(vertices) & load(_DIAGONAL, 0))


@step
def least_among(values: Any, vertices: int) -> tuple[int, int]:
    """Return the vertex of the mask `vertices` whose lane has the least value, and that value."""
    key = least(values << splat(4) | load(_NUMBERS, 0) | _lanes_of(vertices ^ _ALL))
    return key & 15, key >> 4


@step
def _biclique(these: int, those: int) -> Any:
    """Return the matrix that joins each vertex of one mask to each vertex of the other."""
    return _lanes_of(these) & splat(those) | _lanes_of(those) & splat(these)


@step
def _within(rows: Any, vertices: int) -> Any:
    """Return the matrix with only the edges among `vertices`, and without loops."""
    return rows & _lanes_of(vertices) & (splat(vertices) ^ load(_DIAGONAL, 0))
