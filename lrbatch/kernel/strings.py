"""Writing one graph as graph6 or sparse6, as nauty's `formats.txt` defines them.

For sparse6, an edge between u <= v is held as the *key* `v << 32 | u`, so that sorted keys are in
the order in which the format lists the edges.
"""

import numpy as np

from lrbatch.compiling.jit import step
from lrbatch.kernel.workspace import Array, wide

SPARSE = ord(":")  # The first byte of sparse6.
BIAS = 63  # A byte is this number plus six bits of data.
LONG_SIZE = 126  # The byte that starts a vertex count of more than one byte.
MAX_SHORT_SIZE = 62  # A larger vertex count takes four bytes,
_MAX_MEDIUM_SIZE = 258_047  # and one larger than this takes eight.
_SIX = np.uint64(6)


@step
def vertex_bits(n: int) -> int:
    """Return the number of bits in which sparse6 writes a vertex, which nauty calls k."""
    k = 0
    while (1 << k) < n:
        k += 1
    return k


@step
def size_length(n: int) -> int:
    """Return the number of bytes in which both formats write this vertex count."""
    return 1 if n <= MAX_SHORT_SIZE else 4 if n <= _MAX_MEDIUM_SIZE else 8


@step
def max_sparse6_length(edges: int) -> int:
    """Return a bound on the bytes in the sparse6 of a graph with this many edges."""
    return 10 + 10 * edges


@step
def write_graph6(n: int, sources: Array, targets: Array, out: Array) -> int:
    """Write a simple graph as graph6, and return the length."""
    start = _write_size(n, out, 0)
    body = out[start : start + (n * (n - 1) // 2 + 5) // 6]
    for i in range(len(body)):
        body[i] = BIAS
    for i in range(len(sources)):
        u, v = wide(sources[i]), wide(targets[i])
        bit = np.uint64((max(u, v) * (max(u, v) - 1) >> 1) + min(u, v))  # Unsigned divides faster.
        body[bit // _SIX] += 32 >> wide(bit % _SIX)
    return start + len(body)


@step
def write_sparse6(n: int, keys: Array, out: Array) -> int:
    """Write the graph with these sorted keys as nauty would, and return the length."""
    out[0] = SPARSE
    at, k = _write_size(n, out, 1), vertex_bits(n)
    # The lowest `bits` bits of `waiting` have not been written yet.
    waiting = bits = last = 0
    for key in keys:
        u, v = key & 0xFFFFFFFF, key >> 32
        if v > last + 1:
            waiting, bits = waiting << k + 1 | 1 << k | v, bits + k + 1
        waiting, bits = waiting << k + 1 | wide(v == last + 1) << k | u, bits + k + 1
        last = v
        while bits >= 6:
            bits -= 6
            out[at] = BIAS + (waiting >> bits & 63)
            at += 1
        waiting &= 63
    if bits == 0:
        return at
    padding = 6 - bits
    # The padding is all ones, but starts with a zero if it would read as a loop at the last vertex.
    needs_zero = padding > k and n == 1 << k and last == n - 2
    out[at] = BIAS + (waiting << padding & 63 | (1 << padding - needs_zero) - 1)
    return at + 1


@step
def _write_size(n: int, out: Array, at: int) -> int:
    """Write the vertex count from `out[at]` on, and return the index after it."""
    marks = size_length(n) // 4
    for i in range(marks):
        out[at + i] = LONG_SIZE
    digits = size_length(n) - marks
    for i in range(digits):
        out[at + marks + i] = BIAS + (n >> 6 * (digits - 1 - i) & 63)
    return at + marks + digits
