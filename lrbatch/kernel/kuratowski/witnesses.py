"""A Kuratowski witness for each non-planar graph of a batch."""

from typing import NamedTuple

import numpy as np

from lrbatch.compiling.jit import entry_point
from lrbatch.kernel.clock import now_ns
from lrbatch.kernel.graphs import INVALID, Graphs, edges_of, largest
from lrbatch.kernel.kuratowski import subdivision
from lrbatch.kernel.kuratowski.boundary import K5, K33, NO_WITNESS
from lrbatch.kernel.kuratowski.paths import Paths, allocate_paths, shorten
from lrbatch.kernel.scan import Answers
from lrbatch.kernel.workspace import INDEX, MASK_BITS, Array, Workspace, allocate, wide

TYPE_NAMES = {NO_WITNESS: None, K5: "K5", K33: "K3,3"}


class Witnesses(NamedTuple):
    """A subgraph for each graph of a batch. That of graph `g` is `offsets[g]:offsets[g + 1]`."""

    kinds: Array  # int8: a key of TYPE_NAMES
    offsets: Array  # int32
    sources: Array  # uint32; the lower end of each edge
    targets: Array


def find_witnesses(graphs: Graphs, answers: Answers) -> Witnesses:
    """Return a subdivision of K5 or K3,3 in each valid graph that is not planar.

    The time taken is added to `answers.elapsed_ns`.
    """
    wanted = ~answers.planar & (graphs.num_vertices != INVALID)
    room = int((graphs.num_vertices[wanted] + subdivision.EXCESS_EDGES).sum())
    found = Witnesses(
        np.zeros(len(wanted), np.int8),
        np.zeros(len(wanted) + 1, np.int32),
        np.empty(room, INDEX),
        np.empty(room, INDEX),
    )
    vertices, edges = largest(graphs)
    work, part = allocate(vertices, edges), subdivision.allocate_isolation(vertices, edges)
    _find_all(graphs, wanted, work, part, allocate_paths(vertices), found, answers.elapsed_ns)
    for side in (found.sources, found.targets):
        side.resize(found.offsets[-1], refcheck=False)
    return found


@entry_point
def _find_all(
    graphs: Graphs,
    wanted: Array,
    work: Workspace,
    part: subdivision.Isolation,
    paths: Paths,
    found: Witnesses,
    elapsed_ns: Array,
) -> None:
    total = 0
    for g in range(len(wanted)):
        if wanted[g]:
            started = now_ns()
            out = found.sources[total:], found.targets[total:]
            n, ends = wide(graphs.num_vertices[g]), edges_of(graphs, g)
            kind, size = subdivision.isolate(work, part, n, ends, out)
            assert kind != NO_WITNESS
            if n > MASK_BITS:
                size = shorten(paths, n, ends, (out[0][:size], out[1][:size]))
            found.kinds[g] = kind
            total += size
            elapsed_ns[g] += now_ns() - started
        found.offsets[g + 1] = total
