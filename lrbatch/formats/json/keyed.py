"""JSON objects whose keys are data, such as vertices or the ids of graphs, and not columns.

lrbatch refuses such objects, and offers no option for them. An option that named one key as a
column would give a verdict on only a part of the file.
"""

import json
import re
from collections.abc import Collection
from typing import Any

from lrbatch.errors import NoGraphError
from lrbatch.formats.reading.sample import Sample
from lrbatch.layouts.columns import ENDPOINT_NAMES, GRAPH_NAMES
from lrbatch.options.settings import Settings

_NEIGHBOURS = (
    "it looks like a JSON object with the neighbours of each vertex, which lrbatch does not read; "
    'write the edges of each graph on a line, as in {"edges": [["a", "b"], ["a", "c"]]}'
)
_GRAPHS = (
    "it looks like a JSON object with a graph under each id, which lrbatch does not read; "
    'write each graph on a line, as in {"graph_id": "a", "edges": [[0, 1], [0, 2]]}'
)
_OBJECTS = (
    "it looks like a JSON object of objects, none of which can be a column of edges; "
    'write the edges of each graph on a line, as in {"edges": [[0, 1], [0, 2]]}'
)
_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]')
_GAP = re.compile(r"[\s,\[]*+")
MANY_KEYS = 20  # A record of one graph has no more lists than this.
_MOST_OBJECTS = 3
_MOST_WRAPPERS = 4


def objection(sample: Sample) -> NoGraphError | None:
    """Return why the keys of a file's first objects are no columns, if they are not."""
    text = sample.top.decode(errors="replace")
    objects, is_cut = _first_objects(text)
    if not objects:
        return None
    merged = {key: value for found in objects for key, value in found.items()}
    if len(merged) < sum(map(len, objects)):  # Keys that come again are columns, or vertices.
        return objection_to(objects[0], sample.settings, is_alone=False)
    # A column of edges may still follow a few other keys, beyond the end of the sample.
    is_nested = all(isinstance(value, list | dict) for value in merged.values())
    has_many = is_nested and (len(merged) > MANY_KEYS or all(map(str.isdecimal, merged)))
    if is_cut and not has_many:
        return None
    return objection_to(merged, sample.settings)


def objection_to(
    record: dict[str, Any], settings: Settings, *, is_alone: bool = True
) -> NoGraphError | None:
    """Return why the keys of an object are no columns, unless the options say that they are."""
    if settings.edges_column or settings.source_column:
        return None
    if _lists_own_keys(record):
        return NoGraphError(_NEIGHBOURS)
    if not is_alone or names_a_graph(record):
        return None
    cause = _cause(record, _MOST_WRAPPERS)
    if not cause and len(record) > 2 and all(isinstance(v, dict) for v in record.values()):
        cause = _OBJECTS
    return NoGraphError(cause) if cause else None


def names_a_graph(keys: Collection[str]) -> bool:
    """Whether these keys include the usual name of a graph's column, or those of two ends."""
    names = set(map(str.lower, keys))
    return not names.isdisjoint(GRAPH_NAMES) or any(map(names.issuperset, ENDPOINT_NAMES))


def _first_objects(text: str) -> tuple[list[dict[str, Any]], bool]:
    """Return the first objects of a text, and whether one of them is cut short."""
    objects: list[dict[str, Any]] = []
    decoder, at = json.JSONDecoder(), 0
    while len(objects) < _MOST_OBJECTS:
        at = _GAP.match(text, at).end()  # type: ignore[union-attr]
        if not text.startswith("{", at):
            break
        try:
            found, at = decoder.raw_decode(text, at)
        except (ValueError, RecursionError):
            return (objects, True) if objects else (_start_of_object(text[at:]), True)
        objects.append(found)
    return objects, False


def _start_of_object(text: str) -> list[dict[str, Any]]:
    """Parse an object that is cut short, up to its last closing bracket.

    The result is a list of that one object, or an empty list if the text is damaged.
    """
    closing, end, rest = "", 0, ""
    for mark in _BRACKET.finditer(text):
        if mark[0] in ("[", "{"):
            closing = ("]" if mark[0] == "[" else "}") + closing
        elif mark[0] in ("]", "}"):
            closing = rest = closing[1:]
            end = mark.end()
    try:
        return [json.loads(text[:end] + rest)]
    except (ValueError, RecursionError):
        return []


def _neighbours(value: Any) -> set[str] | None:
    """Return the labels in a list of labels, or the keys of an object; None for anything else."""
    if isinstance(value, list | dict) and all(type(item) in (int, str) for item in value):
        return set(map(str, value))
    return None


def _lists_own_keys(record: dict[str, Any]) -> bool:
    """Whether each value lists other keys of the object, as a vertex lists its neighbours.

    No table does that, even one with columns u and v.
    """
    for key, value in record.items():
        listed = _neighbours(value)
        if listed is None or key in listed or not listed <= record.keys():
            return False
    return len(record) > 2 and any(record.values())


def _cause(record: dict[str, Any], wrappers: int) -> str | None:
    """Return the message for an object whose keys are data, or None if they may be columns.

    The object has none of the columns of a graph. The search goes down through at most `wrappers`
    levels of objects within it.
    """
    nested = {key: value for key, value in record.items() if isinstance(value, list | dict)}
    lists = [value for value in nested.values() if isinstance(value, list)]
    objects = [value for value in nested.values() if isinstance(value, dict)]
    listed = list(map(_neighbours, nested.values()))
    if len(nested) > 1 and None not in listed and not (lists and objects):
        has_keys = any(labels and not labels.isdisjoint(nested) for labels in listed)
        are_two_columns = len(lists) == 2 and len(lists[0]) == len(lists[1])
        if has_keys or (lists and not are_two_columns):
            return _NEIGHBOURS
    forms = {_form_of_edge(value[0]) for value in lists if value}
    if len(lists) > 1 and len(forms) == 1 and None not in forms:
        return _NEIGHBOURS if _are_weighted_neighbours(lists, nested) else _GRAPHS
    if not wrappers or any(forms):  # A single list of edges is a column.
        return None
    causes = [_cause(value, wrappers - 1) for value in objects[:_MOST_OBJECTS]]
    if len(objects) > 1 and (all(causes) or all(map(names_a_graph, objects))):
        return _GRAPHS
    return next(filter(None, causes), None)


def _form_of_edge(item: Any) -> tuple[str, ...] | None:
    """Return the keys of an item that may be an edge, or a mark for a list; else None."""
    if isinstance(item, dict):
        return tuple(sorted(item)) or None
    return ("[]",) if isinstance(item, list) and item and _neighbours(item[:1]) else None


def _are_weighted_neighbours(lists: list[list[Any]], keys: Collection[str]) -> bool:
    """Whether the items are like `["b", 0.5]`: a key, and a number of another type."""
    items = [item for value in lists for item in value[:1]]
    return all(
        isinstance(item, list)
        and len(item) == 2
        and str(item[0]) in keys
        and type(item[0]) is not type(item[1])
        for item in items
    )
