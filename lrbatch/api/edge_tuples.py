"""A graph as a list of its edges."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

from lrbatch.api.labelled import Labelled, by_value, number_ends
from lrbatch.errors import UsageError
from lrbatch.layouts.columns import EDGE_DATA_NAMES, TABLE_NAMES

# A column or a field with one of these names does not hold the end of an edge.
NO_ENDS = {*TABLE_NAMES, *EDGE_DATA_NAMES, "g6", "neighbors", "neighbours"} - {"key"}


def read_pairs(pairs: Iterable[Any], vertices: Iterable[Any] = ()) -> Labelled:
    return number_ends(_endpoints(pairs), map(by_value, vertices))


def _endpoints(pairs: Iterable[Any]) -> Iterator[Hashable]:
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
    names = pair if isinstance(pair, Mapping) else getattr(pair, "_fields", ())
    if isinstance(pair, str | bytes) or any(str(name).lower() in NO_ENDS for name in names):
        raise TypeError
    if isinstance(pair, Mapping):
        return pair.values()
    return pair.tolist() if hasattr(pair, "tolist") else pair
