"""Node-link JSON, as networkx and D3 write it: one document, or several."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from lrbatch.formats.json.kinds import LINK_KEYS, sign_of
from lrbatch.formats.json.records import array_lines, parse_line
from lrbatch.formats.reading.documents import NAMED, Malformed, named_graph, named_table
from lrbatch.formats.reading.lines import numbered_lines
from lrbatch.formats.reading.reader import Evidence, Reader, always
from lrbatch.formats.reading.source import Contents, Reading, Source, Span, whole_file
from lrbatch.layouts.columns import ENDPOINT_NAMES
from lrbatch.layouts.faults import Faults, excerpt
from lrbatch.layouts.rows import Rows
from lrbatch.options.settings import Settings

_ID_KEYS = "id", "key", "name", "label"


def _read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    for lines, positions in numbered_lines(array_lines(source.file, settings), 0):
        faults: Faults = {}
        graphs: list[dict[str, list[str]]] = []
        for row in range(len(positions)):
            try:
                graphs.append(_graph(parse_line(lines.at(row))))
            except Malformed as error:
                graphs.append({})
                faults[row] = f"bad node-link JSON: {error}"
        yield Rows(named_table(graphs), positions, "record", faults)


def _graph(document: dict[str, Any] | str) -> dict[str, list[str]]:
    """Return a document's graph as a row of `NAMED`, given the result of `parse_line`."""
    if isinstance(document, str):
        raise Malformed(document)
    nodes = document.get("nodes")
    links = [document[key] for key in LINK_KEYS if isinstance(document.get(key), list)]
    if not isinstance(nodes, list) or not links or sum(map(bool, links)) > 1:
        raise Malformed("it must have a list `nodes`, and one list `links` or `edges`")
    ends = [end for i, link in enumerate(max(links, key=len)) for end in _ends(link, i)]
    vertices, labels = _resolve(nodes, ends)
    return named_graph(vertices, zip(labels[::2], labels[1::2], strict=True))


def _ends(link: Any, index: int) -> list[Any]:
    """Return the source and the target of a link, which is an object or a pair."""
    if isinstance(link, dict):
        pairs = [[link[u], link[v]] for u, v in ENDPOINT_NAMES if u in link and v in link]
        link = pairs[0] if pairs else None
    if not isinstance(link, list) or len(link) != 2 or None in link:
        raise Malformed(f"link {index} has no source and target")
    return link


def _resolve(nodes: list[Any], ends: list[Any]) -> tuple[list[str], list[str]]:
    """Return the labels of the nodes, and the label of the node at each end of a link.

    Links name nodes by id or by position. Ids are tried first: where both fit, the two graphs are
    isomorphic.
    """
    unknown = None
    for key in _ID_KEYS:
        ids, named = (
            [v.get(key) if isinstance(v, dict) else v for v in vs] for vs in (nodes, ends)
        )
        if None in ids:
            continue
        as_text, as_json = (list(map(spell, ids)) for spell in (_text, json.dumps))
        spell = _text if len(set(as_text)) == len(set(as_json)) else json.dumps  # 1 beside "1".
        vertices, labels = list(map(spell, ids)), list(map(spell, named))
        if not (strangers := set(labels) - set(vertices)):
            return vertices, labels
        unknown = unknown or min(strangers)
    if all(type(end) is int and 0 <= end < len(nodes) for end in ends):
        return list(map(str, range(len(nodes)))), list(map(str, ends))
    raise Malformed(
        f"a link names {excerpt(unknown)}, but no node has that id"
        if unknown
        else "a node has no id"
    )


def _text(label: Any) -> str:
    """Return an id as a label: a string as it is, `3.0` as `3`, and anything else as JSON."""
    if isinstance(label, float) and label.is_integer():
        label = int(label)
    text = label if isinstance(label, str) else json.dumps(label, ensure_ascii=False)
    return text.encode(errors="backslashreplace").decode()


READER = Reader(
    signs={Evidence.SIGNATURE: sign_of("node-link")},
    settle=always(Reading(labels="names", terms="nodes and links")),
    survey=lambda file, reading, keys, settings: Contents(reading, NAMED, whole_file(file.size)),
    read=_read,
    names_vertices=True,
)
