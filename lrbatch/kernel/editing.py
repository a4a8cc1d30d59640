"""Batches of graphs with fewer edges or more."""

import numpy as np

from lrbatch.kernel.graphs import INVALID, Graphs
from lrbatch.kernel.scan import Answers, scan
from lrbatch.kernel.workspace import Array


def owners_of(graphs: Graphs) -> Array:
    """The graph of each edge."""
    return np.repeat(np.arange(len(graphs.num_vertices)), np.diff(graphs.offsets))


def ends_of(graphs: Graphs) -> tuple[Array, Array]:
    own = slice(graphs.offsets[0], graphs.offsets[-1])
    return graphs.sources[own], graphs.targets[own]


def keys_of(graphs: Graphs, owners: Array, sources: Array, targets: Array) -> Array:
    """Equal for equal pairs of vertices."""
    counts = np.maximum(graphs.num_vertices, 0)
    lower = (counts.cumsum(dtype=np.int64) - counts)[owners] + np.minimum(sources, targets)
    return lower << 32 | np.maximum(sources, targets)


def only(graphs: Graphs, wanted: Array, kept: Array | bool = True) -> Graphs:
    """The `kept` edges of the `wanted` graphs. The other graphs become invalid."""
    kept = np.repeat(wanted, np.diff(graphs.offsets)) & kept
    offsets = np.concatenate([[0], kept.cumsum()])[graphs.offsets - graphs.offsets[0]]
    counts = np.where(wanted, graphs.num_vertices, INVALID).astype(np.int32)
    return Graphs(counts, offsets, *(side[kept] for side in ends_of(graphs)))


def take(graphs: Graphs, picks: Array) -> Graphs:
    """Return a copy of the graphs with these indices. An invalid one gets no edges."""
    counts = graphs.num_vertices[picks]
    sizes = np.where(counts == INVALID, 0, np.diff(graphs.offsets)[picks])
    offsets = np.concatenate([[0], sizes.cumsum()])
    edges = np.repeat(graphs.offsets[picks] - offsets[:-1], sizes) + np.arange(offsets[-1])
    return Graphs(counts, offsets, graphs.sources[edges], graphs.targets[edges])


def simplified(graphs: Graphs, num_edges: Array | None = None) -> Graphs:
    """Without loops, and each edge where it first stands. Known sizes may spare the work."""
    valid = graphs.num_vertices != INVALID
    if num_edges is not None and (num_edges == np.diff(graphs.offsets))[valid].all():
        return graphs
    graphs = only(graphs, valid)
    is_first = np.zeros(len(graphs.sources), np.bool_)
    is_first[np.unique(keys_of(graphs, owners_of(graphs), *graphs[2:]), return_index=True)[1]] = (
        True
    )
    return only(graphs, valid, is_first & (graphs.sources != graphs.targets))


def extended(graphs: Graphs, more: Graphs) -> Graphs:
    """With the vertex counts of `more`, and its edges too."""
    places = (graphs.offsets[1:] - graphs.offsets[0])[owners_of(more)]
    sides = map(np.insert, ends_of(graphs), (places, places), ends_of(more))
    return Graphs(more.num_vertices, graphs.offsets - graphs.offsets[0] + more.offsets, *sides)


def embedded(graphs: Graphs, answers: Answers) -> Answers:
    """Of edited graphs. The time taken is added to `answers.elapsed_ns`."""
    found = scan(graphs, rotation=True)
    np.add(answers.elapsed_ns, found.elapsed_ns, out=answers.elapsed_ns)
    return found
