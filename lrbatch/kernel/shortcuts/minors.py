"""A shortcut for graphs of up to 16 vertices: a dense minor proves that a graph is not planar.

The adjacency matrix is one vector, with a row in each lane. A vertex of least degree goes, again
and again, in a way that keeps a planar graph planar. With up to three neighbours, they are joined
to each other, as they can be within the face that it leaves. With more, it is contracted into the
one with which it shares the fewest. With up to two, a non-planar graph stays non-planar as well.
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
    """The matrix of the edge u-v, at `WIDTH * u + v`. That of a loop is zero."""
    matrices = np.zeros((WIDTH, WIDTH, WIDTH), np.uint16)
    u, v = np.nonzero(~np.eye(WIDTH, dtype=np.bool_))
    matrices[u, v, u], matrices[u, v, v] = _DIAGONAL[v], _DIAGONAL[u]
    return matrices.reshape(-1, WIDTH)


SINGLE_EDGES = _single_edges()


@routine
def screen_by_minors(n: int, sources: Array, targets: Array) -> tuple[int, int]:
    """PLANAR, NONPLANAR or UNDECIDED, and the number of edges without loops and repeats."""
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
    """As bits: the vertices without which no dense minor is found."""
    rows, possible = matrix_of(sources, targets), 0
    for v in range(n):
        possible |= (_screen_without(rows, n, v) != NONPLANAR) << v
    return possible


@routine
def next_apex(n: int, untried: int, sources: Array, targets: Array) -> tuple[int, int, int]:
    """The untried vertex of highest degree without which no dense minor is found, or else -1.

    With it come the screen's verdict on the rest, and the bits of the vertices still untried.
    """
    rows = matrix_of(sources, targets)
    lacking = ones(rows) ^ splat(WIDTH - 1)
    while untried:
        v, _ = least_among(lacking, untried)
        untried, verdict = untried ^ 1 << v, _screen_without(rows, n, v)
        if verdict != NONPLANAR:
            return v, verdict, untried
    return -1, NONPLANAR, 0


@step
def _screen_without(rows: Any, n: int, v: int) -> int:
    others = (1 << n) - 1 ^ 1 << v
    return screen_matrix(_within(rows, others), others)[0]


@step
def screen_matrix(rows: Any, left: int) -> tuple[int, int]:
    """On the vertices whose bits `left` has."""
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
    return flood(splat(vertices) & load(_DIAGONAL, 0))


@step
def least_among(values: Any, vertices: int) -> tuple[int, int]:
    """The vertex with the least value, and that value."""
    key = least(values << splat(4) | load(_NUMBERS, 0) | _lanes_of(vertices ^ _ALL))
    return key & 15, key >> 4


@step
def _biclique(these: int, those: int) -> Any:
    return _lanes_of(these) & splat(those) | _lanes_of(those) & splat(these)


@step
def _within(rows: Any, vertices: int) -> Any:
    """Without loops, and without the edges of other vertices."""
    return rows & _lanes_of(vertices) & (splat(vertices) ^ load(_DIAGONAL, 0))
