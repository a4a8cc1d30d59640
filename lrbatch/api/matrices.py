"""A graph as an array: its edges, or its adjacency matrix."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from lrbatch.api.edge_tuples import TRIANGLES_OR_WEIGHTS, read_edges, read_pairs
from lrbatch.api.labelled import Labelled, check_size, is_collection
from lrbatch.errors import LrbatchError, UsageError
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.adjacency import DenseMatrixError, Numbered, matrix_graph

# The symmetric matrices of zeros and ones whose two rows, taken as edges, give another graph.
_OTHER_AS_EDGES = (
    [[0, 0], [0, 0]],
    [[0, 0], [0, 1]],
    [[1, 0], [0, 0]],
    [[1, 0], [0, 1]],
    [[1, 1], [1, 1]],
)


def read_array(array: Array, *, canonical: bool = False) -> Labelled:
    """Read an (m, 2) or a (2, m) array of edges, or a square matrix.

    Two rows of two are edges. They could be a matrix too, which is planar either way but may have
    another canonical form. So with `canonical`, such an array raises UsageError.
    """
    if canonical and array.shape == (2, 2) and array.tolist() in _OTHER_AS_EDGES:
        raise UsageError(
            "this array of shape (2, 2) is one graph as a matrix, and another as two edges; "
            "pass networkx.from_numpy_array(array) for the matrix, or array.tolist() for edges"
        )
    if array.ndim == 1 and (array.dtype == object or array.size == 0):
        return read_edges(array.tolist())
    if array.ndim == 2:
        rows, columns = array.shape
        if columns == 2:
            return _edge_rows(array)
        if rows == columns:
            return read_matrix(array)
        if columns == 3:
            return _three_columns(array)
        if rows == 2:
            return _two_rows(array)
    raise UsageError(
        "an array must have the shape (m, 2) or (2, m) for edges or (n, n) for a matrix, "
        f"not {array.shape}"
    )


def _edge_rows(array: Array) -> Labelled:
    """Read an (m, 2) array."""
    check_size(0, len(array))
    if array.dtype.kind not in "iu":
        return read_pairs(array.tolist())
    labels, ends = np.unique(array.ravel(), return_inverse=True)
    return Labelled(ends[0::2], ends[1::2], labels.tolist())


def _two_rows(array: Array) -> Labelled:
    """Read a (2, m) array, unless its entries look like measurements rather than labels."""
    check_size(0, array.shape[1])
    has_fractions = array.dtype.kind == "f" and bool((np.floor(array) < array).any())
    if has_fractions or array.dtype.kind in "bc":
        raise UsageError(
            f"an array of shape {array.shape} holds edges only if its entries are whole numbers or "
            "names; if these are labels, with one edge a column, pass array.T"
        )
    return _edge_rows(array.T)


def _three_columns(array: Array) -> Labelled:
    """Read an (m, 3) array of objects as triples.

    Raises UsageError if all columns have one type, since the rows could then be triangles too, or
    if there are two rows, since each column could then be an edge.
    """
    if len(array) == 0 or (array.dtype == object and len(array) != 2):
        return read_edges(array.tolist())
    doubt = f"the rows of an array of shape {array.shape} {TRIANGLES_OR_WEIGHTS}"
    if len(array) == 2:
        doubt += ". If each column is an edge, pass items.T"
    raise UsageError(doubt)


def is_nested_matrix(rows: Sequence[Any]) -> bool:
    """Whether the rows are square, and either symmetric or all zeros and ones.

    Three rows of three could be weighted edges, so the entries must speak for a matrix.
    """
    n = len(rows)
    if n < 3 or not all(is_collection(row) and len(row) == n for row in rows):
        return False
    try:
        matrix = np.array(rows)
    except (TypeError, ValueError, RuntimeError):
        return False
    if matrix.shape != (n, n) or matrix.dtype.kind not in "biuf":
        return False
    return bool(np.isin(matrix, (0, 1)).all() or (matrix == matrix.T).all())


def read_matrix(matrix: Array) -> Labelled:
    """Read a square matrix, in which an entry that is not zero is an edge."""
    if matrix.dtype == object and all(isinstance(entry, numbers.Real) for entry in matrix.flat):
        matrix = matrix.astype(float)
    try:
        return from_numbered(matrix_graph(matrix))
    except DenseMatrixError:
        raise
    except LrbatchError as error:
        raise UsageError(str(error)) from None


def from_numbered(graph: Numbered) -> Labelled:
    return Labelled(graph.sources, graph.targets, range(int(graph.num_vertices[0])))
