"""One graph at a time, in the caller's own labels."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from lrbatch.api.batch_of_one import GraphLike, as_batch, batch_of
from lrbatch.api.integer_pairs import decide_pairs
from lrbatch.api.weights import heaviest_first, in_given_order
from lrbatch.certificates import Embedding, Witness
from lrbatch.errors import UsageError
from lrbatch.kernel import workspace
from lrbatch.kernel.decomposition.facts import decompose
from lrbatch.kernel.decomposition.subdivisions import KINDS, find_subdivisions
from lrbatch.kernel.distance.greedy import find_removed
from lrbatch.kernel.editing import only, simplified
from lrbatch.kernel.graphs import Graphs
from lrbatch.kernel.kuratowski.boundary import K5
from lrbatch.kernel.kuratowski.witnesses import Witnesses, find_witnesses
from lrbatch.kernel.scan import scan
from lrbatch.kernel.structure.apex import find_apices
from lrbatch.kernel.structure.multigraph import restore_multiedges
from lrbatch.kernel.structure.outerplanar import find_outerplanar


def is_planar(graph: GraphLike) -> bool:
    """Test whether a graph is planar.

    The directions of edges, loops and repeated edges make no difference.

    Parameters
    ----------
    graph : graph-like
        The graph, in one of these forms:

        * pairs of hashable labels, or edges with keys or data, such as `G.edges(data=True)`;
        * an array of edges with the shape (m, 2) or (2, m), or a data frame of edges;
        * a square adjacency matrix, dense or sparse;
        * a dict of neighbours, such as `G.adj`;
        * a string of graph6, sparse6 or digraph6;
        * an object or a dict with an `edge_index`, as in PyG;
        * a graph of networkx, igraph, rustworkx or Sage, an RDKit `Mol`, or an `Embedding`.

    Returns
    -------
    bool
        True if the graph can be drawn in the plane without a crossing.

    Raises
    ------
    UsageError
        If `graph` has none of these forms, or could be read in two ways.

    See Also
    --------
    embed : The proof that a graph is planar.
    find_witness : The proof that it is not.
    classify : The same test for many graphs at once.

    Examples
    --------
    >>> import lrbatch
    >>> lrbatch.is_planar([(0, 1), (1, 2), (2, 0)])
    True
    >>> lrbatch.is_planar({"a": [1, 2, 3], "b": [1, 2, 3], "c": [1, 2, 3]})  # K3,3
    False
    >>> lrbatch.is_planar("D~{")  # K5 in graph6
    False
    """
    if type(graph) is list or type(graph) is tuple:
        verdict = decide_pairs(graph)
        if verdict != workspace.UNDECIDED:
            return verdict == workspace.PLANAR
    graphs, _ = batch_of(graph)
    return bool(scan(graphs, rotation=False).planar[0])


def embed(graph: GraphLike, *, multigraph: bool = False) -> Embedding | None:
    """Find a planar embedding of a graph.

    Parameters
    ----------
    graph : graph-like
        The graph, in any form that `is_planar` takes.
    multigraph : bool, default False
        Whether to keep loops and repeated edges, which are otherwise dropped.

    Returns
    -------
    Embedding or None
        The embedding in the graph's own labels, or None if the graph is not planar.

    Raises
    ------
    UsageError
        If `graph` is not a graph, or could be read in two ways.

    Examples
    --------
    >>> import lrbatch
    >>> lrbatch.embed([("a", "b"), ("b", "c")]).rotation
    {'a': ['b'], 'b': ['c', 'a'], 'c': ['b']}
    >>> lrbatch.embed("D~{") is None  # K5 in graph6
    True
    """
    graphs, labels = batch_of(graph)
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
    """Find a Kuratowski subgraph, which proves that a graph is not planar.

    Parameters
    ----------
    graph : graph-like
        The graph, in any form that `is_planar` takes.

    Returns
    -------
    Witness or None
        A subdivision of K5 or K3,3 in the graph, or None if the graph is planar.

    Raises
    ------
    UsageError
        If `graph` is not a graph, or could be read in two ways.

    Examples
    --------
    >>> import lrbatch
    >>> k5 = [(u, v) for u in range(5) for v in range(u)]
    >>> witness = lrbatch.find_witness(k5)
    >>> witness.type, len(witness.edges)
    ('K5', 10)
    """
    graphs, labels = batch_of(graph)
    answers = scan(graphs, rotation=False)
    if answers.planar[0]:
        return None
    found = find_witnesses(graphs, answers)
    return Witness(_labelled(found, labels), "K5" if found.kinds[0] == K5 else "K3,3")


def is_outerplanar(graph: GraphLike) -> bool:
    """Test whether a graph is outerplanar.

    Parameters
    ----------
    graph : graph-like
        The graph, in any form that `is_planar` takes.

    Returns
    -------
    bool
        True if the graph can be drawn without a crossing, with every vertex on the outer face.

    Raises
    ------
    UsageError
        If `graph` is not a graph, or could be read in two ways.

    Examples
    --------
    >>> import lrbatch
    >>> k4 = [(u, v) for u in range(4) for v in range(u)]
    >>> lrbatch.is_outerplanar(k4)
    False
    >>> lrbatch.is_outerplanar(k4[1:])  # Without one of its edges.
    True
    """
    graphs, _ = batch_of(graph)
    return bool(find_outerplanar(graphs, scan(graphs, rotation=False))[0])


def is_apex(graph: GraphLike) -> bool:
    """Test whether a graph is an apex graph.

    Parameters
    ----------
    graph : graph-like
        The graph, in any form that `is_planar` takes.

    Returns
    -------
    bool
        True if the graph is planar after removing at most one vertex.

    Raises
    ------
    UsageError
        If `graph` is not a graph, or could be read in two ways.

    Examples
    --------
    >>> import lrbatch
    >>> k5 = [(u, v) for u in range(5) for v in range(u)]
    >>> k6 = [(u, v) for u in range(6) for v in range(u)]
    >>> lrbatch.is_apex(k5), lrbatch.is_apex(k6)
    (True, False)
    """
    graphs, _ = batch_of(graph)
    answers = scan(graphs, rotation=False)
    return bool(answers.planar[0] or find_apices(graphs, answers)[0] >= 0)


def connectivity(graph: GraphLike) -> int:
    """Find the vertex connectivity of a graph, up to 3.

    Parameters
    ----------
    graph : graph-like
        The graph, in any form that `is_planar` takes.

    Returns
    -------
    int
        The fewest vertices whose removal disconnects the graph or leaves just one vertex. The value
        3 stands for 3 or more. A graph with fewer than two vertices gives 0.

    Raises
    ------
    UsageError
        If `graph` is not a graph, or could be read in two ways.

    Examples
    --------
    >>> import lrbatch
    >>> lrbatch.connectivity([(0, 1), (1, 2), (2, 0)])
    2
    >>> k6 = [(u, v) for u in range(6) for v in range(u)]
    >>> lrbatch.connectivity(k6)  # It is 5, which is "3 or more".
    3
    """
    graphs, _ = batch_of(graph)
    parts = decompose(graphs, scan(graphs, rotation=False), subdivisions=False)
    return int(parts.facts["connectivity"][0])


def find_subdivision(graph: GraphLike, kind: Literal["K4", "K2,3", "K3,3"]) -> Witness | None:
    """Find a subgraph that is a subdivision of K4, K2,3 or K3,3.

    Parameters
    ----------
    graph : graph-like
        The graph, in any form that `is_planar` takes.
    kind : {'K4', 'K2,3', 'K3,3'}
        The graph to look for.

    Returns
    -------
    Witness or None
        The subgraph, or None if there is none.

    Raises
    ------
    UsageError
        If `kind` is none of the three, or if `graph` is not a graph or could be read in two ways.

    Examples
    --------
    >>> import lrbatch
    >>> k5 = [(u, v) for u in range(5) for v in range(u)]
    >>> lrbatch.find_subdivision(k5, "K4").type
    'K4'
    >>> lrbatch.find_subdivision(k5, "K3,3") is None  # It has too few vertices.
    True
    """
    if not isinstance(kind, str) or kind not in KINDS:
        raise UsageError(f"kind cannot be {kind!r}: choose from {', '.join(map(repr, KINDS))}")
    graphs, labels = batch_of(graph)
    answers = scan(graphs, rotation=False)
    found = find_subdivisions(graphs, answers, decompose(graphs, answers, in_full=True), kind)
    return Witness(_labelled(found, labels), kind) if found.kinds[0] else None


def planar_subgraph(graph: GraphLike, weight: Any = None) -> list[tuple[Any, Any]]:
    """Find a maximal planar subgraph, such as the PMFG of a correlation matrix.

    The edges are taken in order, and each is kept if the subgraph stays planar with it.

    Parameters
    ----------
    graph : graph-like
        The graph, in any form that `is_planar` takes.
    weight : str, sequence of float or True, optional
        If given, the edges are taken from the heaviest down, which gives the planar maximally
        filtered graph (PMFG). Ties stay in input order. It is the name of an edge attribute or of a
        column; or a number for each edge; or True if `graph` is a symmetric matrix or data frame
        whose entries are the weights. An entry of 0 is no edge.

    Returns
    -------
    list of tuple
        The edges that were kept, as pairs of labels, in the order in which they were taken.

    Raises
    ------
    UsageError
        If a weight is missing or NaN, if the matrix is not symmetric, or if `graph` is not a graph
        or could be read in two ways.

    Examples
    --------
    >>> import lrbatch
    >>> correlations = [[1.0, 0.2, 0.9], [0.2, 1.0, -0.4], [0.9, -0.4, 1.0]]
    >>> lrbatch.planar_subgraph(correlations, weight=True)
    [(0, 2), (0, 1), (1, 2)]
    >>> k5 = [(u, v) for u in range(5) for v in range(u)]
    >>> len(lrbatch.planar_subgraph(k5))  # All but the last of its 10 edges.
    9
    """
    graphs, labels = as_batch(
        in_given_order(graph) if weight is None else heaviest_first(graph, weight)
    )
    graphs = graphs if weight is True else simplified(graphs)
    is_kept = ~find_removed(graphs, np.zeros(1, np.int64))
    return _labelled(only(graphs, np.ones(1, np.bool_), is_kept), labels)


def _labelled(found: Witnesses | Graphs, labels: Sequence[Any]) -> list[tuple[Any, Any]]:
    """Return the edges of one graph as pairs of the caller's labels."""
    ends = zip(found.sources.tolist(), found.targets.tolist(), strict=True)
    return [(labels[u], labels[v]) for u, v in ends]
