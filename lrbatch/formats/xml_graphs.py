"""GraphML and GEXF. Nothing is fetched and no entity is expanded; nested graphs are flattened."""

import functools
import re
from xml.parsers import expat

import pyarrow as pa

from lrbatch.formats.reading import documents
from lrbatch.formats.reading.blocks import encoding_of, peek, to_utf8
from lrbatch.formats.reading.documents import NAMED, Malformed, document_reader
from lrbatch.formats.reading.reader import Evidence, Reader
from lrbatch.formats.reading.source import InputFile, Reading
from lrbatch.options.settings import Settings

# For each root, the elements that hold nodes and edges.
_HOLDERS = {"graphml": ("graph",), "gexf": ("graph", "nodes", "edges")}
_UNSUPPORTED = "hyperedge", "locator"


class _Collector:
    """Handles the events of expat's parser, and collects each graph as a row of `NAMED`."""

    def __init__(self, root: str) -> None:
        self.graphs: list[dict[str, list[str]]] = []
        self._root, self._holders = root, _HOLDERS[root]
        self._known = {root, "node", "edge", *self._holders, *_UNSUPPORTED}
        self._open: list[str] = []  # The open elements; "" for one whose content is of no matter.

    def start(self, qualified: str, attributes: dict[str, str]) -> None:
        opened = self._open
        name = qualified if qualified in self._known else qualified.rpartition(":")[2]
        if not opened and name != self._root:
            raise Malformed(f"its root is <{name}>")
        parent = opened[-1] if opened else None
        opened.append(name if parent != "" and name in self._known else "")
        if not opened[-1]:
            return
        if name != "edge" and name != "node":
            if name in _UNSUPPORTED:
                raise Malformed(f"a <{name}> is not supported")
            if name == "graph" and parent == self._root:
                self.graphs.append(documents.named_graph((), ()))
            return
        if parent not in self._holders or opened[1] != "graph":
            raise Malformed(f"<{name}> is outside a <graph>")
        graph = self.graphs[-1]
        try:
            if name == "node":
                graph["vertex_labels"].append(attributes["id"])
            else:
                graph["src"].append(attributes["source"])
                graph["dst"].append(attributes["target"])
        except KeyError as missing:
            raise Malformed(f"<{name}> has no {missing}") from None

    def end(self, name: str) -> None:
        self._open.pop()

    def skip_entity(self, name: str, is_parameter: bool) -> None:
        """Refuse an entity from an outside DTD, in any place where it could stand for edges."""
        if self._open and self._open[-1]:
            _refuse_entity(name)


def _refuse_entity(name: str, *details: object) -> None:
    raise Malformed(f"it needs the entity {name}, and entities are never expanded")


def _parse(root: str, file: InputFile, settings: Settings) -> pa.RecordBatch:
    head, blocks = peek(file.blocks(), 4)
    # An editor that saves in another encoding leaves the declaration as it was.
    is_converted = encoding_of(head, settings.encoding) is not None
    collector, parser = _Collector(root), expat.ParserCreate("utf-8" if is_converted else None)
    parser.StartElementHandler, parser.EndElementHandler = collector.start, collector.end
    parser.EntityDeclHandler, parser.SkippedEntityHandler = _refuse_entity, collector.skip_entity
    try:
        for block in to_utf8(blocks, settings.encoding):
            parser.Parse(block, False)
        parser.Parse(b"", True)
        if not collector.graphs:
            raise Malformed("it has no <graph>")
    except expat.ExpatError as error:
        raise Malformed(f"line {error.lineno}: {expat.ErrorString(error.code)}") from None
    except (Malformed, LookupError, ValueError) as error:  # Or the encoding is unknown.
        raise Malformed(f"line {parser.CurrentLineNumber}: {error}") from None
    return documents.named_table(collector.graphs)


def _reader(title: str) -> Reader:
    """Return the reader of the format whose root element is this title in lower case."""
    root = title.lower()
    sign = re.compile(rb"(?s)(?=<).*<(\w+:)?%s\b" % root.encode())
    return document_reader(
        title,
        Reading(labels="names", terms="the nodes and edges of each <graph>"),
        NAMED,
        functools.partial(_parse, root),
        signs={Evidence.SIGNATURE: lambda sample: bool(sign.match(sample.top))},
    )


GRAPHML, GEXF = _reader("GraphML"), _reader("GEXF")
