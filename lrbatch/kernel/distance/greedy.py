"""The planar subgraph that takes the edges in order, and keeps each one that leaves it planar.

Edges are tested in groups, which grow while they pass. `rigid` rules out most others at once.
"""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point, step
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel import planarity, verdict
from lrbatch.kernel.clock import now_ns
from lrbatch.kernel.decomposition.blocks import NONE
from lrbatch.kernel.distance.budget import allocate_budget, spend
from lrbatch.kernel.distance.rigid import (
    Rigid,
    allocate_rigid,
    find_frames,
    number_faces,
    rules_out,
)
from lrbatch.kernel.graphs import INVALID, Graphs, edges_of, largest
from lrbatch.kernel.workspace import INDEX, MASK_BITS, Array, wide


class _Work(NamedTuple):
    sources: Array  # The edges that are kept, and then the group.
    targets: Array
    tester: verdict.Tester
    rigid: Rigid
    budget: Array


def find_removed(graphs: Graphs, elapsed_ns: Array) -> Array:
    """A mask of the edges, for simple graphs. The time taken is added to `elapsed_ns`."""
    vertices, edges = largest(graphs)
    sizes = vertices, min(edges, 3 * vertices)
    parts = verdict.allocate_tester(*sizes), allocate_rigid(*sizes), allocate_budget()
    is_removed = np.zeros(graphs.offsets[-1], np.bool_)
    sources, targets = np.empty((2, sizes[1]), INDEX)
    _find_all(graphs, pinned(_Work(sources, targets, *parts)), is_removed, elapsed_ns)
    return is_removed[graphs.offsets[0] :]


@entry_point
def _find_all(graphs: Graphs, work: _Work, is_removed: Array, elapsed_ns: Array) -> None:
    for g in range(len(elapsed_ns)):
        if graphs.num_vertices[g] != INVALID:
            started, n = now_ns(), wide(graphs.num_vertices[g])
            _keep_greedily(work, n, edges_of(graphs, g), is_removed[graphs.offsets[g] :])
            elapsed_ns[g] += now_ns() - started


@step
def _keep_greedily(work: _Work, n: int, ends: tuple[Array, Array], is_removed: Array) -> None:
    rigid, most = work.rigid, 3 * n - 6 if n > 2 else n
    rigid.state[0].largest = NONE
    i = kept = framed = 0  # `framed` edges were kept when the frames were last found.
    size, may_grow = n, False
    while i < len(ends[0]):
        j, m = i, kept
        while j < len(ends[0]) and (m < min(kept + size, most) or kept == most):
            u, v = ends[0][j], ends[1][j]
            is_removed[j] = is_removed[j] or kept == most or rules_out(rigid, u, v)
            if not is_removed[j]:
                work.sources[m], work.targets[m], m = u, v, m + 1
            j += 1
            spend(work.budget[0], 1)
        if m == kept or _is_planar(work, n, m, framed > 0):
            i, kept, size, may_grow = j, m, size << may_grow, True
        elif m > kept + 1:
            size, may_grow = (m - kept) // 2, False
        else:
            while is_removed[i]:
                i += 1
            is_removed[i], i, size, may_grow = True, j, 1, False
            if n > MASK_BITS and framed < kept:
                if not framed:
                    _is_planar(work, n, kept, True)
                find_frames(rigid, n, work.sources[:kept], work.targets[:kept])
                framed = kept


@step
def _is_planar(work: _Work, n: int, m: int, embeds: bool) -> bool:
    spend(work.budget[0], m)
    space, sources, targets = work.tester.work, work.sources[:m], work.targets[:m]
    if not embeds:
        return verdict.is_planar(work.tester, n, sources, targets)
    components, end = planarity.search(space, n, sources, targets)
    if not planarity.is_planar(space, n, components, end):
        return False
    planarity.write_rotation(space, n, end, work.rigid.offsets, work.rigid.neighbours)
    number_faces(work.rigid, n)
    return True
