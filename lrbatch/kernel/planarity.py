"""The paper's steps in sequence, for one graph.

Call `search`, then `is_planar`, and then `write_rotation` if an embedding is wanted. Each leaves in
the workspace what the next one needs.
"""

from lrbatch.compiling.jit import routine, step
from lrbatch.kernel.left_right import step_1_tremaux_tree
from lrbatch.kernel.left_right.step_2_precedence import find_ears, sort_ears
from lrbatch.kernel.left_right.step_3_constraints import satisfy_constraints
from lrbatch.kernel.left_right.step_4_colouring import colour_edges
from lrbatch.kernel.left_right.step_5_embedding import embed
from lrbatch.kernel.shortcuts import adjacency
from lrbatch.kernel.shortcuts.masks import build_masks, grow_tree_from_masks
from lrbatch.kernel.workspace import MASK_BITS, Array, Workspace, wide


@routine
def search(work: Workspace, n: int, sources: Array, targets: Array) -> tuple[int, int]:
    """Grow a Trémaux tree (step 1). Return the number of components and `end`.

    The back-edges have the numbers from `n + 1` up to, but not including, `end`.
    """
    if adjacency.pays(n, len(sources)):
        return adjacency.search(work, n, sources, targets)
    step_1_tremaux_tree.link_darts(work, n, sources, targets)
    return step_1_tremaux_tree.grow_tremaux_tree(work, n)


@step
def search_in_order(work: Workspace, n: int, sources: Array, targets: Array) -> tuple[int, int]:
    """Do what `search` does, but start each vertex at its first neighbour, not after its parent.

    Witnesses are found on this tree, and must stay on it. Longer witnesses make the search for
    crossings take more steps, so on another tree it can run out of a budget that is enough on this
    one.
    """
    if n <= MASK_BITS:
        build_masks(work, n, sources, targets)
        return grow_tree_from_masks(work, n)
    return adjacency.search(work, n, sources, targets)


@routine
def has_f_colouring(work: Workspace, n: int, end: int) -> bool:
    """Whether the graph last searched has an F-colouring, and so is planar (steps 2 and 3)."""
    ears = find_ears(work, n, end)
    sort_ears(work, n, ears)
    return satisfy_constraints(work, ears)


@step
def is_planar(work: Workspace, n: int, components: int, end: int) -> bool:
    """Whether the graph that was last searched is planar.

    Euler's bound rejects the densest graphs at once. Without its loops and repeats, the graph has
    `end - 1 - components` edges.
    """
    return (n < 3 or end - 1 - components <= 3 * n - 6) and has_f_colouring(work, n, end)


@routine
def write_rotation(work: Workspace, n: int, end: int, offsets: Array, neighbours: Array) -> None:
    """Write the rotation system of the graph that was last found planar (steps 4 and 5).

    It is appended to `neighbours` from `offsets[0]` on, and `offsets[1 : n + 1]` is filled.
    """
    ears = wide(work.vertices[n + 1].first_ear) - 1
    colour_edges(work, ears)
    embed(work, n, ears, end, offsets, neighbours)
