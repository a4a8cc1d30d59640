"""A first drawing without crossings of a connected rotation system, with a given outer face."""

from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np

from lrbatch.analysis.drawing.forces import Symmetries
from lrbatch.analysis.drawing.geometry import count_crossings, roominess
from lrbatch.certificates import Embedding
from lrbatch.kernel.workspace import Array

Rotation = Mapping[int, Sequence[int]]  # Its vertices are numbered from 0, and stand in order.

_LEAST_ROOM = 1e-9  # With less, rounding could put a vertex on the wrong side of an edge.


def in_polygon(rotation: Rotation, edges: Array, outer: list[int]) -> Array | None:
    """Return Tutte's drawing, or None if that is not a plane drawing of this rotation system.

    The outer walk is a regular polygon, and each other vertex lies at the mean of its neighbours.
    So the drawing has all the symmetries that keep the outer face.
    """
    n = len(rotation)
    if len(set(outer)) < max(len(outer), 3):
        return None
    equations, corners = np.zeros((n, n)), np.zeros(n, np.complex128)
    for v, around in rotation.items():
        equations[v, v] = len(around)
        equations[v, list(around)] = -1
    equations[outer], equations[outer, outer] = 0, 1
    corners[outer] = _polygon(len(outer), n)
    points = np.linalg.solve(equations, corners)
    if roominess(points, edges) < _LEAST_ROOM or count_crossings(*points[edges].T):
        return None
    return _clockwise(rotation, points)


def _polygon(sides: int, n: int) -> Array:
    """Return the corners of a regular polygon that has room for `n` vertices."""
    corners: Array = 1.5 * np.sqrt(n) * np.exp(2j * np.pi * np.arange(sides) / sides)
    return corners


def in_triangle(rotation: Rotation, points: Array, outer: list[int]) -> Array:
    """Return a plane drawing, sheared and stretched so that its outer triangle is regular."""
    coordinates = np.column_stack([points.real, points.imag, np.ones(len(points))])
    mapped = coordinates @ np.linalg.solve(coordinates[outer], _polygon(3, len(points)))
    result = _clockwise(rotation, mapped)
    assert result is not None
    return result


def symmetries_of(points: Array, edges: Array, sides: int) -> Symmetries:
    """Return the turns and reflections that map a drawing from `in_polygon` onto itself."""
    images, turns, flips = [], [], []
    keys = {frozenset(edge) for edge in edges.tolist()}
    for turn in np.exp(2j * np.pi * np.arange(sides) / sides):
        for flip in (False, True):
            gaps = np.abs(turn * (points.conjugate() if flip else points)[:, None] - points)
            image = gaps.argmin(axis=1)
            is_close = gaps.min(axis=1).max() < _LEAST_ROOM
            if is_close and {frozenset(edge) for edge in image[edges].tolist()} == keys:
                images.append(image)
                turns.append(turn)
                flips.append(flip)
    return Symmetries(np.array(images, np.int64), np.array(turns), np.array(flips))


def on_grid(rotation: Rotation, outer: list[int]) -> Array:
    """Return Chrobak and Payne's drawing, which is exact for every graph but lopsided."""
    extended = _with_tail(rotation, outer) if outer else rotation
    embedding = nx.PlanarEmbedding()
    embedding.add_nodes_from(extended)
    embedding.set_data(extended)
    grid = nx.combinatorial_embedding_to_pos(embedding)
    points = _clockwise(rotation, np.array([complex(*grid[v]) for v in rotation]))
    assert points is not None
    return points


def _with_tail(rotation: Rotation, outer: list[int]) -> Rotation:
    """Hang a path into a face to make it the longest, since networkx puts that one outside."""
    n, (v, following) = len(rotation), outer[:2]
    walks = Embedding({w: list(around) for w, around in rotation.items()}).faces()
    lacking = max(map(len, walks)) - len(set(outer))  # networkx counts each vertex once.
    path = [v, *range(n, n + 1 + lacking)]
    tail = {w: [path[i], *path[i + 2 : i + 3]] for i, w in enumerate(path[1:])}
    # A walk leaves a vertex by the entry before the one through which it came.
    around = list(rotation[v])
    around.insert(around.index(following) + 1, n)
    return {**rotation, v: around, **tail}


def _clockwise(rotation: Rotation, points: Array) -> Array | None:
    """Return the drawing or its mirror image, whichever has all rotations clockwise, or None."""
    for image in (points, points.conjugate()):
        if all(_is_clockwise(image[list(around)] - image[v]) for v, around in rotation.items()):
            return image
    return None


def _is_clockwise(directions: Array) -> bool:
    turns = (np.angle(directions[:1]) - np.angle(directions)) % (2 * np.pi)
    return bool((np.diff(turns) > 0).all())
