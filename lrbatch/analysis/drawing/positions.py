"""Where to put each vertex. A point is a complex number."""

from collections.abc import Iterator, Sequence
from typing import Any

import networkx as nx
import numpy as np

from lrbatch.analysis.drawing.forces import Forces, relax
from lrbatch.analysis.drawing.geometry import roominess
from lrbatch.analysis.drawing.starts import (
    Rotation,
    in_polygon,
    in_triangle,
    on_grid,
    symmetries_of,
)
from lrbatch.certificates import Embedding
from lrbatch.kernel.workspace import Array

Edge = tuple[int, int]

_WORK = 10**9  # Pairs to look at, over all rounds: a few seconds.
_MAX_ROUNDS = 4000
_ROUNDS_PER_VERTEX = 150
_MARGIN = 1.5  # Between components.
_OUTER_FACES = 3  # So many outer faces are tried if there is a choice.
_MAX_TRIED_VERTICES = 150  # A larger graph gets one outer face, and no search for symmetries.
_CROWDED = 2.2  # Edges for each vertex. With more, springs would pull all into a few clumps.


def plane_layout(
    rotation: Sequence[Sequence[int]], outermost: Sequence[int] = (), crossings: int = 0
) -> Array:
    """Return points for a simple graph, at which its straight edges do not cross.

    The edges leave each vertex in the clockwise order of `rotation`.

    A component's outer face is where the list of a vertex in `outermost` ends, or else one of its
    longest. The last vertices may stand for `crossings`. Those are kept off the outer face if
    possible, and their opposite edges are brought into line.
    """
    graph = nx.from_dict_of_lists(dict(enumerate(rotation)))
    parts = []
    for vertices in map(sorted, nx.connected_components(graph)):
        place = {v: i for i, v in enumerate(vertices)}
        own = {place[v]: [place[w] for w in rotation[v]] for v in vertices}
        first_crossing = sum(v < len(rotation) - crossings for v in vertices)
        outside = next((place[v] for v in outermost if v in place), None)
        edges = np.array([(v, w) for v in own for w in own[v] if v < w], np.int64).reshape(-1, 2)
        through = [
            (own[v][i], v, own[v][i + 2]) for v in range(first_crossing, len(own)) for i in (0, 1)
        ]
        forces = Forces(edges, np.array(through, np.int64).reshape(-1, 3))
        walks = _outer_walks(own, outside, first_crossing)
        tried = (_relaxed(own, forces, walk, _rounds(graph)) for walk in walks)
        parts.append((vertices, max(tried, key=lambda points: _merit(points, forces))))
    return _side_by_side(parts, len(rotation))


def _outer_walks(
    rotation: Rotation, outside: int | None, first_crossing: int
) -> Iterator[list[int]]:
    """Yield the walks that are worth trying as the outer face of a connected graph."""
    walks = Embedding({v: list(around) for v, around in rotation.items()}).faces()
    if len(walks) < 2:
        yield walks[0] if walks else []
        return
    if outside is not None:
        dart = outside, rotation[outside][-1]
        yield next(w for w in walks if dart in zip(w, [*w[1:], w[0]], strict=True))
        return
    crossed = [sum(v >= first_crossing for v in walk) for walk in walks]
    walks = [walk for walk, count in zip(walks, crossed, strict=True) if count == min(crossed)]
    if first_crossing == len(rotation):
        longest = max(map(len, walks))
        walks = [walk for walk in walks if len(walk) == longest]
    distances = _distances(nx.from_dict_of_lists(rotation))
    # Each step inwards from the outer face leaves less room, so all vertices should be near it.
    walks.sort(key=lambda walk: np.square(distances[walk].min(axis=0)).sum())
    yield from walks[: _OUTER_FACES if len(rotation) <= _MAX_TRIED_VERTICES else 1]


def _relaxed(rotation: Rotation, forces: Forces, outer: list[int], rounds: int) -> Array:
    """Return the drawing of a connected graph with this outer face."""
    n, points = len(rotation), in_polygon(rotation, forces.edges, outer)
    is_crowded = (
        len(forces.edges) > _CROWDED * n and len(outer) ** 2 < n and not len(forces.through)
    )
    if points is None:
        points, is_crowded = on_grid(rotation, outer), is_crowded and len(outer) == 3
        points = in_triangle(rotation, points, outer) if is_crowded else points
    elif n <= _MAX_TRIED_VERTICES:
        forces = forces._replace(symmetries=symmetries_of(points, forces.edges, len(outer)))
    if is_crowded:
        forces = forces._replace(frame=np.array(outer, np.int64))
    relax(points, forces, min(rounds, _ROUNDS_PER_VERTEX * (n + 5)))
    return points


def _merit(points: Array, forces: Forces) -> float:
    """Return the roominess of a drawing, reduced by the sharpest bend of an edge at a crossing."""
    before, crossing, after = points[forces.through].T
    bend = np.abs(np.angle((after - crossing) / (crossing - before))).max(initial=0)
    return roominess(points, forces.edges) * float(np.exp(-2 * bend))


def spring_layout(n: int, edges: Sequence[Edge]) -> Array:
    """Return points for a simple graph that is not planar.

    Edges may cross, but they keep clear of other vertices.
    """
    graph = nx.empty_graph(n)
    graph.add_edges_from(edges)
    rng = np.random.default_rng(0)
    parts = []
    for vertices in map(sorted, nx.connected_components(graph)):
        own = nx.relabel_nodes(graph.subgraph(vertices), {v: i for i, v in enumerate(vertices)})
        points = _by_distance(own) + rng.normal(0, 0.05, (len(own), 2)) @ np.array([1, 1j])
        ends = np.array(own.edges, np.int64).reshape(-1, 2)
        relax(points, Forces(ends, may_cross=True), _rounds(graph) // 4)
        relax(points, Forces(ends), _rounds(graph) // 4)
        parts.append((vertices, points))
    return _side_by_side(parts, n)


def _distances(graph: Any) -> Array:
    """Return the lengths of the shortest paths in a connected graph with numbered vertices."""
    distances = np.zeros((len(graph), len(graph)))
    for v, lengths in nx.all_pairs_shortest_path_length(graph):
        distances[v, list(lengths)] = list(lengths.values())
    return distances


def _by_distance(graph: Any) -> Array:
    """Return points whose distances are like those in the graph, by classical scaling."""
    squares = np.square(_distances(graph))
    squares -= squares.mean(axis=0)
    values, vectors = np.linalg.eigh(squares.mean(axis=1, keepdims=True) - squares)
    axes = (vectors * np.sqrt(np.abs(values) / 2))[:, -2:]
    points: Array = axes[:, -1] + 1j * axes[:, 0]
    return points


def _rounds(graph: Any) -> int:
    """Return how many rounds of `relax` a graph of this size can afford."""
    return min(_MAX_ROUNDS, _WORK // (1 + len(graph) * (len(graph) + len(graph.edges))))


def _side_by_side(parts: list[tuple[list[int], Array]], n: int) -> Array:
    """Return the points of all `n` vertices, with the components in rows, the largest first."""
    shapes = [(vertices, _levelled(points)) for vertices, points in parts]
    shapes.sort(key=lambda shape: -len(shape[0]))
    area = sum((p.real.max() + _MARGIN) * (_MARGIN - p.imag.min()) for _, p in shapes)
    placed = np.zeros(n, np.complex128)
    x = top = bottom = 0.0
    for vertices, points in shapes:
        if x and x + points.real.max() > np.sqrt(2 * area):
            x, top = 0.0, bottom - _MARGIN
        placed[vertices] = points + complex(x, top)
        x, bottom = x + points.real.max() + _MARGIN, min(bottom, top + points.imag.min())
    return placed


def _levelled(points: Array) -> Array:
    """Return the points turned to fill the smallest wide box, with their heavy side down.

    The top left corner of the box is at 0.
    """
    turns = points * np.exp(1j * np.radians(np.arange(0, 180, 0.1)))[:, None]
    best: Array = turns[
        np.argmin((np.ptp(turns.real, axis=1) + 9) * (np.ptp(turns.imag, axis=1) + 8))
    ]
    if 2 * best.imag.mean() > best.imag.min() + best.imag.max():
        best = -best
    return best - complex(best.real.min(), best.imag.max())
