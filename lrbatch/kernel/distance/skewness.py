"""Whether removing k edges can leave a core planar.

Every Kuratowski subgraph must lose an edge. So only the edges of one such witness are tried, and
they are the *suspects*. An edge that proves to be in no solution is *fixed*: no later branch
removes it.
"""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.instructions import count_bits
from lrbatch.compiling.jit import routine, step
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel import verdict
from lrbatch.kernel.budget import allocate_budget, spend
from lrbatch.kernel.distance.core import Core, allocate_core
from lrbatch.kernel.kuratowski.paths import (
    NO_PATH,
    Paths,
    allocate_paths,
    ends_of,
    shorten,
    trace_paths,
)
from lrbatch.kernel.kuratowski.subdivision import (
    EXCESS_EDGES,
    Isolation,
    allocate_isolation,
    isolate,
)
from lrbatch.kernel.shortcuts import minors
from lrbatch.kernel.shortcuts.masks import build_masks
from lrbatch.kernel.workspace import INDEX, MASK_BITS, Array, records, wide

# `one` and `other` are the branch vertices of the suspect's path in the witness. `target` keeps the
# edge's second end while the edge is removed. A suspect is useful if it is in a solution.
_SUSPECT = records("edge", "target", "one", "other", "is_useful")
_WITNESS_TESTS = 4  # A witness, or the screen for apices, is charged as this many tests.
_FEW = 16  # Once only this many suspects are left, they are tried one by one.


class Search(NamedTuple):
    """The memory of the exact searches, for skewness and for crossings."""

    core: Core
    tester: verdict.Tester
    part: Isolation
    paths: Paths
    witness: tuple[Array, Array]
    suspects: Array  # A stack of lists. `top` is where the next one starts.
    solution: Array  # The edges to remove.
    tried: Array  # A stack of the pairs of segments whose crossing has been tried already.
    budget: Array


def allocate_search(vertices: int, edges: int, at_most: int) -> Search:
    vertices, edges = vertices + at_most, edges + 2 * at_most
    longest = max(vertices + EXCESS_EDGES, 3 * minors.MAX_SCREENED_VERTICES)
    arrays = Search(
        allocate_core(vertices, edges),
        verdict.allocate_tester(vertices, edges),
        allocate_isolation(vertices, edges),
        allocate_paths(vertices),
        (np.empty(longest, INDEX), np.empty(longest, INDEX)),
        np.empty((2 * at_most + 2) * longest, _SUSPECT),
        np.empty(at_most + 1, np.int32),
        np.empty(1 << 12, records("one", "other", "size")),
        allocate_budget(),
    )
    return pinned(arrays)


@step
def is_planar(search: Search, n: int, m: int) -> bool:
    """Whether the core is planar as it stands. The test is charged to the budget."""
    spend(search.budget[0], m)
    return verdict.is_planar(search.tester, n, search.core.sources[:m], search.core.targets[:m])


@routine
def excess(search: Search, n: int, m: int) -> int:
    """Return a lower bound on the skewness of the core, by Euler's formula.

    A face has at least four edges unless it is a triangle, so few triangles give a better bound.
    """
    sources, targets, masks = (
        search.core.sources[:m],
        search.core.targets[:m],
        search.tester.work.masks,
    )
    if n <= MASK_BITS:
        build_masks(search.tester.work, n, sources, targets)
    edges = corners = 0
    for e in range(m):
        u, v = sources[e], targets[e]
        if u != v:
            edges += 1
            corners += count_bits(masks[u] & masks[v]) if n <= MASK_BITS else n
    return edges - min(3 * n - 6, 2 * n - 4 + corners // 6)


@routine
def can_remove(search: Search, n: int, m: int, k: int, top: int) -> bool:
    """Whether removing at most `k` edges can make a core planar that is not.

    If so, the edges are left in `search.solution`. The stack of suspects is free from `top` on.
    """
    end = list_suspects(search, n, m, k, top)
    is_found = try_suspects(search, n, m, k, top, end, False)
    release(search, top, end)
    return is_found


@step
def release(search: Search, top: int, end: int) -> None:
    """Let the edges of `suspects[top:end]` be removed again, if they were fixed."""
    for suspect in search.suspects[top:end]:
        search.core.segments[suspect.edge].is_fixed = False


@routine
def try_suspects(search: Search, n: int, m: int, k: int, i: int, end: int, wants_all: bool) -> bool:
    """Whether one of `suspects[i:end]` is in a solution of at most `k` edges.

    Each suspect that is in a solution is marked as useful, and each other one is fixed. The first
    useful one ends the loop, unless `wants_all`. Many suspects are tried in groups: if removing a
    whole group does not help, none of it is useful.
    """
    is_found, size = False, 1
    while i < end and search.budget[0].left >= 0 and (wants_all or not is_found):
        group = search.suspects[i : min(i + size, end)]
        _remove(search.core, group)
        is_useful = is_planar(search, n, m) or (k > 1 and can_remove(search, n, m, k - 1, end))
        _restore(search.core, group)
        if is_useful and len(group) > 1:
            size = len(group) // 2
            continue
        for suspect in group:
            suspect.is_useful, search.core.segments[suspect.edge].is_fixed = (
                is_useful,
                not is_useful,
            )
        is_found, search.solution[k - 1] = is_found or is_useful, group[0].edge
        i += len(group)
        size = 1 if is_useful or end - i <= _FEW else 2 * size
    return is_found


@step
def _remove(core: Core, group: Array) -> None:
    """Remove the edges of some suspects from the core, by making each a loop."""
    for suspect in group:
        core.targets[suspect.edge] = core.sources[suspect.edge]


@step
def _restore(core: Core, group: Array) -> None:
    """Undo `_remove`."""
    for suspect in group:
        core.targets[suspect.edge] = suspect.target


@routine
def list_suspects(search: Search, n: int, m: int, k: int, top: int) -> int:
    """List from `suspects[top]` on some edges of which any solution has one, and return the end.

    The list is empty if a bound shows that `k` edges are not enough.
    """
    core = search.core
    if (k > 1 or m > 3 * n - 5) and excess(search, n, m) > k:
        return top
    if k == 1 and n <= minors.MAX_SCREENED_VERTICES:  # Both ends of the one edge are apices.
        spend(search.budget[0], _WITNESS_TESTS * m)
        apices = minors.possible_apices(n, core.sources[:m], core.targets[:m])
        # The range is empty unless there are at least two possible apices.
        for e in range(m if apices & apices - 1 else 0):
            u, v = wide(core.sources[e]), wide(core.targets[e])
            if apices >> u & apices >> v & 1:
                top = _put_suspect(search, top, e, u, v)
        return top
    end = last = _list_witness(search, n, m, top)
    # Witnesses that share only fixed edges each need an edge of their own.
    witnesses, first = 1, top
    while witnesses <= k and first < last:
        _remove(core, search.suspects[first:last])
        if is_planar(search, n, m):
            break
        witnesses, first = witnesses + 1, last
        last = _list_witness(search, n, m, first) if witnesses <= k else first
    _restore(core, search.suspects[top:last])
    return end if first < last else top


@routine
def _list_witness(search: Search, n: int, m: int, top: int) -> int:
    """Find a witness in the core, list its edges as suspects from `top` on, and return the end."""
    paths, (us, vs) = search.paths, search.witness
    ends = search.core.sources[:m], search.core.targets[:m]
    spend(search.budget[0], _WITNESS_TESTS * m)
    _, size = isolate(search.tester.work, search.part, n, ends, search.witness)
    size = shorten(paths, n, ends, (us[:size], vs[:size]))
    trace_paths(paths, n, us[:size], vs[:size])
    for e in range(m):
        u, v = wide(ends[0][e]), wide(ends[1][e])
        for i in range(paths.vertices[u].degree):
            if paths.around[u, i] == v:
                path = max(paths.vertices[u].path, paths.vertices[v].path)
                one, other = (u, v) if path == NO_PATH else ends_of(paths, path)
                top = _put_suspect(search, top, e, one, other)
    return top


@step
def _put_suspect(search: Search, top: int, e: int, one: int, other: int) -> int:
    """List edge `e` as a suspect unless it is removed or fixed, and return the new top."""
    core, suspect = search.core, search.suspects[top]
    suspect.edge, suspect.target, suspect.is_useful = e, core.targets[e], False
    suspect.one, suspect.other = one, other
    return top + (core.sources[e] != core.targets[e] and not core.segments[e].is_fixed)
