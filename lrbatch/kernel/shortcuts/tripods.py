"""A shortcut to a small subdivided K3,3 in a graph of up to 64 vertices. It may miss one.

Three neighbours of a vertex, the *feet* of that *hub*, are one side of K3,3. Two more disjoint
trees must join the feet. They are built from shortest paths, one after the other.
"""

from typing import Any

from lrbatch.compiling.instructions import count_bits
from lrbatch.compiling.jit import routine, step
from lrbatch.kernel.shortcuts.masks import MASK, bit, lowest_bit
from lrbatch.kernel.workspace import INDEX, Array, Workspace

_Ends = tuple[Array, Array]
_TRIES = 12  # The most vertices that are tried as the hub.


@routine
def find_k33(work: Workspace, n: int, out: _Ends) -> int:
    """Look for a subdivided K3,3 in the graph in `work.masks`, and write its edges to `out`.

    Return the number of those edges, or 0 if none was found.
    """
    masks, branching, crowded = work.masks, MASK(0), MASK(0)
    for v in range(n):
        masks[v] &= ~bit(v)
        branching |= MASK(count_bits(masks[v]) > 2) << MASK(v)
        crowded |= MASK(count_bits(masks[v]) > 4) << MASK(v)
    waiting = branching
    for _ in range(min(count_bits(branching), _TRIES)):
        hub, waiting = lowest_bit(waiting), waiting & waiting - MASK(1)
        around = masks[hub] & (crowded if count_bits(masks[hub] & crowded) > 2 else branching)
        if count_bits(around) > 2:
            size = _join_three(work, hub, around, out)
            if size:
                return size
    return 0


@step
def _join_three(work: Workspace, hub: Any, around: Any, out: _Ends) -> int:
    """Take the first three of `around` as feet, and join them by the hub and by two more trees.

    Return the number of edges written to `out`, or 0 if a tree is missing.
    """
    a = lowest_bit(around)
    b = lowest_bit(around ^ bit(a))
    c = lowest_bit(around ^ bit(a) ^ bit(b))
    free, size = ~(bit(hub) | bit(a) | bit(b) | bit(c)), 0
    for foot in (a, b, c):
        size = _put(out, size, hub, foot)
    for _ in range(2):
        tree = MASK(0)
        for foot in (b, c):
            start, goal = (tree, tree | free) if tree else (bit(a), free)
            path, size = _connect(work, start, foot, work.masks[foot] & goal, free, out, size)
            if not size:
                return 0
            tree, free = tree | path, free & ~path
    return size


@step
def _connect(
    work: Workspace, layer: Any, foot: Any, goal: Any, free: Any, out: _Ends, size: int
) -> tuple[Any, int]:
    """Join `foot` to a vertex of `layer` by a shortest path through `free` vertices.

    `goal` has the neighbours of `foot` through which the path may arrive. Its edges are appended to
    `out`. Return the free vertices that it takes and the new size of `out`, or 0 if there is no
    path.
    """
    depth = 0
    while not layer & goal:
        work.reach[INDEX(depth)], reached = layer, MASK(0)
        while layer:
            reached, layer = reached | work.masks[lowest_bit(layer)], layer & layer - MASK(1)
        depth, layer, free = depth + 1, reached & free, free & ~reached
        if not layer:
            return layer, 0
    v, path = lowest_bit(layer & goal), MASK(0)
    size = _put(out, size, v, foot)
    for i in range(depth - 1, -1, -1):
        before = lowest_bit(work.masks[v] & work.reach[INDEX(i)])
        v, path, size = before, path | bit(v), _put(out, size, v, before)
    return path, size


@step
def _put(out: _Ends, size: int, u: Any, v: Any) -> int:
    """Append an edge to `out`, with its lower vertex first, and return the new size."""
    out[0][INDEX(size)], out[1][INDEX(size)] = min(u, v), max(u, v)
    return size + 1
