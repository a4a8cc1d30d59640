"""The screen by minors straight on graph6 text, for jobs that only count the non-planar graphs.

In an enumeration it refutes nearly every graph, and those need never become edge lists.
"""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point, step
from lrbatch.compiling.lanes import WIDTH, load, splat
from lrbatch.kernel.clock import now_ns, now_ticks, ticks_to_ns
from lrbatch.kernel.shortcuts.minors import MAX_SCREENED_VERTICES, SINGLE_EDGES, screen_matrix
from lrbatch.kernel.workspace import NONPLANAR, Array, wide

_BIAS, _LINE_FEED = 63, 10
_SHORTEST = len(b"D~{\n")


def _byte_matrices() -> Array:
    """The matrix of the edges in one byte, at `64 * place + value`."""
    higher, lower = np.tril_indices(MAX_SCREENED_VERTICES, -1)
    edges = SINGLE_EDGES[WIDTH * higher + lower].reshape(-1, 6, WIDTH)
    bits = np.arange(64)[:, None] >> np.arange(5, -1, -1) & 1
    matrices: Array = (bits @ edges).astype(np.uint16).reshape(-1, WIDTH)
    return matrices


_BYTE_MATRICES = _byte_matrices()


class Refuted(NamedTuple):
    num_vertices: Array  # int32
    num_edges: Array  # int32
    elapsed_ns: Array  # int64


def sieve(lines: bytes) -> tuple[bytes, Refuted]:
    """Blank each line that is refuted, so that the others keep their numbers.

    The text must end with a line feed. No line goes that incremental sparse6 could build on.
    """
    room = len(lines) // _SHORTEST
    refuted = Refuted(np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.int64))
    if b";" in lines:
        return lines, Refuted(*(array[:0] for array in refuted))
    # The next block may go on from the last line that is not blank.
    last = lines.rfind(b"\n", 0, len(lines.rstrip())) + 1
    rest = np.empty(last, np.uint8)
    size, count = _sieve(np.frombuffer(lines, np.uint8, last), rest, refuted)
    return rest[:size].tobytes() + lines[last:], Refuted(*(array[:count] for array in refuted))


@entry_point
def _sieve(text: Array, rest: Array, refuted: Refuted) -> tuple[int, int]:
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
    """The line's end and its number of edges, if it is flawless and has a dense minor. Else 0."""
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
