"""One graph as a frame of pandas, Polars or Arrow."""

from typing import Any

import numpy as np

from lrbatch.api.edge_tuples import NO_ENDS
from lrbatch.api.labelled import Labelled, as_array
from lrbatch.api.matrices import read_array, read_matrix
from lrbatch.errors import UsageError
from lrbatch.layouts.columns import EDGE_DATA_NAMES, ENDPOINT_NAMES


def read_frame(frame: Any) -> Labelled:
    """Read the edges in two columns of the frame, or the square matrix that it is."""
    index = getattr(frame, "index", None)
    names = list(getattr(frame, "column_names", frame.columns))
    if matrix := _matrix_in(frame, names, index):
        return matrix
    levels = list(getattr(index, "names", ()))
    ends = _endpoint_names(names) or _endpoint_names([*levels, *names])
    rest = [name for name in names if name not in ends]
    if not ends and len(names) == 2 and NO_ENDS.isdisjoint(str(n).lower() for n in names):
        ends, rest = names, []
    others = [name for name in rest if str(name).lower() not in EDGE_DATA_NAMES]
    others += [n for n in levels if n == "graph_id" and len(frame.index.unique(n)) > 1]
    if not ends and len(names) == len(frame) > 2 and as_array(frame).dtype.kind in "biuf":
        raise UsageError(
            "a square frame is not one graph unless it has the same labels on both axes; if it is "
            "a matrix, pass numpy.asarray(frame), or else just the two columns of endpoints"
        )
    if others or not ends:
        raise UsageError(
            f"a frame with {', '.join(map(str, dict.fromkeys([*names, *others])))} is not one "
            "graph; pass just the two columns of endpoints, or give a table of graphs to classify"
        )
    if len(names) == 2 and ends[0] == ends[1]:
        return read_array(as_array(frame))
    sides = [as_array(frame[n] if n in names else frame.index.get_level_values(n)) for n in ends]
    if sides[0].dtype != sides[1].dtype:  # A common type could round large integers.
        sides = [side.astype(object) for side in sides]
    return read_array(np.column_stack(sides))


def _matrix_in(frame: Any, names: list[Any], index: Any) -> Labelled | None:
    """Return the graph of a frame that is an adjacency matrix, or None for any other frame.

    Such a frame is square, and has the same labels on both axes, or no labels of its own.
    """
    if len(names) < 3 or len(names) != len(frame):
        has_words = len(names) == len(frame) and all(isinstance(name, str) for name in names)
        if not (has_words and index is not None and set(names) == set(index)):
            return None
    if index is None:
        is_unnamed = names == [f"column_{i}" for i in range(len(names))]
        return read_matrix(as_array(frame)) if is_unnamed else None
    rows = rows_by_label(names, index)
    return None if rows is None else read_matrix(as_array(frame)[rows])._replace(labels=names)


def rows_by_label(names: list[Any], index: Any) -> list[int] | None:
    """Return the row with each column's label, or None unless both axes have the same labels."""
    rows = {str(label): i for i, label in enumerate(index)}
    if len(rows) < len(names) or rows.keys() != set(map(str, names)):
        return None
    return [rows[str(name)] for name in names]


def _endpoint_names(names: list[Any]) -> list[Any]:
    """Return the two names that stand for an edge's ends, or [] unless just one pair does."""
    spelled = {str(name).lower(): name for name in names}
    pairs = [[spelled[u], spelled[v]] for u, v in ENDPOINT_NAMES if u in spelled and v in spelled]
    return pairs[0] if len(pairs) == 1 else []
