"""Step 3: merge and delete on the constraint stacks CS(e), which decides planarity.

A CS is a stack of pairs of stacks, all linked downwards. Lower ends never decrease from the bottom
of a stack to its top, nor from one pair to the pair above. The low set is not stored: it lies under
all pairs, and its edges are alike, which makes the colouring strong. All tree edges of one ear
share a CS, which is kept at the back-edge that ends the ear.

The paper deletes the back-edges that end at each vertex. Here they stay until they are in the way.
At the vertex v, an edge is *live* if it ends below v, and a stack is live if its bottom is.

Each ear has a pair, and an entry that stands for its low set in the stacks. An entry is one word:
the lower end, and below that the number of the ear. So entries compare as their lower ends do.
"""

from typing import Any

import numpy as np

from lrbatch.compiling.instructions import choose
from lrbatch.compiling.jit import step
from lrbatch.kernel.left_right.step_2_precedence import back_edge_of, is_thick, low_of
from lrbatch.kernel.workspace import HALF, INDEX, LEFT, NO_PAIR, RIGHT, Workspace, wide

# The bottom of an empty stack. An entry that is put under it becomes the top of that stack, and is
# stored in `under` of the ground pair. So appending to a stack needs no branch.
_NEVER_LIVE = 1 << 62 | NO_PAIR
_DELETED = 0  # The top of a stack that is not live.


@step
def satisfy_constraints(work: Workspace, count: int) -> bool:
    """Merge the CS of each ear into that of its source, and return whether all merges succeed.

    If one fails there is no F-colouring, and `work.failure` says where it failed.
    """
    ground = work.pairs[NO_PAIR]
    # The ground pair lies under all others. It is always live, and never interlaced.
    ground.first_top = ground.first_bottom = 1
    ground.second_top, ground.second_bottom, ground.under = _DELETED, _NEVER_LIVE, _DELETED
    for j in range(count, 0, -1):
        ear = work.ears[INDEX(j)]
        fused = work.pairs[INDEX(j)]
        fused.link, fused.colour = NO_PAIR, RIGHT
        a = low_of(ear.first_key)
        if low_of(ear.key) == a and not is_thick(ear.key):
            continue  # The ear only joins the low set.
        if not (_fuse_incoming(work, j, ear, a) and _fuse_interlaced(work, j, ear)):
            work.failure[0].fork = ear.source
            return False
    return True


@step
def _fuse_incoming(work: Workspace, j: int, ear: Any, a: int) -> bool:
    """Make the edges of CS(e_i) above a the first stack of pair `j`.

    Return False if they cannot be alike. As in the paper, e_i is the ear's first edge, v is its
    source, a = low(v) and b = low(e_i).
    """
    pairs, fused = work.pairs, work.pairs[INDEX(j)]
    b, live = low_of(ear.key), wide(ear.source) << HALF
    top = bottom = own = b << HALF | j
    if is_thick(ear.key):
        bottom = _NEVER_LIVE
        p = wide(work.top_pairs[back_edge_of(ear.key)])
        while p != NO_PAIR:
            pair = pairs[INDEX(p)]
            first_is_live, second_is_live = pair.first_bottom < live, pair.second_bottom < live
            if first_is_live & second_is_live:
                highest = choose(bottom == _NEVER_LIVE, pair.first_top, pairs[NO_PAIR].under)
                _note_failure(work, pair, highest, live)
                return False
            pairs[INDEX(bottom)].under = choose(second_is_live, pair.second_top, pair.first_top)
            lowest = min(pair.first_bottom, pair.second_bottom)
            bottom = choose(lowest < live, lowest, bottom)
            pair.link, pair.colour = j, choose(second_is_live, LEFT, RIGHT)
            p = wide(pair.below)
        pairs[INDEX(bottom)].under = own
        top, bottom = pairs[NO_PAIR].under, choose(b > a, own, bottom)
    fused.first_top, fused.first_bottom = top, bottom
    return True


@step
def _fuse_interlaced(work: Workspace, j: int, ear: Any) -> bool:
    """Make the edges of CS(e) above b the second stack of pair `j`, and put that pair on top.

    CS(e) is the CS into which the ear is merged. The edges that are opposite to that second stack
    go under the first stack of pair `j`. Return False if any of them is above b as well.
    """
    pairs, fused = work.pairs, work.pairs[INDEX(j)]
    live, above_b = wide(ear.source) << HALF, (low_of(ear.key) + 1) << HALF
    p, bottom = wide(work.top_pairs[back_edge_of(ear.first_key)]), _NEVER_LIVE
    opposite_top, first_bottom = _DELETED, fused.first_bottom
    while True:
        pair = pairs[INDEX(p)]
        first = _delete_one(work, pair.first_top, pair.first_bottom, live)
        second = _delete_one(work, pair.second_top, pair.second_bottom, live)
        if max(first, second) >= live:
            first, second = _delete(work, first, live), _delete(work, second, live)
        pair.first_top, pair.second_top = first, second
        higher, lower = max(first, second), min(first, second)
        # Stop at a pair that is live and not interlaced. As unsigned, _DELETED - 1 is too large.
        if np.uint64(higher - 1) < np.uint64(above_b - 1):
            break
        if lower >= above_b:
            _note_failure(work, pair, fused.first_top, live)
            return False
        is_flipped = first > second
        higher_bottom = choose(is_flipped, pair.first_bottom, pair.second_bottom)
        lower_bottom = choose(is_flipped, pair.second_bottom, pair.first_bottom)
        pairs[INDEX(bottom)].under = higher
        bottom = choose(higher != _DELETED, higher_bottom, bottom)
        # At most one pair has a live lower stack, since those under it end at b or below.
        opposite_top = max(opposite_top, lower)
        first_bottom = choose(lower != _DELETED, lower_bottom, first_bottom)
        pair.link, pair.colour = j, choose(is_flipped, LEFT, RIGHT)
        p = wide(pair.below)
    fused.under, fused.first_bottom = opposite_top, first_bottom
    fused.second_top, fused.second_bottom = pairs[NO_PAIR].under, bottom
    fused.below, work.top_pairs[back_edge_of(ear.first_key)] = p, j
    return True


@step
def _delete_one(work: Workspace, top: int, bottom: int, live: int) -> int:
    """Return a stack's top after one step of `_delete`, or _DELETED if the stack is not live.

    This takes no branch, and one step is mostly enough.
    """
    return choose(bottom < live, choose(top < live, top, work.pairs[INDEX(top)].under), _DELETED)


@step
def _delete(work: Workspace, top: int, live: int) -> int:
    """Return the highest entry of a live stack that is live itself."""
    while top >= live:
        top = work.pairs[INDEX(top)].under
    return top


@step
def _note_failure(work: Workspace, pair: Any, incoming: int, live: int) -> None:
    """Record the return points of a failed merge, from which a witness is found.

    The merge failed because the tops of the pair's two stacks would have to be alike.
    """
    lower = min(_delete(work, pair.first_top, live), _delete(work, pair.second_top, live))
    work.failure[0].conflict_return = lower >> HALF
    work.failure[0].incoming_return = _delete(work, incoming, live) >> HALF
