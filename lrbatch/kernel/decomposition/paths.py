"""One block, numbered afresh and cut into paths, for the search for separation pairs.

The root is 1. A subtree's numbers are consecutive, and the subtree that is searched first has the
highest. An arc keeps its slot when a virtual edge takes its place.
"""

from typing import Any, NamedTuple

import numpy as np

from lrbatch.compiling.jit import step
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel.decomposition.blocks import NONE, Palm
from lrbatch.kernel.workspace import Array, records, wide

ROOT = 1

# The arcs out of a vertex have the slots `first:end`. `fronds` starts the list of the fronds that
# arrive at it, in the order of the search.
_VERTEX = records(
    *("position", "father", "low", "second_low", "size", "degree"),
    *("first", "end", "cursor", "fronds", "last_frond", "mark"),
)
_SLOT = records("source", "target", "starts_path", "is_virtual", "is_gone", "frond")
_FROND = records("source", "next")  # `source` is 0 once the frond has gone.
_TRIPLE = records("highest", "a", "b")  # {a, b} may split off the vertices up to `highest`.


class Block(NamedTuple):
    """One block of a graph, and the two stacks with which it is split."""

    vertices: Array
    slots: Array
    fronds: Array  # Each frond has the index of the slot that it had first.
    searched: Array  # A stack of the slots that are in no component yet.
    triples: Array


def allocate_block(vertices: int, edges: int) -> Block:
    slots, fronds = np.empty(edges, _SLOT), np.empty(edges, _FROND)
    stacks = np.empty(edges, np.int32), np.empty(2 * edges + 2, _TRIPLE)
    return pinned(Block(np.empty(vertices + 1, _VERTEX), slots, fronds, *stacks))


@step
def find_paths(palm: Palm, top: int, block: Block) -> None:
    """Fill `block` from the block of the graph that starts with the tree arc into `top`.

    This uses up the lists of arcs that `sort_arcs` made for the block's vertices.
    """
    visits, vertices = palm.visits, block.vertices
    root, highest = visits[visits[top].father], wide(visits[top].size) + 1
    root.local = ROOT
    _start_vertex(vertices[ROOT], root.position, 0, 0, 1)
    used = _enter(palm, block, top, ROOT + 1, ROOT, 1)
    _fill_slot(block, ROOT, ROOT + 1, True)
    v, starts_path = top, False
    while True:
        visit = visits[v]
        if visit.arcs == NONE:
            vertices[visit.local].cursor = vertices[visit.local].first
            if v == top:
                vertices[ROOT].cursor = 0
                return
            v, highest = wide(visit.father), highest - 1
            continue
        w, visit.arcs = wide(palm.arcs[visit.arcs].target), palm.arcs[visit.arcs].next
        if w > v:
            used = _enter(palm, block, w, highest - visits[w].size + 1, wide(visit.local), used)
        slot = _fill_slot(block, wide(visit.local), wide(visits[w].local), starts_path)
        starts_path = w < v
        if w > v:
            v = w
        else:
            _append_frond(block, slot)


@step
def _start_vertex(vertex: Any, position: int, father: int, first: int, end: int) -> None:
    """Start the record of a vertex of the block, whose arcs will have the slots `first:end`."""
    vertex.position, vertex.father, vertex.degree, vertex.mark = position, father, 0, NONE
    vertex.first, vertex.cursor, vertex.end, vertex.fronds = first, first, end, NONE


@step
def _enter(palm: Palm, block: Block, v: int, local: int, father: int, used: int) -> int:
    """Add the palm tree's vertex `v` to the block as `local`, and reserve a slot for each arc.

    Return the number of slots in use, with those of this vertex.
    """
    visit, vertex = palm.visits[v], block.vertices[local]
    visit.local, end, arc = local, used, wide(visit.arcs)
    while arc != NONE:
        end, arc = end + 1, wide(palm.arcs[arc].next)
    _start_vertex(vertex, visit.position, father, used, end)
    vertex.low, vertex.size = palm.visits[visit.low].local, visit.size
    vertex.second_low = palm.visits[visit.second_low].local
    return end


@step
def _fill_slot(block: Block, source: int, target: int, starts_path: bool) -> int:
    """Put an arc into the next slot of its source, and return the index of that slot."""
    index = wide(block.vertices[source].cursor)
    slot = block.slots[index]
    slot.source, slot.target, slot.starts_path, slot.frond = source, target, starts_path, NONE
    slot.is_virtual = slot.is_gone = False
    block.vertices[source].cursor += 1
    block.vertices[source].degree += 1
    block.vertices[target].degree += 1
    return index


@step
def _append_frond(block: Block, index: int) -> None:
    """Append the frond in slot `index` to the list of those that arrive at its target."""
    slot = block.slots[index]
    target = block.vertices[slot.target]
    block.fronds[index].source, block.fronds[index].next = slot.source, NONE
    if target.fronds == NONE:
        target.fronds = index
    else:
        block.fronds[target.last_frond].next = index
    slot.frond = target.last_frond = index


@step
def first_frond_source(block: Block, v: int) -> int:
    """Return the source of the first frond into `v` that has not gone, or 0 if there is none."""
    vertex = block.vertices[v]
    while vertex.fronds != NONE and not block.fronds[vertex.fronds].source:
        vertex.fronds = block.fronds[vertex.fronds].next
    source: int = 0 if vertex.fronds == NONE else wide(block.fronds[vertex.fronds].source)
    return source


@step
def only_passes_down(block: Block, v: int) -> bool:
    """Whether the only neighbours of `v` are its father and one child."""
    vertex = block.vertices[v]
    if vertex.degree != 2:
        return False
    while block.slots[vertex.first].is_gone:
        vertex.first += 1
    return bool(block.slots[vertex.first].target > v)
