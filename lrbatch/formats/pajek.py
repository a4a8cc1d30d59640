"""Pajek networks, with one graph a file.

The parser is our own, since networkx loses lists, matrices and all sections but one.
"""

import re

import numpy as np
import pyarrow as pa

from lrbatch.formats import foreign
from lrbatch.formats.reading.documents import Malformed, document_reader, whole_text
from lrbatch.formats.reading.numbers import PLAIN, WORDS, Numbers, read_numbers
from lrbatch.formats.reading.reader import Evidence
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import InputFile, Reading
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.adjacency import NUMBERED, Numbered, without_mirrors
from lrbatch.layouts.faults import excerpt
from lrbatch.limits import MAX_VERTICES, OVER_THE_LIMIT
from lrbatch.options.settings import Settings

SIGN = re.compile(rb"(?im)^[ \t]*+\*vertices[ \t]++(?P<n>\d{1,18})(?:[ \t]++(?P<first>\d{1,18}))?")
_SECTION = re.compile(rb"(?m)^[ \t]*+\*(\w*).*\n")
# A heading that states how many edges follow.
_STATED = re.compile(rb"(?i)\s*\*(?:arcs|edges)\s+(\d{1,18})\s*")
_AFTER_THE_PAIR = re.compile(rb"(?m)^([ \t]*+\S++[ \t]++\S++).*")
# Each of these sections has a `*Vertices` of its own.
_ABOUT_VERTICES = b"partition", b"vector", b"permutation", b"cluster", b"hierarchy"


def _parse(file: InputFile, settings: Settings) -> pa.RecordBatch:
    text = whole_text(file, settings)
    sections = list(_SECTION.finditer(text))
    n = first_mode = -1
    edges, before, line, at = [np.zeros((2, 0), np.int64)], b"", 1, 0
    for section, after in zip(sections, [*sections[1:], None], strict=False):
        name, body = section[1].lower(), text[section.end() : after and after.start()]
        line, at = line + text.count(b"\n", at, section.start()), section.start()
        if name == b"vertices" and before not in _ABOUT_VERTICES:
            n, first_mode = _sizes(section[0], n, line)
        elif name not in (b"network", b"vertices", *_ABOUT_VERTICES):
            if n < 0 or not re.fullmatch(rb"(arcs|edges)(list)?|matrix", name):
                raise Malformed(f"line {line}: unexpected {excerpt(section[0].strip())}")
            edges.append(_edges(name, body + b"\n", n, first_mode, line))
            stated = _STATED.fullmatch(section[0])
            if stated and (found := edges[-1].shape[1]) < int(stated[1]):
                raise Malformed(f"line {line}: only {found} of its {int(stated[1])} edges follow")
        before = name
    if n < 0:
        raise Malformed("it has no line `*Vertices N`")
    return Numbered.one(n, *np.hstack(edges)).table()


def _sizes(heading: bytes, earlier: int, line: int) -> tuple[int, int]:
    """Return the number of vertices in a line `*Vertices`, and that of the first mode or 0.

    Only a two-mode network states the second number. `earlier` is the count of an earlier such
    line, or -1 if there was none.
    """
    if earlier >= 0:
        raise Malformed(f"line {line}: a second network; keep each in a file of its own")
    if not (sizes := SIGN.match(heading)):
        raise Malformed(f"line {line}: unexpected {excerpt(heading.strip())}")
    if int(sizes["n"]) > MAX_VERTICES:
        raise Malformed(f"line {line}: {OVER_THE_LIMIT}")
    return int(sizes["n"]), int(sizes["first"] or 0)


def _edges(name: bytes, body: bytes, n: int, first_mode: int, line: int) -> Array:
    """Return the edges of the section with this name and body, as a (2, m) array."""
    is_pairs = name in (b"arcs", b"edges")
    numbers = read_numbers(_AFTER_THE_PAIR.sub(rb"\1", body) if is_pairs else body)
    widths = np.diff(numbers.firsts)
    bad = (numbers.kinds > PLAIN) | (is_pairs & ~np.isin(widths, (0, 2)))
    if name != b"matrix":  # In a list, a minus sign stands for a negative weight.
        values = np.abs(numbers.values)
        is_foreign = (values < 1) | (values > n) | (values != np.floor(values))
        bad[np.repeat(np.arange(len(widths)), widths)[is_foreign]] = True
    if bad.any():
        row = int(np.argmax(bad))
        shown = excerpt(body.split(b"\n")[row].strip())
        is_misshapen = numbers.kinds[row] == WORDS or widths[row] < 2
        cause = "unexpected" if is_misshapen else f"the vertices are 1..{n}, and it reads"
        raise Malformed(f"line {line + 1 + row}: {cause} {shown}")
    return _matrix(numbers, n, first_mode, line) if name == b"matrix" else _lists(numbers)


def _lists(numbers: Numbers) -> Array:
    """Return an edge from the first number of each line to each other one, as a (2, m) array."""
    labels, widths = np.abs(numbers.values).astype(np.int64), np.diff(numbers.firsts)
    heads = np.repeat(numbers.firsts[:-1], widths)
    is_neighbour = heads != np.arange(len(labels))
    return np.stack([labels[heads[is_neighbour]], labels[is_neighbour]])


def _matrix(numbers: Numbers, n: int, first_mode: int, line: int) -> Array:
    """Return the edges of a section `*Matrix`, as a (2, m) array.

    In a two-mode network, the rows are the first mode and the columns the second.
    """
    rows, columns = (first_mode, n - first_mode) if first_mode else (n, n)
    if len(numbers.values) != rows * columns:
        raise Malformed(
            f"line {line}: a {rows} by {columns} matrix cannot have {len(numbers.values)} entries"
        )
    sources, targets = np.divmod(np.flatnonzero(numbers.values), max(columns, 1))
    graph = without_mirrors(Numbered.one(n, sources + 1, targets + 1 + first_mode))
    return np.stack([graph.sources, graph.targets])


def _has_signature(sample: Sample) -> bool:
    """Whether the sample has a line `*Vertices N`, and no foreign format has its extension.

    Pajek's files of data on vertices have the same line, and only their extensions differ.
    """
    return bool(SIGN.search(sample.top)) and not foreign.by_extension(sample.extension)


READER = document_reader(
    "Pajek",
    Reading(labels="one-based", terms="numbered vertices, with edges and arcs"),
    NUMBERED,
    _parse,
    signs={Evidence.SIGNATURE: _has_signature},
)
