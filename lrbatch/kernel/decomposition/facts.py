"""The connectivity of each graph of a batch, and whether it has a subdivided K4, K2,3 or K3,3.

A *skeleton* is a triconnected component that is neither a cycle nor a bond. A graph has K4 just if
it has a skeleton, and K3,3 just if a skeleton other than K5 is not planar. It has K2,3 just if a
block with a skeleton is not K4, or three branches join one pair of vertices.
"""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point, routine
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel.clock import now_ns, now_ticks, ticks_to_ns
from lrbatch.kernel.decomposition import blocks, components, paths
from lrbatch.kernel.decomposition.blocks import NONE, Palm, Simple
from lrbatch.kernel.decomposition.components import FACTS, Sink, Skeletons
from lrbatch.kernel.decomposition.splitting import split
from lrbatch.kernel.graphs import INVALID, Graphs, edges_of, largest
from lrbatch.kernel.scan import Answers, scan
from lrbatch.kernel.shortcuts import small_decomposition
from lrbatch.kernel.shortcuts.masks import bit, build_masks
from lrbatch.kernel.workspace import MASK_BITS, Array, wide


class Decomposition(NamedTuple):
    """What `decompose` found for a batch."""

    facts: Array  # A record of FACTS for each graph.
    skeletons: Skeletons  # Of all graphs with `in_full`, and otherwise only of non-planar ones.
    with_k33: Array  # By skeleton: whether it has a subdivided K3,3. Only with `in_full`.


def decompose(
    graphs: Graphs,
    answers: Answers,
    *,
    connectivity: bool = True,
    subdivisions: bool = True,
    in_full: bool = False,
) -> Decomposition:
    """Find the connectivity of each graph, up to 3, and which subdivisions it has.

    `connectivity` and `subdivisions` say which facts are needed; the others may be wrong. Only
    `in_full` gives the cuts, poles and skeletons from which evidence is made. Without it, most
    small graphs are settled on bit masks. The time taken is added to `answers.elapsed_ns`.
    """
    facts, is_open = np.zeros(len(answers.planar), FACTS), graphs.num_vertices != INVALID
    if not in_full:
        elapsed, small = np.zeros(len(facts), np.int64), small_decomposition.allocate_masks()
        _settle(graphs, answers, small, facts, is_open, (connectivity, subdivisions), elapsed)
        np.add(answers.elapsed_ns, elapsed, out=answers.elapsed_ns)
    sizes = largest(graphs)
    totals = (int(size[is_open].sum()) for size in (graphs.num_vertices, answers.num_edges))
    sink = Sink(paths.allocate_block(*sizes), facts, components.allocate_skeletons(*totals))
    keeps = (subdivisions & ~answers.planar) | in_full
    work = blocks.allocate_simple(*sizes), blocks.allocate_palm(*sizes)
    _decompose(graphs, is_open, keeps, *work, pinned(sink), answers.elapsed_ns)
    skeletons = _filled(sink.skeletons)
    n, owners = skeletons.graphs.num_vertices, skeletons.owners
    has_k5 = np.isin(owners, owners[(n == 5) & (np.diff(skeletons.graphs.offsets) == 10)])
    # A graph that is not planar has a skeleton that is not planar. That skeleton has K3,3 unless it
    # is K5, so only the graphs with a K5 among their skeletons need a test.
    doubtful = np.where(has_k5 | in_full, n, INVALID).astype(np.int32)
    tested = scan(skeletons.graphs._replace(num_vertices=doubtful), rotation=False)
    np.add.at(answers.elapsed_ns, owners, tested.elapsed_ns)
    with_k33 = ~tested.planar & (n > 5)
    facts["has_k33"][owners[with_k33]] = True
    return Decomposition(facts, skeletons, with_k33)


def _filled(skeletons: Skeletons) -> Skeletons:
    """Return the skeletons without the room for further ones that was not used."""
    count, graphs = skeletons.progress[0]["skeletons"], skeletons.graphs
    graphs = graphs._replace(
        num_vertices=graphs.num_vertices[:count], offsets=graphs.offsets[: count + 1]
    )
    return skeletons._replace(graphs=graphs, owners=skeletons.owners[:count])


@entry_point
def _settle(
    graphs: Graphs,
    answers: Answers,
    small: small_decomposition.Masks,
    facts: Array,
    is_open: Array,
    wanted: tuple[bool, bool],
    elapsed: Array,
) -> None:
    """Settle the facts of small graphs on bit masks, and clear `is_open` where that succeeds.

    `wanted` says whether the connectivity is needed, and whether the subdivisions are.
    """
    first_ns = now_ns()
    first_tick = tick = now_ticks()
    for g in range(len(facts)):
        n = wide(graphs.num_vertices[g])
        if 0 < n <= MASK_BITS:
            build_masks(small, n, *edges_of(graphs, g))
            for v in range(n):
                small.masks[v] &= ~bit(v)
            is_planar = answers.planar[g]
            is_open[g] = (
                wanted[0] and not small_decomposition.settle_connectivity(small, n, facts[g])
            ) or (
                wanted[1]
                and not small_decomposition.settle_subdivisions(small, n, is_planar, facts[g])
            )
        before, tick = tick, now_ticks()
        elapsed[g] = tick - before
    ticks_to_ns(elapsed, now_ns() - first_ns, tick - first_tick)


@entry_point
def _decompose(
    graphs: Graphs,
    is_open: Array,
    keeps: Array,
    graph: Simple,
    palm: Palm,
    sink: Sink,
    elapsed_ns: Array,
) -> None:
    """Split each graph that is still open, and keep its skeletons where `keeps` says so."""
    progress = sink.skeletons.progress[0]
    for g in range(len(is_open)):
        if is_open[g]:
            started, n = now_ns(), wide(graphs.num_vertices[g])
            progress.graph, progress.keeps_skeletons = g, keeps[g]
            split_graph(graph, palm, sink, n, *edges_of(graphs, g))
            elapsed_ns[g] += now_ns() - started


@routine
def split_graph(
    graph: Simple, palm: Palm, sink: Sink, n: int, sources: Array, targets: Array
) -> None:
    """Split every block of one graph, and fill the graph's record of facts in `sink`.

    `has_k33` is left False, since it takes a planarity test of the skeletons.
    """
    blocks.build_simple(graph, n, sources, targets)
    facts = sink.facts[sink.skeletons.progress[0].graph]
    facts.has_k4 = facts.has_k23 = facts.has_k33 = False
    facts.cut = facts.second_cut = facts.pole = facts.second_pole = NONE
    facts.connectivity = min(n - 1, 3) if blocks.search(graph, palm, n) == 1 else 0
    blocks.sort_arcs(graph, palm, n)
    for v in range(2, n if facts.connectivity else 0):  # The first block starts at 1.
        if blocks.starts_block(palm.visits[v]):
            facts.connectivity, facts.cut = 1, palm.visits[palm.visits[v].father].position
    for v in range(n):
        if blocks.starts_block(palm.visits[v]) and palm.visits[v].size >= 3:
            paths.find_paths(palm, v, sink.block)
            split(sink)
