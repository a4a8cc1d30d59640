"""Measures of a drawing. A point is a complex number, and an edge is a row of two vertices."""

from typing import NamedTuple

import numpy as np

from lrbatch.kernel.workspace import Array

_AT_ONCE = 256  # Segments to compare with all others, which bounds the memory.


class Room(NamedTuple):
    """How much space the vertices of a drawing have."""

    between_vertices: float
    to_edges: float  # From a vertex to any edge that does not end there.

    @property
    def diameter(self) -> float:
        """The diameter of the largest discs around the vertices that touch nothing foreign."""
        return min(self.between_vertices, 2 * self.to_edges)


def room_in(points: Array, starts: Array, ends: Array) -> Room:
    """Measure the room of some points among the segments from `starts` to `ends`.

    A segment that ends at a point does not count for that point.
    """
    apart = np.abs(points[:, None] - points)
    np.fill_diagonal(apart, np.inf)
    to_edges = np.inf
    for first in range(0, len(starts), _AT_ONCE):
        a, b = (side[first : first + _AT_ONCE, None] for side in (starts, ends))
        along = ((points - a) * (b - a).conjugate()).real / (np.abs(b - a) ** 2 + 1e-300)
        gaps = np.abs(a + np.clip(along, 0, 1) * (b - a) - points)
        to_edges = gaps[(points != a) & (points != b)].min(initial=to_edges)
    return Room(float(apart.min(initial=np.inf)), float(to_edges))


def roominess(points: Array, edges: Array) -> float:
    """Return the diameter that vertices can have, as a share of a straight-line drawing's size."""
    size = max(np.ptp(points.real), np.ptp(points.imag), 1e-300)
    return float(room_in(points, *points[edges].T).diameter / size)


def count_crossings(starts: Array, ends: Array) -> int:
    """Count the pairs of segments that cross at an inner point of both."""
    twice = 0
    for first in range(0, len(starts), _AT_ONCE):
        a, b = (side[first : first + _AT_ONCE, None] for side in (starts, ends))
        is_apart = (a != starts) & (a != ends) & (b != starts) & (b != ends)
        crosses = _separates(a, b, starts, ends) & _separates(starts, ends, a, b)
        twice += int(np.count_nonzero(crosses & is_apart))
    return twice // 2


def _separates(a: Array, b: Array, p: Array, q: Array) -> Array:
    """Return whether `p` and `q` lie on different sides of the line through `a` and `b`."""
    direction = (b - a).conjugate()
    differ: Array = (direction * (p - a)).imag * (direction * (q - a)).imag < 0
    return differ
