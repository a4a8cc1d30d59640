"""`Labelled`, the form into which every graph in Python is read, and what all its readers share."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lrbatch.errors import UsageError
from lrbatch.kernel.workspace import Array
from lrbatch.limits import MAX_EDGES, MAX_VERTICES, OVER_THE_LIMIT


class Labelled(NamedTuple):
    """One graph. The ends of its edges are positions in `labels`."""

    sources: Array
    targets: Array
    labels: Sequence[Any]


def number_ends(endpoints: Iterable[Any], vertices: Iterable[Any]) -> Labelled:
    """Return the graph whose edges have these `endpoints`, which come two for each edge.

    The `vertices` are numbered first, and then the other labels in the order in which they occur.
    """
    positions = {label: v for v, label in enumerate(dict.fromkeys(vertices))}
    ends = np.array([positions.setdefault(end, len(positions)) for end in endpoints], np.int64)
    return Labelled(ends[0::2], ends[1::2], list(positions))


def check_size(vertices: int, edges: int) -> None:
    """Raise UsageError if a graph of this size is over the limits."""
    if vertices > MAX_VERTICES or edges > MAX_EDGES:
        raise UsageError(f"the graph is {OVER_THE_LIMIT}")


def has(graph: Any, *names: str) -> bool:
    """Whether the object has all these attributes."""
    return all(hasattr(graph, name) for name in names)


def is_collection(value: Any) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str | bytes)


def as_array(given: Any) -> Array:
    """Convert to a NumPy array, also from a tensor on any device."""
    try:
        if has(given, "detach", "cpu"):
            given = given.detach().cpu()
            given = given.float() if "bfloat" in str(getattr(given, "dtype", "")) else given
        if np.ma.is_masked(given):
            raise ValueError("it has masked entries; fill them first")
        return np.asarray(given)
    except (TypeError, ValueError, RuntimeError) as error:
        raise UsageError(f"the {type(given).__name__} is of no use as an array: {error}") from None


def is_missing(label: Any) -> bool:
    """Whether a label is None, or NaN, which stands for null in pandas and differs from itself."""
    return label is None or bool(label != label)


def by_value(label: Any) -> Any:
    """Return the label with each tensor replaced by its value, as a tensor hashes by identity."""
    if type(label) is tuple:
        return tuple(map(by_value, label))
    if isinstance(label, str | np.generic) or not hasattr(label, "shape"):
        return label
    if hasattr(label, "tolist"):
        return label.tolist()
    return label.item() if hasattr(label, "item") else label
