"""Ruling out an edge without a test, from the faces and the triconnected components.

A frame is a set of vertices of one triconnected component, which they never leave as the graph
grows. Any other vertex lies in a part that hangs on at most two of them, its anchors. An edge can
be added only if the anchors of its two ends share a face, in any one embedding. A part that comes
to hang on three has a vertex with three disjoint paths to the frame, and that one joins it.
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

# A label holds while its stamp is the state's `anchors`, or for a vertex of the frame its `frames`.
_LABEL = np.dtype([("stamp", np.int64), ("one", np.int32), ("other", np.int32)])
_STATE = np.dtype([(name, np.int64) for name in ("clock", "anchors", "frames", "largest")])
_KNOWN = np.dtype([(name, np.int64) for name in ("stamp", "hubs", "is_shared")])
_LABELS = 1 << 21
_MOST_HUBS = 63
_PROMOTIONS = 8  # For one edge. More would cost as much as a test.


class Rigid(NamedTuple):
    offsets: Array  # The embedding.
    neighbours: Array
    faces: Array  # By dart.
    hub: Array  # By vertex: a bit of its own if it has very many neighbours, else 0.
    hubs_in: Array  # By face.
    known: Array  # Whether some sets of hubs share a face.
    darts: Darts
    labels: Array  # By frame and vertex.
    nearby: Array  # By vertex: a frame that it is in or close to.
    seen: Array  # By vertex, and by face: a reading of the clock.
    shared: Array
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
    rigid.state[0].clock += ticks
    return rigid.state[0].clock


@step
def _degree(rigid: Rigid, v: int) -> int:
    return rigid.offsets[v + 1] - rigid.offsets[v]


@routine
def number_faces(rigid: Rigid, n: int) -> None:
    """Of a new embedding. A face is named by its first dart."""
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
    """For the graph that is embedded. If there are too many, only the large ones."""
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
    largest = rigid.state[0].largest
    if largest == NONE or _keeps_apart(rigid, largest, u, v):
        return largest != NONE
    one, other = _frame_near(rigid, u), _frame_near(rigid, v)
    return (one not in (NONE, largest) and _keeps_apart(rigid, one, u, v)) or (
        other not in (NONE, largest, one) and _keeps_apart(rigid, other, u, v)
    )


@step
def _frame_near(rigid: Rigid, v: int) -> int:
    for dart in range(rigid.offsets[v], rigid.offsets[v + 1] if rigid.nearby[v] == NONE else 0):
        rigid.nearby[v] = max(rigid.nearby[v], rigid.nearby[rigid.neighbours[dart]])
    return wide(rigid.nearby[v])


@routine
def _keeps_apart(rigid: Rigid, frame: int, u: int, v: int) -> bool:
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
    """Say whether one face has all these vertices."""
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
    """Stamp each face with the number of anchors that it has in a row. Hubs have bits for that."""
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
    """Labels it with its anchors, or at the third one moves a vertex into the frame."""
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
    while i != j:
        i, j = min(i, j), wide(queue[max(i, j)].came_from)
    return i
