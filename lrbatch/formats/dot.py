"""DOT, by Graphviz's own parser. It would stop after one graph, so this cuts the text first."""

import ctypes
import functools
import io
import re
import threading
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from lrbatch.formats.reading import documents
from lrbatch.formats.reading.documents import NAMED, Malformed, decoded, document_reader, line_at
from lrbatch.formats.reading.reader import Evidence
from lrbatch.formats.reading.source import InputFile, Reading
from lrbatch.limits import MAX_NESTING
from lrbatch.options.settings import Settings

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_COMMENT = r"/\*.*?\*/|(?://|#)[^\n]*+"
_GAP = rf"(?>\s|{_COMMENT})*+"
_NAME = rf'(?:{_STRING}|[^\s"{{]++)?'
SIGN = re.compile(rf"(?is)\A{_GAP}(?:strict\b{_GAP})?(?:di)?graph\b{_GAP}{_NAME}{_GAP}\{{".encode())
_MARKUP = re.compile(rf"(?s){_STRING}|{_COMMENT}|[{{}}<]|\bcharset\b")
_ANGLE = re.compile("[<>]")
_HANDLER = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p)
_parsing = threading.Lock()  # The parser has global state.


def _graph_texts(text: str) -> Iterator[tuple[str, int]]:
    """Each with the lines above it. The text is decoded, so it loses its `charset`."""
    depth = at = start = above = 0
    parts: list[str] = []
    while found := _MARKUP.search(text, at):
        end = _end_of_html(text, found.start()) if found[0] == "<" else found.end()
        parts.append(text[at:end] + "_" * (found[0] == "charset"))
        at, depth = end, depth + (found[0] == "{") - (found[0] == "}")
        if depth > MAX_NESTING:
            raise Malformed(f"line {line_at(text, at)}: over the limit of {MAX_NESTING} braces")
        if found[0] == "}" and depth <= 0:
            yield "".join(parts), above
            parts, start, above = [], at, above + text.count("\n", start, at)
    if not (start and re.fullmatch(rf"(?s){_GAP};?{_GAP}", text[start:])):
        yield text[start:], above


def _end_of_html(text: str, start: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    raise Malformed(f"line {line_at(text, start)}: a < opens and never closes")


@functools.cache
def _set_handler() -> Any:
    """pygraphviz lets the parser print its messages, and offers no way to get them."""
    import pygraphviz

    function = ctypes.PyDLL(pygraphviz._graphviz.__file__).agseterrf
    function.argtypes, function.restype = [ctypes.c_void_p], ctypes.c_void_p
    return function


def _graph(text: str, above: int) -> dict[str, list[str]]:
    """A warning counts as an error, since it tells of a guess, as for `1a -- b`."""
    import pygraphviz

    said = io.BytesIO()
    handler = _HANDLER(said.write)
    with _parsing:
        earlier = _set_handler()(handler)
        try:
            graph = pygraphviz.AGraph(string=text)
        except (ValueError, LookupError):
            graph = None
        finally:
            _set_handler()(earlier)
        if graph is not None and not said.tell():
            return documents.named_graph(
                map(str, graph.nodes()), (tuple(map(str, e)) for e in graph.edges())
            )
    message = decoded(said.getvalue() or b"it has no graph").partition("\n")[0]
    message = re.sub(r"(?<=line )\d+", lambda line: str(int(line[0]) + above), message)
    raise Malformed(re.sub("^(Error|Warning): ", "", message)[:200])


def _parse(file: InputFile, settings: Settings) -> pa.RecordBatch:
    text = decoded(documents.whole_text(file, settings))
    if "\0" in text:
        raise Malformed(f"line {line_at(text, text.index(chr(0)))}: it has a zero byte")
    return documents.named_table([_graph(*part) for part in _graph_texts(text)])


READER = document_reader(
    "DOT",
    Reading(labels="names", terms="nodes and edges"),
    NAMED,
    _parse,
    module="pygraphviz",
    signs={Evidence.SIGNATURE: lambda sample: bool(SIGN.match(sample.top))},
)
