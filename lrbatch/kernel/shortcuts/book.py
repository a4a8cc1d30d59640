"""A shortcut for graphs of up to 64 vertices that fit on two pages, in the order of their numbers.

The vertices lie on a line, and each edge is an arc above it, or below if it would cross one there.
That is how nearly every molecule is written, as a walk with a few rings.
"""

from typing import Any

import numpy as np

from lrbatch.compiling.instructions import count_bits
from lrbatch.compiling.jit import routine, step
from lrbatch.kernel.shortcuts.masks import MASK, bit, lowest_bit
from lrbatch.kernel.workspace import INDEX, Array, Workspace, wide

SPARE_ENTRIES = 3  # Of `neighbours`: so many are written at once, whatever the degree.


@step
def fits_two_pages(work: Workspace, n: int) -> bool:
    """Leaves each vertex's arcs that come from the left, below the line, in `reach`."""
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
    return ~(mask ^ (mask - MASK(1)))


@routine
def embed_in_book(work: Workspace, n: int, offsets: Array, neighbours: Array) -> bool:
    """Write a rotation if the graph fits, and say whether it does.

    Round a vertex, the upper arcs come in rising order from it, and then the lower ones in falling
    order. For most vertices that is just the rising order of all neighbours, so this is written
    first, without a branch that is hard to guess. The few others are then written again.
    """
    if not fits_two_pages(work, n):
        return False
    slot = wide(offsets[0])
    for v in range(n):
        around = work.masks[v] & ~bit(v)
        _write_rising(around, slot, neighbours)
        offsets[v + 1] = slot = slot + count_bits(around)
    right_ends = branching = MASK(0)  # Two neighbours have only one cyclic order.
    for v in range(n):
        right_ends |= MASK(work.reach[v] != 0) << MASK(v)
        branching |= MASK(offsets[v + 1] - offsets[v] > 2) << MASK(v)
    waiting = _complete_lower_arcs(work.reach, right_ends) & branching
    while waiting:
        _write_both_pages(work, wide(lowest_bit(waiting)), offsets, neighbours)
        waiting &= waiting - MASK(1)
    return True


@step
def _write_rising(vertices: Any, slot: int, neighbours: Array) -> None:
    """Write the vertices of a mask from `slot` on, and up to `SPARE_ENTRIES` more entries."""
    while True:
        for i in range(SPARE_ENTRIES):
            neighbours[np.uint64(slot + i)] = lowest_bit(vertices)
            vertices &= vertices - MASK(1)
        if not vertices:
            break
        slot += SPARE_ENTRIES


@step
def _complete_lower_arcs(lower: Array, right_ends: Any) -> Any:
    """Note each lower arc at its left end too, and return the mask of all their ends."""
    ends = right_ends
    while right_ends:
        v = lowest_bit(right_ends)
        left_ends = lower[v]
        ends |= left_ends
        while left_ends:
            lower[lowest_bit(left_ends)] |= bit(v)
            left_ends &= left_ends - MASK(1)
        right_ends &= right_ends - MASK(1)
    return ends


@step
def _write_both_pages(work: Workspace, v: int, offsets: Array, neighbours: Array) -> None:
    """Fill the slots of `v`: with its upper arcs from the first on, its lower from the last."""
    start, first, last = v + 1 & 63, wide(offsets[v]), wide(offsets[v + 1]) - 1
    upper = _turned(work.masks[v] & ~bit(v) & ~work.reach[v], start)
    while upper:
        neighbours[INDEX(first)] = wide(lowest_bit(upper)) + start & 63
        first, upper = first + 1, upper & (upper - MASK(1))
    lower = _turned(work.reach[v], start)
    while lower:
        neighbours[INDEX(last)] = wide(lowest_bit(lower)) + start & 63
        last, lower = last - 1, lower & (lower - MASK(1))


@step
def _turned(mask: Any, start: int) -> Any:
    return mask >> MASK(start) | mask << MASK(-start & 63)
