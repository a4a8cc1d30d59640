"""A graph as an array: its edges, or its adjacency matrix."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from lrbatch.api.edge_tuples import read_pairs
from lrbatch.api.labelled import Labelled, check_size, is_collection
from lrbatch.errors import LrbatchError, UsageError
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.adjacency import Numbered, matrix_graph


def read_array(array: Array) -> Labelled:
    if array.ndim == 1 and (array.dtype == object or array.size == 0):
        return read_pairs(array.tolist())
    if array.ndim == 2 and array.shape[0] == array.shape[1] != 2:
        return read_matrix(array)
    if array.ndim != 2 or array.shape[1] != 2:
        raise UsageError(
            "an array must have the shape (m, 2) for edges or (n, n) for a matrix, "
            f"not {array.shape}"
        )
    check_size(0, len(array))
    if array.dtype.kind not in "iu":
        return read_pairs(array.tolist())
    labels, ends = np.unique(array.ravel(), return_inverse=True)
    return Labelled(ends[0::2], ends[1::2], labels.tolist())


def is_nested_matrix(rows: Sequence[Any]) -> bool:
    """Three rows of three could be weighted edges, so the entries must speak for a matrix."""
    n = len(rows)
    if n < 3 or not all(is_collection(row) and len(row) == n for row in rows):
        return False
    try:
        matrix = np.array(rows)
    except (TypeError, ValueError, RuntimeError):
        return False
    is_numeric = matrix.shape == (n, n) and matrix.dtype.kind in "biuf"
    return is_numeric and bool(np.isin(matrix, (0, 1)).all() or (matrix == matrix.T).all())


def read_matrix(matrix: Array) -> Labelled:
    if matrix.dtype == object and all(isinstance(entry, numbers.Real) for entry in matrix.flat):
        matrix = matrix.astype(float)
    try:
        return from_numbered(matrix_graph(matrix))
    except LrbatchError as error:
        raise UsageError(str(error)) from None


def from_numbered(graph: Numbered) -> Labelled:
    return Labelled(graph.sources, graph.targets, range(int(graph.num_vertices[0])))
