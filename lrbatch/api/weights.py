"""The edges of a weighted graph, from the heaviest down."""

import contextlib
import numbers
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np

from lrbatch.api.frames import rows_by_label
from lrbatch.api.labelled import Labelled, as_array, check_size, has
from lrbatch.api.neighbours import listed_edges
from lrbatch.api.objects import is_edge_view, read_graph
from lrbatch.errors import UsageError
from lrbatch.kernel.workspace import Array


def heaviest_first(graph: Any, weight: Any) -> Labelled:
    """Return the graph with its edges from the heaviest down, and ties in the input's order.

    `weight` is the name of an attribute, a sequence of numbers, or True for the entries of a
    matrix. Raises UsageError unless each edge has one number.
    """
    if weight is True or weight is np.True_:
        edges, weights = _entries(graph)
    else:
        if has(graph, "columns") and getattr(weight, "name", None) in list(graph.columns):
            graph = _attribute(graph, weight.name)[0]
        graph, given = _attribute(graph, weight) if isinstance(weight, str) else (graph, weight)
        if isinstance(given, bool | Mapping | Set) or not hasattr(given, "__iter__"):
            raise UsageError(f"weight cannot be {weight!r:.50}: give a name, a sequence or True")
        weights = (
            _numbers(as_array(given)) if hasattr(given, "__array__") else _exact_array(list(given))
        )
        if _is_matrix(graph) and len(weights):
            raise UsageError(
                "the edges of a matrix have no order; give weight=True for its entries"
            )
        edges = read_graph(graph)
        if weights.shape != edges.sources.shape:
            raise UsageError(
                f"{len(edges.sources):,} edges need a weight each, not the shape {weights.shape}"
            )
        if len(nan_edges := np.flatnonzero(weights != weights)):
            raise UsageError(f"the weight of edge {nan_edges[0]} is NaN")
    # Reversing twice sorts downwards and keeps ties in order, without negating unsigned weights.
    order = len(weights) - 1 - np.argsort(weights[::-1], kind="stable")[::-1]
    return Labelled(edges.sources[order], edges.targets[order], edges.labels)


def in_given_order(graph: Any) -> Labelled:
    """Return the graph with its edges in the input's order.

    For a matrix that only `weight=True` can read, the UsageError gives that advice.
    """
    try:
        return read_graph(graph)
    except UsageError:
        if not _is_matrix_of_weights(graph):
            raise
    raise UsageError(
        "this is a symmetric matrix of weights, such as correlations; give weight=True to take "
        "its pairs from the heaviest down, which gives the PMFG"
    )


def _is_matrix_of_weights(graph: Any) -> bool:
    """Whether `weight=True` would read the object."""
    try:
        _entries(graph)
    except (TypeError, ValueError):
        return False
    return True


def _is_matrix(graph: Any) -> bool:
    """Whether the object is an array that is read as an adjacency matrix."""
    shape: tuple[int, ...] = getattr(graph, "shape", ())
    return len(shape) == 2 and shape[0] == shape[1] != 2 and not has(graph, "columns")


def _exact_array(items: list[Any]) -> Array:
    """Return the weights as an array, which holds objects if a common type would round any."""
    array = _numbers(as_array(items))
    is_plain = all(isinstance(item, numbers.Number) for item in items)
    return np.array(items, object) if is_plain and array.tolist() != items else array


def _numbers(array: Array) -> Array:
    """Return the array with a numeric type. Raises UsageError unless it holds real numbers."""
    if array.dtype == object and all(isinstance(item, numbers.Number) for item in array.flat):
        with contextlib.suppress(TypeError, OverflowError):
            array = array.astype(float)
    if array.dtype.kind not in "biuf":
        raise UsageError("each weight must be a real number, and none may be missing")
    return array


def _attribute(graph: Any, name: str) -> tuple[Any, Any]:
    """Return the graph in a form that `read_graph` takes, and the weights that have this name."""
    try:
        if has(graph, "columns", "__array__"):
            others = [n for n in getattr(graph, "column_names", graph.columns) if n != name]
            if len(others) == len(graph.columns):
                raise KeyError
            rest = graph.select(others) if has(type(graph), "select") else graph[others]
            return rest, graph[name]
        if has(graph, "nodes", "is_multigraph"):  # networkx
            return graph, [data[name] for *_, data in graph.edges(data=True)]
        if has(graph, "get_edgelist", "es"):  # igraph
            return graph, graph.es[name]
        if has(graph, "edge_list", "edges"):  # rustworkx
            return graph, [
                d[name] if isinstance(d, Mapping) else getattr(d, name) for d in graph.edges()
            ]
        if is_edge_view(graph):
            return graph, _weights_in_view(graph, name)
        if isinstance(graph, list | tuple | Iterator):  # As `edges(data=True)` gives them.
            return _split_off_weights(list(graph), name)
        if isinstance(graph, Mapping) and all(isinstance(v, Mapping) for v in graph.values()):
            read_graph(graph)  # It raises unless this is a dict of neighbours.
            return _split_off_weights(listed_edges(graph), name)
        return graph, graph[name] if isinstance(graph, Mapping) else getattr(graph, name)
    except UsageError:
        raise
    except (LookupError, AttributeError, TypeError, ValueError):
        raise UsageError(f"not every edge has the attribute {name!r}") from None


def _weights_in_view(view: Any, name: str) -> list[Any]:
    """Return the weights in networkx's `edges`, `edges(data=True)` or `edges(data=name)`."""
    if has(view, "data"):
        view = view.data()
    if getattr(view, "_data", None) == name:
        return [edge[-1] for edge in view]
    return [edge[-1][name] for edge in view]


def _split_off_weights(edges: list[Any], name: str) -> tuple[list[Any], list[Any]]:
    """Return the pairs and the weights of edges `(u, v, data)` or `(u, v, key, data)`."""
    if any(len(edge) not in (3, 4) for edge in edges):
        raise ValueError
    return [(u, v) for u, v, *_ in edges], [data[name] for *_, data in edges]


def _entries(graph: Any) -> tuple[Labelled, Array]:
    """Return the edges and the weights of a square matrix, which may be sparse or a frame."""
    labels: Sequence[Any] = ()
    if has(graph, "tocoo", "nnz"):  # scipy
        check_size(graph.shape[0], 0)
        matrix = graph.tocsr(copy=True)
        matrix.sum_duplicates()
    elif has(graph, "columns", "__array__"):
        labels, matrix = list(getattr(graph, "column_names", graph.columns)), as_array(graph)
        index = list(getattr(graph, "index", range(len(graph))))
        if len(set(labels)) < len(labels):
            raise UsageError("two columns of the matrix have the same label")
        if (rows := rows_by_label(labels, index)) is not None:
            matrix = matrix[rows]
        elif index != list(range(len(index))):
            raise UsageError("weight=True is for a frame with the same labels on both axes")
    else:
        matrix = as_array(
            graph if hasattr(graph, "__array__") or isinstance(graph, list | tuple) else 0
        )
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise UsageError("weight=True is for a square matrix; else give a name or a sequence")
    check_size(matrix.shape[0], 0)
    return _above_diagonal(matrix, labels or range(matrix.shape[0]))


def _above_diagonal(matrix: Any, labels: Sequence[Any]) -> tuple[Labelled, Array]:
    """Return the entries above the diagonal that are not zero, row by row, as edges and weights.

    Raises UsageError if the matrix has a NaN, or is not symmetric apart from rounding.
    """
    is_dense = isinstance(matrix, np.ndarray)
    matrix = _numbers(matrix) if is_dense else matrix
    nan_rows, nan_columns = (matrix != matrix).nonzero()
    if len(nan_rows):
        u, v = nan_rows[0], nan_columns[0]
        raise UsageError(f"the entry for {labels[u]!r} and {labels[v]!r} is NaN")
    us, vs = ((matrix != 0) + (matrix != 0).T).nonzero()
    us, vs = us[us < vs].astype(np.int32), vs[us < vs].astype(np.int32)
    check_size(0, len(us))
    above, below = (
        _numbers(np.asarray(matrix[ends]).ravel()) if len(us) else np.zeros(0)
        for ends in ((us, vs), (vs, us))
    )
    is_equal = above == below
    if above.dtype.kind == "f":
        noise = 16 * np.finfo(above.dtype).eps
        scale = float(np.abs(above[np.isfinite(above)]).max(initial=0))
        is_equal = np.isclose(above, below, rtol=max(noise, 1e-8), atol=noise * scale)
    if len(unequal := np.flatnonzero(~is_equal)):
        i = unequal[0]
        pair = f"{labels[us[i]]!r} and {labels[vs[i]]!r}"
        raise UsageError(
            f"the matrix is not symmetric: for {pair} it has {above[i]} and {below[i]}"
        )
    return Labelled(us[above != 0], vs[above != 0], labels), above[above != 0]
