"""A number for each vertex that sums up the degrees around it, up to a few edges away.

This needs only the list of edges and has no branch to mispredict, so it is several times quicker
than refining a partition. If two unlike vertices get one number by chance, no harm is done: the
later steps tell them apart.
"""

from lrbatch.compiling.jit import step
from lrbatch.kernel.workspace import Array

_ROUNDS = 3
_LOW_HALF = 0xFFFFFFFF


@step
def mix(number: int) -> int:
    """Return a 30-bit hash of the low 32 bits of a number. No product here overflows."""
    number = ((number & _LOW_HALF) ^ 0x6A09E667) * 0x5BE0CD19
    return ((number ^ number >> 29) & _LOW_HALF) * 0x510E527F >> 26 & 0x3FFFFFFF


@step
def hash_vertices(sources: Array, targets: Array, hashes: Array, sums: Array) -> None:
    """Fill `hashes` for a simple graph. It and `sums` have an int64 for each vertex."""
    for v in range(len(sums)):
        hashes[v], sums[v] = 1, 0
    for _ in range(1 + _ROUNDS):  # The first pass finds the degrees.
        for i in range(len(sources)):
            u, v = sources[i], targets[i]
            sums[u] += hashes[v]
            sums[v] += hashes[u]
        for v in range(len(sums)):
            hashes[v] = mix(sums[v])
            sums[v] = ~hashes[v]  # So a vertex's own hash counts unlike that of a neighbour.
