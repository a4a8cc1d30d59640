"""Shortcuts for graphs of up to 64 vertices: too few cycles prove that a graph is planar."""

from lrbatch.jit import count_bits, step
from lrbatch.kernel.masks import MASK, bit, lowest_bit
from lrbatch.kernel.workspace import NONPLANAR, PLANAR, UNDECIDED, Array

_LEAST_CYCLE_RANK = 4  # That of K3,3. K5 has 6, and no subgraph has more than its graph.


@step
def screen_by_sparsity(masks: Array, n: int) -> tuple[int, int]:
    """PLANAR, NONPLANAR or UNDECIDED, and the number of edges. It uses up the masks."""
    # The first vertex of a component has no earlier neighbour, so these bound the components.
    m = firsts = 0
    for v in range(n):
        earlier = masks[v] & (bit(v) - MASK(1))
        m += count_bits(earlier)
        firsts += earlier == 0
    if m - n + firsts < _LEAST_CYCLE_RANK:
        return PLANAR, m
    if m > 3 * n - 6:
        return NONPLANAR, m
    return PLANAR if _smooth(masks, n) < 5 else UNDECIDED, m


@step
def _smooth(masks: Array, n: int) -> int:
    """Remove each vertex with up to two neighbours, and join those. Returns how many are left."""
    left = waiting = ~MASK(0) >> MASK(64 - n)
    while waiting:
        v = lowest_bit(waiting)
        waiting &= waiting - MASK(1)
        around = masks[v] & left & ~bit(v)
        if count_bits(around) <= 2:
            left &= ~bit(v)
            waiting |= around
            # With fewer than two neighbours, the vertex itself stands in.
            masks[lowest_bit(around) if around else v] |= around
            other = around & (around - MASK(1))
            masks[lowest_bit(other) if other else v] |= around
    return int(count_bits(left))
