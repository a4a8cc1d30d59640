"""DIMACS graphs, one a file: `p edge N M`, then `e U V`. Also `a U V W`, and PACE's bare `U V`."""

import contextlib
import dataclasses
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import nest, null_mask
from lrbatch.errors import Doubt, NoGraphError
from lrbatch.formats.foreign import STEINER, refusal
from lrbatch.formats.numbered.base import shown_base, with_base, with_one_base
from lrbatch.formats.reading.blocks import text_blocks
from lrbatch.formats.reading.documents import Malformed, document_reader
from lrbatch.formats.reading.lines import numbered_lines, warm_up_lines
from lrbatch.formats.reading.reader import Evidence
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Contents, InputFile, Reading, whole_file
from lrbatch.formats.reading.texts import to_column
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.adjacency import Numbered
from lrbatch.layouts.faults import excerpt
from lrbatch.limits import MAX_EDGES, MAX_VERTICES, OVER_THE_LIMIT
from lrbatch.options.settings import Settings

_PROBLEM = re.compile(rb"(?im)^[ \t]*+p[ \t]++([a-z]\w*+)((?:[ \t]++\d{1,18}\b){1,3})")
_BELOW_COMMENTS = re.compile(rb"(?i)(?:\s*+(?:c\b|[#%]).*+)*+\s*+p[ \t]")
# The kinds on a `p` line: of the DIMACS and PACE challenges, and as people spell them.
_GRAPHS = {
    *("edge", "edges", "col", "clq", "graph", "sp", "max", "min", "asn", "mat", "cut"),
    *("tw", "td", "tdp", "tww", "cep", "ds", "vc", "ocr"),
}
_NO_GRAPHS = {
    **dict.fromkeys(("hs", "htd", "hg", "hgr", "hyper", "hypergraph", "sc", "set"), "a hypergraph"),
    **dict.fromkeys(("cnf", "wcnf", "gcnf", "dnf", "sat", "knf"), "a logical formula"),
}

_ENDS = pa.list_(pa.int64())
_SCHEMA = pa.schema({"num_vertices": pa.int64(), "src": _ENDS, "dst": _ENDS})
_EDGE = r"(?i)^(?:[ea][ \t]+)?(?P<u>\d{1,18})[ \t]+(?P<v>\d{1,18})(?:[ \t].*)?$"
_NO_EDGE = r"(?i)^(?:[c#%]|[nvdx][ \t])"  # Comments, and weights or coordinates of vertices.
_SET = r"^\d+[ \t]+\d+[ \t]+\d"  # Three bare numbers, which could be an edge of a hypergraph.


@dataclasses.dataclass(frozen=True)
class Problem:
    """A file's `p` line, such as `p edge 5 7`."""

    kind: str
    sizes: tuple[int, ...]

    @classmethod
    def first_in(cls, text: bytes) -> "Problem | None":
        """Return the first `p` line of a text, or None if it has none."""
        found = _PROBLEM.search(text)
        return found and cls(found[1].decode().lower(), tuple(map(int, found[2].split())))

    @property
    def is_known(self) -> bool:
        return self.kind in _GRAPHS or self.kind in _NO_GRAPHS

    @property
    def objection(self) -> str | None:
        """Why the file holds no graph, or None if it may hold one."""
        what = _NO_GRAPHS.get(self.kind)
        return what and f"its line `p {self.kind}` declares {what}, and lrbatch reads only graphs"

    @property
    def counts(self) -> tuple[int, int]:
        """The stated numbers of vertices and of edges. Edges that are not stated count as 0.

        `p ocr` states the vertices of its two sides separately.
        """
        first, second, third = (*self.sizes, 0, 0)[:3]
        return (first + second, third) if self.kind == "ocr" else (first, second)


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    """Return the contents, having read far enough to see whether labels start at 0 or 1."""
    base, is_unusual = None, False
    with contextlib.suppress(Malformed):  # The file will be an invalid graph.
        for problem, edges in _edge_blocks(file, settings):
            if problem is not None:
                is_unusual = problem.kind not in _GRAPHS - {"ocr"} or len(problem.sizes) < 2
                if (base := shown_base(Numbered.one(problem.counts[0], *edges))) is not None:
                    break
    was_misread = is_unusual or (base == 0 and settings.labels is None)
    reading = with_base(reading, base).revised(1, when=was_misread)
    return Contents(reading, _SCHEMA, whole_file(file.size, rows=1))


def _edge_blocks(file: InputFile, settings: Settings) -> Iterator[tuple[Problem | None, Array]]:
    """Yield for each block the `p` line, or None before it comes, and the edges as (2, m)."""
    problem = None
    for lines, positions in numbered_lines(text_blocks(file.blocks(), settings.encoding), 0):
        column = to_column(lines)
        edges = pc.extract_regex(column, _EDGE)
        ignored = pc.match_substring_regex(column, _NO_EDGE).to_numpy(zero_copy_only=False)
        for row in np.flatnonzero(null_mask(edges) & ~ignored).tolist():
            if problem is None and re.match(STEINER.sign, lines.at(row)):
                raise NoGraphError(str(refusal(STEINER.title)))
            if problem is not None or not (problem := Problem.first_in(lines.at(row))):
                raise Malformed(f"line {positions[row] + 1}: unexpected {excerpt(lines.at(row))}")
            if problem.objection:
                raise NoGraphError(problem.objection)
            if problem.counts[0] > MAX_VERTICES or problem.counts[1] > MAX_EDGES:
                raise Malformed(OVER_THE_LIMIT)
        if problem and not problem.is_known and pc.match_substring_regex(column, _SET).true_count:
            raise NoGraphError(
                f"below `p {problem.kind}`, lines of three numbers could be a hypergraph; "
                "if the third is a weight, write `p edge`"
            )
        sides = (side.cast(pa.int64()).to_numpy() for side in edges.drop_null().flatten())
        yield problem, np.stack(list(sides))


def _parse(file: InputFile, settings: Settings) -> pa.RecordBatch:
    blocks = list(_edge_blocks(file, settings))
    if not blocks or (problem := blocks[-1][0]) is None:
        raise Malformed("it has no line `p edge N M`")
    (n, declared), edges = problem.counts, np.hstack([edges for _, edges in blocks])
    m = edges.shape[1]
    if m < declared and 2 * m != declared:  # Some files count both directions and list one.
        raise Malformed(f"it has {m} of its {declared} edges")
    ends = (nest(np.array([0, m]), pa.array(side)) for side in edges)
    return pa.record_batch([pa.array([n]), *ends], schema=_SCHEMA)


def _has_problem_line(sample: Sample) -> bool | Doubt:
    """Whether the sample has a `p` line anywhere. One that declares no graph gives a Doubt."""
    problem = Problem.first_in(sample.top)
    if problem is None:
        return False
    if problem.objection:
        return Doubt(problem.objection)
    return problem.is_known or (len(problem.sizes) > 1 and not sample.is_named_table)


def _starts_with_problem_line(sample: Sample) -> bool | Doubt:
    """Whether the sample has a `p` line with only comments above it.

    Below anything but comments, such a line could be a row of a table.
    """
    return bool(_BELOW_COMMENTS.match(sample.top)) and _has_problem_line(sample)


READER = document_reader(
    "DIMACS",
    Reading(terms="the edges below a `p` line"),
    _SCHEMA,
    _parse,
    signs={Evidence.SIGNATURE: _starts_with_problem_line, Evidence.STRUCTURE: _has_problem_line},
    survey=_survey,
    reconcile=with_one_base,
    warm_up=warm_up_lines,
)
