"""Connectivity and subdivisions of graphs of up to 64 vertices, where bit masks can settle them."""

from typing import Any, NamedTuple

import numpy as np

from lrbatch.compiling.instructions import count_bits
from lrbatch.compiling.jit import routine, step
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel.shortcuts.masks import MASK, bit, lowest_bit
from lrbatch.kernel.workspace import MASK_BITS, Array

_FRAME = np.dtype([(name, np.uint64) for name in ("vertex", "reached", "subtree")])


class Masks(NamedTuple):
    """The scratch memory of this shortcut. Each set of vertices is a bit mask."""

    masks: Array  # Each vertex's neighbours.
    path: Array  # The stack of the search for blocks.
    blocks: Array  # Each block's vertices.
    core: Array  # Each vertex's neighbours in the block that is being reduced.
    once: Array  # The edges of `core` that stand for at least one branch with an inner vertex.
    twice: Array  # The edges of `core` that stand for at least two such branches.


def allocate_masks() -> Masks:
    masks, *others = (np.empty(MASK_BITS, np.uint64) for _ in range(5))
    return pinned(Masks(masks, np.empty(MASK_BITS, _FRAME), *others))


@routine
def find_blocks(small: Masks, n: int) -> tuple[int, int]:
    """List in `small.blocks` the vertices of each block that has an edge.

    Return the number of these blocks and the number of components.
    """
    masks, path = small.masks, small.path
    left, blocks, components = ~MASK(0) >> MASK(MASK_BITS - n), 0, 0
    while left:
        depth, v, above, components = 0, lowest_bit(left), MASK(0), components + 1
        reached, subtree, left = masks[v], bit(v), left ^ bit(v)
        while depth or masks[v] & left:
            if masks[v] & left:
                path[depth].vertex, path[depth].reached, path[depth].subtree = v, reached, subtree
                depth, above, v = depth + 1, above | bit(v), lowest_bit(masks[v] & left)
                reached, subtree, left = masks[v], bit(v), left ^ bit(v)
                continue
            depth -= 1
            v = path[depth].vertex
            above ^= bit(v)
            if not reached & above:
                small.blocks[blocks], blocks, subtree = subtree | bit(v), blocks + 1, MASK(0)
            reached, subtree = reached | path[depth].reached, subtree | path[depth].subtree
    return blocks, components


@step
def settle_connectivity(small: Masks, n: int, facts: Any) -> bool:
    """Set `facts.connectivity`, and return whether it is certain.

    If it is not, the graph must be split at its separation pairs.
    """
    vertices, least_degree = ~MASK(0) >> MASK(MASK_BITS - n), n
    for v in range(n):
        least_degree = min(least_degree, count_bits(small.masks[v]))
    facts.connectivity = min(least_degree, 3)
    if not least_degree or (least_degree >= 3 and _inseparable(small.masks, vertices) == vertices):
        return True
    if least_degree == 1:
        facts.connectivity = _is_connected(small.masks, vertices)
        return True
    blocks, components = find_blocks(small, n)
    if blocks > 1:
        facts.connectivity = components == 1
    return bool(facts.connectivity < 3)


@step
def _is_connected(masks: Array, vertices: Any) -> bool:
    reached, waiting = bit(0), bit(0)
    while waiting and reached != vertices:
        around = masks[lowest_bit(waiting)]
        reached, waiting = reached | around, waiting & (waiting - MASK(1)) | around & ~reached
    return bool(reached == vertices)


@step
def _inseparable(masks: Array, vertices: Any) -> Any:
    """Return a set of vertices that no two others can separate, or 0 if there is no triangle.

    The set starts as a triangle, and grows by each vertex that is seen to have three disjoint paths
    into it. It need not be the largest such set.
    """
    found, left = MASK(0), vertices
    while left and not found:
        v, left = lowest_bit(left), left & (left - MASK(1))
        others = masks[v]
        while others and not found:
            w, others = lowest_bit(others), others & (others - MASK(1))
            if masks[v] & masks[w]:
                found = bit(v) | bit(w) | bit(lowest_bit(masks[v] & masks[w]))
    before = MASK(0)
    while found != before:
        before, left = found, vertices & ~found
        while left:
            v, left = lowest_bit(left), left & (left - MASK(1))
            ways = count_bits(masks[v] & found)
            if ways > 2 or (ways == 2 and _has_detour(masks, v, found)):
                found |= bit(v)
    return found


@step
def _has_detour(masks: Array, v: int, found: Any) -> bool:
    """Whether a path outside `found` leads from `v` to a vertex of `found` not next to `v`."""
    seen, waiting = found | bit(v) | masks[v], masks[v] & ~found
    while waiting:
        around = masks[lowest_bit(waiting)]
        if around & found & ~masks[v]:
            return True
        waiting, seen = waiting & (waiting - MASK(1)) | around & ~seen, seen | around
    return False


@step
def settle_subdivisions(small: Masks, n: int, is_planar: bool, facts: Any) -> bool:
    """Set `has_k4`, `has_k23` and `has_k33` in `facts`, and return whether they are certain.

    A graph that is not planar has K3,3, unless each of its non-planar triconnected components is
    K5. So the answer stays open if K5 may be one of them and there may be others.
    """
    has_k5 = has_larger = False
    for i in range(find_blocks(small, n)[0]):
        block = small.blocks[i]
        if count_bits(block) < 4:
            continue
        core = _reduce(small, block, facts)
        size = count_bits(core)
        facts.has_k4 |= size > 2
        facts.has_k23 |= size > 2 and count_bits(block) > 4
        if size >= 5 and not is_planar:
            crowded = _with_four_neighbours(small.core, core)
            has_k5 |= size == 5 and crowded == core
            has_larger |= size > 5
            if size > 5 and count_bits(crowded) >= 5:
                inside = _inseparable(small.core, core)
                if count_bits(inside) < 6 or count_bits(crowded & ~inside) >= 3:
                    return False
    facts.has_k33 = not (is_planar or has_k5)
    return not (has_k5 and has_larger)


@step
def _reduce(small: Masks, block: Any, facts: Any) -> Any:
    """Replace each vertex of degree 2 in a block by an edge, and return the vertices that are left.

    They are the ends of one edge, unless the block has a subdivided K4. Their neighbours are left
    in `small.core`. `facts.has_k23` is set if three branches join one pair of vertices.
    """
    core, once, twice = small.core, small.once, small.twice
    waiting, left = MASK(0), block
    while left:
        v, left = lowest_bit(left), left & (left - MASK(1))
        core[v], once[v], twice[v] = small.masks[v] & block, 0, 0
        waiting |= MASK(count_bits(core[v]) == 2) << v
    while waiting and count_bits(block) > 2:
        v, waiting = lowest_bit(waiting), waiting & (waiting - MASK(1))
        a = lowest_bit(core[v])
        b = lowest_bit(core[v] ^ bit(a))
        facts.has_k23 |= (twice[v] & core[v]) | (twice[a] & bit(b)) != 0
        for end, other in ((a, bit(b)), (b, bit(a))):
            core[end] = core[end] & ~bit(v) | other
            twice[end] |= once[end] & other
            once[end] |= other
            waiting |= MASK(count_bits(core[end]) == 2) << end
        block ^= bit(v)
    return block


@step
def _with_four_neighbours(masks: Array, vertices: Any) -> Any:
    """Return those of `vertices` that have at least four neighbours."""
    found = MASK(0)
    while vertices:
        v, vertices = lowest_bit(vertices), vertices & (vertices - MASK(1))
        found |= MASK(count_bits(masks[v]) >= 4) << v
    return found
