"""gSpan's input and output: for each graph `t # id`, then `v id label` and `e id id label`."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import as_strings, blank_rows, nest, offsets_of
from lrbatch.formats.numbered.sections import Sections, line_faults, whole_sections
from lrbatch.formats.reading.blocks import text_blocks
from lrbatch.formats.reading.lines import cut_by_bytes, span_blocks, warm_up_lines
from lrbatch.formats.reading.reader import Evidence, Reader, always
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span
from lrbatch.formats.reading.texts import split_lines, to_column
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.adjacency import Numbered, without_mirrors
from lrbatch.layouts.rows import Rows
from lrbatch.options.settings import Settings

_START = rb"[ \t]*+t[ \t]*+#"
_HEADING = re.compile(rb"(?m)^" + _START)
_CLOSING = re.compile(_START + rb"[ \t]*+-1\b")
_BELOW_COMMENTS = re.compile(rb"(?:[#%].*+\s*+)*+" + _START)
_FIRST_VERTEX = re.compile(rb"\n[ \t]*+v[ \t]++-?\d")
_WORD_AS_ID = re.compile(rb"(?m)^" + _START + rb"[ \t]*+(?!-?\d{0,18}[ \t\r\n*])")

_TITLE = r"^t[ \t]*#[ \t]*(?P<id>[^\s*]*)(?:\s*\*\s*(?P<support>\d{1,18})\b)?"
_VERTEX = r"^v[ \t]+-?\d{1,18}(?:[ \t]|$)"
_EDGE = r"^e[ \t]+-?\d{1,18}[ \t]+-?\d{1,18}(?:[ \t]|$)"
# Comments, and what miners print about a pattern: `x: 0 3`, `Support: 2`, `where: [0, 3]`, a rule.
_REMARK = r"^(?:$|[#%]|x(?:[:\s]|$)|[A-Za-z]{3,} ?:|-+$)"
_CLOSING_ID = "-1"
_LABELS = pa.list_(pa.int64())
_COLUMNS = {"src": _LABELS, "dst": _LABELS, "vertex_labels": _LABELS, "support": pa.int64()}


def _has_signature(sample: Sample) -> bool:
    """Whether the sample starts with a line `t #`, below any comments, and has a line `v`."""
    return bool(_BELOW_COMMENTS.match(sample.top) and _FIRST_VERTEX.search(sample.top))


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    """Find the type of the ids, and cut the file into spans at its lines `t`."""
    has_words, end = False, b""
    for block in text_blocks(file.blocks(), settings.encoding):
        has_words, end = has_words or bool(_WORD_AS_ID.search(block)), block.rstrip() or end
    if not (file.is_start or _CLOSING.match(end, end.rfind(b"\n") + 1)):
        reading = reading.noting("no closing `t # -1`, so lines missing at the end cannot be seen")
    schema = pa.schema({"graph_id": pa.string() if has_words else pa.int64(), **_COLUMNS})
    spans = cut_by_bytes(file, settings, 1 / 2, start=_START)
    # The spans have counted lines, which tell nothing of the number of graphs.
    return Contents(reading, schema, [span._replace(rows=None) for span in spans])


def _read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    blocks, id_type = span_blocks(source.file, spans, settings), source.shape.schema.field(0).type
    has_the_end = spans[-1].stop == source.spans[-1].stop
    for sections in whole_sections(blocks, _HEADING, spans[0].first_row):
        yield _graphs(sections, id_type, ends_file=has_the_end and sections.is_last)


def _graphs(sections: Sections, id_type: pa.DataType, *, ends_file: bool) -> Rows:
    """Parse whole graphs. The position of each is that of its line `t`."""
    lines = split_lines(sections.text)
    texts = to_column(lines)
    filled = np.flatnonzero(~_matches(texts, _REMARK))
    lines, texts, positions = lines.select(filled), texts.take(filled), filled + sections.first_line
    is_title, is_vertex, is_edge = (_matches(texts, kind) for kind in (_TITLE, _VERTEX, _EDGE))

    ids, supports = map(as_strings, pc.extract_regex(texts.filter(is_title), _TITLE).flatten())
    is_graph = ~_matches(ids, f"^{_CLOSING_ID}$")
    # The lines above the first title and below a closing one belong to no graph.
    graph_of_title = np.append(np.where(is_graph, np.cumsum(is_graph) - 1, -1), -1)
    owners = graph_of_title[np.cumsum(is_title) - 1]
    titles = np.flatnonzero(is_title)[is_graph]

    words = pc.ascii_split_whitespace(texts.view(pa.large_string()))
    vertices, edges = (np.flatnonzero(mask & (owners >= 0)) for mask in (is_vertex, is_edge))
    found = _Vertices(owners[vertices], _number(words, vertices, 1), len(titles))
    sources, targets = (found.index(owners[edges], _number(words, edges, i)) for i in (1, 2))
    is_joined = (sources >= 0) & (targets >= 0)

    rows, widths = np.arange(len(filled)), np.diff(words.offsets.to_numpy())
    is_below_label = np.append(False, is_edge & (widths > 3))[:-1]
    checks = {
        "is none of `t # id`, `v id label` and `e id id label`": ~(is_title | is_vertex | is_edge),
        "belongs to no graph; put a line `t # id` above it": ~is_title & (owners < 0),
        "repeats a vertex": np.isin(rows, vertices[found.repeats]),
        "names a vertex that has no line `v`": np.isin(rows, edges[~is_joined]),
        "lacks the label that the edge above has": is_edge & (widths == 3) & is_below_label,
        "ends the file before any vertex": np.isin(rows, titles)
        & (rows == len(rows) - 1)
        & ends_file,
    }
    faults = line_faults("gSpan graph", lines, positions, owners, checks)

    offsets = np.searchsorted(owners[edges], np.arange(len(titles) + 1))
    arcs = Numbered(np.diff(found.offsets), offsets, sources, targets)
    columns = {
        "graph_id": _cast(ids.filter(is_graph), id_type),
        **found.columns(without_mirrors(arcs.only(is_joined))),
        "support": _cast(supports.filter(is_graph), pa.int64()),
    }
    return Rows(pa.record_batch(columns), positions[titles], None, faults)


class _Vertices:
    """The vertices of several graphs, sorted by graph and then by id."""

    def __init__(self, owners: Array, ids: Array, graphs: int) -> None:
        self._distinct = np.unique(ids)
        self._keys, firsts = np.unique(self._key(owners, ids), return_index=True)
        self._ids = ids[firsts]
        self.offsets = offsets_of(np.bincount(owners[firsts], minlength=graphs))
        self.repeats = np.isin(np.arange(len(ids)), firsts, invert=True)

    def _key(self, owners: Array, ids: Array) -> Array:
        """Return numbers that sort as the pairs of a graph and an id do."""
        return owners * (len(self._distinct) + 1) + np.searchsorted(self._distinct, ids)

    def index(self, owners: Array, ids: Array) -> Array:
        """Return the place of each id among the vertices of its graph, or -1 if it has none."""
        places = np.searchsorted(self._keys, self._key(owners, ids))
        is_found = (places < self.offsets[owners + 1]) & (np.append(self._ids, 0)[places] == ids)
        return np.where(is_found, places - self.offsets[owners], -1)

    def columns(self, graphs: Numbered) -> dict[str, pa.Array]:
        """Return the columns of edges and vertices by id, given edges by the places of `index`."""
        firsts = self.offsets[graphs.owners]
        return {
            "src": nest(graphs.offsets, pa.array(self._ids[firsts + graphs.sources])),
            "dst": nest(graphs.offsets, pa.array(self._ids[firsts + graphs.targets])),
            "vertex_labels": nest(self.offsets, pa.array(self._ids)),
        }


def _matches(texts: pa.Array, pattern: str) -> Array:
    """Return the mask of the texts in which the pattern is found."""
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def _number(words: pa.Array, rows: Array, place: int) -> Array:
    """Return word number `place` of each of these lines, as an integer."""
    return words.values.take(words.offsets.to_numpy()[rows] + place).cast(pa.int64()).to_numpy()


def _cast(texts: pa.Array, kind: pa.DataType) -> pa.Array:
    """Convert ids or supports. One that is missing, or cut short after its sign, is null."""
    return blank_rows(texts, _matches(texts, "^-?$")).cast(kind)


READER = Reader(
    signs={Evidence.SIGNATURE: _has_signature},
    settle=always(Reading(labels="names", terms="the `v` and `e` lines below each `t #`")),
    survey=_survey,
    read=_read,
    warm_up=warm_up_lines,
    names_vertices=True,
)
