"""networkx's adjacency lists, with one graph a file.

A plain list has a vertex and its neighbours on each line. A multiline list has a vertex and its
degree above a line for each neighbour.
"""

import dataclasses
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import nest, offsets_of, unnest
from lrbatch.errors import Doubt, Offer
from lrbatch.formats.csv.top import is_ragged
from lrbatch.formats.numbered.counted import fits_counts
from lrbatch.formats.numbered.lists import has_numbered_heads, heads_of
from lrbatch.formats.numbered.matrices import is_matrix
from lrbatch.formats.numbered.metis import fits_metis
from lrbatch.formats.reading.documents import (
    NAMED,
    Malformed,
    document_reader,
    whole_text,
)
from lrbatch.formats.reading.lines import to_strings
from lrbatch.formats.reading.reader import Caveat, Evidence
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import InputFile, Reading
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.adjacency import Numbered, without_mirrors
from lrbatch.layouts.faults import excerpt
from lrbatch.options.settings import Settings

# The three comments with which networkx starts a list: the command, the time and the graph's name.
BY_NETWORKX = re.compile(rb"\A#.*\n# GMT \w{3} \w{3} .*\n#")
OFFER = Offer({"input_format": "adjlist"}, "each line is a vertex and its neighbours")
_EXTENSIONS = "adjlist", "adj", "multiline_adjlist"
_COMMENT = r"^\s*#.*|\s#(\s.*)?$"
_HEAD = r"^(\s*[^\s:]+)(\s*:|\s+[-=]+>|\s+--)(\s|$)"  # A vertex, with a colon or an arrow.
_EDGE_DATA = r"[\s,;|]\{.*\}\s*$"


@dataclasses.dataclass(frozen=True)
class Words:
    """The words of a file's lines, without comments, dictionaries and blank lines.

    Line `lines[i]` of the file has the words `labels[codes[firsts[i]:firsts[i + 1]]]`.
    """

    labels: pa.Array  # The distinct words.
    codes: Array  # For each word of the file, its index in `labels`.
    firsts: Array
    lines: Array  # Numbered from 1.
    has_data: Array  # For each line, whether it ends with a dictionary.

    @classmethod
    def of(cls, text: bytes) -> "Words":
        lines = pc.split_pattern(to_strings(pa.array([text]), "a label"), "\n").flatten()
        has_data = pc.match_substring_regex(lines, _EDGE_DATA).to_numpy(zero_copy_only=False)
        lines = pc.replace_substring_regex(lines, f"{_EDGE_DATA}|{_COMMENT}", "")
        lines = pc.replace_substring_regex(lines, _HEAD, r"\1" + _gap(lines))
        widths, words = unnest(pc.split_pattern(lines, _gap(lines)))
        words = pc.utf8_trim_whitespace(words)
        filled = pc.binary_length(words).to_numpy() > 0
        firsts = offsets_of(filled)[offsets_of(widths)]
        kept = np.flatnonzero(np.diff(firsts))
        encoded = words.filter(filled).dictionary_encode()
        codes, firsts = encoded.indices.to_numpy(), np.append(firsts[kept], firsts[-1])
        return cls(encoded.dictionary, codes, firsts, kept + 1, has_data[kept])

    @property
    def heads(self) -> Array:
        """The code of the first word of each line."""
        return self.codes[self.firsts[:-1]]

    def word(self, index: int) -> str:
        """Return the word at this index of `codes`."""
        return str(self.labels[int(self.codes[index])])

    def is_closed(self) -> bool:
        """Whether each label starts exactly one line."""
        return len(np.unique(self.heads)) == len(self.heads) == len(self.labels)


def _gap(lines: pa.Array) -> str:
    """Return the file's delimiter: the first of tab, `;`, `|` and `,` that occurs, or a space.

    A delimiter that occurs nowhere cannot be the file's own. Those that are rarer within labels
    are tried first.
    """
    return next((gap for gap in "\t;|," if pc.match_substring(lines, gap).true_count), " ")


def _graph(words: Words, vertices: Array, sources: Array, targets: Array) -> pa.RecordBatch:
    """Return a table of one graph, given its vertices and arcs as codes of `words`."""
    graph = without_mirrors(Numbered.one(len(words.labels), sources, targets))
    sides = (words.labels.take(side) for side in (graph.sources, graph.targets, vertices))
    return pa.record_batch([nest(np.array([0, len(side)]), side) for side in sides], schema=NAMED)


def _refuse_split_labels(words: Words, text: bytes, heads: Array, neighbours: Array) -> None:
    """Raise Malformed if networkx wrote the file, and some label has no list or several.

    networkx gives each vertex one list, but writes labels with their spaces. So such a label is a
    piece of a longer one, or else the file is cut short.
    """
    lists = np.bincount(heads, minlength=len(words.labels))
    suspects = np.concatenate([heads[lists[heads] > 1], neighbours[lists[neighbours] == 0]])
    if len(suspects) and BY_NETWORKX.match(text):
        label = excerpt(str(words.labels[int(suspects[0])]))
        raise Malformed(
            f"{label} has {lists[suspects[0]]} lists; the file is cut short, or its labels hold "
            "the delimiter and it needs tabs instead"
        )


def _parse_plain(file: InputFile, settings: Settings) -> pa.RecordBatch:
    text = whole_text(file, settings)
    words = Words.of(text)
    if words.has_data.any():
        line = words.lines[np.argmax(words.has_data)]
        raise Malformed(f"line {line}: it ends with a dictionary, which no such list has")
    sources = np.repeat(words.heads, np.diff(words.firsts) - 1)
    targets = np.delete(words.codes, words.firsts[:-1])
    _refuse_split_labels(words, text, words.heads, targets)
    _refuse_mixed_gaps(words)
    return _graph(words, words.heads, sources, targets)


def _refuse_mixed_gaps(words: Words) -> None:
    """Raise Malformed if a label that starts no line holds a space.

    In the line `a<TAB>b c`, the neighbours `b c` would otherwise pass for one vertex.
    """
    is_spaced = pc.match_substring(words.labels, " ").to_numpy(zero_copy_only=False)
    is_spaced[words.heads] = False
    if is_spaced.any():
        label = excerpt(str(words.labels[int(np.argmax(is_spaced))]))
        raise Malformed(f"{label} could be one label or several; use one delimiter throughout")


def list_starts(words: Words) -> list[int]:
    """Return the indices of the lines with a vertex and its degree, then the last list's end.

    That end lies beyond the text if the last list is short of its neighbours.
    """
    starts, line, widths = [], 0, np.diff(words.firsts)
    while line < len(widths):
        degree = words.word(words.firsts[line + 1] - 1)
        if widths[line] != 2 or words.has_data[line] or not re.fullmatch("[0-9]{1,9}", degree):
            raise Malformed(f"line {words.lines[line]}: a vertex and its degree should stand here")
        starts.append(line)
        line += 1 + int(degree)
    return [*starts, line]


def _parse_multiline(file: InputFile, settings: Settings) -> pa.RecordBatch:
    text = whole_text(file, settings)
    words = Words.of(text)
    *starts, end = list_starts(words)
    if end > len(words.lines):
        raise Malformed(f"line {words.lines[starts[-1]]}: the file ends within this list")
    # A line may have two words, or one word and a dictionary.
    if (is_wide := np.diff(words.firsts) > 2 - words.has_data).any():
        raise Malformed(f"line {words.lines[np.argmax(is_wide)]}: it has more than one neighbour")
    heads, targets = words.heads[starts], np.delete(words.heads, starts)
    _refuse_split_labels(words, text, heads, targets)
    return _graph(words, heads, np.repeat(heads, np.diff([*starts, end]) - 1), targets)


def _words_of(sample: Sample) -> Words:
    return Words.of(sample.lines.decode(errors="replace").encode())


def _is_mostly_closed(sample: Sample) -> bool:
    """Whether a good share of the labels have a line of their own."""
    words = sample.once(_words_of)
    return not sample.is_whole or len(words.heads) > len(words.labels) / 3


def _is_announced(sample: Sample) -> bool:
    """Whether the extension or networkx's opening comment speaks for adjacency lists."""
    return sample.extension in _EXTENSIONS or bool(BY_NETWORKX.match(sample.text))


def _fits_degrees(sample: Sample) -> bool:
    """Whether lines without dictionaries can be read as a multiline list."""
    words = sample.once(_words_of)
    try:
        *starts, end = list_starts(words)
    except Malformed:
        return False
    fits = end == len(words.lines) if sample.is_whole else len(starts) > 9
    return fits and (not words.is_closed() or len(starts) == end)


def _has_degrees(sample: Sample) -> bool:
    """Whether the sample is a multiline list.

    The plainest sign is a dictionary after a single label, since in an edge list a dictionary
    follows two. Without that sign, the file must be announced as adjacency lists.
    """
    neighbour = next((line for line in sample.data if "{" in line), "")
    has_degree = neighbour and re.fullmatch(r"[^{]*[\s,;|]\d+\s*", sample.data[0])
    if has_degree and re.fullmatch(r"\s*[^\s,;|]+[\s,;|]\{.*\}\s*", neighbour):
        return True
    if not (sample.data and _is_announced(sample)):
        return False
    has_data = sample.once(_words_of).has_data
    return not has_data[0] if has_data.any() else _fits_degrees(sample)


def _is_numbered(sample: Sample) -> bool:
    """Whether the sample fits a format on numbered vertices, such as a matrix or METIS."""
    return is_matrix(sample) or sample.once(fits_counts) or sample.once(fits_metis)


def _has_lists(sample: Sample) -> bool | Caveat | Doubt:
    """Whether the sample is a plain list: it has a colon after each vertex, or is announced."""
    heads = sample.once(heads_of)
    if len(set(heads)) == len(heads) == len(sample.data) > 1 and not has_numbered_heads(sample):
        return _is_mostly_closed(sample) and Caveat.ONLY_ALONE
    if not (sample.data and _is_announced(sample)) or has_numbered_heads(sample):
        return False
    words = sample.once(_words_of)
    if words.has_data.any():
        return False
    is_pairs = bool((np.diff(words.firsts) == 2).all())
    is_by_networkx = BY_NETWORKX.match(sample.text) and (words.is_closed() or not is_pairs)
    if _fits_degrees(sample) or is_by_networkx:
        return True
    # Only the extension speaks for adjacency lists, and all kinds of lists and matrices have it.
    if is_pairs or len(np.unique(words.heads)) < len(words.heads) or _is_numbered(sample):
        return False
    if sample.data[0].strip() == str(len(words.heads) - 1) and not words.is_closed():
        offer = Offer({"input_format": "adjlist"}, "it is a vertex")
        return Doubt(
            "its first line could be the number of lines that follow; remove it if so", offer
        )
    return True


def _may_be_lists(sample: Sample) -> bool | Doubt:
    """Return a Doubt if lines of unequal length could be adjacency lists, and else False.

    Such lines never settle the format, since those of a hypergraph look the same.
    """
    if not sample.data or not is_ragged(sample) or _is_numbered(sample):
        return False
    words = sample.once(_words_of)
    starts_one_each = len(np.unique(words.heads)) == len(words.heads)
    is_linked = len(words.labels) < len(words.codes) and not words.has_data.any()
    # Several edges on a line repeat their labels, and a list of neighbours hardly ever does.
    lines = np.repeat(np.arange(len(words.lines)), np.diff(words.firsts))
    has_repeats = len(np.unique(lines * len(words.labels) + words.codes)) < 0.9 * len(words.codes)
    if has_repeats or not (starts_one_each and is_linked and _is_mostly_closed(sample)):
        return False
    return Doubt("its lines differ in length, so it is no edge list", OFFER)


PLAIN = document_reader(
    "adjacency list",
    Reading(labels="names", terms="a vertex and its neighbours on each line"),
    NAMED,
    _parse_plain,
    signs={Evidence.STRUCTURE: _has_lists, Evidence.FIT: _may_be_lists},
    offer=OFFER,
    is_unsigned=True,
)
MULTILINE = document_reader(
    "multiline adjacency list",
    Reading(labels="names", terms="a vertex and its degree, then a line for each neighbour"),
    NAMED,
    _parse_multiline,
    signs={Evidence.STRUCTURE: _has_degrees},
    offer=Offer({"input_format": "multiline-adjlist"}, "the second number is a degree"),
    is_unsigned=True,
)
