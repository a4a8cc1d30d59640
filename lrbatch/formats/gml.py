"""GML files, parsed by networkx once their attributes have been removed.

The attributes are where real files break networkx's rules. The standard allows no quote within a
string, but writers put both `\\"` and a bare `"` there. A file with such signs is read in each way,
and all the ways that give a graph must agree.
"""

import itertools
import re

import pyarrow as pa

from lrbatch.formats.reading import documents
from lrbatch.formats.reading.documents import NAMED, Malformed, decoded, document_reader, line_at
from lrbatch.formats.reading.reader import Evidence
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import InputFile, Reading
from lrbatch.layouts.faults import excerpt
from lrbatch.limits import MAX_NESTING
from lrbatch.options.settings import Settings

_SIGN = re.compile(rb"(?im)^(?:[^#%\n]*[ \t])?graph\s*+\[\s*+[\w\]#]")
_KEY = r'[^\s\[\]"#]++'
_BARE_VALUE = r'[^\s\[\]"]++'
# What can follow a string, as far as the end of its line or the start of the next string.
_AFTER_A_STRING = (
    rf'(?:[^\S\n]*+(?:\]|[^\W\d]\w*+(?:[^\S\n]*+\[|[^\S\n]++{_BARE_VALUE}(?!"))))*+'
    r'[^\S\n]*+(?:(?:[^\W\d]\w*+[^\S\n]*+)?(?:#[^"\n]*+)?(?:\n|\Z)|[^\W\d]\w*+[^\S\n]++")'
)
_STANDARD_STRING = r'"[^"]*+"'
_ESCAPED_STRING = r'"(?:[^"\\]++|\\[\s\S])*+"'
_LOOSE_STRING = rf'"(?:[^"]++|"(?!{_AFTER_A_STRING}))*+"'
_STRINGS = _STANDARD_STRING, _ESCAPED_STRING, _LOOSE_STRING
_ELEMENT = re.compile(r"\b(?i:node|edge)\s*+\[")
_BETWEEN_ELEMENTS = re.compile(rf"\]\s*+{_ELEMENT.pattern}")
_KEY_AT_THE_END = re.compile(r'\w[ \t]++"\Z')
# A text in which every string stands apart, ends in no backslash, and holds no node or edge.
_PLAIN = re.compile(
    r'(?:[^"#]++|(?<![^\n])#.*+|#[^"\n]*+(?!")'
    rf'|(?<=\s)"(?:[^"\[]*+|(?:(?!{_ELEMENT.pattern})[^"])*+)(?<!\\)"(?![^\s\]]))*+'
)
# The keys whose values are kept, by the lists that they stand in.
_NEEDED: dict[tuple[str, ...], tuple[str, ...]] = {
    ("graph", "node"): ("id",),
    ("graph", "edge"): ("source", "target"),
}


class _Tidier:
    """Rewrites a text for networkx, given one pattern for its strings.

    Each edge gets a key, so that edges may repeat and keep their order.
    """

    def __init__(self, string: str) -> None:
        self.string = string  # The pattern of a string.
        self.path: tuple[str, ...] = ()  # The keys of the open lists.
        self.edges = 0  # How many edges have been seen.

    def tidy(self, text: str) -> str:
        """Return the text with only its lists and its ids. Every line keeps its number."""
        value = rf"(?P<open>\[)|(?P<value>{self.string}|{_BARE_VALUE})"
        items = rf'#.*|(?P<close>\])|(?P<key>{_KEY})\s*+(?:{value})?|["\[]'
        tidied = re.sub(items, self._rewrite, text)
        if self.path:
            raise Malformed(f"line {line_at(text, len(text.rstrip())) + 1}: expected ']'")
        return tidied

    def _rewrite(self, item: re.Match[str]) -> str:
        """Return what is kept of an item, with as many line feeds as the item had."""
        try:
            return f" {self._kept(item)} " + "\n" * item[0].count("\n")
        except Malformed as error:
            raise Malformed(f"line {line_at(item.string, item.start())}: {error}") from None

    def _kept(self, item: re.Match[str]) -> str:
        """Return what networkx needs of a key with its value, a closing bracket or a comment."""
        key = (item["key"] or "").lower()
        if item["open"]:
            return self._open(key)
        if item["close"] and self.path:
            self.path = self.path[:-1]
            return "]"
        if item["value"]:
            if self._hides_an_element(item):
                raise Malformed("a string runs into a node or an edge; write its quotes as &quot;")
            return f'{key} "{_label(item["value"])}"' if key in _NEEDED.get(self.path, ()) else ""
        if item[0].startswith("#"):
            return ""
        rest = item.string[item.start() : item.start() + 80].partition("\n")[0]
        raise Malformed(f"expected a key and its value, found {excerpt(rest)}")

    def _hides_an_element(self, item: re.Match[str]) -> bool:
        """Whether the value holds a node or an edge, and has signs of quotes paired wrongly."""
        value = item["value"]
        if "[" not in value or not _ELEMENT.search(value):
            return False
        has_bare_quote = self.string == _LOOSE_STRING and '"' in value[1:-1]
        touches_its_key = item.end("key") == item.start("value")
        touches_a_word = item.string[item.end() : item.end() + 1].strip() not in ("", "]")
        # An odd quote shifts the pairs, so that a string runs on to the start of the next one.
        follows_a_string = item.string.endswith('" ', 0, item.start())
        joins_two_elements = (
            ("\n" in value or follows_a_string)
            and _KEY_AT_THE_END.search(value[-80:]) is not None
            and _BETWEEN_ELEMENTS.search(value) is not None
        )
        return has_bare_quote or touches_its_key or touches_a_word or joins_two_elements

    def _open(self, key: str) -> str:
        """Enter the list with this key, and return the text that opens it for networkx."""
        self.path += (key,)
        if len(self.path) > MAX_NESTING:
            raise Malformed(f"over the limit of {MAX_NESTING} nested lists")
        if self.path == ("graph", "edge"):
            self.edges += 1
            return f"edge [ key {self.edges}"
        if self.path == ("graph",):
            return "graph [ multigraph 1 directed 1"
        if key in ("node", "edge") and self.path != ("graph", "node") and "graph" in self.path[1:]:
            raise Malformed("it has a graph within a graph")
        return "node [" if self.path == ("graph", "node") else "other ["


def _label(value: str) -> str:
    """Spell an id for networkx, in one way for 7, 07 and "7"."""
    if re.fullmatch("[+-]?[0-9]{1,18}", value):
        return str(int(value))
    if value.startswith('"'):
        value = value[1:-1].replace('\\"', '"').replace('"', "&quot;")
    return " ".join(value.splitlines())


def _readings(text: str) -> list[str | Malformed]:
    """Tidy the text for each way in which its strings could end, the standard one first."""
    readings: list[str | Malformed] = []
    for string in [_STANDARD_STRING] if _PLAIN.fullmatch(text) else _STRINGS:
        try:
            readings.append(_Tidier(string).tidy(text))
        except Malformed as error:
            readings.append(error)
    return readings


def _distinct(readings: list[str | Malformed]) -> list[str]:
    """Pick the readings that succeeded, without those that differ only in spaces."""
    texts = [reading for reading in readings if isinstance(reading, str)]
    if len(texts) < 2:
        return texts
    return list({" ".join(text.split()): text for text in texts}.values())


def _was_misread(file: InputFile, settings: Settings) -> bool:
    """Whether release 0.2.0, which knew only standard strings, may have read the file otherwise."""
    text = decoded(documents.whole_text(file, settings))
    if _PLAIN.fullmatch(text):
        return False
    readings = _readings(text)
    return isinstance(readings[0], Malformed) or len(_distinct(readings)) > 1


def _table(tidied: str) -> pa.RecordBatch:
    """Parse a tidied text with networkx, and return a table of its one graph."""
    import networkx as nx

    try:
        graph = nx.parse_gml(tidied, label=None)
    except nx.NetworkXError as error:
        message = re.sub(r"(?s)\A(.*) at \((\d+), \d+\)", r"line \2: \1", str(error))
        raise Malformed(message.encode(errors="backslashreplace").decode()) from None
    except (TypeError, ValueError, LookupError):
        raise Malformed("a node or an edge has an id, a source or a target twice") from None
    edges = sorted(graph.edges(keys=True), key=lambda edge: edge[2])
    row = documents.named_graph(map(str, graph), ((str(u), str(v)) for u, v, _ in edges))
    try:
        return documents.named_table([row])
    except UnicodeEncodeError as error:
        raise Malformed(f"the id {excerpt(error.object)} has a code that is no character") from None


def _parse(file: InputFile, settings: Settings) -> pa.RecordBatch:
    """Return the graph of a file. Raises Malformed if no reading gives one, or if two differ."""
    readings = _readings(decoded(documents.whole_text(file, settings)))
    errors = [reading for reading in readings if isinstance(reading, Malformed)]
    tables: dict[str, pa.RecordBatch] = {}
    for tidied in _distinct(readings):
        try:
            tables[tidied] = _table(tidied)
        except Malformed as error:
            errors.insert(0, error)  # This reading came further than those that were not tidied.
    if not tables:
        raise errors[0]
    first, *others = tables
    for other in others:
        if not tables[other].equals(tables[first]):
            raise Malformed(
                f"line {_first_difference(first, other)}: a string could end at more than one "
                "quote, and the graphs differ; write the quotes within it as &quot;"
            )
    return tables[first]


def _first_difference(one: str, other: str) -> int:
    """Find the number of the first line in which two readings differ by more than spaces."""
    pairs = itertools.zip_longest(one.split("\n"), other.split("\n"), fillvalue="")
    return next((line for line, (a, b) in enumerate(pairs, 1) if a.split() != b.split()), 1)


def _has_signature(sample: Sample) -> bool:
    """Whether the sample has a `graph [` that can only be GML's.

    DOT has `graph [` too, but within braces. A string in JSON, XML or a table may also hold it.
    """
    found = _SIGN.search(sample.top)
    above = re.sub(rb'"[^"]*"|#.*', b"", sample.top[: found.end()]) if found else b""
    return bool(found) and not sample.is_named_table and not re.search(rb"[{<]", above)


READER = document_reader(
    "GML",
    Reading(labels="names", terms="nodes by id, and edges"),
    NAMED,
    _parse,
    was_misread=_was_misread,
    module="networkx",
    signs={
        Evidence.SIGNATURE: _has_signature,
        Evidence.STRUCTURE: lambda sample: bool(_SIGN.search(sample.top)),
    },
)
