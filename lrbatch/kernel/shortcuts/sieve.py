"""The screen by minors straight on graph6 text, for jobs that only count the non-planar graphs.

In an enumeration the screen refutes nearly every graph, that is, proves it non-planar. Those graphs
need never become edge lists.
"""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point, step
from lrbatch.compiling.lanes import WIDTH, load, splat
from lrbatch.kernel.clock import now_ns, now_ticks, ticks_to_ns
from lrbatch.kernel.shortcuts.minors import MAX_SCREENED_VERTICES, SINGLE_EDGES, screen_matrix
from lrbatch.kernel.workspace import NONPLANAR, Array, wide

_BIAS, _LINE_FEED = 63, 10  # graph6 adds the bias to the six bits of each byte.
_SHORTEST = len(b"D~{\n")  # The line of K5. No shorter one can be refuted.


def _byte_matrices() -> Array:
    """Return a table with the adjacency matrix of the edges that one byte of graph6 encodes.

    Row `64 * place + value` is for the six bits `value`, in byte `place` after the vertex count.
    """
    higher, lower = np.tril_indices(MAX_SCREENED_VERTICES, -1)
    edges = SINGLE_EDGES[WIDTH * higher + lower].reshape(-1, 6, WIDTH)
    bits = np.arange(64)[:, None] >> np.arange(5, -1, -1) & 1
    matrices: Array = (bits @ edges).astype(np.uint16).reshape(-1, WIDTH)
    return matrices


_BYTE_MATRICES = _byte_matrices()


class Refuted(NamedTuple):
    """The sizes of the graphs that the sieve proved non-planar, and the time that each took."""

    num_vertices: Array  # int32
    num_edges: Array  # int32
    elapsed_ns: Array  # int64


def sieve(lines: bytes) -> tuple[bytes, Refuted]:
    """Return the text with each refuted line blanked, and the figures of the refuted graphs.

    Blank lines let the others keep their numbers. The text must end with a line feed. No line is
    blanked that a line of incremental sparse6 could build on.
    """
    room = len(lines) // _SHORTEST
    refuted = Refuted(np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.int64))
    if b";" in lines:
        return lines, Refuted(*(array[:0] for array in refuted))
    # Keep the last line that is not blank: incremental sparse6 in the next block may build on it.
    last = lines.rfind(b"\n", 0, len(lines.rstrip())) + 1
    rest = np.empty(last, np.uint8)
    size, count = _sieve(np.frombuffer(lines, np.uint8, last), rest, refuted)
    return rest[:size].tobytes() + lines[last:], Refuted(*(array[:count] for array in refuted))


@entry_point
def _sieve(text: Array, rest: Array, refuted: Refuted) -> tuple[int, int]:
    """Copy `text` to `rest` with the refuted lines blanked. Return the size and their number."""
    i = size = count = 0
    first_ns = now_ns()
    first_tick = tick = now_ticks()
    while i < len(text):
        end, m = _refute(text, i)
        before, tick = tick, now_ticks()
        if m:
            refuted.num_vertices[count], refuted.num_edges[count] = text[i] - _BIAS, m
            refuted.elapsed_ns[count] = tick - before
            i, count = end, count + 1
        while text[i] != _LINE_FEED:
            rest[size] = text[i]
            i, size = i + 1, size + 1
        rest[size] = _LINE_FEED
        i, size = i + 1, size + 1
    ticks_to_ns(refuted.elapsed_ns[:count], now_ns() - first_ns, tick - first_tick)
    return size, count


@step
def _refute(text: Array, start: int) -> tuple[int, int]:
    """Screen the line at `start`, and return the index of its line feed and its number of edges.

    Unless the line is flawless graph6 and has a dense minor, that number is 0 and the index means
    nothing.
    """
    n = wide(text[start]) - _BIAS
    bits = n * (n - 1) // 2
    end = start + 1 + (bits + 5) // 6
    if not 5 <= n <= MAX_SCREENED_VERTICES or end >= len(text) or text[end] != _LINE_FEED:
        return 0, 0
    rows, flaws, value = splat(0), 0, 0
    for place in range(end - start - 1):
        value = wide(text[np.uint64(start + 1 + place)]) - _BIAS
        flaws |= value >> 6
        rows = rows | load(_BYTE_MATRICES, 64 * place + (value & 63))
    padding = value & ((1 << -bits % 6) - 1)
    verdict, m = screen_matrix(rows, (1 << n) - 1)
    return end, m if verdict == NONPLANAR and not (flaws | padding) else 0
