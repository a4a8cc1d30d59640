"""Step 1 for small graphs, with each vertex's neighbours as the bits of one word.

Masks drop repeated edges by themselves, and the search never looks at an edge twice.
"""

from typing import Any

import numpy as np

from lrbatch.jit import step, trailing_zeros
from lrbatch.kernel.workspace import NO_VERTEX, Array, Workspace, wide

MASK: Any = np.uint64


@step
def bit(position: int) -> Any:
    return MASK(1) << MASK(position)


@step
def lowest_bit(mask: Any) -> Any:
    return MASK(trailing_zeros(mask))


@step
def build_masks(work: Workspace, n: int, sources: Array, targets: Array) -> None:
    """A loop sets a vertex's own bit, which the search never reads."""
    masks = work.masks
    for position in range(n):
        masks[position] = 0
    for i in range(len(sources)):
        u, v = sources[i], targets[i]
        masks[u] |= bit(v)
        masks[v] |= bit(u)


@step
def grow_tree_from_masks(work: Workspace, n: int) -> tuple[int, int]:
    """Like `grow_tremaux_tree`, but taking neighbours in ascending order."""
    vertices, edges, reach = work.vertices, work.edges, work.reach
    found = MASK(0)
    reach[NO_VERTEX] = ~found
    parent, end, components = MASK(NO_VERTEX), MASK(n + 1), 0
    for v in range(MASK(1), MASK(n + 1)):
        while reach[parent] & ~found == 0:
            parent = MASK(edges[parent].source)
        position = lowest_bit(reach[parent] & ~found)
        components += parent == NO_VERTEX
        work.number[position] = v
        vertices[v].position = position
        edges[v].source = parent
        edges[v].target = v
        reach[v] = work.masks[position]
        # A root has no neighbour that was found before it, so its `parent` bit is of no matter.
        ancestors = reach[v] & found & ~bit(vertices[parent].position & 63)
        while ancestors:
            edges[end].source = v
            edges[end].target = work.number[lowest_bit(ancestors)]
            end += MASK(1)
            ancestors &= ancestors - MASK(1)
        found |= bit(position)
        parent = v
    return components, wide(end)
