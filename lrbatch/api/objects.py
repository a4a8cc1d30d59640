"""From whatever holds one graph in Python to numbered edges. No graph library is imported."""

import contextlib
import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lrbatch.api.edge_tuples import read_edges, read_pairs
from lrbatch.api.embeddings import read_embedding
from lrbatch.api.frames import read_frame
from lrbatch.api.labelled import Labelled, as_array, check_size, has, is_collection, number_ends
from lrbatch.api.matrices import from_numbered, is_nested_matrix, read_array, read_matrix
from lrbatch.api.molecules import is_molecule, read_molecule
from lrbatch.api.neighbours import is_adjacency_view, read_adjacency_view, read_neighbours
from lrbatch.api.strings import read_string
from lrbatch.certificates import Embedding
from lrbatch.errors import UsageError
from lrbatch.layouts.adjacency import DenseMatrixError, entries_graph, sparse_graph

_VERTEX_NAMES = "vertices", "nodes", "vertex_iterator"
# An object with one of these is a graph, and iterating over it need not give its edges.
_GRAPH_SIGNS = *_VERTEX_NAMES, "neighbors", "neighbours", "edge_types", "cover_relations"
_CHOOSE_EDGES = (
    "nearly every pair of vertices has a value, as with correlations or probabilities; choose the "
    "edges first, as in `{matrix} > 0.5`, or `{matrix} != 0` if each value is an edge's weight. "
    "For the PMFG of a symmetric matrix, call planar_subgraph(matrix, weight=True)"
)


def read_graph(graph: Any, *, canonical: bool = False) -> Labelled:
    """Number the vertices of a graph. Raises UsageError unless there is one way to read it.

    `canonical` says that the graph's canonical form is wanted; see `read_array`.
    """
    try:
        found = _read(graph, canonical=canonical)
    except DenseMatrixError:
        matrix = "matrix" if has(graph, "shape") else "numpy.array(matrix)"
        raise UsageError(_CHOOSE_EDGES.format(matrix=matrix)) from None
    check_size(len(found.labels), len(found.sources))
    return found


def is_edge_view(graph: Any) -> bool:
    """Whether this is networkx's `edges`, with any keys and data, or rustworkx's weighted edges."""
    kind = type(graph)
    if kind.__module__.startswith("networkx"):
        return "Edge" in kind.__name__
    return kind.__name__ == "WeightedEdgeList"


def _read(graph: Any, *, canonical: bool = False) -> Labelled:
    """Choose a reader by the object's type and attributes, and return what it reads."""
    if isinstance(graph, type):
        raise UsageError(f"{graph.__name__} is a class; pass a graph")
    if isinstance(graph, list | tuple):
        return read_matrix(np.array(graph)) if is_nested_matrix(graph) else read_edges(graph)
    if isinstance(graph, str | bytes):
        return read_string(graph)
    if has(graph, "columns", "__array__"):
        return read_frame(graph)
    if has(graph, "nodes", "is_multigraph"):  # networkx
        return number_ends(itertools.chain.from_iterable(graph.edges()), graph.nodes)
    if has(graph, "tocoo", "nnz", "format"):  # scipy
        return from_numbered(sparse_graph(graph))
    if has(graph, "to_sparse_coo") and "sparse" in str(graph.layout):  # PyTorch
        entries = graph.detach().cpu().to_sparse_coo().coalesce()
        values, places = as_array(entries.values()), as_array(entries.indices())
        return from_numbered(entries_graph(tuple(graph.shape), places, values))
    if has(graph, "get_edgelist", "vcount"):  # igraph
        return read_pairs(graph.get_edgelist(), range(graph.vcount()))
    if has(graph, "edge_list", "node_indices"):  # rustworkx
        return read_pairs(graph.edge_list(), graph.node_indices())
    if has(graph, "edge_index"):
        _refuse_other_than_one_graph(graph)
        return _edge_index(graph.edge_index, getattr(graph, "num_nodes", None))
    if isinstance(graph, Mapping) and "edge_index" in map(str, graph):
        return _edge_index(graph["edge_index"], graph.get("num_nodes"))
    if is_edge_view(graph):  # The type says that whatever follows the two ends is no vertex.
        return read_pairs(edge[:2] for edge in graph)
    if has(graph, "__array__"):
        return read_array(as_array(graph), canonical=canonical)
    if is_adjacency_view(graph):
        return read_adjacency_view(graph)
    if _is_dict_of_neighbours(graph):
        return read_neighbours(graph)
    if isinstance(graph, Embedding):
        return read_embedding(graph)
    return read_molecule(graph) if is_molecule(graph) else _other(graph)


def _is_dict_of_neighbours(graph: Any) -> bool:
    """Whether the object is a dict, or another mapping that has collections as values.

    A mapping without such values is left to iterate over its keys, which may be edges.
    """
    if not isinstance(graph, Mapping) or type(graph).__module__.startswith("networkx"):
        return False
    return isinstance(graph, dict) or any(map(is_collection, graph.values()))


def _other(graph: Any) -> Labelled:
    """Read an iterable by its `edges` if it has them, as in Sage, or else as a list of edges."""
    kind = type(graph)
    if not isinstance(graph, Iterable):
        raise UsageError(
            "a graph is pairs, an array of edges, a square matrix, a dict of neighbours, a graph6 "
            f"string, an Embedding, an RDKit Mol or a library's graph, not {kind}"
        )
    doubt = UsageError(
        f"cannot tell whether a {kind.__name__} iterates over edges; pass a list of its edges"
    )
    if kind.__module__.startswith("networkx"):  # A view of vertices, or of their degrees.
        raise doubt
    edges, vertices = _listed(graph, "edge_iterator", "edges"), _listed(graph, *_VERTEX_NAMES)
    if edges is not None:  # A third item is the edge's label.
        pairs = (e[:2] if isinstance(e, tuple) and len(e) == 3 and vertices else e for e in edges)
        return read_pairs(pairs, vertices or ())
    if not any(hasattr(graph, name) for name in _GRAPH_SIGNS):
        items = list(graph)
        return read_matrix(np.array(items)) if is_nested_matrix(items) else read_edges(items)
    with contextlib.suppress(TypeError, UsageError):
        if vertices and set((found := read_pairs(graph)).labels) <= set(vertices):
            return found
    raise doubt


def _listed(graph: Any, *names: str) -> list[Any] | None:
    """Return the items of the first of these attributes or methods to give an iterable, or None."""
    for found in (getattr(graph, name, None) for name in names):
        with contextlib.suppress(TypeError):
            return list(found() if callable(found) else found)  # type: ignore[arg-type]
    return None


def _refuse_other_than_one_graph(graph: Any) -> None:
    """Raise UsageError unless the `edge_index` of a PyG object describes one plain graph.

    Datasets and batches join many graphs. In bipartite graphs and hypergraphs, the two rows of
    `edge_index` number different sets.
    """
    if has(graph, "indices", "len", "get") or getattr(graph, "num_graphs", 1) != 1:
        raise UsageError(
            "this object holds many graphs; give classify a list of them, such as list(dataset) "
            "or batch.to_data_list()"
        )
    key = getattr(graph, "_key", None)
    has_two_types = isinstance(key, tuple) and key[0] != key[-1]
    if has_two_types or has(graph, "x_s", "x_t") or "Hyper" in type(graph).__name__:
        raise UsageError(
            "the two rows of this edge_index number different sets; for a bipartite graph, pass "
            "pairs in which the two sides have different labels"
        )


def _edge_index(edge_index: Any, count: Any) -> Labelled:
    """Read a (2, m) array of vertex numbers, or a sparse matrix. `count` is `num_nodes` or None."""
    if has(edge_index, "tocoo") or "sparse" in str(getattr(edge_index, "layout", "")):
        return _read(edge_index)
    ends = as_array(edge_index)
    if ends.ndim != 2 or len(ends) != 2 or (ends.size and ends.dtype.kind not in "iu"):
        raise UsageError(f"edge_index must be integers of shape (2, m), not {ends.shape}")
    check_size(0, ends.shape[1])
    ends = ends if ends.size else ends.astype(np.int64)
    least, most = int(ends.min(initial=0)), int(ends.max()) if ends.size else -1
    n = most + 1 if count is None else as_array(count).squeeze().tolist()
    if not isinstance(n, int) or least < 0 or most >= n:
        raise UsageError(f"edge_index has labels from {least} to {most}, and num_nodes is {n!r}")
    check_size(n, 0)
    return Labelled(ends[0], ends[1], range(n))
