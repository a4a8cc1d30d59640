"""Ruling out an edge without a test, from the faces and the triconnected components.

A *frame* is a set of vertices of one triconnected component, which they never leave as the graph
grows. Any other vertex lies in a part that hangs on at most two vertices of the frame, its
*anchors*. An edge can be added only if the anchors of its two ends share a face, in any one
embedding. A part that comes to hang on three has a vertex with three disjoint paths to the frame,
and that vertex is *promoted*: it joins the frame.
"""

from typing import Any, NamedTuple

import numpy as np

from lrbatch.compiling.jit import routine, step
from lrbatch.compiling.pinned import pinned
from lrbatch.kernel.decomposition import blocks, components, paths
from lrbatch.kernel.decomposition.blocks import NONE, Palm, Simple
from lrbatch.kernel.decomposition.components import FACTS, Sink
from lrbatch.kernel.decomposition.facts import split_graph
from lrbatch.kernel.structure.darts import Darts, allocate_darts, pair_by_ends, walk_on
from lrbatch.kernel.workspace import Array, records, wide

# A label gives the anchors `one` and `other` of a vertex, and holds while its stamp equals the
# state's `anchors`. A vertex of the frame is its own anchor, and its stamp is the state's `frames`.
_LABEL = np.dtype([("stamp", np.int64), ("one", np.int32), ("other", np.int32)])
_STATE = np.dtype([(name, np.int64) for name in ("clock", "anchors", "frames", "largest")])
_KNOWN = np.dtype([(name, np.int64) for name in ("stamp", "hubs", "is_shared")])
_LABELS = 1 << 21  # Room for about this many labels limits the number of frames, but not below 8.
_MOST_HUBS = 63  # A hub is a vertex with very many neighbours. Each has one bit of a word.
_PROMOTIONS = 8  # The most for each end of an edge. More would cost as much as a test.


class Rigid(NamedTuple):
    """An embedding of the edges kept so far, with its faces, its frames and the anchors found."""

    offsets: Array  # The embedding.
    neighbours: Array
    faces: Array  # By dart: its face.
    hub: Array  # By vertex: a bit of its own if it has very many neighbours, else 0.
    hubs_in: Array  # By face: the bits of its hubs.
    known: Array  # A cache of whether a set of hubs shares a face.
    darts: Darts
    labels: Array  # By frame and vertex.
    nearby: Array  # By vertex: a frame that it is in or close to.
    seen: Array  # By vertex: the stamp of the last search that reached it.
    shared: Array  # By face: the stamp that `_walk_faces` gave it.
    queue: Array
    state: Array
    graph: Simple
    palm: Palm
    sink: Sink


def allocate_rigid(vertices: int, edges: int) -> Rigid:
    frames = min(vertices // 2, max(_LABELS // max(vertices, 1), 8))
    skeletons = components.allocate_skeletons(vertices, edges)
    arrays = Rigid(
        offsets=np.zeros(vertices + 1, np.int32),
        neighbours=np.empty(2 * edges, np.int32),
        faces=np.empty(2 * edges, np.int32),
        hub=np.empty(vertices, np.int64),
        hubs_in=np.empty(2 * edges, np.int64),
        known=np.zeros(251, _KNOWN),
        darts=allocate_darts(2 * edges, vertices),
        labels=np.zeros((frames, vertices), _LABEL),
        nearby=np.empty(vertices, np.int32),
        seen=np.zeros(vertices, np.int64),
        shared=np.zeros(2 * edges, np.int64),
        queue=np.empty(vertices, records("vertex", "came_from")),
        state=np.zeros(1, _STATE),
        graph=blocks.allocate_simple(vertices, edges),
        palm=blocks.allocate_palm(vertices, edges),
        sink=pinned(Sink(paths.allocate_block(vertices, edges), np.zeros(1, FACTS), skeletons)),
    )
    return pinned(arrays)


@step
def _tick(rigid: Rigid, ticks: int) -> int:
    """Advance the counter from which stamps are taken, and return its new value."""
    rigid.state[0].clock += ticks
    return rigid.state[0].clock


@step
def _degree(rigid: Rigid, v: int) -> int:
    return rigid.offsets[v + 1] - rigid.offsets[v]


@routine
def number_faces(rigid: Rigid, n: int) -> None:
    """Find the face of each dart and the hubs of each face, for a new embedding in `rigid`.

    A face is named by its first dart. The anchors that were found before are forgotten.
    """
    rigid.state[0].anchors = _tick(rigid, 1)
    pair_by_ends(rigid.darts, rigid.offsets[: n + 1], rigid.neighbours)
    hubs = 0
    for v in range(n):
        is_hub = _degree(rigid, v) > max(rigid.offsets[n] // _MOST_HUBS, 16)
        rigid.hub[v], hubs = is_hub << hubs, hubs + is_hub
    for first in range(rigid.offsets[n]):
        dart, rigid.hubs_in[first] = first, 0
        while rigid.darts.twin[dart] != NONE:
            rigid.faces[dart] = first
            rigid.hubs_in[first] |= rigid.hub[rigid.neighbours[dart]]
            dart = walk_on(rigid.darts.twin, rigid.offsets, rigid.neighbours, dart)


@routine
def find_frames(rigid: Rigid, n: int, sources: Array, targets: Array) -> None:
    """Make a frame of each skeleton of the graph that is embedded.

    If there are more skeletons than `labels` has room for, only the large ones get a frame.
    """
    skeletons, state = rigid.sink.skeletons, rigid.state[0]
    progress = skeletons.progress[0]
    progress.skeletons = progress.vertices = progress.edges = 0
    progress.keeps_skeletons = True
    split_graph(rigid.graph, rigid.palm, rigid.sink, n, sources, targets)
    state.frames, state.anchors, state.largest = _tick(rigid, 1), _tick(rigid, 1), NONE
    for v in range(n):
        rigid.nearby[v] = NONE
    frame = most = 0
    for i in range(progress.skeletons):
        members = skeletons.positions[skeletons.firsts[i] : skeletons.firsts[i + 1]]
        if progress.skeletons > len(rigid.labels) and (len(members) - 2) * len(rigid.labels) < n:
            continue
        for v in members:
            _label(rigid.labels[frame, v], state.frames, v, v)
            rigid.nearby[v] = frame
        if len(members) > most:
            state.largest, most = frame, len(members)
        frame += 1


@step
def _label(label: Any, stamp: int, one: int, other: int) -> None:
    label.stamp, label.one, label.other = stamp, one, other


@routine
def rules_out(rigid: Rigid, u: int, v: int) -> bool:
    """Whether a frame shows that adding the edge u-v would make the graph non-planar.

    The largest frame is asked, and then a frame near each end. False proves nothing.
    """
    largest = rigid.state[0].largest
    if largest == NONE or _keeps_apart(rigid, largest, u, v):
        return largest != NONE
    one, other = _frame_near(rigid, u), _frame_near(rigid, v)
    return (one not in (NONE, largest) and _keeps_apart(rigid, one, u, v)) or (
        other not in (NONE, largest, one) and _keeps_apart(rigid, other, u, v)
    )


@step
def _frame_near(rigid: Rigid, v: int) -> int:
    """Return a frame that `v` is in or close to, or NONE. It may take over that of a neighbour."""
    # The range is empty if `v` has a frame already.
    for dart in range(rigid.offsets[v], rigid.offsets[v + 1] if rigid.nearby[v] == NONE else 0):
        rigid.nearby[v] = max(rigid.nearby[v], rigid.nearby[rigid.neighbours[dart]])
    return wide(rigid.nearby[v])


@routine
def _keeps_apart(rigid: Rigid, frame: int, u: int, v: int) -> bool:
    """Whether the anchors of `u` and `v` in a frame share no face.

    The result is also False if an end has no anchor, or if finding its anchors costs too much.
    """
    labels, state = rigid.labels[frame], rigid.state[0]
    for end in (u, v):
        promotions = 0
        while labels[end].stamp not in (state.frames, state.anchors):
            if promotions == _PROMOTIONS:
                return False
            _search_part(rigid, labels, end)
            promotions += 1
        if labels[end].one == NONE:
            return False
    return not _share_a_face(
        rigid, (labels[u].one, labels[u].other, labels[v].one, labels[v].other)
    )


@step
def _share_a_face(rigid: Rigid, anchors: Any) -> bool:
    """Whether one face has all these vertices."""
    hubs, lightest = 0, anchors[0]
    for anchor in anchors:
        hubs |= rigid.hub[anchor]
        lightest = anchor if _degree(rigid, anchor) < _degree(rigid, lightest) else lightest
    if not rigid.hub[lightest]:
        return _walk_faces(rigid, anchors, hubs, lightest)
    # The walk is long if all are hubs, but there are few such sets, and each is asked for often.
    known = rigid.known[np.uint64(hubs) % np.uint64(len(rigid.known))]
    if (known.hubs, known.stamp) != (hubs, rigid.state[0].anchors):
        known.hubs, known.stamp = hubs, rigid.state[0].anchors
        known.is_shared = _walk_faces(rigid, anchors, hubs, lightest)
    return bool(known.is_shared)


@step
def _walk_faces(rigid: Rigid, anchors: Any, hubs: int, lightest: int) -> bool:
    """Whether one face has all the anchors, found by going through the faces at each in turn.

    A face's stamp counts the anchors in a row that it has had. Hubs have too many faces for that,
    and are checked by their bits in `hubs_in`. The `lightest` anchor is gone through even if it is
    a hub.
    """
    level, before, is_shared = _tick(rigid, 5) - 4, NONE, True
    for anchor in anchors:
        if is_shared and anchor != before and (anchor == lightest or not rigid.hub[anchor]):
            is_shared = False
            for face in rigid.faces[rigid.offsets[anchor] : rigid.offsets[anchor + 1]]:
                has_hubs = not hubs & ~rigid.hubs_in[face]
                if has_hubs and (before == NONE or rigid.shared[face] == level):
                    rigid.shared[face], is_shared = level + 1, True
            level, before = level + 1, wide(anchor)
    return is_shared


@step
def _search_part(rigid: Rigid, labels: Array, start: int) -> None:
    """Search the part outside the frame that holds `start`, and label it with its anchors.

    If the search meets a third anchor, it stops and promotes one vertex instead.
    """
    queue, state, stamp = rigid.queue, rigid.state[0], _tick(rigid, 1)
    queue[0].vertex, rigid.seen[start] = start, stamp
    head, tail, one, other, at_one, at_other = 0, 1, NONE, NONE, 0, 0
    while head < tail:
        v = queue[head].vertex
        for w in rigid.neighbours[rigid.offsets[v] : rigid.offsets[v + 1]]:
            if rigid.seen[w] == stamp:
                continue
            rigid.seen[w] = stamp
            if labels[w].stamp != state.frames:
                queue[tail].vertex, queue[tail].came_from, tail = w, head, tail + 1
            elif one == NONE:
                one, other, at_one = wide(w), wide(w), head
            elif other == one:
                other, at_other = wide(w), head
            else:
                fork = max(_fork(queue, at_one, at_other), _fork(queue, at_one, head))
                v = queue[max(fork, _fork(queue, at_other, head))].vertex
                _label(labels[v], state.frames, v, v)
                return
        head += 1
    for reached in queue[:tail]:
        _label(labels[reached.vertex], state.anchors, one, other)


@step
def _fork(queue: Array, i: int, j: int) -> int:
    """Return the entry of the queue at which the search's paths to entries `i` and `j` part."""
    while i != j:
        i, j = min(i, j), wide(queue[max(i, j)].came_from)
    return i
