"""A graph as a mapping from each vertex to its neighbours."""

import collections
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set, ValuesView
from typing import Any

import numpy as np

from lrbatch.api.labelled import Labelled, by_value, is_missing, number_ends
from lrbatch.errors import UsageError
from lrbatch.layouts.columns import ENDPOINT_NAMES, TABLE_NAMES

# The keys under which a record holds the parts of a graph.
_FIELDS = {*TABLE_NAMES, "links", "nodes", "vertices", "adjacency", "faces"}
_AS_A_RECORD = (
    "a record or a table; pass the value that holds the graph, or give classify a "
    "pandas.DataFrame with one graph a row"
)
_Lists = dict[Any, list[Any]]


def read_neighbours(graph: Mapping[Any, Any]) -> Labelled:
    """Read a dict of neighbours. Raises UsageError if the dict could well be something else.

    Every key is a vertex, and so is every neighbour. An edge may be listed at one end or at both.
    """
    lists = _lists_of(graph)
    if other_reading := _other_reading(graph, lists):
        raise UsageError(
            f"this dict could be {other_reading}. If it does hold each vertex's neighbours, "
            "pass [(u, v) for u in d for v in d[u]]"
        )
    return _join(lists)


def is_adjacency_view(graph: Any) -> bool:
    """Whether the object is the `adj`, `succ` or `pred` of a networkx graph."""
    return type(graph).__module__.startswith("networkx") and "AdjacencyView" in type(graph).__name__


def read_adjacency_view(view: Mapping[Any, Any]) -> Labelled:
    """Read the `adj` of a networkx graph. That of a multigraph has a key for each parallel edge."""
    lists: _Lists = {u: [] for u in view}
    for u, v, _ in listed_edges(view):
        if v not in lists:  # A multigraph's `adj[u]` has the same type as a graph's `adj`.
            raise UsageError(f"this view lacks the neighbours of {v!r:.50}; pass the whole graph")
        lists[u].append(v)
    return _join(lists)


def listed_edges(graph: Mapping[Any, Any]) -> list[tuple[Any, Any, Any]]:
    """Return each edge of a dict of dicts as (u, v, data), once for every end that lists it."""
    entries = [(u, v, data) for u, around in graph.items() for v, data in around.items()]
    if is_adjacency_view(graph) and "Multi" in type(graph).__name__:
        return [(u, v, data) for u, v, by_key in entries for data in by_key.values()]
    return entries


def _lists_of(graph: Mapping[Any, Any]) -> _Lists:
    """Return each key's neighbours as a list. Raises UsageError at any other kind of entry."""
    lists: _Lists = {}
    for key, around in graph.items():
        try:
            if not _can_list_neighbours(around):
                raise TypeError
            labels = [v if type(v) is int else _label(v) for v in around]
            lists.setdefault(_label(key), []).extend(labels)
        except (TypeError, ValueError, RuntimeError):
            raise UsageError(_why_no_neighbours(graph, key)) from None
    return lists


def _can_list_neighbours(value: Any) -> bool:
    """Whether the value is a plain collection, unlike a string, a frame or a whole graph."""
    if isinstance(value, str | bytes) or hasattr(value, "columns"):
        return False
    is_array = hasattr(value, "__array__")
    return is_array or isinstance(value, Sequence | Set | Mapping | ValuesView | Iterator)


def _label(given: Any) -> Any:
    """Return a key or a neighbour as a label. Raises TypeError or ValueError if it is none."""
    label = by_value(given)
    hash(label)
    if is_missing(label):
        raise ValueError
    return label


def _why_no_neighbours(graph: Mapping[Any, Any], key: Any) -> str:
    """Return the message for an entry that is not a vertex with its neighbours."""
    if _FIELDS.intersection(_names(graph)):
        return f"this dict seems to be {_AS_A_RECORD}"
    message = f"the entry {key!r:.50}: {graph[key]!r:.50} is not a vertex with its neighbours"
    if isinstance(key, tuple) and len(key) == 2:
        return f"{message}; if the keys are the edges, pass list(d)"
    return (
        f"{message}, which are a list, a set or a dict of labels; if each value is a graph, give "
        "classify list(d.values())"
    )


def _names(keys: Iterable[Any]) -> dict[str, Any]:
    """Return the keys that are strings, by their spelling in lower case."""
    return {key.lower(): key for key in keys if isinstance(key, str)}


def _other_reading(graph: Mapping[Any, Any], lists: _Lists) -> str | None:
    """Say what else the dict could be, with advice for that case, or return None."""
    listed = set().union(*lists.values())
    strangers = listed - lists.keys()  # Neighbours that are not keys.
    values = list(graph.values())
    if _is_matrix_of_dicts(values, lists, strangers):
        return (
            "a matrix; for that, pass {u: [v for v in d[u] if d[u][v] != 0] for u in d}, or call "
            "planar_subgraph(pandas.DataFrame(d), weight=True) for the PMFG"
        )
    if len(lists) > 2 and listed <= {0, 1} and {len(row) for row in lists.values()} == {len(lists)}:
        return "the rows of a matrix; for that, pass numpy.array(list(d.values()))"
    if strangers and not set(map(str, strangers)).isdisjoint(map(str, lists)):
        return (
            "a graph that spells a vertex both as a number and as a string, as JSON does; for "
            "that, pass {str(u): [str(v) for v in d[u]] for u in d}"
        )
    if _is_numbered_pairs(values, lists):
        return "one edge under each key; for that, pass list(d.values())"
    if listed and not strangers:
        return None
    if _FIELDS.intersection(_names(lists.keys() - listed)):
        return _AS_A_RECORD
    if _is_columns(values, lists, listed):
        return (
            "the columns of a table of edges; for that, pass the two columns of endpoints as "
            "zip(sources, targets)"
        )
    if _has_attributes(values, lists, listed):
        return "a dict of attributes or of columns; for columns, pass pandas.DataFrame(d)"
    return _other_reading_of_strangers(strangers, lists)


def _is_matrix_of_dicts(values: list[Any], lists: _Lists, strangers: set[Any]) -> bool:
    """Whether each key has a number for every other key, and also for itself or else a zero."""
    if len(lists) < 2 or strangers or not all(isinstance(value, Mapping) for value in values):
        return False
    if any(len(around) < len(lists) - 1 for around in lists.values()):
        return False
    entries = [entry for value in values for entry in value.values()]
    is_numeric = all(isinstance(entry, numbers.Real | np.bool_) for entry in entries)
    return is_numeric and (len(entries) == len(lists) ** 2 or 0 in entries)


def _is_numbered_pairs(values: list[Any], lists: _Lists) -> bool:
    """Whether each value is a tuple of two, and some of them do not list the key in return."""
    if len(values) < 2 or not all(isinstance(pair, tuple) and len(pair) == 2 for pair in values):
        return False
    return any(u not in lists.get(v, ()) for u, around in lists.items() for v in around)


def _is_columns(values: list[Any], lists: _Lists, listed: set[Any]) -> bool:
    """Whether the values could be the columns of a table that has one edge a row."""
    if len(lists) < 2 or any(isinstance(value, Set | Mapping) for value in values):
        return False
    first, *others = lists.values()
    if first and all(column == first for column in others):
        return False  # This is a complete bipartite graph. As a table it would have only loops.
    names = _names(lists)
    has_endpoint_names = any(u in names and v in names for u, v in ENDPOINT_NAMES)
    has_one_length = all(len(column) == len(first) for column in others)
    lists_no_key = listed.isdisjoint(lists)
    if has_endpoint_names:
        return has_one_length or (lists_no_key and bool(listed))
    if not first or not has_one_length:
        return False
    has_repeats = any(len(set(column)) < len(column) for column in lists.values())
    return (lists_no_key and len(names) == len(lists)) or (has_repeats and len(lists) <= 3)


def _has_attributes(values: list[Any], lists: _Lists, listed: set[Any]) -> bool:
    """Whether the values are dicts whose keys could be attributes, as in `{0: {"x": 1.5}}`."""
    if not listed.isdisjoint(lists) or not all(isinstance(value, Mapping) for value in values):
        return False
    return any(not isinstance(entry, Mapping) for value in values for entry in value.values())


def _other_reading_of_strangers(strangers: set[Any], lists: _Lists) -> str | None:
    """Say what the neighbours that are not keys could be, or None if they look like vertices."""
    if any(map(_is_fraction, strangers)) and not any(map(_is_fraction, lists)):
        return "a dict of coordinates or weights, since it lists fractions that are not keys"
    tuples = [label for label in strangers if isinstance(label, tuple) and label]
    has_tuple_keys = any(isinstance(key, tuple) for key in lists)
    if tuples and (not has_tuple_keys or any(label[0] in lists for label in tuples)):
        return (
            "lists of (neighbour, weight), for which pass {u: [v for v, _ in d[u]] for u in d}, "
            "or many graphs, for which give classify list(d.values())"
        )
    return None


def _is_fraction(label: Any) -> bool:
    return isinstance(label, numbers.Real) and label % 1 != 0


def _join(lists: _Lists) -> Labelled:
    """Return the graph of the lists, with its edges in the order of their first mention.

    Two vertices that list each other share one edge.
    """
    ends: list[Any] = []
    unanswered: dict[tuple[Any, Any], int] = collections.defaultdict(int)
    for u, around in lists.items():
        for v in around:
            if unanswered.get((v, u)):
                unanswered[v, u] -= 1
                continue
            ends += u, v
            if u != v:
                unanswered[u, v] += 1
    return number_ends(ends, lists)
