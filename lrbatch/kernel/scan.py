"""The whole algorithm over a batch of graphs, in one compiled call."""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point, step
from lrbatch.kernel.clock import now_ns, now_ticks, ticks_to_ns
from lrbatch.kernel.graphs import Graphs, edges_of, largest, total_vertices
from lrbatch.kernel.planarity import is_planar, search, write_rotation
from lrbatch.kernel.shortcuts import minors
from lrbatch.kernel.shortcuts.book import SPARE_ENTRIES, embed_in_book
from lrbatch.kernel.shortcuts.discs import is_disc, may_be_disc
from lrbatch.kernel.shortcuts.masks import build_masks, count_edges, grow_tree_from_masks
from lrbatch.kernel.shortcuts.shelling import embed_triangulation
from lrbatch.kernel.verdict import Tester, allocate_tester, decide_small
from lrbatch.kernel.workspace import MASK_BITS, NONPLANAR, PLANAR, UNDECIDED, Array, Workspace, wide

# The screen by minors is wasted on some data. After this many misses in a row, it gets only every
# `_RETRY`th graph until it hits. That changes the time, and never an answer.
_PATIENCE = 32
_RETRY = 16


class Answers(NamedTuple):
    """What `scan` found, by graph. An invalid graph is not marked planar and has no edges."""

    planar: Array  # bool
    num_edges: Array  # int32, without loops and repeats
    elapsed_ns: Array  # int64
    # The rotation systems of the planar graphs, as the buffers of a list of lists.
    graph_offsets: Array  # int32, into `vertex_offsets`
    vertex_offsets: Array  # int32, into `neighbours`
    neighbours: Array  # int32


def scan(graphs: Graphs, *, rotation: bool, shortcuts: bool = True) -> Answers:
    """Test each graph, and embed the planar ones if `rotation` is set."""
    count = len(graphs.num_vertices)
    endpoints = 2 * int(graphs.offsets[-1] - graphs.offsets[0])
    answers = Answers(
        planar=np.empty(count, np.bool_),
        num_edges=np.empty(count, np.int32),
        elapsed_ns=np.empty(count, np.int64),
        graph_offsets=np.empty(count + 1, np.int32),
        vertex_offsets=np.empty(total_vertices(graphs) + 1 if rotation else 1, np.int32),
        neighbours=np.empty(endpoints + SPARE_ENTRIES if rotation else 0, np.int32),
    )
    vertices, edges = largest(graphs)
    quick_verdicts = shortcuts and not rotation
    large = vertices > MASK_BITS or not shortcuts
    # Each flag is passed as True or None, since Numba compiles no branch that None rules out.
    flags = rotation or None, quick_verdicts or None, large or None
    _scan(graphs, allocate_tester(vertices, edges), answers, shortcuts, *flags)
    vertex_offsets = _shrunk(answers.vertex_offsets, answers.graph_offsets[-1] + 1)
    neighbours = _shrunk(answers.neighbours, vertex_offsets[-1])
    return answers._replace(vertex_offsets=vertex_offsets, neighbours=neighbours)


def _shrunk(array: Array, size: int) -> Array:
    """Return the first `size` items, as a copy if a view would keep much unused memory alive.

    Results outlive the batch. Resizing in place would keep malloc from reusing the block.
    """
    return array[:size] if 2 * size > len(array) else array[:size].copy()


@entry_point
def _scan(
    graphs: Graphs,
    tester: Tester,
    answers: Answers,
    shortcuts: bool,
    rotation: bool | None,
    quick_verdicts: bool | None,
    large: bool | None,
) -> None:
    """Fill `answers`. Each graph tries the shortcuts that suit it, and then the paper's steps.

    The last three arguments are True or None, and say which code is needed: `rotation` to embed,
    `quick_verdicts` to test small graphs without embedding them, and `large` for the plain path.
    """
    work, neighbours = tester.work, answers.neighbours
    embedded_vertices = misses = 0
    answers.graph_offsets[0] = 0
    answers.vertex_offsets[0] = 0
    first_ns = now_ns()
    first_tick = tick = now_ticks()
    for g in range(len(graphs.num_vertices)):
        n, (sources, targets) = wide(graphs.num_vertices[g]), edges_of(graphs, g)
        verdict, m = UNDECIDED if n >= 0 else NONPLANAR, 0
        offsets = answers.vertex_offsets[embedded_vertices:]
        may_screen = misses < _PATIENCE or g % _RETRY == 0
        if shortcuts and may_screen and 0 <= n <= minors.MAX_SCREENED_VERTICES:
            verdict, m = minors.screen_by_minors(n, sources, targets)
            if rotation is not None and verdict == PLANAR:  # The screen gives no embedding.
                verdict = UNDECIDED
            misses = misses + 1 if verdict == UNDECIDED else 0
        if verdict == UNDECIDED and n <= MASK_BITS:
            if rotation is not None:
                verdict, m = _embed_small(
                    work, n, (sources, targets), offsets, neighbours, shortcuts
                )
            if quick_verdicts is not None:
                verdict, m = decide_small(tester, n, sources, targets)
        may_peel = shortcuts and verdict == UNDECIDED and may_be_disc(n, len(sources))
        if (
            large is not None
            and may_peel
            and is_disc(work, n, sources, targets, offsets, neighbours)
        ):
            verdict, m = PLANAR, len(sources)
        if large is not None and verdict == UNDECIDED:
            components, end = search(work, n, sources, targets)
            verdict = PLANAR if is_planar(work, n, components, end) else NONPLANAR
            m = end - 1 - components
            if rotation is not None and verdict == PLANAR:
                write_rotation(work, n, end, offsets, neighbours)
        if rotation is not None:
            embedded_vertices += n * (verdict == PLANAR)
        answers.planar[g] = verdict == PLANAR
        answers.num_edges[g] = m
        answers.graph_offsets[g + 1] = embedded_vertices
        before, tick = tick, now_ticks()
        answers.elapsed_ns[g] = tick - before
    ticks_to_ns(answers.elapsed_ns, now_ns() - first_ns, tick - first_tick)


@step
def _embed_small(
    work: Workspace,
    n: int,
    ends: tuple[Array, Array],
    offsets: Array,
    neighbours: Array,
    shortcuts: bool,
) -> tuple[int, int]:
    """Test a graph of up to 64 vertices, and write its rotation if it is planar.

    Return PLANAR or NONPLANAR, and the number of edges without loops and repeats.
    """
    build_masks(work, n, *ends)
    m, _ = count_edges(work.masks, n)
    if n >= 3 and m > 3 * n - 6:
        return NONPLANAR, m
    if shortcuts and m == 3 * n - 6 and embed_triangulation(work, n, offsets, neighbours):
        return PLANAR, m
    if shortcuts and embed_in_book(work, n, offsets, neighbours):
        return PLANAR, m
    components, end = grow_tree_from_masks(work, n)
    if not is_planar(work, n, components, end):
        return NONPLANAR, m
    write_rotation(work, n, end, offsets, neighbours)
    return PLANAR, m
