"""GML. networkx parses; this first removes the attributes, in which real files break its rules."""

import re

import pyarrow as pa

from lrbatch.formats.reading import documents
from lrbatch.formats.reading.documents import NAMED, Malformed, decoded, document_reader, line_at
from lrbatch.formats.reading.reader import Evidence
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import InputFile, Reading
from lrbatch.limits import MAX_NESTING
from lrbatch.options.settings import Settings

_SIGN = re.compile(rb"(?im)^(?:[^#%\n]*[ \t])?graph\s*+\[\s*+[\w\]#]")
_ITEM = re.compile(
    r'#.*|(?P<close>\])|(?P<key>[^\s\[\]"#]++)\s*+'
    r'(?:(?P<open>\[)|(?P<value>"[^"]*+"|[^\s\[\]"]++))?'
)
_NEEDED: dict[tuple[str, ...], tuple[str, ...]] = {
    ("graph", "node"): ("id",),
    ("graph", "edge"): ("source", "target"),
}


class _Tidier:
    """Every line keeps its number. Edges get keys, so that they may repeat and keep their order."""

    def __init__(self) -> None:
        self.path: tuple[str, ...] = ()
        self.edges = 0

    def __call__(self, item: re.Match[str]) -> str:
        key, kept = (item["key"] or "").lower(), ""
        if item["open"]:
            kept = self._open(key)
            if len(self.path) > MAX_NESTING:
                line = line_at(item.string, item.start())
                raise Malformed(f"line {line}: over the limit of {MAX_NESTING} nested lists")
        elif item["close"]:
            kept, self.path = "]", self.path[:-1]
        elif key and not item["value"]:
            kept = key
        elif key in _NEEDED.get(self.path, ()):
            kept = f'{key} "{_label(item["value"])}"'
        return f" {kept} " + "\n" * item[0].count("\n")

    def _open(self, key: str) -> str:
        self.path += (key,)
        if self.path == ("graph", "edge"):
            self.edges += 1
            return f"edge [ key {self.edges}"
        if self.path == ("graph",):
            return "graph [ multigraph 1 directed 1"
        if key in ("node", "edge") and self.path != ("graph", "node") and "graph" in self.path[1:]:
            raise Malformed("it has a graph within a graph")
        return "node [" if self.path == ("graph", "node") else "other ["


def _label(value: str) -> str:
    """One spelling for 7, 07 and "7"."""
    is_number = re.fullmatch("[+-]?[0-9]{1,18}", value)
    return str(int(value)) if is_number else " ".join(value.strip('"').splitlines())


def _parse(file: InputFile, settings: Settings) -> pa.RecordBatch:
    import networkx as nx

    text = _ITEM.sub(_Tidier(), decoded(documents.whole_text(file, settings)))
    try:
        graph = nx.parse_gml(text, label=None)
    except nx.NetworkXError as error:
        raise Malformed(re.sub(r"(?s)(.*) at \((\d+), \d+\)", r"line \2: \1", str(error))) from None
    except (TypeError, ValueError, LookupError):
        raise Malformed("a node or an edge has an id, a source or a target twice") from None
    edges = sorted(graph.edges(keys=True), key=lambda edge: edge[2])
    return documents.named_table(
        [documents.named_graph(map(str, graph), ((str(u), str(v)) for u, v, _ in edges))]
    )


def _has_signature(sample: Sample) -> bool:
    """DOT has `graph [` too, but within braces, and so may a string in JSON, XML or a table."""
    found = _SIGN.search(sample.top)
    above = re.sub(rb'"[^"]*"|#.*', b"", sample.top[: found.end()]) if found else b""
    return bool(found) and not sample.is_named_table and not re.search(rb"[{<]", above)


READER = document_reader(
    "GML",
    Reading(labels="names", terms="nodes by id, and edges"),
    NAMED,
    _parse,
    module="networkx",
    signs={
        Evidence.SIGNATURE: _has_signature,
        Evidence.STRUCTURE: lambda sample: bool(_SIGN.search(sample.top)),
    },
)
