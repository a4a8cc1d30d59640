"""A shortcut for graphs of up to 64 vertices: the Left-Right test without its colouring.

Whether a merge fails depends only on the heights at which the back-edges end. So here a stack is
the set of those heights, as the bits of one word: fusing is `|`, and deleting clears one bit. Each
tree edge is processed as the search leaves it.
"""

from typing import Any, NamedTuple

import numpy as np

from lrbatch.compiling.jit import routine, step
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel.shortcuts.masks import MASK, bit, lowest_bit
from lrbatch.kernel.workspace import INDEX, MASK_BITS, NO_PAIR, Array, wide

CONTRADICTION = -1

# A vertex on the path from the root to the vertex in hand.
_ON_PATH = np.dtype(
    [
        ("reach", MASK),  # Its neighbours, by position.
        ("own_bit", MASK),  # Its own position, as a bit.
        ("returns", MASK),  # The heights at which its own back-edges end.
        ("first_child", INDEX),  # Where its children with a fringe start in `children`.
    ],
    align=True,
)
# CS(e) of a tree edge: the height of its low set, and the top one of the pairs above that.
_CHILD = np.dtype([("low", MASK), ("top", INDEX)], align=True)
_PAIR = np.dtype([("first", MASK), ("second", MASK), ("below", INDEX)], align=True)


class Heights(NamedTuple):
    """The scratch memory of this test."""

    path: Array
    height_of: Array  # By position: the height of the vertex, as a bit.
    children: Array
    pairs: Array  # At most one for each edge. Both stacks of NO_PAIR are empty.


def allocate_heights() -> Heights:
    arrays = Heights(
        path=np.empty(MASK_BITS + 1, _ON_PATH),
        height_of=np.empty(MASK_BITS, MASK),
        children=np.zeros(MASK_BITS + 1, _CHILD),
        pairs=np.zeros(3 * MASK_BITS, _PAIR),
    )
    return pinned(arrays)


@routine
def is_planar_by_heights(work: Heights, masks: Array, n: int) -> bool:
    """Whether the graph whose neighbours are in `masks` is planar.

    `path[0]` is the virtual root, so the vertex at `path[i]` has the height `i - 1`.
    """
    path, found = work.path, MASK(0)
    path[0].reach, path[0].own_bit = ~found >> MASK(64 - n), found
    depth = waiting = pairs = 0
    while True:
        top = path[INDEX(depth)]
        if top.reach & ~found:
            position = lowest_bit(top.reach & ~found)
            ancestors, returns = masks[position] & found & ~top.own_bit, MASK(0)
            while ancestors:
                returns |= work.height_of[lowest_bit(ancestors)]
                ancestors &= ancestors - MASK(1)
            work.height_of[position] = bit(depth)
            found |= bit(position)
            depth += 1
            top = path[INDEX(depth)]
            top.reach, top.own_bit = masks[position], bit(position)
            top.returns, top.first_child = returns, waiting
        elif depth == 0:
            return True
        else:
            depth -= 1
            if top.returns or waiting > top.first_child:
                low, cs, pairs = _merge_all(work, top.returns, top.first_child, waiting, pairs)
                if cs == CONTRADICTION:
                    return False
                waiting, source = wide(top.first_child), bit(depth - 1)
                if low != source:  # Else it is a block edge.
                    cs = _delete(work.pairs, cs, source)
                    _insert(work.children, path[INDEX(depth)].first_child, waiting, low, cs)
                    waiting += 1


@step
def _merge_all(work: Heights, returns: Any, i: int, end: int, pairs: int) -> tuple[Any, int, int]:
    """Merge the CSs of all edges out of one vertex, in TT-precedence order.

    The edges are the back-edges to the heights in `returns`, and the tree edges `children[i:end]`.
    Return the lowest height, the top pair above the low set or CONTRADICTION, and the number of
    pairs in use.
    """
    a, top, i = MASK(0), NO_PAIR, wide(i)
    while returns or i < end:
        b, incoming = returns & (~returns + MASK(1)), NO_PAIR
        child = work.children[INDEX(i)]
        # If no back-edge is left, `b` is 0 and `b - 1` wraps round, so the child comes next.
        if i < end and child.low <= b - MASK(1):
            b, incoming, i = child.low, wide(child.top), i + 1
        else:
            returns ^= b
        if not a:
            a, top = b, incoming
        elif b != a or incoming != NO_PAIR:
            pairs += 1
            top = _merge(work.pairs, top, incoming, a, b, pairs)
            if top == CONTRADICTION:
                break
    return a, top, pairs


@step
def _merge(pairs: Array, top: int, incoming: int, a: Any, b: Any, new: int) -> int:
    """Merge CS(e_i) into CS(e), and return the new top pair, `new`, or CONTRADICTION.

    `incoming` and `top` are their top pairs, and a and b are the lows of e and e_i, as bits. As in
    step 3, all of CS(e_i) above a opposes all of CS(e) above b.
    """
    first, second, above_b = b & ~a, MASK(0), ~(b + b - MASK(1))
    while incoming != NO_PAIR:
        pair = pairs[INDEX(incoming)]
        if pair.first and pair.second:
            return CONTRADICTION
        first |= pair.first | pair.second
        incoming = wide(pair.below)
    pair = pairs[INDEX(top)]
    while (pair.first | pair.second) & above_b:
        if min(pair.first, pair.second) & above_b:
            return CONTRADICTION
        first |= min(pair.first, pair.second)
        second |= max(pair.first, pair.second)
        top = wide(pair.below)
        pair = pairs[INDEX(top)]
    pair = pairs[INDEX(new)]
    pair.first, pair.second, pair.below = first, second, top
    return new


@step
def _delete(pairs: Array, top: int, height: Any) -> int:
    """Delete the back-edges that end at `height` from a CS, and return its new top pair."""
    while top != NO_PAIR:
        pair = pairs[INDEX(top)]
        pair.first &= ~height
        pair.second &= ~height
        if pair.first | pair.second:
            break
        top = wide(pair.below)
    return top


@step
def _insert(children: Array, first: int, i: int, low: Any, top: int) -> None:
    """Insert a child among its siblings `children[first:i]`, which are in TT-precedence order.

    A thin edge, which has no pair above its low set, goes before the others with the same low.
    """
    while i > first and children[INDEX(i - 1)].low + MASK(top == NO_PAIR) > low:
        sibling, moved = children[INDEX(i - 1)], children[INDEX(i)]
        moved.low, moved.top = sibling.low, sibling.top
        i -= 1
    children[INDEX(i)].low, children[INDEX(i)].top = low, top
