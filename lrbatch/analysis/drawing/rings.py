"""An embedding as a chemist would draw it: each small ring is a face, and the rest is outside."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import networkx as nx

from lrbatch.api.one_graph import embed, is_planar

Edge = tuple[Any, Any]

_OUTSIDE = "outside"
# The outer face may be so many edges shorter than the longest, as tropane's rings are than its rim.
_SHORTER = 2


def unfold(n: int, edges: list[tuple[int, int]]) -> tuple[list[list[int]], list[int]]:
    """Return the rotation system in which a chemist would draw a planar simple graph.

    With it comes a list of the vertices whose rotation ends in the outer face, which has at least
    one of each component with an edge.

    Helper vertices keep faces clear: a hub in each ring, and one outside. Each edge gets a middle
    vertex that is joined to the hub too, or a fused ring could slip between the edge and the hub.
    """
    graph = nx.Graph(edges)
    frame, rim = _halves(edges), list[Any]()
    core = nx.k_core(graph, 2)
    for block in nx.biconnected_component_edges(graph):
        if len(block) > 1:
            links = {v for v, degree in nx.Graph(block).degree if degree < core.degree[v]}
            spokes, outer_walk = _with_hubs(block, links)
            frame += spokes
            rim += outer_walk
    # The rim of each block comes first, so that no substituent turns its block inside out.
    ordered = dict.fromkeys([*rim, *sorted(graph, key=graph.degree)])
    frame += _those_that_fit(frame, ([(v, _OUTSIDE)] for v in ordered if v in graph))
    embedding = embed(frame)
    assert embedding is not None
    rotation, outermost = [], []
    for v in range(n):
        around = embedding.rotation.get(v, [])
        if _OUTSIDE in around:
            outermost.append(v)
            around = around[around.index(_OUTSIDE) :] + around[: around.index(_OUTSIDE)]
        rotation.append([sum(middle) - v for middle in around if isinstance(middle, frozenset)])
    return rotation, outermost


def _halves(edges: Iterable[Edge]) -> list[Edge]:
    """Cut each edge in two at a middle vertex, which is the frozenset of the edge's ends."""
    return [(v, frozenset(edge)) for edge in edges for v in edge]


def _with_hubs(block: list[Edge], links: set[int]) -> tuple[list[Edge], list[Any]]:
    """Return the edges to the hubs of a block's rings, and the face that goes outside.

    The outer face is the longest one without a hub, or in a cage one nearly as long that has more
    `links`. Those are the vertices that lead to the rings of other blocks.
    """
    halves = _halves(block)
    hubs = ([(ring, end) for half in _halves(ring) for end in half] for ring in _small_rings(block))
    spokes = _those_that_fit(halves, hubs)
    embedding = embed(halves + spokes)
    assert embedding is not None
    faces = {None: max(embedding.faces(), key=len)}
    faces |= {ring: embedding.rotation[ring] for ring, _ in spokes}
    near = [ring for ring, walk in faces.items() if len(walk) >= len(faces[None]) - 2 * _SHORTER]
    outer = max(near, key=lambda ring: len(links.intersection(faces[ring])))
    return [spoke for spoke in spokes if spoke[0] != outer], faces[outer]


def _those_that_fit(base: list[Edge], groups: Iterable[list[Edge]]) -> list[Edge]:
    """Return the edges of each group, in turn, that can be added to `base` and keep it planar."""
    added: list[Edge] = []
    for group in groups:
        if is_planar(base + added + group):
            added += group
    return added


def _small_rings(block: list[Edge]) -> Iterator[tuple[Edge, ...]]:
    """Yield the shortest rings through each edge, smallest first.

    A ring that is a sum of earlier rings is left out.
    """
    graph, rings = nx.Graph(block), []
    bits = {frozenset(edge): 1 << i for i, edge in enumerate(block)}
    for u, v in block:
        paths = nx.all_shortest_paths(nx.restricted_view(graph, [], [(u, v)]), u, v)
        rings += [tuple(itertools.pairwise([*path, u])) for path in itertools.islice(paths, 4)]
    basis: list[int] = []
    for ring in sorted(rings, key=len):
        rest = sum(bits[frozenset(edge)] for edge in ring)
        for earlier in basis:
            rest = min(rest, rest ^ earlier)
        if rest:
            basis.append(rest)
            yield ring
