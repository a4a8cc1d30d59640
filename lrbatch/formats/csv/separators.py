"""Several edge lists in one file, with blank lines, headings or end markers between them.

Joining graphs can make them non-planar, and splitting one can make it planar. So a file is cut
only under `--graph-per block`, and otherwise these signs stop the run or raise a warning.
"""

import collections
import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import offsets_of
from lrbatch.errors import Doubt, Offer
from lrbatch.formats.csv.rows import BLANK, COMMENT, GAPS, HEADING
from lrbatch.formats.reading.source import Reading
from lrbatch.kernel.workspace import Array
from lrbatch.options.settings import Settings

Edges = list[tuple[str, str]]

_MARKERS = "-1", "0"  # A row with one of these at both ends may close a graph.
_NAMES = {
    BLANK: "blank lines",
    HEADING: "headings",
    COMMENT: "comments",
    "-1": "rows `-1 -1`",
    "0": "rows `0 0`",
}
_AS_BLOCKS = Offer({"graph_per": "block"}, "each of them is a graph")
# Whether blocks are separate graphs is judged from the first edges of the first blocks.
_MOST_BLOCKS = 30
_MOST_EDGES = 200


def _rows_with(cells: pa.RecordBatch, ends: Sequence[str], label: str) -> Array:
    """Return the mask of the rows that have this label at both ends."""
    both = pc.and_(*(pc.equal(cells[name], label) for name in ends))
    mask: Array = both.fill_null(False).to_numpy(zero_copy_only=False)
    return mask


class Separators:
    """Counts the rows that could part the graphs of a file. `add` is given all rows, in order.

    The *kind* of such a row is one of GAPS, or one of the end markers "-1" and "0".
    """

    def __init__(self, ends: Sequence[str], *, starts_with_heading: bool) -> None:
        self._ends, self._starts_with_heading = ends, starts_with_heading
        self.counts: collections.Counter[str] = collections.Counter()
        self._between: set[str] = set()  # The kinds that have edges both before and after them.
        self._after_edges: set[str] = set()  # The kinds that have edges before them.
        self._in_edges: set[str] = set()  # The markers that are also labels of real edges.
        self._has_edges = False
        self._other_loops = 0  # The loops at labels other than the markers.
        # For each of these kinds, the first edges of each block that it parts.
        self._starts: dict[str, list[Edges]] = {BLANK: [], COMMENT: [], "0": []}

    def add(self, cells: pa.RecordBatch) -> pa.RecordBatch:
        """Note the rows, and return them without those that stand for blank lines and comments."""
        sides = [cells[name] for name in self._ends]
        loops = collections.Counter(sides[0].filter(pc.equal(*sides)).drop_null().to_pylist())
        self._other_loops += sum(n for label, n in loops.items() if label not in _NAMES)
        masks = {kind: _rows_with(cells, self._ends, kind) for kind in _NAMES if kind in loops}
        is_edge = ~np.any([np.zeros(len(cells), np.bool_), *masks.values()], axis=0)
        for marker in set(_MARKERS) - self._in_edges:
            if any(pc.equal(side, marker).filter(is_edge).true_count for side in sides):
                self._in_edges.add(marker)
        self._note_places(masks, np.flatnonzero(is_edge))
        for kind, starts in self._starts.items():
            cuts = np.flatnonzero(masks[kind]).tolist() if kind in masks else []
            bounds = [*([] if starts else [0]), *cuts, len(cells)][: 4 * _MOST_BLOCKS]
            for start, stop in itertools.pairwise(bounds if len(starts) < _MOST_BLOCKS else []):
                rows = start + np.flatnonzero(is_edge[start:stop])[:_MOST_EDGES]
                if len(rows):
                    starts.append(
                        list(zip(*(s.take(rows).to_pylist() for s in sides), strict=True))
                    )
        gaps = [masks[kind] for kind in GAPS if kind in masks]
        return cells.filter(~np.any(gaps, axis=0)) if gaps else cells

    def _note_places(self, masks: dict[str, Array], edges: Array) -> None:
        """Count the rows of each kind, and note which kinds come after edges or between them."""
        if len(edges):
            self._between |= self._after_edges
        for kind, mask in masks.items():
            self.counts[kind] += int(mask.sum())
            first = 0 if self._has_edges else edges[0] if len(edges) else len(mask)
            if mask[first:].any():
                self._after_edges.add(kind)
            if len(edges) and mask[first : edges[-1]].any():
                self._between.add(kind)
        self._has_edges |= bool(len(edges))

    def _closes_graphs(self, marker: str) -> bool:
        """Whether the rows with this marker at both ends close graphs, and are not just loops.

        They do if no real edge has the marker as a label, or if they far outnumber other loops.
        """
        is_vertex = marker in self._in_edges
        if self.counts[marker] == 1:  # A lone `0 0` is how some write an isolated vertex.
            return marker != "0" and not is_vertex
        return not is_vertex or self.counts[marker] > 2 * self._other_loops

    def plain_separator(self) -> str | None:
        """Return the kind of row that clearly stands between graphs, if any does."""
        for marker in _MARKERS:
            if marker in self._between and self._closes_graphs(marker):
                return marker
        has_headings = self.counts[HEADING] + self._starts_with_heading > 1
        return HEADING if HEADING in self._between and has_headings else None

    def separator(self) -> str | None:
        """Return the kind of row at which to cut under `--graph-per block`, or None.

        In a file of one graph, that may be the marker that closes it.
        """
        closing = [m for m in _MARKERS if self.counts[m] and m not in self._in_edges]
        between = [kind for kind in (HEADING, BLANK, COMMENT, "0") if kind in self._between]
        return self.plain_separator() or next(iter(between + closing), None)

    def judge(self, reading: Reading, settings: Settings) -> Reading:
        """Return the reading as one graph, with any warning. Raises if the file has several."""
        kind = self.plain_separator()
        if kind and not settings.graph_per and not (kind == HEADING and settings.describes_table):
            as_one = [Offer({"graph_per": "file"}, "together they are one")]
            is_possible = kind == HEADING or kind in self._in_edges
            cause = f"it looks like several edge lists, with {_NAMES[kind]} between them"
            raise Doubt(cause, _AS_BLOCKS, *(as_one if is_possible else []))
        kind = kind or next(filter(self._has_separate_graphs, self._starts), None)
        if kind:
            return reading.warning(
                f"the blocks between its {_NAMES[kind]} look like separate graphs, and are read as "
                f"one; give {_AS_BLOCKS}"
            )
        for marker in _MARKERS:
            is_last = marker in self._after_edges - self._between
            is_lone = marker == "-1" or not self._other_loops
            if is_last and is_lone and marker not in self._in_edges:
                return reading.warning(
                    f"its last row is read as a loop at a vertex {marker}; give --graph-per block "
                    "if it only marks the end"
                )
        return reading

    def _has_separate_graphs(self, kind: str) -> bool:
        """Whether most blocks between rows of this kind start afresh, as separate graphs do."""
        are_loops = kind in _MARKERS and self.counts[kind] <= self._other_loops
        if kind not in self._between or are_loops:
            return False
        blocks = [edges for edges in self._starts[kind] if _may_be_graph(edges)]
        afresh = sum(itertools.starmap(_starts_afresh, itertools.pairwise(blocks)))
        return afresh > 0 and 2 * afresh >= len(self._starts[kind]) - 1


def _may_be_graph(edges: Edges) -> bool:
    """Whether a block has over two edges, and is no star.

    Some writers put a blank line after each vertex's edges, which form a star.
    """
    return len(edges) > 2 and not set(edges[0]).intersection(*edges)


def _starts_afresh(before: Edges, edges: Edges) -> bool:
    """Whether a block repeats an edge or the lowest label of the one before, or stands apart."""
    old, new = ({str(label) for edge in block for label in edge} for block in (before, edges))
    lowest = {min(labels, key=lambda label: (len(label), label)) for labels in (old, new)}
    is_apart = old.isdisjoint(new) and len(edges) >= len(new) - 1
    return is_apart or len(lowest) == 1 or not set(before).isdisjoint(edges)


def describe(separator: str | None, reading: Reading) -> Reading:
    """Return the reading with a note on what parts the graphs, or a warning if nothing does."""
    if separator is None:
        return reading.warning("no blank line, comment or marker parts it, so it is one block")
    return reading.noting(f"{_NAMES[separator]} part the graphs")


def in_blocks(
    batches: Iterable[pa.RecordBatch], ends: Sequence[str], separator: str
) -> Iterator[tuple[pa.RecordBatch, Array]]:
    """Yield the edges of whole blocks, with the offsets at which the blocks start and end.

    Two end markers in a row have a graph without edges between them.
    """
    waiting: list[pa.RecordBatch] = []
    size, is_first = 0, True
    for cells in batches:
        # A `-1 -1` may close the whole file, where other markers part its graphs.
        masks = {kind: _rows_with(cells, ends, kind) for kind in (separator, "-1", *GAPS)}
        is_edge = ~np.any(list(masks.values()), axis=0)
        cuts = size + offsets_of(is_edge)[np.flatnonzero(masks[separator])]
        waiting.append(cells.filter(is_edge))
        size += len(waiting[-1])
        if len(cuts):
            edges, offsets = pa.concat_batches(waiting), np.append(0, cuts)
            if separator not in _MARKERS:
                offsets = np.unique(offsets)
            elif is_first and not cuts[0]:
                offsets = cuts
            waiting, size, is_first = [edges[cuts[-1] :]], size - cuts[-1], False
            yield edges[: cuts[-1]], offsets
    if size:
        yield pa.concat_batches(waiting), np.array([0, size])
