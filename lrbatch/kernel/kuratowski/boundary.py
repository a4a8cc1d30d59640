"""Finding the obstruction on the outer boundary of a plane graph S.

Some vertices of S are attached to a pivot, and some to the pivot's ancestors. The whole is planar
just if the two kinds of attachment can be drawn apart. Only the boundary matters for that, and it
is a cactus: cycles and bridges that meet in single vertices. One of three patterns prevents it:

- a vertex with three branches that are mixed, which means that they have both attachments;
- a cycle with three mixed branches;
- a cycle with four branches whose attachments alternate.

The boundary is held as a closed walk, in which each branch is a range of consecutive stops.
"""

from typing import Any, NamedTuple

import numpy as np

from lrbatch.compiling.jit import step
from lrbatch.kernel.workspace import INDEX, Array, wide

PIVOT, ANCESTOR = 0, 1  # The kinds of attachment.
UNATTACHED = -1
APEX = 0  # The pivot and its ancestors, contracted. The vertices of S follow it.
NO_STOP = -1
NO_WITNESS, K5, K33 = 0, 1, 2

# One visit of the walk to a vertex.
STOP = np.dtype(
    [
        ("vertex", INDEX),
        ("previous", INDEX),  # The stops before and after it at the same vertex.
        ("following", INDEX),
        ("to_pivot", INDEX),  # The steps to the next stop with that attachment.
        ("to_ancestor", INDEX),
        ("examined", np.bool_),  # Whether the cycle that arrives here has been examined.
        ("takes_step", np.bool_),  # Whether the witness has the edge to the next stop.
        ("takes_pivot", np.bool_),  # Whether it has this vertex's edge to the pivot.
        ("takes_ancestor", np.bool_),  # Whether it has this vertex's edge to an ancestor.
    ],
    align=True,
)

# A vertex of S.
SITE = np.dtype(
    [
        ("has_pivot", np.bool_),
        ("ancestor", np.int32),  # The depth of an ancestor that it is attached to, or UNATTACHED.
        ("cursor", INDEX),  # The entry of its rotation that the walk has reached.
        ("last_stop", INDEX),
        ("mixed_branches", INDEX),
    ],
    align=True,
)


class Boundary(NamedTuple):
    """The vertices of S with their attachments, and the closed walk round its outer face."""

    sites: Array  # By vertex of S.
    stops: Array


@step
def trace_boundary(boundary: Boundary, n: int, offsets: Array, neighbours: Array) -> Boundary:
    """Walk round the face of S in which the apex lies, and return the boundary with that walk.

    `offsets` and `neighbours` are the rotation of S with the apex. Each vertex's list is read once.
    """
    sites, stops = boundary
    for v in range(n):
        sites[v].cursor = offsets[v]
        sites[v].mixed_branches = 0
    start = wide(neighbours[offsets[APEX]])
    v, arrival, length = start, wide(APEX), 0
    while True:
        while neighbours[sites[v].cursor] != arrival:
            _turn(sites[v], offsets[v], offsets[v + 1])
        _turn(sites[v], offsets[v], offsets[v + 1])
        if neighbours[sites[v].cursor] == APEX:
            if v == start:
                break
            _turn(sites[v], offsets[v], offsets[v + 1])
        stops[length].vertex = v
        sites[v].last_stop = length
        length += 1
        v, arrival = wide(neighbours[sites[v].cursor]), v
    walk = Boundary(sites, stops[:length])
    _index_stops(walk)
    return walk


@step
def _turn(site: Any, first: int, end: int) -> None:
    """Move a vertex's cursor to the next entry of its rotation `first:end`, cyclically."""
    site.cursor = site.cursor + 1 if site.cursor + 1 < end else first


@step
def _index_stops(walk: Boundary) -> None:
    """Link the stops at each vertex, and find how far each stop is from the next attachments."""
    sites, stops = walk
    for i in range(len(stops)):
        stop, site = stops[i], sites[stops[i].vertex]
        stop.previous = site.last_stop
        stops[site.last_stop].following = i
        site.last_stop = i
        stop.examined = stop.takes_step = stop.takes_pivot = stop.takes_ancestor = False
    to_pivot = to_ancestor = len(stops)
    for _ in range(2):  # The second round carries the distances past the walk's start.
        for i in range(len(stops) - 1, -1, -1):
            site = sites[stops[i].vertex]
            to_pivot = 0 if site.has_pivot else to_pivot + 1
            to_ancestor = 0 if site.ancestor != UNATTACHED else to_ancestor + 1
            stops[i].to_pivot = to_pivot
            stops[i].to_ancestor = to_ancestor


@step
def choose_obstruction(walk: Boundary) -> tuple[int, bool]:
    """Look for one of the three patterns, and mark the edges of its witness in the stops.

    Return K5, K33 or NO_WITNESS, and whether the witness has the tree edge from the pivot down.
    """
    stops = walk.stops
    for i in range(len(stops)):
        site = walk.sites[stops[i].vertex]
        site.mixed_branches += _leaves_for_mixed_branch(stops, i)
        if site.mixed_branches == 3:
            _take_three_from_vertex(stops, i)
            return K33, False
    for first in range(len(stops)):
        if stops[first].examined:
            continue
        mixed, attached = _examine_cycle(stops, first)
        if mixed >= 3:
            return _take_three_from_cycle(walk, first)
        if attached != NO_STOP and _take_alternation(stops, attached):
            return K33, True
    return NO_WITNESS, False


@step
def _after(stops: Array, i: int, steps: int) -> int:
    """Return the stop that comes `steps` after stop `i` on the closed walk."""
    j: int = wide(i) + wide(steps)
    return j if j < len(stops) else j - len(stops)


@step
def _steps(stops: Array, i: int, j: int) -> int:
    """Return the number of steps along the walk from stop `i` to stop `j`."""
    ahead: int = wide(j) - wide(i)
    return ahead if ahead >= 0 else ahead + len(stops)


@step
def _nearest(stop: Any, attachment: int) -> int:
    """Return the number of steps from a stop to the next one with this kind of attachment."""
    steps: int = wide(stop.to_pivot if attachment == PIVOT else stop.to_ancestor)
    return steps


@step
def _leaves_for_mixed_branch(stops: Array, i: int) -> bool:
    """Whether the walk goes from stop `i` into a mixed branch of its vertex.

    A branch of a vertex is all that lies between two consecutive stops at that vertex.
    """
    first = _after(stops, i, 1)
    farthest = max(_nearest(stops[first], PIVOT), _nearest(stops[first], ANCESTOR))
    return farthest < _steps(stops, first, stops[i].following)


@step
def _has(stops: Array, i: int, attachment: int) -> bool:
    """Whether the branch of a cycle that starts at stop `i` has this kind of attachment.

    Such a branch runs from the cycle's arrival at a vertex to the stop at which the cycle leaves.
    """
    return _nearest(stops[i], attachment) <= _steps(stops, i, stops[i].previous)


@step
def _is_mixed(stops: Array, i: int) -> bool:
    """Whether the branch of a cycle that starts at stop `i` has both kinds of attachment."""
    return _has(stops, i, PIVOT) and _has(stops, i, ANCESTOR)


@step
def _next_on_cycle(stops: Array, i: int) -> int:
    """Return the stop at which the cycle that arrives at stop `i` reaches its next vertex."""
    return _after(stops, stops[i].previous, 1)


@step
def _examine_cycle(stops: Array, i: int) -> tuple[int, int]:
    """Mark the cycle that arrives at stop `i` as examined.

    Return the number of its mixed branches, and a branch with any attachment or else NO_STOP.
    """
    mixed, attached = 0, NO_STOP
    while not stops[i].examined:
        stops[i].examined = True
        mixed += _is_mixed(stops, i)
        if _has(stops, i, PIVOT) or _has(stops, i, ANCESTOR):
            attached = i
        i = _next_on_cycle(stops, i)
    return mixed, attached


@step
def _departure(stops: Array, i: int, goal: int) -> int:
    """Return the last stop at the vertex of stop `i` on the way to stop `goal`."""
    while 0 < _steps(stops, i, stops[i].following) <= _steps(stops, i, goal):
        i = wide(stops[i].following)
    return i


@step
def _take_path(stops: Array, i: int, attachment: int) -> None:
    """Mark the path from stop `i` to the nearest attachment of a kind, and that attachment.

    The path skips the loops of the walk. Two such paths from one stop form a tree.
    """
    goal = _after(stops, i, _nearest(stops[i], attachment))
    while i != goal:
        i = _departure(stops, i, goal)
        stops[i].takes_step = True
        i = _after(stops, i, 1)
    stops[goal].takes_pivot |= attachment == PIVOT
    stops[goal].takes_ancestor |= attachment == ANCESTOR


@step
def _take_arc(stops: Array, start: int, end: int) -> None:
    """Mark the edges of a cycle from branch `start` to branch `end`: all, if the two are equal."""
    while True:
        stops[stops[start].previous].takes_step = True
        start = _next_on_cycle(stops, start)
        if start == end:
            break


@step
def _take_three_from_vertex(stops: Array, i: int) -> None:
    """Mark the K3,3 that three mixed branches of the vertex of stop `i` give.

    Each branch forks toward the pivot and the ancestors. The forks are one side of K3,3.
    """
    for _ in range(3):
        while not _leaves_for_mixed_branch(stops, i):
            i = wide(stops[i].previous)
        stops[i].takes_step = True
        for attachment in (PIVOT, ANCESTOR):
            _take_path(stops, _after(stops, i, 1), attachment)
        i = wide(stops[i].previous)


@step
def _next_mixed(stops: Array, i: int) -> int:
    """Return the next mixed branch of the cycle after branch `i`."""
    while True:
        i = _next_on_cycle(stops, i)
        if _is_mixed(stops, i):
            return i


@step
def _forks_off_the_cycle(stops: Array, i: int) -> bool:
    """Whether the paths to the two attachments of branch `i` leave the cycle by the same edge."""
    near = min(_nearest(stops[i], PIVOT), _nearest(stops[i], ANCESTOR))
    far = max(_nearest(stops[i], PIVOT), _nearest(stops[i], ANCESTOR))
    one, other = _after(stops, i, near), _after(stops, i, far)
    return near > 0 and _departure(stops, i, one) == _departure(stops, i, other)


@step
def _depth_of_ancestor(walk: Boundary, i: int) -> int:
    """Return the depth of the ancestor to which `_take_path` leads from stop `i`."""
    stops = walk.stops
    depth: int = walk.sites[stops[_after(stops, i, stops[i].to_ancestor)].vertex].ancestor
    return depth


@step
def _take_three_from_cycle(walk: Boundary, first: int) -> tuple[int, bool]:
    """Mark the witness that three mixed branches of a cycle give. Return as `choose_obstruction`.

    With the pivot and the ancestors, the branches are a K5 minor. The witness is K3,3 if one branch
    forks off the cycle, or has an ancestor above those of the others. That branch then keeps both
    of its arcs of the cycle, and the third arc is left out.
    """
    stops = walk.stops
    a = _next_mixed(stops, first)
    b = _next_mixed(stops, a)
    c = _next_mixed(stops, b)
    forks = is_highest = False
    for _ in range(3):
        forks = _forks_off_the_cycle(stops, b)
        others = max(_depth_of_ancestor(walk, a), _depth_of_ancestor(walk, c))
        is_highest = _depth_of_ancestor(walk, b) > others
        if forks or is_highest:
            break
        a, b, c = b, c, a
    _take_arc(stops, a, c if forks or is_highest else a)
    for branch in (a, b, c):
        _take_path(stops, branch, ANCESTOR)
        if branch != b or forks or not is_highest:
            _take_path(stops, branch, PIVOT)
    return K33 if forks or is_highest else K5, not forks


@step
def _take_alternation(stops: Array, first: int) -> bool:
    """Mark the K3,3 that four alternating branches of a cycle give. Return whether there are four.

    It is enough to start from `first`, which is any branch with an attachment: if four branches
    alternate, `first` can stand in for one of the two next to it.
    """
    for attachment in (PIVOT, ANCESTOR):
        if _has(stops, first, attachment) and _alternate(stops, first, attachment, False) == 4:
            _alternate(stops, first, attachment, True)
            _take_arc(stops, first, first)
            return True
    return False


@step
def _alternate(stops: Array, first: int, attachment: int, take: bool) -> int:
    """Count, up to four, the branches from `first` on that have the two attachments in turn.

    With `take`, the paths to those attachments are marked as well.
    """
    i, found = first, 0
    while found == 0 or (found < 4 and i != first):
        if _has(stops, i, attachment):
            if take:
                _take_path(stops, i, attachment)
            attachment = PIVOT + ANCESTOR - attachment
            found += 1
        i = _next_on_cycle(stops, i)
    return found
