"""A shortcut for meshes, in which every face but the outer one is a triangle.

First the graph is *peeled*: a vertex of the boundary that has only two neighbours there is removed,
which *exposes* its other neighbours. That is repeated until one edge is left. Then the graph is
built up in the reverse order: each vertex must see an unbroken stretch of the boundary, and is
drawn above it. That is the canonical ordering of de Fraysseix, Pach and Pollack. The peeling only
guesses; the building proves the graph planar.

Vertices are numbered from 1 as they are exposed. The first two are the edge that is left. The graph
is held in the blocks of `adjacency`, where FOUND_AS is 0 until a vertex is exposed.
"""

from typing import Any

import numpy as np

from lrbatch.compiling.instructions import choose, prefetch
from lrbatch.compiling.jit import routine, step
from lrbatch.kernel.shortcuts.adjacency import build_adjacency
from lrbatch.kernel.workspace import (
    BLOCK_END,
    FOUND_AS,
    HEADER_WORDS,
    INDEX,
    MASK_BITS,
    POSITION,
    SEEN_FROM,
    Array,
    Workspace,
    wide,
)

_SIDES = SEEN_FROM  # For a vertex on the boundary, this word counts its neighbours there.
_GONE = 0xFFFFFFFF  # In FOUND_AS, for a vertex that has been peeled. As an int32 it is -1.
_PATIENCE = 8  # The search for the boundary gives up after so many looks at each edge.


@step
def may_be_disc(n: int, m: int) -> bool:
    """Whether a graph has over 64 vertices, and about as many edges as a mesh has.

    Euler's formula gives the length of the boundary, which is short in a mesh.
    """
    beyond_triangle = 3 * n - 6 - m
    return beyond_triangle >= 0 and beyond_triangle * beyond_triangle <= 20 * n and n > MASK_BITS


@routine
def is_disc(
    work: Workspace, n: int, sources: Array, targets: Array, offsets: Array, neighbours: Array
) -> bool:
    """Whether the graph can be peeled and built up again, which proves it planar.

    If so, its rotation is appended to `neighbours`, unless that array is empty.
    """
    m = len(sources)
    build_adjacency(work, n, sources, targets)
    if not (_find_boundary(work, n, m) and _peel(work, n, m) and _build(work, n)):
        return False
    if len(neighbours):
        _write_rotation(work, n, offsets, neighbours)
    return True


@step
def _around(work: Workspace, block: Any) -> Any:
    """Return the range of `adjacency` that lists the neighbours of the vertex with this block."""
    return range(block + HEADER_WORDS, work.adjacency[block + BLOCK_END])


@step
def _expose(work: Workspace, block: Any, count: int) -> int:
    """Give a vertex the next number unless it has one, and return how many vertices have one."""
    is_new = work.adjacency[block + FOUND_AS] == 0
    if is_new:
        work.adjacency[block + FOUND_AS], work.layers[INDEX(count + 1)].block = count + 1, block
    return count + is_new


@step
def _find_boundary(work: Workspace, n: int, m: int) -> bool:
    """Guess the vertices of the boundary and expose them. Return whether their number is right.

    An edge that lies in only one triangle is on the boundary. If the boundary is itself a triangle,
    no such edge exists, and an edge in two triangles will do: both are faces.
    """
    adjacency, length, looks = work.adjacency, 3 * n - 3 - m, _PATIENCE * m
    position = head = count = 0
    while (head < count or (count < length and position < n)) and looks > 0:
        if head < count:
            head += 1
            block = work.layers[INDEX(head)].block
        else:
            block, position = work.blocks[INDEX(position)], position + 1
        for i in _around(work, block):
            adjacency[adjacency[i] + SEEN_FROM] = block + 1
        for i in _around(work, block):
            other, triangles = adjacency[i], 0
            if adjacency[other + FOUND_AS] and adjacency[block + FOUND_AS]:
                continue
            for j in _around(work, other):
                triangles += adjacency[adjacency[j] + SEEN_FROM] == block + 1
            looks -= len(_around(work, other))
            if triangles == 0 or looks < 0:
                return False
            if triangles == 1 + (length == 3):
                count = _expose(work, other, _expose(work, block, count))
                if length > 3:
                    break
                for j in _around(work, other):
                    if adjacency[adjacency[j] + SEEN_FROM] == block + 1:
                        return _expose(work, adjacency[j], count) == 3
    return count == length


@step
def _peel(work: Workspace, n: int, m: int) -> bool:
    """Remove vertices from the boundary, and return whether just the first edge is left.

    The order goes to `work.peeled`. Each vertex's layer gets its two neighbours on the boundary,
    and the vertices that it exposed.
    """
    adjacency, layers, waiting, order = work.adjacency, work.layers, work.waiting, work.peeled
    count, left, edges, depth = 3 * n - 3 - m, n, 1, 0
    for v in range(1, count + 1):
        adjacency[layers[INDEX(v)].block + FOUND_AS] = 0
    for v in range(1, count + 1):
        depth = _enter(work, layers[INDEX(v)].block, v, depth)
    while depth:
        depth -= 1
        block = waiting[INDEX(depth)]
        v = wide(np.int32(adjacency[block + FOUND_AS]))
        if (v <= 2) | (adjacency[block + _SIDES] != 2):
            continue
        adjacency[block + FOUND_AS], order[INDEX(left)], left = _GONE, v, left - 1
        first, one, other, sides = count + 1, 0, 0, 0
        for i in _around(work, block):
            neighbour = adjacency[i]
            w = adjacency[neighbour + FOUND_AS]
            # One unsigned comparison tests 0 < w < first: exposed before, and not yet peeled.
            is_side = bool(INDEX(w - 1) < first - 1)
            one, other = choose(is_side, neighbour, one), choose(is_side, one, other)
            sides += is_side
            if w == 0:
                count += 1
                depth = _enter(work, neighbour, count, depth)
        if sides != 2:
            return False
        for side in (INDEX(one), INDEX(other)):
            adjacency[side + _SIDES] -= 1
            waiting[INDEX(depth)] = side
            depth += (adjacency[side + _SIDES] == 2) & (count < first)
        layer = layers[INDEX(v)]
        layer.left = adjacency[INDEX(one) + FOUND_AS]
        layer.right = adjacency[INDEX(other) + FOUND_AS]
        layer.first, layer.size, edges = first, count + 1 - first, edges + count + 3 - first
    return left == 2 and edges == m


@step
def _enter(work: Workspace, block: Any, v: int, depth: int) -> int:
    """Put a vertex on the boundary as number `v`, and return the new depth of the stack `waiting`.

    The vertex is pushed there, to be peeled, unless it has a chord: a third neighbour on the
    boundary.
    """
    adjacency, sides = work.adjacency, 0
    for i in _around(work, block):
        neighbour = adjacency[i]
        is_side = bool(np.int32(adjacency[neighbour + FOUND_AS]) > 0)
        adjacency[neighbour + _SIDES] += 1
        sides += is_side
    adjacency[block + FOUND_AS], adjacency[block + _SIDES] = v, sides
    work.layers[INDEX(v)].block = work.waiting[INDEX(depth)] = block
    return depth + (sides <= 2)


@step
def _build(work: Workspace, n: int) -> bool:
    """Put the vertices back in the reverse order, and return whether each one fits.

    A vertex fits if the boundary leads from one of its two sides, through all the vertices that it
    exposed, to the other. This also settles which side is the left one.
    """
    layers = work.layers
    layers[1].next, layers[2].next = 2, 0
    for i in range(3, n + 1):
        v = work.peeled[INDEX(i)]
        layer = layers[v]
        one, other, after = wide(layer.left), wide(layer.right), wide(layers[layer.left].next)
        is_left = (after == other) | (INDEX(after - layer.first) < layer.size)
        layer.left, layer.right = choose(is_left, one, other), choose(is_left, other, one)
        layer.below = u = layers[layer.left].next
        for _ in range(layer.size):
            if INDEX(u - layer.first) >= layer.size:
                return False
            u = layers[u].next
        if u != layer.right:
            return False
        layers[layer.left].next, layer.next = v, u
    return True


@step
def _write_rotation(work: Workspace, n: int, offsets: Array, neighbours: Array) -> None:
    """Append the rotation of the drawing that `_build` has found.

    A vertex's list fills from its front, but its edges to the upper right fill it from its back.
    """
    adjacency, layers, base = work.adjacency, work.layers, wide(offsets[0])
    for v in range(1, n + 1):
        layer = layers[INDEX(v)]
        prefetch(adjacency, layers[INDEX(min(v + 16, n))].block)
        layer.position = position = adjacency[layer.block + POSITION]
        shift = base - wide(HEADER_WORDS) * (wide(position) + 1)
        layer.front = wide(layer.block + HEADER_WORDS) + shift
        offsets[position + 1] = layer.back = wide(adjacency[layer.block + BLOCK_END]) + shift
    _put(layers[1], neighbours, layers[2].position)
    _put(layers[2], neighbours, layers[1].position)
    for i in range(3, n + 1):
        layer = layers[work.peeled[INDEX(i)]]
        left, slot, u = layers[layer.left], wide(layer.front) + layer.size + 1, layer.below
        left.back -= 1
        neighbours[left.back], neighbours[INDEX(slot)] = layer.position, left.position
        for j in range(1, layer.size + 2):
            neighbours[INDEX(slot - j)] = layers[u].position
            _put(layers[u], neighbours, layer.position)
            u = layers[u].next
        layer.front = slot + 1


@step
def _put(layer: Any, neighbours: Array, position: int) -> None:
    """Write a neighbour to the first free slot of a vertex's rotation."""
    neighbours[layer.front] = position
    layer.front += 1
