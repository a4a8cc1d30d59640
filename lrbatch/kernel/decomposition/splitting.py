"""Splitting a block at its separation pairs, in linear time.

J. Hopcroft and R. Tarjan, "Dividing a graph into triconnected components", as corrected by
C. Gutwenger and P. Mutzel, "A linear time implementation of SPQR-trees". Triangles and triple bonds
are not merged again, since nothing here needs that. `top` and `depth` are the tops of the stack of
triples and of the stack of searched arcs.
"""

from typing import Any

from lrbatch.compiling.jit import step
from lrbatch.kernel.decomposition.blocks import NONE
from lrbatch.kernel.decomposition.components import Sink, add_edge, close_component, note_poles
from lrbatch.kernel.decomposition.paths import ROOT, Block, first_frond_source, only_passes_down
from lrbatch.kernel.workspace import wide

_END = 0  # In place of `a`: the triples of one path end here.


@step
def split(sink: Sink) -> None:
    """Split `sink.block` at its separation pairs, and hand each split component to the sink."""
    block = sink.block
    v, top, depth = ROOT, _push(block, -1, 0, _END, 0), 0
    while True:
        vertex = block.vertices[v]
        if vertex.cursor < vertex.end:
            slot = block.slots[vertex.cursor]
            w = wide(slot.target)
            if slot.starts_path:
                top = _start_path(block, top, v, w)
            if w > v:
                v = w
                continue
            block.searched[depth], depth = vertex.cursor, depth + 1
        elif v == ROOT:
            break
        else:
            v = wide(vertex.father)
            top, depth = _return_to(sink, v, top, depth)
        block.vertices[v].cursor += 1
    while depth:
        depth = _take(sink, depth)
    close_component(sink, 0, 0)


@step
def _push(block: Block, top: int, highest: int, a: int, b: int) -> int:
    """Push a triple, and return the new top of the stack."""
    triple = block.triples[top + 1]
    triple.highest, triple.a, triple.b = highest, a, b
    return top + 1


@step
def _start_path(block: Block, top: int, v: int, w: int) -> int:
    """Update the triples for a path that starts with the arc from `v` to `w`. Return the new top.

    The path passes by the pairs above its lowest point, so their triples become one.
    """
    child = block.vertices[w]
    low, highest = (wide(child.low), w + child.size - 1) if w > v else (w, v)
    b = v
    if block.triples[top].a > low and w < v:
        highest = 0
    while block.triples[top].a > low:
        highest, b = max(highest, wide(block.triples[top].highest)), wide(block.triples[top].b)
        top -= 1
    top = _push(block, top, highest, low, b)
    return _push(block, top, 0, _END, 0) if w > v else top


@step
def _return_to(sink: Sink, v: int, top: int, depth: int) -> tuple[int, int]:
    """Come back to `v` along a tree arc, and split off what the pairs at `v` separate.

    Return the new `top` and `depth`.
    """
    block, vertex = sink.block, sink.block.vertices[v]
    slot, triples = block.slots[vertex.cursor], block.triples
    block.searched[depth], depth = vertex.cursor, depth + 1
    while v != ROOT and (triples[top].a == v or only_passes_down(block, wide(slot.target))):
        if triples[top].a == v and block.vertices[triples[top].b].father == v:
            top -= 1
        else:
            top, depth = _split_below(sink, v, top, depth)
    child = block.vertices[slot.target]
    leaves_more = vertex.father != ROOT or vertex.cursor + 1 < vertex.end
    if v != ROOT and child.low < v <= child.second_low and leaves_more:
        depth = _split_subtree(sink, v, depth)
    if slot.starts_path:
        while triples[top].a != _END:
            top -= 1
        top -= 1
    while _is_passed_by(block, triples[top], v):
        top -= 1
    return top, depth


@step
def _is_passed_by(block: Block, triple: Any, v: int) -> bool:
    """Whether a frond into `v` passes by the triple's pair, which then separates nothing."""
    is_other = triple.a not in (_END, v) and triple.b != v
    return bool(is_other and first_frond_source(block, v) > triple.highest)


@step
def _take(sink: Sink, depth: int) -> int:
    """Move the last searched arc into the component in hand, and return the new `depth`."""
    slot = sink.block.slots[sink.block.searched[depth - 1]]
    add_edge(sink, wide(slot.source), wide(slot.target), slot.is_virtual)
    _remove(sink.block, slot)
    return depth - 1


@step
def _remove(block: Block, slot: Any) -> None:
    """Take the arc in a slot out of the block."""
    slot.is_gone = True
    block.vertices[slot.source].degree -= 1
    block.vertices[slot.target].degree -= 1
    if slot.frond != NONE:
        block.fronds[slot.frond].source = 0


@step
def _put_virtual(block: Block, v: int, target: int, depth: int) -> int:
    """Put a virtual edge from `v` to `target` into the slot from which the search has come back.

    The edge counts as searched. Return the new `depth`.
    """
    index = block.vertices[v].cursor
    slot = block.slots[index]
    slot.target, slot.is_virtual, slot.is_gone = target, True, False
    block.vertices[v].degree += 1
    block.vertices[target].degree += 1
    block.searched[depth] = index
    return depth + 1


@step
def _joins(slot: Any, a: int, b: int) -> bool:
    """Whether the arc in a slot joins `a` and `b`, where `a` is the lower of the two."""
    return bool(min(slot.source, slot.target) == a and max(slot.source, slot.target) == b)


@step
def _note_bond(sink: Sink, slot: Any) -> None:
    """Note a triple bond: the arc in `slot` is parallel to two virtual edges.

    If the arc is virtual too, three branches join its ends, which makes a K2,3.
    """
    if slot.is_virtual:
        note_poles(sink, wide(slot.source), wide(slot.target))


@step
def _split_below(sink: Sink, v: int, top: int, depth: int) -> tuple[int, int]:
    """Split at a pair of type 2: cut off what lies between `v` and a descendant `b`.

    Return the new `top` and `depth`.
    """
    block = sink.block
    if only_passes_down(block, wide(block.slots[block.vertices[v].cursor].target)):
        b = wide(block.slots[block.searched[depth - 2]].target)
        highest, depth = 0, _take(sink, _take(sink, depth))
    else:
        b, highest, top = wide(block.triples[top].b), wide(block.triples[top].highest), top - 1
    while depth:
        slot = block.slots[block.searched[depth - 1]]
        if _joins(slot, v, b):
            _note_bond(sink, slot)
            _remove(block, slot)
            depth -= 1
        elif v <= min(slot.source, slot.target) and max(slot.source, slot.target) <= highest:
            depth = _take(sink, depth)
        else:
            break
    close_component(sink, v, b)
    block.vertices[b].father = v
    return top, _put_virtual(block, v, b, depth)


@step
def _split_subtree(sink: Sink, v: int, depth: int) -> int:
    """Split at a pair of type 1: cut off a child's subtree that leads only to `v` and one ancestor.

    Return the new `depth`.
    """
    block, vertex = sink.block, sink.block.vertices[v]
    index = wide(vertex.cursor)
    w = wide(block.slots[index].target)
    low, end, frond = wide(block.vertices[w].low), w + block.vertices[w].size, NONE
    while depth and w <= _higher_end(block, depth) < end:
        depth = _take(sink, depth)
    close_component(sink, v, low)
    if depth and _joins(block.slots[block.searched[depth - 1]], low, v):
        parallel, depth = block.slots[block.searched[depth - 1]], depth - 1
        _note_bond(sink, parallel)
        frond, parallel.frond = wide(parallel.frond), NONE
        _remove(block, parallel)
    if low == vertex.father:
        arc_above = block.slots[block.vertices[low].cursor]
        _note_bond(sink, arc_above)
        arc_above.is_virtual = True
        return depth
    if frond == NONE and first_frond_source(block, low) < v:
        block.fronds[index].source, block.fronds[index].next = v, block.vertices[low].fronds
        frond = block.vertices[low].fronds = index
    block.slots[index].frond = frond
    return _put_virtual(block, v, low, depth)


@step
def _higher_end(block: Block, depth: int) -> int:
    """Return the end of the last searched arc that has the higher number."""
    slot = block.slots[block.searched[depth - 1]]
    end: int = wide(max(slot.source, slot.target))
    return end
