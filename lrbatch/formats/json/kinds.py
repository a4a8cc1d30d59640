"""Which kind of JSON a text is, by the keys of its first object."""

import re

from lrbatch.errors import Doubt
from lrbatch.formats.foreign import refusal
from lrbatch.formats.json import keyed
from lrbatch.formats.reading.reader import Caveat, Sign
from lrbatch.formats.reading.sample import Sample
from lrbatch.layouts.columns import COUNT_NAMES

LINK_KEYS = "links", "edges"
_SIGN = re.compile(rb'\s*+(\[\s*+)?\{\s*+["}]')
# A bracket or a string. After a key, the second group has the start of its value.
_MARK = re.compile(rb'"((?:[^"\\]++|\\.)*+)"(?:\s*+:\s*+(?=(\[\s*+\{|.)))?|[\[\]{}]')
_KEYS_OF_A_ROW = "id", "graph_id", *COUNT_NAMES
_BY_PANDAS = "pandas' JSON without orient='records'"
_FOREIGN = [
    ({"elements"}, "Cytoscape's JSON"),
    ({"nodes", "adjacency"}, "networkx's adjacency JSON"),
    ({"children"}, "networkx's tree JSON"),
    ({"graphs"}, "the JSON Graph Format"),
    ({"asset", "meshes"}, "a glTF mesh"),
    ({"data", "columns"}, _BY_PANDAS),
    ({"data", "schema"}, _BY_PANDAS),
]


def sign_of(name: str) -> Sign:
    """Return the sign of one of the formats that are JSON."""
    return lambda sample: sample.once(_claims).get(name, False)


def _claims(sample: Sample) -> dict[str, bool | Caveat | Doubt]:
    """Return what the sign of each JSON format says of the sample, by the format's name."""
    settings, text = sample.settings, sample.top
    if not _SIGN.match(text):
        return {}
    values, is_whole = _first_object(text)
    keys = set(values)
    first, second, *_ = (line.strip() for line in [*text.split(b"\n", 2), b""])
    is_lines = text.startswith(b"{") and not first.endswith((b"[", b"{"))
    is_lines &= first.endswith(b"}") or second[:1] in (b"", b"{")
    table = "jsonl" if is_lines else "json"
    named = (settings.edges_column or settings.source_column or "edges").lower()
    has_graph = named in keys or keyed.names_a_graph(keys)
    if is_whole and set(values.values()) == {b"{"} and (has_graph or "0" in keys):
        return {table: sample.once(keyed.objection) or refusal(_BY_PANDAS)}
    parts = ("nodes" in keys) + bool(keys.intersection(LINK_KEYS))
    options_describe_table = settings.named_columns or settings.layout or settings.labels
    if not options_describe_table and (parts == 2 or (parts and not is_whole and not has_graph)):
        if not (is_lines and has_graph):
            return {"node-link": True}
        # The document also fits as a line of a table, and stays one if it has an id or a count.
        # Only an array of objects has a start of more than one byte.
        if not second and len(values["nodes"]) > 1 and keys.isdisjoint(_KEYS_OF_A_ROW):
            return {"node-link": True, table: Caveat.GIVES_WAY}
    if has_graph:
        return {table: True}
    title = next((title for wanted, title in _FOREIGN if wanted <= keys), None)
    return {table: (sample.once(keyed.objection) or refusal(title)) if title else Caveat.GIVES_WAY}


def _first_object(text: bytes) -> tuple[dict[str, bytes], bool]:
    """Return how each value of the first object starts, and whether the object ends in the text.

    The keys are in lower case. A value's start is its first byte, or for an array of objects, all
    from its `[` to the first `{`.
    """
    values, depth = {}, 0
    for mark in _MARK.finditer(text, text.index(b"{")):
        depth += (mark[0] in (b"{", b"[")) - (mark[0] in (b"}", b"]"))
        if not depth:
            break
        if depth == 1 and mark[2]:
            values[mark[1].decode(errors="replace").lower()] = mark[2]
    return values, not depth
