"""Finding a subdivision of K5 or K3,3 from the merge that failed in step 3.

If the merge failed at a fork, the subtree there and the path to its root are already non-planar.
They are the *failed part*. The *pivot* is the lowest vertex of the path such that contracting it
with its ancestors makes the failed part planar. Call the part above the pivot S. In an embedding of
the contracted graph, all attachments of S lie on one face, where `boundary` finds the witness.

A pivot exists: when the path is contracted up to the fork's parent, the fork's edges all return to
one vertex, and so constrain nothing.
"""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import routine, step
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel import planarity
from lrbatch.kernel.kuratowski.boundary import (
    APEX,
    K33,
    NO_WITNESS,
    SITE,
    STOP,
    UNATTACHED,
    Boundary,
    choose_obstruction,
    trace_boundary,
)
from lrbatch.kernel.shortcuts.masks import build_masks
from lrbatch.kernel.shortcuts.tripods import find_k33
from lrbatch.kernel.workspace import INDEX, MASK_BITS, NO_VERTEX, Array, Workspace, wide

EXCESS_EDGES = 5  # A subdivision of K5 has five more edges than vertices, and of K3,3 three.


class Isolation(NamedTuple):
    """The failed part. The path's vertices are numbered by depth, and the subtree's follow."""

    number: Array  # By vertex of the search: its number in the part.
    position: Array  # By vertex of the part: its number in the input.
    upper: Array  # The ends of each edge.
    lower: Array
    sources: Array  # The same edges, with the pivot and its ancestors contracted into APEX.
    targets: Array
    offsets: Array  # The rotation of that contracted graph.
    neighbours: Array
    boundary: Boundary


def allocate_isolation(max_vertices: int, max_edges: int) -> Isolation:
    vertices, edges = max_vertices + 1, max_edges
    arrays = Isolation(
        number=np.empty(vertices, INDEX),
        position=np.empty(vertices, INDEX),
        upper=np.empty(edges, INDEX),
        lower=np.empty(edges, INDEX),
        sources=np.empty(edges, INDEX),
        targets=np.empty(edges, INDEX),
        offsets=np.zeros(vertices, np.int32),
        neighbours=np.empty(2 * edges, np.int32),
        boundary=Boundary(np.empty(vertices, SITE), np.empty(2 * vertices, STOP)),
    )
    return pinned(arrays)


@routine
def isolate(
    work: Workspace, part: Isolation, n: int, ends: tuple[Array, Array], out: tuple[Array, Array]
) -> tuple[int, int]:
    """Write the edges of a witness to `out`, and return its type and its number of edges.

    For a planar graph these are NO_WITNESS and 0.
    """
    if n <= MASK_BITS:
        build_masks(work, n, *ends)
        size = find_k33(work, n, out)
        if size:
            return K33, size
    _, end = planarity.search_in_order(work, n, *ends)
    if planarity.has_f_colouring(work, n, end):
        return NO_WITNESS, 0
    fork_depth, size, m = _copy_failed_part(work, part, n, end)
    # The pivot is nearly always one of the two return points of the failure. Else bisect.
    depth = wide(part.number[work.failure[0].conflict_return])
    second_guess = wide(part.number[work.failure[0].incoming_return])
    lowest, highest = 1, fork_depth - 1
    while lowest <= highest:
        if _embed_contracted(work, part, size, m, depth):
            _note_attachments(part, size, m, depth)
            walk = trace_boundary(part.boundary, size - depth, part.offsets, part.neighbours)
            kind, descends = choose_obstruction(walk)
            if kind != NO_WITNESS:
                return kind, _write_witness(part, walk, depth, descends, out)
            highest = depth - 1
        else:
            lowest = depth + 1
        depth = second_guess if lowest <= second_guess <= highest else (lowest + highest) // 2
    raise AssertionError("a graph that is not planar has no pivot")


@step
def _copy_failed_part(work: Workspace, part: Isolation, n: int, end: int) -> tuple[int, int, int]:
    """Copy the failed part from the workspace to `part`.

    Return the depth of the fork, and the part's numbers of vertices and edges.
    """
    vertices, edges, fork = work.vertices, work.edges, wide(work.failure[0].fork)
    fork_depth, v = 0, wide(vertices[fork].parent)
    while v != NO_VERTEX:
        fork_depth, v = fork_depth + 1, wide(vertices[v].parent)
    v = fork
    for depth in range(fork_depth, -1, -1):
        part.number[v] = depth
        part.position[depth] = vertices[v].position
        v = wide(vertices[v].parent)
    for depth in range(fork_depth):
        part.upper[depth], part.lower[depth] = depth + 1, depth
    size, v = fork_depth + 1, fork + 1
    while v <= n and vertices[v].parent >= fork:  # A subtree's numbers are consecutive.
        part.number[v] = size
        part.position[size] = vertices[v].position
        part.upper[size - 1], part.lower[size - 1] = size, part.number[vertices[v].parent]
        size, v = size + 1, v + 1
    m = size - 1
    for f in range(n + 1, end):
        if fork <= edges[f].source < v:
            part.upper[m] = part.number[edges[f].source]
            part.lower[m] = part.number[edges[f].target]
            m += 1
    return fork_depth, size, m


@step
def _embed_contracted(work: Workspace, part: Isolation, size: int, m: int, depth: int) -> bool:
    """Whether the failed part is planar once its path is contracted up to `depth`.

    If so, the rotation of the contracted graph is left in `part`.
    """
    for i in range(m):
        part.sources[i] = max(wide(part.upper[i]) - depth, APEX)
        part.targets[i] = max(wide(part.lower[i]) - depth, APEX)
    n = size - depth
    components, end = planarity.search_in_order(work, n, part.sources[:m], part.targets[:m])
    planar = planarity.is_planar(work, n, components, end)
    if planar:
        planarity.write_rotation(work, n, end, part.offsets, part.neighbours)
    return planar


@step
def _note_attachments(part: Isolation, size: int, m: int, pivot: int) -> None:
    """Record for each vertex of S whether it has an edge to the pivot, and one to an ancestor."""
    sites = part.boundary.sites
    for v in range(size - pivot):
        sites[v].has_pivot = False
        sites[v].ancestor = UNATTACHED
    for i in range(m):
        if part.lower[i] == pivot:
            sites[part.sources[i]].has_pivot = True
        elif part.lower[i] < pivot:
            sites[part.sources[i]].ancestor = part.lower[i]


@step
def _write_witness(
    part: Isolation, walk: Boundary, pivot: int, descends: bool, out: tuple[Array, Array]
) -> int:
    """Write the marked edges to `out`, with the stretch of the path that joins their ancestors.

    With `descends`, that stretch reaches up to the pivot. Return the number of edges.
    """
    size, bottom, top = 0, pivot, pivot if descends else 0
    for i in range(len(walk.stops)):
        stop = walk.stops[i]
        v = pivot + wide(stop.vertex)
        if stop.takes_step:
            following = walk.stops[i + 1 if i + 1 < len(walk.stops) else 0]
            size = _put(part, out, size, v, pivot + wide(following.vertex))
        if stop.takes_pivot:
            size = _put(part, out, size, v, pivot)
        if stop.takes_ancestor:
            ancestor = wide(walk.sites[stop.vertex].ancestor)
            size = _put(part, out, size, v, ancestor)
            bottom, top = min(bottom, ancestor), max(top, ancestor)
    for depth in range(bottom, top):
        size = _put(part, out, size, depth, depth + 1)
    return size


@step
def _put(part: Isolation, out: tuple[Array, Array], size: int, v: int, w: int) -> int:
    """Append an edge of the failed part to `out`, as input positions, and return the new size."""
    out[0][size] = min(part.position[v], part.position[w])
    out[1][size] = max(part.position[v], part.position[w])
    return size + 1
