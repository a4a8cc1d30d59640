"""Step 1 for graphs that do not fit the processor's cache, and for dense ones.

In a large graph a search waits for memory and not for branches, and a ring would cost a wait for
each dart. So each vertex has one *block* of the array `adjacency`: a few words about the vertex,
and then the index of each neighbour's block. The wait that tells whether a neighbour is new also
fetches its list, and the waits for all neighbours of a vertex overlap. In a dense graph, the loops
over these lists are long enough for the processor to guess them.
"""

from typing import Any

from lrbatch.compiling.instructions import prefetch
from lrbatch.compiling.jit import routine, step
from lrbatch.kernel.left_right.step_1_tremaux_tree import add_back_edge, add_vertex, number_vertices
from lrbatch.kernel.workspace import (
    BLOCK_END,
    FOUND_AS,
    HEADER_WORDS,
    INDEX,
    NO_VERTEX,
    POSITION,
    SEEN_FROM,
    Array,
    Workspace,
    wide,
)

_MANY_EDGES = 1 << 16  # The rings of step 1 take 1 MB for this many edges.
_DENSE = 4  # A graph is dense from this many edges a vertex.
_LOOKAHEAD = 16  # The blocks of an edge's ends are prefetched this many edges ahead.
_CACHED_EDGES = 1 << 13  # With fewer edges than this, prefetching does not pay.
_USUAL_BLOCK = 12  # In words. A block often straddles two cache lines, so both are fetched.


@step
def pays(n: int, m: int) -> bool:
    """Whether this search should take a graph of `n` vertices and `m` edges."""
    return m >= min(_MANY_EDGES, _DENSE * n)


@routine
def search(work: Workspace, n: int, sources: Array, targets: Array) -> tuple[int, int]:
    """Grow a Trémaux tree. Return the number of components and the end of the edge numbers."""
    build_adjacency(work, n, sources, targets)
    return _grow_tree(work, n)


@routine
def build_adjacency(work: Workspace, n: int, sources: Array, targets: Array) -> None:
    """Give each vertex its block, with the neighbours in reverse input order."""
    blocks, adjacency, m = work.blocks, work.adjacency, len(sources)
    for position in range(n):
        blocks[position] = HEADER_WORDS
    for i in range(m):
        blocks[sources[i]] += 1
        blocks[targets[i]] += 1
    block = INDEX(0)
    for position in range(n):
        size, blocks[position] = blocks[position], block
        adjacency[block + POSITION] = position
        adjacency[block + BLOCK_END] = block + HEADER_WORDS
        adjacency[block + FOUND_AS] = adjacency[block + SEEN_FROM] = NO_VERTEX
        block = INDEX(block + size)
    for i in range(m - 1, -1, -1):
        if i >= _CACHED_EDGES:
            prefetch(adjacency, blocks[sources[INDEX(i - _LOOKAHEAD)]])
            prefetch(adjacency, blocks[targets[INDEX(i - _LOOKAHEAD)]])
        one, other = blocks[sources[INDEX(i)]], blocks[targets[INDEX(i)]]
        for own, far in ((one, other), (other, one)):
            slot = adjacency[own + BLOCK_END]
            adjacency[own + BLOCK_END] = slot + 1
            adjacency[slot] = far


@step
def _grow_tree(work: Workspace, n: int) -> tuple[int, int]:
    """Do what `grow_tremaux_tree` does, on the blocks, taking neighbours in input order."""
    v, components, end = 0, 0, n + 1
    for root in range(n):
        work.pending[0].block = work.blocks[root]
        work.pending[0].parent = NO_VERTEX
        depth = 1
        while depth > 0 and v < n:
            depth -= 1
            entry = work.pending[INDEX(depth)]
            if work.adjacency[entry.block + FOUND_AS] == NO_VERTEX:
                v, components = v + 1, components + (entry.parent == NO_VERTEX)
                depth, end = _visit(work, entry.block, v, wide(entry.parent), depth, end)
    number_vertices(work, n)
    return components, end


@step
def _visit(
    work: Workspace, block: Any, v: int, parent: int, depth: int, end: int
) -> tuple[int, int]:
    """Add `v` to the tree, and push its new neighbours on the stack `pending`.

    Each neighbour that was found before `v` is an ancestor, and gives a back-edge unless it is the
    parent. Return the new depth of the stack and the new end of the edge numbers.
    """
    adjacency, pending = work.adjacency, work.pending
    adjacency[block + FOUND_AS] = adjacency[block + SEEN_FROM] = v
    add_vertex(work, adjacency[block + POSITION], v, parent)
    # Write both entries and keep the one that applies: a branch here is unpredictable.
    for i in range(block + HEADER_WORDS, adjacency[block + BLOCK_END]):
        neighbour = adjacency[i]
        prefetch(adjacency, neighbour + _USUAL_BLOCK)
        w = wide(adjacency[neighbour + FOUND_AS])
        pending[INDEX(depth)].block = neighbour
        pending[INDEX(depth)].parent = v
        depth += w == NO_VERTEX
        add_back_edge(work, end, v, w)
        end += (w != NO_VERTEX) & (w != parent) & (adjacency[neighbour + SEEN_FROM] != v)
        adjacency[neighbour + SEEN_FROM] = v
    return depth, end
