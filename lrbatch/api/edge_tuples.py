"""A graph as a list of its edges: pairs, or tuples that have a key or data after the two ends."""

import numbers
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from lrbatch.api.labelled import Labelled, by_value, number_ends
from lrbatch.errors import UsageError
from lrbatch.layouts.columns import EDGE_DATA_NAMES, ENDPOINT_NAMES, TABLE_NAMES

# A column or a field with one of these names does not hold the end of an edge.
NO_ENDS = {*TABLE_NAMES, *EDGE_DATA_NAMES, "g6", "neighbors", "neighbours"} - {"key"}
TRIANGLES_OR_WEIGHTS = (
    "could be edges with weights or keys, or triangles. For edges, pass [e[:2] for e in items]; "
    "for triangles, pass [(t[i - 1], t[i]) for t in items for i in range(3)]"
)


def read_edges(items: Sequence[Any]) -> Labelled:
    """Read pairs, or longer tuples if what follows the two ends cannot be a further vertex."""
    try:
        return read_pairs(items)
    except UsageError:
        if not any(map(_is_long, items)):
            raise
    return read_pairs(_without_data(items))


def _is_long(item: Any) -> bool:
    return _length(item) > 2


def _length(item: Any) -> int:
    """Return the length of a tuple, a list or a row of an array, and 0 for anything else."""
    if isinstance(item, tuple | list):
        return len(item)
    shape = getattr(item, "shape", ())
    return int(shape[0]) if isinstance(shape, tuple) and shape else 0


def _without_data(items: Sequence[Any]) -> Iterator[Any]:
    """Yield each item cut down to its two ends. Raises UsageError if one could be a face."""
    sequences = [item for item in items if isinstance(item, tuple | list)]
    label_kinds = {_kind(end) for item in sequences for end in item[:2]} - {type(None)}
    for index, item in enumerate(items):
        if not _is_long(item):
            yield item
        elif _is_edge_with_data(item, label_kinds):
            yield item[:2]
        else:
            advice = _advice(item, len(items))
            raise UsageError(f"edge {index} is not a pair of labels: {item!r:.80}. {advice}")


def _is_edge_with_data(item: Any, label_kinds: set[type]) -> bool:
    """Whether what follows the first two things in the item cannot be a further vertex.

    A named tuple must say so by its names. Any other must end with a dict of data, or have nothing
    after its ends that is of the same kind as the labels, as in `("a", "b", 0.5)`.
    """
    if hasattr(item, "_fields"):
        source, target, *rest = (name.lower() for name in item._fields)
        return (source, target) in ENDPOINT_NAMES and set(rest) <= set(EDGE_DATA_NAMES)
    if not isinstance(item, tuple | list) or len(item) > 4:
        return False
    return isinstance(item[-1], Mapping) or label_kinds.isdisjoint(map(_kind, item[2:]))


def _kind(label: Any) -> type:
    """Return the type of a label. All numbers count as one type, as do all text and all tuples."""
    label = by_value(label)
    if isinstance(label, numbers.Number):
        return numbers.Number
    if isinstance(label, str | bytes):
        return str
    return tuple if isinstance(label, tuple | list) else type(label)


def _advice(item: Any, count: int) -> str:
    """Say what `count` items like this one could be, and what to pass in each case."""
    if hasattr(item, "_fields"):
        return "Pass just the two fields that hold the ends of each edge"
    length = _length(item)
    if length == 3:
        advice = f"Items of three {TRIANGLES_OR_WEIGHTS}"
    else:
        advice = "If each item starts with the two ends of an edge, pass [e[:2] for e in items]"
    if count == 2:
        return f"{advice}. For a list of sources and a list of targets, pass zip(*items)"
    if count == length:
        return f"{advice}. For the rows of a matrix, pass numpy.array(items)"
    return advice


def read_pairs(pairs: Iterable[Any], vertices: Iterable[Any] = ()) -> Labelled:
    """Read pairs of labels. The `vertices` are numbered first, and need have no edge."""
    return number_ends(_endpoints(pairs), map(by_value, vertices))


def _endpoints(pairs: Iterable[Any]) -> Iterator[Hashable]:
    """Yield the two ends of each pair in turn. Raises UsageError at an item that is no pair."""
    for index, pair in enumerate(pairs):
        try:
            u, v = pair if type(pair) is tuple else _unpacked(pair)
            if type(u) is not int or type(v) is not int:
                u, v = by_value(u), by_value(v)
                hash((u, v))
                # NaN, which stands for null in pandas, differs from itself.
                if u is None or v is None or u != u or v != v:
                    raise ValueError
        except (TypeError, ValueError, RuntimeError):
            raise UsageError(f"edge {index} is not a pair of labels: {pair!r}") from None
        yield u
        yield v


def _unpacked(pair: Any) -> Any:
    """Return the values in a pair that is no plain tuple. Raises TypeError if it is no edge."""
    names = pair if isinstance(pair, Mapping) else getattr(pair, "_fields", ())
    if isinstance(pair, str | bytes) or any(str(name).lower() in NO_ENDS for name in names):
        raise TypeError
    if isinstance(pair, Mapping):
        return pair.values()
    return pair.tolist() if hasattr(pair, "tolist") else pair
