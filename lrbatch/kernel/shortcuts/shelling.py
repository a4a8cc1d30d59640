"""A shortcut for triangulations of up to 64 vertices: peel them, and build them up again.

The boundary starts as a triangle. A vertex of the boundary that has only two neighbours there is
removed, again and again, until only the base edge is left. In the reverse order, each vertex must
see an unbroken stretch of the boundary, and is drawn above it. That is the canonical ordering of de
Fraysseix, Pach and Pollack.
"""

from typing import Any

from lrbatch.compiling.instructions import choose, count_bits
from lrbatch.compiling.jit import routine, step
from lrbatch.kernel.shortcuts.masks import MASK, bit, lowest_bit
from lrbatch.kernel.workspace import INDEX, Array, Workspace, wide


@routine
def embed_triangulation(work: Workspace, n: int, offsets: Array, neighbours: Array) -> bool:
    """Try to embed the graph in `work.masks` as a triangulation, and return whether that worked.

    The rotation is appended to `neighbours` from `offsets[0]` on. Loops are cleared from the masks.
    """
    masks, shells = work.masks, work.shells
    for v in range(n):
        masks[v] &= ~bit(v)
        shells[v].front = offsets[v]
        shells[v].back = offsets[v + 1] = offsets[v] + count_bits(masks[v])
    others = masks[0]
    while others and count_bits(masks[0] & masks[lowest_bit(others)]) != 2:
        others &= others - MASK(1)
    # The base edge lies in just two triangles, so both of them are faces.
    return (
        bool(others)
        and _peel(work, n, lowest_bit(others))
        and _build(work, n, lowest_bit(others), neighbours)
    )


@step
def _peel(work: Workspace, n: int, right: Any) -> bool:
    """Remove all vertices but the base edge from 0 to `right`, and return whether that worked.

    `work.shells` gets the vertices in reverse order, each with its two neighbours on the boundary.
    """
    masks, base, gone = work.masks, bit(0) | bit(right), MASK(0)
    boundary = base | bit(lowest_bit(masks[0] & masks[right]))
    for i in range(n - 1, 1, -1):
        waiting = boundary ^ base
        while waiting and count_bits(masks[lowest_bit(waiting)] & boundary) != 2:
            waiting &= waiting - MASK(1)
        if not waiting:
            return False
        v = lowest_bit(waiting)
        work.shells[i].vertex, work.shells[i].sides = v, masks[v] & boundary
        gone |= bit(v)
        boundary = (boundary | masks[v]) & ~gone
    return True


@step
def _build(work: Workspace, n: int, right: Any, neighbours: Array) -> bool:
    """Put the vertices back and write their rotations. Return whether each vertex fits.

    A rotation fills from its front, but the edges that leave to the right fill it from its back.
    """
    shells = work.shells
    placed = boundary = bit(0) | bit(right)
    shells[0].next, shells[right].next = bit(right), 0
    _put(shells[0], neighbours, right)
    _put(shells[right], neighbours, 0)
    for i in range(2, n):
        v, sides = shells[i].vertex, shells[i].sides
        below, one, other = (
            work.masks[v] & placed,
            lowest_bit(sides),
            lowest_bit(sides & sides - MASK(1)),
        )
        if below & ~boundary:
            return False
        first = u = INDEX(choose(shells[one].next & below != 0, one, other))
        shells[first].back -= 1
        neighbours[shells[first].back] = v
        slot = wide(shells[v].front) + count_bits(below)
        shells[v].front = slot
        for _ in range(count_bits(below) - 1):
            if not shells[u].next & below:
                return False
            slot -= 1
            neighbours[INDEX(slot)], u = u, INDEX(lowest_bit(shells[u].next))
            _put(shells[u], neighbours, v)
        neighbours[INDEX(slot - 1)] = u
        shells[first].next, shells[v].next = bit(v), bit(u)
        placed, boundary = placed | bit(v), boundary & ~below | bit(first) | bit(u) | bit(v)
    return True


@step
def _put(shell: Any, neighbours: Array, w: int) -> None:
    """Write a neighbour to the first free slot of a vertex's rotation."""
    neighbours[shell.front] = w
    shell.front += 1
