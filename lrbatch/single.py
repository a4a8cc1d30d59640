"""One graph at a time, in the caller's own labels."""

import dataclasses
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import numpy as np

from lrbatch.errors import UsageError
from lrbatch.kernel.graphs import Graphs
from lrbatch.kernel.multigraph import restore_multiedges
from lrbatch.kernel.scan import scan
from lrbatch.kernel.workspace import Array
from lrbatch.limits import MAX_EDGES, MAX_VERTICES

# Pairs of hashable labels, an (m, 2) array, or a networkx graph.
GraphLike = Iterable[Any]


@dataclasses.dataclass(frozen=True)
class Embedding:
    """A planar rotation system. `rotation[v]` lists the neighbours of `v` clockwise.

    For a multigraph, `rotation_edges[v]` gives the input position of the edge behind each entry,
    and a loop appears twice. Otherwise it is None.
    """

    rotation: dict[Any, list[Any]]
    rotation_edges: dict[Any, list[int]] | None = None

    def faces(self) -> list[list[Any]]:
        """The boundary walks, as lists of vertices. Each side of each edge is in exactly one.

        Each component with an edge has its own outer walk; an isolated vertex is in none.
        """
        twins = self._twins()
        walks = []
        for start in list(twins):
            walk = []
            dart = start
            while dart in twins:
                walk.append(dart[0])
                v, i = twins.pop(dart)
                dart = v, (i - 1) % len(self.rotation[v])
            if walk:
                walks.append(walk)
        return walks

    def _twins(self) -> dict[tuple[Any, int], tuple[Any, int]]:
        """For each entry of the rotation, the entry at the other end of its edge."""
        twins = {}
        waiting: dict[Hashable, tuple[Any, int]] = {}
        for v, neighbours in self.rotation.items():
            for i, w in enumerate(neighbours):
                edge = (
                    frozenset((v, w)) if self.rotation_edges is None else self.rotation_edges[v][i]
                )
                other = waiting.setdefault(edge, (v, i))
                twins[v, i], twins[other] = other, (v, i)
        return twins

    def to_networkx(self) -> Any:
        """A `networkx.PlanarEmbedding`. It can hold no loops or repeats, so they are dropped."""
        try:
            import networkx as nx
        except ImportError:
            raise UsageError("to_networkx needs networkx: pip install networkx") from None
        embedding = nx.PlanarEmbedding()
        embedding.add_nodes_from(self.rotation)
        embedding.set_data(
            {v: [w for w in dict.fromkeys(around) if w != v] for v, around in self.rotation.items()}
        )
        return embedding


def is_planar(graph: GraphLike) -> bool:
    """Whether a graph is planar. Directions, loops and repeated edges make no difference.

    `graph` is pairs of hashable labels, an (m, 2) array or a networkx graph.

        is_planar([(0, 1), (1, 2), (2, 0)])  # True
    """
    graphs, _ = _number(graph)
    return bool(scan(graphs, rotation=False).planar[0])


def embed(graph: GraphLike, *, multigraph: bool = False) -> Embedding | None:
    """A planar embedding of the graph, or None if it has none.

    Loops and repeated edges are dropped, unless `multigraph` is set.

        embed([("a", "b"), ("b", "c")]).rotation  # {"a": ["b"], "b": ["a", "c"], "c": ["b"]}
    """
    graphs, labels = _number(graph)
    answers = scan(graphs, rotation=True)
    if not answers.planar[0]:
        return None
    edges = None
    if multigraph:
        answers, edges = restore_multiedges(graphs, answers)
    offsets = answers.vertex_offsets.tolist()

    def by_vertex(entries: list[Any]) -> dict[Any, list[Any]]:
        return {label: entries[offsets[v] : offsets[v + 1]] for v, label in enumerate(labels)}

    rotation = by_vertex([labels[w] for w in answers.neighbours.tolist()])
    return Embedding(rotation, None if edges is None else by_vertex(edges.tolist()))


def _number(graph: Any) -> tuple[Graphs, list[Any]]:
    if hasattr(graph, "nodes") and hasattr(graph, "is_multigraph"):
        ends, labels = _number_pairs(graph.edges(), graph.nodes)
    elif hasattr(graph, "__array__"):
        ends, labels = _number_array(np.asarray(graph))
    elif isinstance(graph, Iterable) and not isinstance(graph, str | bytes | dict):
        ends, labels = _number_pairs(graph, ())
    else:
        raise UsageError(
            f"a graph is pairs, an (m, 2) array or a networkx graph, not {type(graph)}"
        )
    m = len(ends) // 2
    if len(labels) > MAX_VERTICES or m > MAX_EDGES:
        raise UsageError(f"the graph has over {MAX_VERTICES} vertices or {MAX_EDGES} edges")
    graphs = Graphs(
        num_vertices=np.array([len(labels)], np.int32),
        offsets=np.array([0, m], np.int64),
        sources=ends[0::2].astype(np.uint32),
        targets=ends[1::2].astype(np.uint32),
    )
    return graphs, labels


def _number_array(edges: Array) -> tuple[Array, list[Any]]:
    is_list_of_pairs = edges.ndim == 1 and (edges.dtype == object or edges.size == 0)
    if not is_list_of_pairs and (edges.ndim != 2 or edges.shape[1] != 2):
        raise UsageError(f"an array of edges must have the shape (m, 2), not {edges.shape}")
    if is_list_of_pairs or edges.dtype.kind not in "iu":
        return _number_pairs(edges.tolist(), ())
    labels, ends = np.unique(edges.ravel(), return_inverse=True)
    return ends, labels.tolist()


def _number_pairs(pairs: Iterable[Any], vertices: Iterable[Any]) -> tuple[Array, list[Any]]:
    numbers = {label: v for v, label in enumerate(vertices)}
    ends = [numbers.setdefault(label, len(numbers)) for label in _endpoints(pairs)]
    return np.array(ends, np.int64), list(numbers)


def _endpoints(pairs: Iterable[Any]) -> Iterator[Hashable]:
    for index, pair in enumerate(pairs):
        try:
            if isinstance(pair, str | bytes):
                raise TypeError
            if isinstance(pair, dict):
                pair = pair.values()
            elif hasattr(pair, "tolist"):  # A tensor's elements hash by identity.
                pair = pair.tolist()
            u, v = pair
            hash((u, v))
            # NaN, which stands for null in pandas, differs from itself.
            if u is None or v is None or u != u or v != v:
                raise ValueError
        except (TypeError, ValueError):
            raise UsageError(f"edge {index} is not a pair of labels: {pair!r}") from None
        yield u
        yield v
