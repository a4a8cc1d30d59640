"""A shortcut for graphs of up to 64 vertices that fit on two pages, in the order of their numbers.

The vertices lie on a line, and each edge is an arc above it, or below if it would cross one there.
That is how nearly every molecule is written, as a walk with a few rings.
"""

from typing import Any

from lrbatch.compiling.instructions import count_bits
from lrbatch.compiling.jit import routine, step
from lrbatch.kernel.shortcuts.masks import MASK, bit, lowest_bit
from lrbatch.kernel.workspace import INDEX, Array, Workspace, wide

# Neighbours are written this many at a time, whatever the degree, so `neighbours` needs this many
# entries to spare at its end.
SPARE_ENTRIES = 3


@step
def fits_two_pages(work: Workspace, n: int) -> bool:
    """Whether the graph in `work.masks` fits, with each arc above the line wherever it can be.

    If so, `work.reach[v]` is left with the earlier vertices that `v` joins below the line.
    """
    under_upper = under_lower = MASK(0)  # The vertices that an arc passes over, on each page.
    for v in range(n):
        earlier = bit(v) - MASK(1)
        upper, lower = work.masks[v] & earlier & ~under_upper, work.masks[v] & under_upper
        if lower & under_lower:
            return False
        under_upper |= earlier & _beyond_lowest(upper)
        under_lower |= earlier & _beyond_lowest(lower)
        work.reach[v] = lower
    return True


@step
def _beyond_lowest(mask: Any) -> Any:
    """Return all bits above the lowest set bit of `mask`, or none if `mask` is 0."""
    return ~(mask ^ (mask - MASK(1)))


@routine
def embed_in_book(work: Workspace, n: int, offsets: Array, neighbours: Array) -> bool:
    """Append the rotation of the graph in `work.masks` if it fits, and return whether it does.

    Round a vertex `v` come first its upper arcs, in rising order of their far ends, counted
    cyclically from `v`. Its lower arcs follow in the opposite order.
    """
    if not fits_two_pages(work, n):
        return False
    lower, slot = work.reach, wide(offsets[0])
    for v in range(n):
        waiting = lower[v]
        while waiting:
            lower[lowest_bit(waiting)] |= bit(v)
            waiting &= waiting - MASK(1)
    for v in range(n):
        around, start = work.masks[v] & ~bit(v), v + 1 & 63
        upper, end = _rotated(around & ~lower[v], start), slot + count_bits(around)
        while True:
            for i in range(SPARE_ENTRIES):
                neighbours[INDEX(slot + i)] = wide(lowest_bit(upper)) + start & 63
                upper &= upper - MASK(1)
            if not upper:
                break
            slot += SPARE_ENTRIES
        offsets[v + 1] = slot = end
        waiting = _rotated(lower[v], start)
        while waiting:
            end -= 1
            neighbours[INDEX(end)] = wide(lowest_bit(waiting)) + start & 63
            waiting &= waiting - MASK(1)
    return True


@step
def _rotated(mask: Any, start: int) -> Any:
    """Return the mask rotated so that bit `start` becomes bit 0."""
    return mask >> MASK(start) | mask << MASK(-start & 63)
