"""Step 1 for small graphs, with each vertex's neighbours as the bits of one word.

Masks drop repeated edges by themselves, and the search never looks at an edge twice.
"""

from typing import Any

import numpy as np

from lrbatch.compiling.instructions import count_bits, trailing_zeros
from lrbatch.compiling.jit import routine, step
from lrbatch.kernel.left_right.step_1_tremaux_tree import add_back_edge, add_vertex
from lrbatch.kernel.workspace import INDEX, NO_VERTEX, Array, Workspace, wide

MASK: Any = np.uint64


@step
def bit(position: Any) -> Any:
    """Return the mask in which only this bit is set."""
    return MASK(1) << MASK(position)


@step
def lowest_bit(mask: Any) -> Any:
    """Return the index of the lowest set bit."""
    return MASK(trailing_zeros(mask))


@step
def build_masks(work: Any, n: int, sources: Array, targets: Array) -> None:
    """Fill `work.masks` with the neighbours of each vertex.

    A loop sets a vertex's own bit, which the search never reads.
    """
    masks = work.masks
    for position in range(n):
        masks[position] = 0
    for i in range(len(sources)):
        u, v = sources[i], targets[i]
        masks[u] |= bit(v)
        masks[v] |= bit(u)


@step
def count_edges(masks: Array, n: int) -> tuple[int, int]:
    """Return the number of edges without loops and repeats, and an upper bound on the components.

    The bound counts the vertices that have no earlier neighbour. Each component's first is one.
    """
    m = firsts = 0
    for v in range(n):
        earlier = masks[v] & (bit(v) - MASK(1))
        m += count_bits(earlier)
        firsts += earlier == 0
    return m, firsts


@routine
def grow_tree_from_masks(work: Workspace, n: int) -> tuple[int, int]:
    """Do what `grow_tremaux_tree` does, on `work.masks`, taking neighbours in ascending order."""
    vertices, reach = work.vertices, work.reach
    found = MASK(0)
    reach[NO_VERTEX] = ~found
    parent, components, end = NO_VERTEX, 0, n + 1
    for v in range(1, n + 1):
        while reach[INDEX(parent)] & ~found == 0:
            parent = wide(vertices[INDEX(parent)].parent)
        position = lowest_bit(reach[INDEX(parent)] & ~found)
        reach[v] = work.masks[position]
        # A root has no neighbour that was found before it, so its `parent` bit does not matter.
        ancestors = reach[v] & found & ~bit(vertices[INDEX(parent)].position & 63)
        while ancestors:
            add_back_edge(work, end, v, work.number[lowest_bit(ancestors)])
            end += 1
            ancestors &= ancestors - MASK(1)
        add_vertex(work, position, v, parent)
        work.number[position] = v
        components += parent == NO_VERTEX
        found |= bit(position)
        parent = v
    return components, end
