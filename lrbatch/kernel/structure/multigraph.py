"""Put loops and repeated edges back into the rotation system of the simple graph.

Copies of an edge lie side by side, so they appear in opposite orders at its two ends. The two ends
of a loop are adjacent, so it encloses nothing.
"""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point, step
from lrbatch.kernel.clock import now_ns
from lrbatch.kernel.graphs import Graphs, edges_of, largest
from lrbatch.kernel.scan import Answers
from lrbatch.kernel.workspace import Array, wide

NONE = -1


class _Chains(NamedTuple):
    """Linked lists of half-edges; `2 * i` and `2 * i + 1` are the two ends of input edge `i`."""

    at_vertex: Array  # The first half-edge at each vertex.
    to_neighbour: Array  # For the vertex in hand, the first half-edge to each neighbour.
    following: Array


class _Rotation(NamedTuple):
    vertex_offsets: Array
    neighbours: Array
    edges: Array


def restore_multiedges(graphs: Graphs, simple: Answers) -> tuple[Answers, Array]:
    """Return the answers with the loops and repeats put back into the rotations.

    The second result is the input edge behind each entry of `neighbours`. The time taken is added
    to `simple.elapsed_ns`.
    """
    max_vertices, max_edges = largest(graphs)
    chains = _Chains(
        at_vertex=np.empty(max_vertices, np.int32),
        to_neighbour=np.full(max_vertices, NONE, np.int32),
        following=np.empty(2 * max_edges, np.int32),
    )
    endpoints = 2 * int(np.diff(graphs.offsets)[simple.planar].sum())
    full = _Rotation(
        vertex_offsets=np.zeros_like(simple.vertex_offsets),
        neighbours=np.empty(endpoints, np.int32),
        edges=np.empty(endpoints, np.int32),
    )
    _restore(graphs, simple, chains, full)
    answers = simple._replace(vertex_offsets=full.vertex_offsets, neighbours=full.neighbours)
    return answers, full.edges


@entry_point
def _restore(graphs: Graphs, simple: Answers, chains: _Chains, full: _Rotation) -> None:
    slot = 0
    for g in range(len(graphs.num_vertices)):
        if not simple.planar[g]:
            continue
        started = now_ns()
        n = graphs.num_vertices[g]
        sources, targets = edges_of(graphs, g)
        _chain_by_vertex(chains, n, sources, targets)
        for v in range(n):
            _chain_by_neighbour(chains, v, sources, targets)
            row = simple.graph_offsets[g] + v
            for i in range(simple.vertex_offsets[row], simple.vertex_offsets[row + 1]):
                slot = _write_copies(chains, v, wide(simple.neighbours[i]), full, slot)
            slot = _write_copies(chains, v, v, full, slot)
            full.vertex_offsets[row + 1] = slot
        simple.elapsed_ns[g] += now_ns() - started


@step
def _chain_by_vertex(chains: _Chains, n: int, sources: Array, targets: Array) -> None:
    """Link the half-edges at each vertex into a list."""
    for v in range(n):
        chains.at_vertex[v] = NONE
    for half in range(2 * len(sources)):
        v = targets[half >> 1] if half & 1 else sources[half >> 1]
        chains.following[half] = chains.at_vertex[v]
        chains.at_vertex[v] = half


@step
def _chain_by_neighbour(chains: _Chains, v: int, sources: Array, targets: Array) -> None:
    """Regroup the half-edges at `v` by neighbour. Each group comes out in input order."""
    half = chains.at_vertex[v]
    while half != NONE:
        following = chains.following[half]
        w = sources[half >> 1] if half & 1 else targets[half >> 1]
        chains.following[half] = chains.to_neighbour[w]
        chains.to_neighbour[w] = half
        half = following


@step
def _write_copies(chains: _Chains, v: int, w: int, full: _Rotation, slot: int) -> int:
    """Write and clear the group of half-edges from `v` to `w`, and return the next free slot."""
    end = slot
    half = chains.to_neighbour[w]
    while half != NONE:
        end += 1
        half = chains.following[half]
    half = chains.to_neighbour[w]
    chains.to_neighbour[w] = NONE
    for i in range(end - slot):
        place = slot + i if v <= w else end - 1 - i
        full.neighbours[place] = w
        full.edges[place] = half >> 1
        half = chains.following[half]
    return end
