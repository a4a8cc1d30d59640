"""Whether some edges are a Kuratowski subgraph of the graph in the scratch memory."""

from lrbatch.checker.graph import (
    NONE,
    Array,
    Incidence,
    Scratch,
    fill,
    link_edges,
    mark_neighbours,
    whole,
)
from lrbatch.compiling.jit import step

BRANCH_VERTICES = {"K5": 5, "K3,3": 6}


@step
def is_subgraph(scratch: Scratch, n: int, m: int, us: Array, vs: Array) -> bool:
    """Whether `us` and `vs` list edges of `scratch.graph`, without loops or repeats.

    That graph has `n` vertices and `m` edges. The listed edges are left in `scratch.other`.
    """
    witness, mark = scratch.other, scratch.mark
    if len(us) > m or not link_edges(witness, n, us, vs):
        return False
    fill(mark, n)
    for v in range(n):
        end = witness.first[v]
        if end != NONE:
            mark_neighbours(scratch, v)
        while end != NONE:
            if mark[witness.far_vertex[end]] != v:
                return False
            mark[witness.far_vertex[end]] = NONE
            end = witness.following[end]
    return True


@step
def is_subdivision(scratch: Scratch, n: int, size: int, branches: int) -> bool:
    """Whether the `size` edges that passed `is_subgraph` subdivide the graph that `branches` names.

    `branches` is the number of branch vertices: 2 for K2,3, 4 for K4, 5 for K5 and 6 for K3,3.
    """
    if branches < 2 or not _number_branch_vertices(scratch, n, branches):
        return False
    joined, walked = _join_branch_vertices(scratch, branches)
    if branches == 2 and _are_neighbours(scratch.other, scratch.queue[0], scratch.queue[1]):
        return False
    if walked != 2 * size:  # Any edges that no path has used form cycles of their own.
        return False
    # In K3,3, the neighbours of branch vertex 0 are the far side, and each vertex is joined to just
    # the side opposite its own. In the other kinds each is joined to all the others.
    everyone = (1 << branches) - 1
    far_side = joined & 0xFF
    for i in range(branches):
        expected = everyone ^ far_side if far_side >> i & 1 else far_side
        if joined >> 8 * i & 0xFF != (everyone ^ 1 << i if branches < 6 else expected):
            return False
    return True


@step
def _are_neighbours(witness: Incidence, u: int, v: int) -> bool:
    end = witness.first[u]
    while end != NONE and witness.far_vertex[end] != v:
        end = witness.following[end]
    return bool(end != NONE)


@step
def _number_branch_vertices(scratch: Scratch, n: int, branches: int) -> bool:
    """Whether the witness has `branches` branch vertices, and every other degree is 0 or 2.

    The branch vertices are listed in `queue`, and `mark` gets the place of each in that list.
    """
    found = 0
    for v in range(n):
        degree, end = 0, scratch.other.first[v]
        while end != NONE:
            degree, end = degree + 1, scratch.other.following[end]
        scratch.mark[v] = NONE
        if degree == (4 if branches == 5 else 3):
            scratch.mark[v], scratch.queue[found] = found, v
            found += 1
        elif degree not in (0, 2):
            return False
    return found == branches


@step
def _join_branch_vertices(scratch: Scratch, branches: int) -> tuple[int, int]:
    """Follow every path from both ends. Return which vertices they join, and the steps taken.

    Byte `i` of the first result has a bit for each branch vertex to which number `i` has a path.
    """
    witness = scratch.other
    joined = walked = 0
    for i in range(branches):
        start = witness.first[scratch.queue[i]]
        while start != NONE:
            end = start
            walked += 1
            while scratch.mark[witness.far_vertex[end]] == NONE:
                onward = witness.first[witness.far_vertex[end]]
                end = witness.following[onward] if onward == end ^ 1 else onward
                walked += 1
            joined |= 1 << (8 * i + whole(scratch.mark[witness.far_vertex[end]]))
            start = witness.following[start]
    return joined, walked
