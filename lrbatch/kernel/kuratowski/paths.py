"""The paths of a Kuratowski subdivision, and cutting them short along their chords."""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import routine, step
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel.workspace import Array, records, wide

NO_PATH = -1
_MOST_PATHS = 10  # K5 has ten edges, and K3,3 nine.
# `path` and `place` are set only for an inner vertex of a path.
_VERTEX = records("degree", "path", "place")


class Paths(NamedTuple):
    """A subdivision, as the paths between its branch vertices.

    Path `p` is `order[firsts[p]:firsts[p + 1]]`, with both of its branch vertices. An index into
    `order` is a *place*.
    """

    order: Array
    firsts: Array
    vertices: Array
    around: Array  # Each vertex's neighbours in the subdivision.
    reach: Array  # By place: the furthest place on the same path to which its vertex has an edge.


def allocate_paths(vertices: int) -> Paths:
    order, reach = np.empty((2, 2 * vertices + 2 * _MOST_PATHS), np.int32)
    firsts, around = np.zeros(_MOST_PATHS + 1, np.int32), np.empty((vertices, 4), np.int32)
    return pinned(Paths(order, firsts, np.empty(vertices, _VERTEX), around, reach))


@routine
def trace_paths(paths: Paths, n: int, sources: Array, targets: Array) -> int:
    """Fill `paths` from the edges of a subdivision, and return the number of its paths."""
    vertices = paths.vertices
    for v in range(n):
        vertices[v].degree, vertices[v].path = 0, NO_PATH
    for i in range(len(sources)):
        for v, w in ((sources[i], targets[i]), (targets[i], sources[i])):
            paths.around[v, vertices[v].degree] = w
            vertices[v].degree += 1
    count = 0
    for branch in range(n):
        # The range is empty unless this is a branch vertex.
        for i in range(vertices[branch].degree if vertices[branch].degree > 2 else 0):
            first = wide(paths.around[branch, i])
            is_new = first > branch if vertices[first].degree > 2 else vertices[first].path < 0
            if is_new:
                _follow(paths, count, branch, first)
                count += 1
    return count


@step
def _follow(paths: Paths, path: int, before: int, v: int) -> None:
    """Record the path that leaves the branch vertex `before` through its neighbour `v`."""
    place = paths.firsts[path] + 1
    paths.order[place - 1] = before
    while paths.vertices[v].degree == 2:
        paths.order[place], paths.vertices[v].path, paths.vertices[v].place = v, path, place
        before, v, place = v, paths.around[v, 0] + paths.around[v, 1] - before, place + 1
    paths.order[place], paths.firsts[path + 1] = v, place + 1


@step
def ends_of(paths: Paths, path: int) -> tuple[int, int]:
    """Return the two branch vertices of a path."""
    return wide(paths.order[paths.firsts[path]]), wide(paths.order[paths.firsts[path + 1] - 1])


@routine
def shorten(paths: Paths, n: int, ends: tuple[Array, Array], out: tuple[Array, Array]) -> int:
    """Rewrite the subdivision in `out` so that no path has a chord, and return its new size.

    `ends` has the edges of the whole graph, among which the chords are sought.
    """
    count = trace_paths(paths, n, *out)
    for place in range(paths.firsts[count]):
        paths.reach[place] = place + 1
    for i in range(len(ends[0])):
        u, v = wide(ends[0][i]), wide(ends[1][i])
        if paths.vertices[u].degree and paths.vertices[v].degree:
            own = max(paths.vertices[u].path, paths.vertices[v].path)
            # An inner vertex lies on one path. An edge of two branch vertices may be a chord of
            # any.
            for path in range(max(own, 0), own + 1 if own != NO_PATH else count):
                one, other = _place_in(paths, path, u), _place_in(paths, path, v)
                if min(one, other) >= 0:
                    paths.reach[min(one, other)] = max(paths.reach[min(one, other)], one, other)
    size = 0
    for path in range(count):
        place = wide(paths.firsts[path])
        while place < paths.firsts[path + 1] - 1:
            u, v = wide(paths.order[place]), wide(paths.order[paths.reach[place]])
            out[0][size], out[1][size] = min(u, v), max(u, v)
            size, place = size + 1, wide(paths.reach[place])
    return size


@step
def _place_in(paths: Paths, path: int, v: int) -> int:
    """Return the place of `v` in a path, or -1 if it is not on that path."""
    first, last = ends_of(paths, path)
    if v in (first, last):
        return int(paths.firsts[path] if v == first else paths.firsts[path + 1] - 1)
    return int(paths.vertices[v].place if paths.vertices[v].path == path else -1)
