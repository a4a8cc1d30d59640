"""One graph at a time, in the caller's own labels."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any, Literal

import numpy as np

from lrbatch.api.integer_pairs import decide_pairs
from lrbatch.api.labelled import Labelled
from lrbatch.api.objects import read_graph
from lrbatch.api.weights import heaviest_first
from lrbatch.certificates import Embedding, Witness
from lrbatch.errors import UsageError
from lrbatch.kernel import workspace
from lrbatch.kernel.decomposition.facts import decompose
from lrbatch.kernel.decomposition.subdivisions import KINDS, find_subdivisions
from lrbatch.kernel.distance.exact import UNDECIDED, measure
from lrbatch.kernel.distance.greedy import find_removed
from lrbatch.kernel.editing import only, simplified
from lrbatch.kernel.graphs import Graphs
from lrbatch.kernel.kuratowski.boundary import K5
from lrbatch.kernel.kuratowski.witnesses import Witnesses, find_witnesses
from lrbatch.kernel.scan import scan
from lrbatch.kernel.structure.apex import find_apices
from lrbatch.kernel.structure.multigraph import restore_multiedges
from lrbatch.kernel.structure.outerplanar import find_outerplanar
from lrbatch.limits import DEFAULT_BUDGET, MAX_DISTANCE
from lrbatch.options.settings import check_options

GraphLike = Any  # See `is_planar`.


def is_planar(graph: GraphLike) -> bool:
    """Whether a graph is planar. Directions, loops and repeated edges make no difference.

    `graph` is pairs of hashable labels, an (m, 2) array, a square matrix that is dense or sparse,
    an object with `edge_index`, or a graph of networkx, igraph, rustworkx or Sage.

        is_planar([(0, 1), (1, 2), (2, 0)])  # True
    """
    if type(graph) is list or type(graph) is tuple:
        verdict = decide_pairs(graph)
        if verdict != workspace.UNDECIDED:
            return verdict == workspace.PLANAR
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


def find_witness(graph: GraphLike) -> Witness | None:
    """A Kuratowski subgraph, or None if the graph is planar.

    find_witness(itertools.combinations(range(5), 2)).type  # "K5"
    """
    graphs, labels = _number(graph)
    answers = scan(graphs, rotation=False)
    if answers.planar[0]:
        return None
    found = find_witnesses(graphs, answers)
    return Witness(_labelled(found, labels), "K5" if found.kinds[0] == K5 else "K3,3")


def is_outerplanar(graph: GraphLike) -> bool:
    """Whether the graph has a plane drawing with every vertex on the outer face."""
    graphs, _ = _number(graph)
    return bool(find_outerplanar(graphs, scan(graphs, rotation=False))[0])


def is_apex(graph: GraphLike) -> bool:
    """Whether the graph is planar after removing at most one vertex."""
    graphs, _ = _number(graph)
    answers = scan(graphs, rotation=False)
    return bool(answers.planar[0] or find_apices(graphs, answers)[0] >= 0)


def connectivity(graph: GraphLike) -> int:
    """The vertex connectivity, capped at 3. K_n has n - 1, and fewer than two vertices give 0.

    connectivity([(0, 1), (1, 2), (2, 0)])  # 2
    """
    graphs, _ = _number(graph)
    parts = decompose(graphs, scan(graphs, rotation=False), subdivisions=False)
    return int(parts.facts["connectivity"][0])


def find_subdivision(graph: GraphLike, kind: Literal["K4", "K2,3", "K3,3"]) -> Witness | None:
    """A subgraph that is a subdivision of `kind`, or None if there is none.

    find_subdivision(itertools.combinations(range(5), 2), "K3,3")  # None
    """
    if not isinstance(kind, str) or kind not in KINDS:
        raise UsageError(f"kind cannot be {kind!r}: choose from {', '.join(map(repr, KINDS))}")
    graphs, labels = _number(graph)
    answers = scan(graphs, rotation=False)
    found = find_subdivisions(graphs, answers, decompose(graphs, answers, in_full=True), kind)
    return Witness(_labelled(found, labels), kind) if found.kinds[0] else None


def skewness(graph: GraphLike, at_most: int, *, budget: int = DEFAULT_BUDGET) -> int | None:
    """The fewest edges whose removal leaves it planar, or `at_most + 1` for any more.

    None if `budget` steps do not decide it.

        skewness(itertools.combinations(range(6), 2), at_most=5)  # 3
    """
    return _distance(graph, "skewness", at_most, budget)


def crossing_number(graph: GraphLike, at_most: int, *, budget: int = DEFAULT_BUDGET) -> int | None:
    """The fewest crossings in a drawing, or `at_most + 1` for any more.

    None if `budget` steps do not decide it.

        crossing_number(itertools.combinations(range(6), 2), at_most=1)  # 2, for "more than 1"
    """
    return _distance(graph, "crossing_number", at_most, budget)


def _distance(graph: GraphLike, name: str, at_most: int, budget: int) -> int | None:
    if (
        not isinstance(at_most, Integral)
        or isinstance(at_most, bool)
        or not 0 <= at_most <= MAX_DISTANCE
    ):
        raise UsageError(f"at_most cannot be {at_most!r}: give an integer from 0 to {MAX_DISTANCE}")
    budget = check_options({"budget": budget}, ["budget"])["budget"]
    graphs, _ = _number(graph)
    answers = scan(graphs, rotation=False)
    found, _ = measure(graphs, answers, int(at_most), budget, name != "skewness")
    return None if found.values[0] == UNDECIDED else int(found.values[0])


def planar_subgraph(graph: GraphLike, weight: Any = None) -> list[tuple[Any, Any]]:
    """Takes the edges in order, and gives those that each left the graph planar.

    With `weight`, the order is from the heaviest down, which gives the PMFG. It is an attribute's
    name, a sequence beside the edges, or True for the entries of a symmetric matrix.

        planar_subgraph(returns.corr(), weight=True)
    """
    graphs, labels = _as_batch(
        read_graph(graph) if weight is None else heaviest_first(graph, weight)
    )
    graphs = graphs if weight is True else simplified(graphs)
    is_kept = ~find_removed(graphs, np.zeros(1, np.int64))
    return _labelled(only(graphs, np.ones(1, np.bool_), is_kept), labels)


def _labelled(found: Witnesses | Graphs, labels: Sequence[Any]) -> list[tuple[Any, Any]]:
    ends = zip(found.sources.tolist(), found.targets.tolist(), strict=True)
    return [(labels[u], labels[v]) for u, v in ends]


def _number(graph: Any) -> tuple[Graphs, Sequence[Any]]:
    return _as_batch(read_graph(graph))


def _as_batch(graph: Labelled) -> tuple[Graphs, Sequence[Any]]:
    sources, targets, labels = graph
    graphs = Graphs(
        num_vertices=np.array([len(labels)], np.int32),
        offsets=np.array([0, len(sources)], np.int64),
        sources=sources.astype(np.uint32),
        targets=targets.astype(np.uint32),
    )
    return graphs, labels
