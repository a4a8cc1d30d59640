"""DOT files, read by Graphviz's own parser.

That parser stops after one graph, so the text is first cut into its graphs.
"""

import contextlib
import ctypes
import functools
import io
import re
import threading
from collections.abc import Callable, Iterator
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
# A string or comment that never closes runs to the end, so that no text is searched twice.
_SKIPPED = r'"(?:[^"\\]++|\\.)*+"?|/\*.*?(?:\*/|\Z)|(?://|#)[^\n]*+'
_MARKUP = re.compile(rf"(?s){_SKIPPED}|[{{}}<]")
_CHARSET = re.compile(rf"(?s){_SKIPPED}|\bcharset\b(?!\s*+=)")
_ANGLE = re.compile("[<>]")
_HANDLER = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p)
_parsing = threading.Lock()  # The parser has global state.


def _graph_texts(text: str) -> Iterator[tuple[str, int]]:
    """Yield the text of each graph, with the number of lines above it."""
    depth = at = start = above = 0
    while found := _MARKUP.search(text, at):
        at = _end_of_html(text, found.start()) if found[0] == "<" else found.end()
        depth += (found[0] == "{") - (found[0] == "}")
        if depth > MAX_NESTING:
            raise Malformed(f"line {line_at(text, at)}: over the limit of {MAX_NESTING} braces")
        if found[0] == "}" and depth <= 0:
            yield text[start:at], above
            start, above = at, above + text.count("\n", start, at)
    if not (start and re.fullmatch(rf"(?s){_GAP};?{_GAP}", text[start:])):
        yield text[start:], above


def _end_of_html(text: str, start: int) -> int:
    """Return the index just after the HTML string whose `<` is at `start`."""
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    raise Malformed(f"line {line_at(text, start)}: a < opens and never closes")


@functools.cache
def _set_handler() -> Any:
    """Return Graphviz's `agseterrf`, which sets a handler of messages and returns the old one.

    pygraphviz lets the parser print its messages, and offers no way to get them.
    """
    import pygraphviz

    function = ctypes.PyDLL(pygraphviz._graphviz.__file__).agseterrf
    function.argtypes, function.restype = [ctypes.c_void_p], ctypes.c_void_p
    return function


def _hide_percents(text: str) -> str:
    """Replace each `%`, since Graphviz forgets a name that starts with one.

    The stand-ins are control characters, which like `%` are legal only in strings and comments.
    """
    return text.replace("\x01", "\x01\x02").replace("%", "\x01\x03")


def _restore_percents(text: str) -> str:
    """Undo `_hide_percents`."""
    return text.replace("\x01\x03", "%").replace("\x01\x02", "\x01")


def _walk(first: Callable[..., Any], following: Callable[..., Any], *owner: Any) -> Iterator[Any]:
    """Yield the handles in one of Graphviz's sequences, which ends in None or StopIteration."""
    with contextlib.suppress(StopIteration):
        handle = first(*owner)
        while handle is not None:
            yield handle
            handle = following(owner[0], handle)


def _named_graph(graph: Any) -> dict[str, list[str]]:
    """Return the nodes and edges of a graph's handle, as a row of `NAMED`.

    pygraphviz's own lists fail on the name "", and apply a `charset` to text that is decoded.
    """
    from pygraphviz import graphviz as gv

    def name(node: Any) -> str:
        return _restore_percents(decoded(gv.agnameof(node) or b""))

    nodes = list(_walk(gv.agfstnode, gv.agnxtnode, graph))
    edges = (edge for node in nodes for edge in _walk(gv.agfstout, gv.agnxtout, graph, node))
    return documents.named_graph(
        map(name, nodes), ((name(gv.agtail(edge)), name(gv.aghead(edge))) for edge in edges)
    )


def _graph(text: str, above: int) -> dict[str, list[str]]:
    """Parse the text of one graph, which has `above` lines of the file above it.

    A warning counts as an error, since it means that Graphviz has guessed, as it does for `1a`.
    """
    import pygraphviz

    said = io.BytesIO()
    handler = _HANDLER(said.write)
    with _parsing:
        earlier = _set_handler()(handler)
        try:
            graph = pygraphviz.AGraph().from_string(_hide_percents(text))
        except (ValueError, LookupError):
            graph = None
        finally:
            _set_handler()(earlier)
        if graph is not None and not said.tell():
            return _named_graph(graph.handle)
    message = decoded(said.getvalue() or b"it has no graph").partition("\n")[0]
    message = _restore_percents(message).replace("'\x01'", "'%'")
    message = re.sub(r"(?<=line )\d{1,18}", lambda line: str(int(line[0]) + above), message)
    raise Malformed(re.sub("^(Error|Warning): ", "", message)[:200])


def _was_misread(file: InputFile, settings: Settings) -> bool:
    """Whether release 0.2.0 may have been misled by the word `charset`.

    That release renamed a node of that name, and applied a charset that stood in quotes or in a
    comment. A name that starts with `%` needs no check, since it stopped the release before it
    wrote a result.
    """
    text = decoded(documents.whole_text(file, settings))
    if "charset" not in text:
        return False
    return any(
        part == "charset"
        or (part == '"charset"' and not text.isascii())
        or re.search(r'(?i)charset\s*+=\s*+"(?!utf-?8")[^"]++"', part)
        for part in _CHARSET.findall(text)
    )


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
    was_misread=_was_misread,
    module="pygraphviz",
    signs={Evidence.SIGNATURE: lambda sample: bool(SIGN.match(sample.top))},
)
