"""The quickest exact test of one graph, for callers that need a verdict and no embedding."""

import threading
from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import checks_bounds, routine
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel import planarity, workspace
from lrbatch.kernel.shortcuts import minors
from lrbatch.kernel.shortcuts.book import fits_two_pages
from lrbatch.kernel.shortcuts.heights import Heights, allocate_heights, is_planar_by_heights
from lrbatch.kernel.shortcuts.masks import build_masks, count_edges
from lrbatch.kernel.shortcuts.shelling import embed_triangulation
from lrbatch.kernel.workspace import (
    MASK_BITS,
    NONPLANAR,
    PLANAR,
    UNDECIDED,
    Array,
    Workspace,
)

KEPT_EDGES = 1 << 12
# A graph with a lower cycle rank is planar: K3,3 has rank 4, K5 has 6, and no subgraph has a higher
# rank than its graph.
_LEAST_CYCLE_RANK = 4


class Tester(NamedTuple):
    """The scratch memory for testing one graph at a time."""

    work: Workspace
    heights: Heights
    offsets: Array  # Room for the rotation that `shelling` writes as it proves a graph planar.
    neighbours: Array


class _Kept(threading.local):
    """The tester that each thread keeps for graphs of up to `KEPT_EDGES` edges."""

    def __init__(self) -> None:
        self.tester = _allocate(2 * KEPT_EDGES, KEPT_EDGES)


def allocate_tester(vertices: int, edges: int) -> Tester:
    """Return a tester with room for any graph up to this size.

    For small graphs it is the one that this thread keeps. With bounds checks on it is always new
    and no larger than needed, since spare room would hide an overrun.
    """
    is_small = vertices <= 2 * KEPT_EDGES and edges <= KEPT_EDGES
    return _kept.tester if is_small and not checks_bounds() else _allocate(vertices, edges)


def _allocate(vertices: int, edges: int) -> Tester:
    rotation = np.zeros(MASK_BITS + 1, np.int32), np.empty(6 * MASK_BITS, np.int32)
    return pinned(Tester(workspace.allocate(vertices, edges), allocate_heights(), *rotation))


_kept = _Kept()


@routine
def is_planar(tester: Tester, n: int, sources: Array, targets: Array) -> bool:
    """Whether the graph with `n` vertices and these edges is planar."""
    work, verdict = tester.work, UNDECIDED
    if n > MASK_BITS:
        return planarity.is_planar(work, n, *planarity.search(work, n, sources, targets))
    if n <= minors.MAX_SCREENED_VERTICES:
        verdict, _ = minors.screen_by_minors(n, sources, targets)
    if verdict == UNDECIDED:
        verdict, _ = decide_small(tester, n, sources, targets)
    return verdict == PLANAR


@routine
def decide_small(tester: Tester, n: int, sources: Array, targets: Array) -> tuple[int, int]:
    """Test a graph of up to 64 vertices on bit masks.

    Return PLANAR or NONPLANAR, and the number of edges without loops and repeats.
    """
    work = tester.work
    build_masks(work, n, sources, targets)
    m, components = count_edges(work.masks, n)
    if m - n + components < _LEAST_CYCLE_RANK:
        return PLANAR, m
    if m < 3 * n - 6:
        fits = fits_two_pages(work, n)
    else:
        fits = m == 3 * n - 6 and embed_triangulation(work, n, tester.offsets, tester.neighbours)
    is_plane = fits or (m <= 3 * n - 6 and is_planar_by_heights(tester.heights, work.masks, n))
    return PLANAR if is_plane else NONPLANAR, m
