"""A subdivision of K4, K2,3 or K3,3 in each graph of a batch that has one.

It is found in a skeleton, and each virtual edge then becomes a path through the part behind it.
"""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point, step
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel.clock import now_ns
from lrbatch.kernel.decomposition import in_skeletons
from lrbatch.kernel.decomposition.blocks import NONE, Simple, allocate_simple, build_simple
from lrbatch.kernel.decomposition.components import Skeletons
from lrbatch.kernel.decomposition.facts import Decomposition
from lrbatch.kernel.decomposition.fans import (
    BLOCKED,
    FREE,
    TARGET,
    Edges,
    Fan,
    allocate_fan,
    put,
    set_roles,
)
from lrbatch.kernel.graphs import Graphs, edges_of, largest
from lrbatch.kernel.kuratowski.paths import Paths, allocate_paths, trace_paths
from lrbatch.kernel.kuratowski.witnesses import Witnesses, find_witnesses
from lrbatch.kernel.scan import Answers, scan
from lrbatch.kernel.workspace import INDEX, Array, wide

KINDS = "K4", "K2,3", "K3,3"
_K4, _K23, _K33 = range(3)
_EXCESS_EDGES = 3  # A subdivided K3,3 has three more edges than vertices, and the others fewer.


class _Work(NamedTuple):
    graph: Simple
    fan: Fan
    paths: Paths
    found: Edges  # The subdivision in the skeleton, which may have virtual edges.
    partners: Array  # By vertex: the vertices, up to three, to which it still needs a path.


def find_subdivisions(
    graphs: Graphs, answers: Answers, parts: Decomposition, kind: str
) -> Witnesses:
    """Return a subdivision of `kind`, which is one of KINDS, in each graph that has one.

    `parts` must come from `decompose` with `in_full`. In the result, `kinds` is 1 for the graphs
    that have one and 0 for the others. The time taken is added to `answers.elapsed_ns`.
    """
    code, skeletons = KINDS.index(kind), parts.skeletons
    has_it = parts.facts[("has_k4", "has_k23", "has_k33")[code]] != 0
    is_large = skeletons.graphs.num_vertices > 4
    # Any skeleton has a K4, any with over four vertices a K2,3, and only some have a K3,3.
    fitting = np.flatnonzero([np.ones_like(is_large), is_large, parts.with_k33][code])
    chosen = np.full(len(has_it), NONE)
    chosen[skeletons.owners[fitting]] = fitting
    vertices, edges = largest(graphs)
    work = _Work(
        allocate_simple(vertices, edges),
        allocate_fan(vertices),
        allocate_paths(vertices),
        _room_for(vertices + _EXCESS_EDGES),
        np.empty((vertices, 3), np.int32),
    )
    out = _room_for(int((graphs.num_vertices[has_it] + _EXCESS_EDGES).sum()))
    offsets = np.zeros(len(has_it) + 1, np.int32)
    found = Witnesses(has_it.view(np.int8), offsets, out.sources, out.targets)
    kuratowski = _kuratowski_subgraphs(skeletons.graphs, is_wanted=code == _K33)
    given = parts.facts, skeletons, chosen, kuratowski
    _find_all(graphs, code, given, pinned(work), found, out, answers.elapsed_ns)
    return found._replace(sources=out.sources[: out.size[0]], targets=out.targets[: out.size[0]])


def _room_for(edges: int) -> Edges:
    return Edges(np.empty(edges, INDEX), np.empty(edges, INDEX), np.zeros(1, np.int64))


def _kuratowski_subgraphs(skeletons: Graphs, *, is_wanted: bool) -> Witnesses:
    """Return a witness for each non-planar skeleton, or empty arrays if none is wanted."""
    if is_wanted:
        return find_witnesses(skeletons, scan(skeletons, rotation=False))
    nothing = _room_for(0)
    return Witnesses(np.zeros(0, np.int8), np.zeros(1, np.int32), nothing.sources, nothing.targets)


@entry_point
def _find_all(
    graphs: Graphs,
    code: int,
    given: tuple[Array, Skeletons, Array, Witnesses],
    work: _Work,
    found: Witnesses,
    out: Edges,
    elapsed_ns: Array,
) -> None:
    facts, skeletons, chosen, kuratowski = given
    for g in range(len(facts)):
        if found.kinds[g]:
            started, n, index = now_ns(), wide(graphs.num_vertices[g]), chosen[g]
            has_poles = code == _K23 and facts[g].pole != NONE
            if not has_poles:
                _find_in_skeleton(skeletons.graphs, index, code, kuratowski, work)
            build_simple(work.graph, n, *edges_of(graphs, g))
            set_roles(work.fan, n, FREE)
            if has_poles:
                poles = wide(facts[g].pole), wide(facts[g].second_pole)
                in_skeletons.put_long_paths(work.graph, n, work.fan, poles, 3, out)
            else:
                first, last = skeletons.firsts[index], skeletons.firsts[index + 1]
                _expand(work, skeletons.positions[first:last], out)
            elapsed_ns[g] += now_ns() - started
        found.offsets[g + 1] = out.size[0]


@step
def _find_in_skeleton(
    skeletons: Graphs, index: int, code: int, kuratowski: Witnesses, work: _Work
) -> None:
    """Find the subdivision in skeleton `index`, and leave its edges in `work.found`."""
    n, graph, found = wide(skeletons.num_vertices[index]), work.graph, work.found
    build_simple(graph, n, *edges_of(skeletons, index))
    set_roles(work.fan, n, FREE)
    found.size[0] = 0
    if code == _K4:
        in_skeletons.put_k4(graph, n, work.fan, found)
    elif code == _K23:
        in_skeletons.put_long_paths(graph, n, work.fan, in_skeletons.poles_of(graph, n), 3, found)
    else:
        own = slice(kuratowski.offsets[index], kuratowski.offsets[index + 1])
        sources, targets = kuratowski.sources[own], kuratowski.targets[own]
        if trace_paths(work.paths, n, sources, targets) == 10:
            in_skeletons.put_k33_from_k5(graph, n, work.fan, work.paths, found)
        else:
            for i in range(len(sources)):
                put(found, wide(sources[i]), wide(targets[i]))


@step
def _expand(work: _Work, positions: Array, out: Edges) -> None:
    """Append `work.found` to `out` as edges of the graph, with a path for each virtual edge.

    `positions` has the skeleton's vertices in the graph. Each part outside the skeleton touches two
    of them, and is searched at most once.
    """
    graph, fan, partners = work.graph, work.fan, work.partners
    for v in positions:
        fan.roles[v], fan.before[v] = TARGET, NONE
        partners[v, 0] = partners[v, 1] = partners[v, 2] = NONE
    for i in range(work.found.size[0]):
        _swap_partner(
            partners, positions[work.found.sources[i]], positions[work.found.targets[i]], True
        )
    for v in positions:
        for i in range(graph.offsets[v], graph.offsets[v + 1]):
            w = graph.neighbours[i]
            if fan.roles[w] == TARGET and _swap_partner(partners, v, w, False):
                put(out, wide(v), wide(w))
    for v in positions:
        head, tail, fan.queue[0] = (
            0,
            wide(max(partners[v, 0], partners[v, 1], partners[v, 2]) >= 0),
            v,
        )
        while head < tail:
            u, head = wide(fan.queue[head]), head + 1
            for i in range(graph.offsets[u], graph.offsets[u + 1]):
                w = graph.neighbours[i]
                if fan.roles[w] == FREE:
                    fan.roles[w], fan.before[w], fan.queue[tail], tail = BLOCKED, u, w, tail + 1
                elif fan.roles[w] == TARGET and _swap_partner(partners, v, w, False):
                    in_skeletons.put_way_back(fan, u, wide(w), out)


@step
def _swap_partner(partners: Array, u: int, v: int, is_new: bool) -> bool:
    """Enter `u` and `v` as each other's partners if `is_new`, and otherwise strike them out.

    Return False if there was no such pair to strike out.
    """
    is_done = False
    for own, other in ((u, v), (v, u)):
        for i in range(3):
            if partners[own, i] == (NONE if is_new else other):
                partners[own, i], is_done = other if is_new else NONE, True
                break
    return is_done
