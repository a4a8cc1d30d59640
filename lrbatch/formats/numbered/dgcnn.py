"""The text of the DGCNN and GIN benchmark sets.

The first line is the number of graphs. Each graph is `n label`, and then for each vertex from 0 up
`tag degree neighbours... attributes...`. Only the counts tell where a graph starts, so a line of
the wrong shape fails the file.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from lrbatch.arrays import offsets_of
from lrbatch.errors import LrbatchError, Offer
from lrbatch.formats.reading.blocks import text_blocks
from lrbatch.formats.reading.numbers import BLANK, COMMENT, PLAIN, read_numbers
from lrbatch.formats.reading.reader import Evidence, Reader, always
from lrbatch.formats.reading.sample import NUMBERS, Sample, cells_of
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span, whole_file
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.adjacency import NUMBERED, Numbered, without_mirrors
from lrbatch.layouts.faults import Faults, first_in_each_row
from lrbatch.layouts.rows import Rows
from lrbatch.limits import MAX_EDGES, MAX_VERTICES, OVER_THE_LIMIT
from lrbatch.options.settings import Settings

_LABEL = "graph_label"
_MOST_TITLES = 3
_FOLDS = re.compile(r"(^|/)10fold_idx/[^/]*$")  # The splits for cross-validation.


def _has_structure(sample: Sample) -> bool:
    """Whether the sample has the counts, and then two lists of neighbours before any flaw."""
    titles = sum(1 for _ in itertools.takewhile(_has_words, sample.data[:_MOST_TITLES]))
    rows = map(cells_of, itertools.takewhile(NUMBERS.fullmatch, sample.data[titles:]))
    if len(next(rows, ())) != 1 or sample.extension == "adjlist":
        return False
    lists = 0
    for header in rows:
        if len(header) != 2 or not _is_small(header[0]):
            return False
        for row in itertools.islice(rows, int(header[0])):
            if len(row) < 2 or not _is_small(row[1]) or len(row) < 2 + int(row[1]):
                return False
            neighbours = row[2 : 2 + int(row[1])]
            if not all(_is_small(v) and int(v) <= int(header[0]) for v in neighbours):
                return False
            lists += bool(neighbours)
            if lists == 2:
                return True
    return False


def _has_words(line: str) -> bool:
    return not NUMBERS.fullmatch(line)


def _is_small(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 19


class _Lines(NamedTuple):
    """Lines that are neither blank nor comments. A line that is not all numbers has no values."""

    numbers: Array  # The number of each line in the file, from 1.
    widths: Array  # How many values each line has.
    values: Array  # The values of all the lines, in order.

    def part(self, start: int, stop: int | None = None) -> "_Lines":
        """Return the lines from `start` up to `stop`."""
        values = self.values[self.widths[:start].sum() : self.widths[:stop].sum()]
        return _Lines(self.numbers[start:stop], self.widths[start:stop], values)


def _lines(file: InputFile, settings: Settings) -> Iterator[_Lines]:
    """Yield the lines of each block, without any titles above the first numbers."""
    above, has_begun = 0, False
    for block in text_blocks(file.blocks(), settings.encoding):
        kinds, _, firsts, values = read_numbers(block)
        is_plain, widths = kinds == PLAIN, np.diff(firsts)
        is_begun = has_begun | (np.cumsum(is_plain) > 0)
        rows = np.flatnonzero(is_begun & ~np.isin(kinds, (BLANK, COMMENT)))
        if len(rows):
            values = values[np.repeat(is_plain, widths)]
            yield _Lines(rows + above + 1, np.where(is_plain, widths, 0)[rows], values)
        above, has_begun = above + len(kinds), bool(is_begun[-1])


def _whole_graphs(file: InputFile, settings: Settings) -> Iterator[tuple[_Lines, Array, bool]]:
    """Yield the lines of some whole graphs at a time.

    With them come the indices of the lines `n label`, and whether these are the file's last graphs.
    """
    blocks = _lines(file, settings)
    top = next(blocks, None)
    if top is None or top.widths[0] != 1 or not _is_count(top.values[0]):
        raise LrbatchError("it does not start with the number of graphs, on a line of its own")
    stated, seen, needed = int(top.values[0]), 0, 1
    waiting: list[_Lines] = []
    for block in itertools.chain([top.part(1)], blocks):
        waiting.append(block)
        if sum(len(lines.values) for lines in waiting) > 4 * MAX_EDGES:
            raise LrbatchError(f"line {waiting[0].numbers[0]}: {OVER_THE_LIMIT}")
        if sum(len(lines.numbers) for lines in waiting) < needed:
            continue
        lines = _Lines(*map(np.concatenate, zip(*waiting, strict=True)))
        bounds, needed = _bounds(lines, stated - seen)
        waiting, seen = [lines.part(bounds[-1])], seen + len(bounds) - 1
        if len(bounds) > 1:
            yield lines.part(0, bounds[-1]), np.array(bounds[:-1]), seen == stated
        if seen == stated and len(waiting[0].numbers):
            line = waiting[0].numbers[0]
            raise LrbatchError(
                f"line {line} goes beyond the {stated} graphs that the first line states"
            )
    if seen < stated and not file.is_start:
        rest = np.concatenate([lines.numbers for lines in waiting])
        where = f", within the graph that starts in line {rest[0]}" if len(rest) else ""
        raise LrbatchError(f"it ends after {seen} of the {stated} graphs that it states{where}")


def _bounds(lines: _Lines, most: int) -> tuple[list[int], int]:
    """Return the bounds of up to `most` whole graphs, and how many lines the next graph needs.

    The bounds are the index of each graph's first line, and then the index after the last graph.
    """
    bounds, firsts = [0], offsets_of(lines.widths)
    while (row := bounds[-1]) < len(lines.numbers) and len(bounds) <= most:
        n = float(lines.values[firsts[row]]) if lines.widths[row] == 2 else -1.0
        if not _is_count(n):
            raise LrbatchError(
                f"line {lines.numbers[row]} should be `n label`, the start of a graph; "
                "is a line missing or added above it?"
            )
        if n > MAX_VERTICES:
            raise LrbatchError(f"line {lines.numbers[row]}: {OVER_THE_LIMIT}")
        if row + n >= len(lines.numbers):
            return bounds, int(n) + 1
        bounds.append(row + int(n) + 1)
    return bounds, 1


def _is_count(value: float) -> bool:
    return value >= 0 and value.is_integer()


def _arcs(lines: _Lines, headers: Array) -> tuple[Numbered, Array]:
    """Return each listed neighbour as an arc, and the line of each arc."""
    firsts, values = offsets_of(lines.widths)[:-1], np.append(lines.values, [0, 0])
    orders = values[firsts[headers]].astype(np.int64)
    header_of = np.repeat(headers, orders + 1)
    vertices = np.arange(len(firsts)) - header_of - 1  # -1 in a header.
    degrees = np.where(vertices >= 0, values[firsts + 1], 0)
    attributes = lines.widths - 2 - degrees
    # A wrong degree would turn neighbours into attributes. It shows, since all the vertices of a
    # graph must have the same number of attributes.
    is_uneven = (vertices > 0) & (attributes != np.roll(attributes, 1))
    is_misshapen = (attributes < 0) | (degrees != np.abs(np.floor(degrees)))
    if (bad := is_misshapen | is_uneven).any():
        row = int(np.argmax(bad))
        cause = "should be a tag, a degree and that many neighbours"
        if not is_misshapen[row]:
            cause = (
                f"has {attributes[row]:.0f} numbers after the neighbours that its degree counts, "
                f"and the line above has {attributes[row - 1]:.0f}"
            )
        raise LrbatchError(f"line {lines.numbers[row]} {cause}")
    degrees = degrees.astype(np.int64)
    rows, offsets = np.repeat(np.arange(len(firsts)), degrees), offsets_of(degrees)
    targets = values[(firsts + 2 - offsets[:-1])[rows] + np.arange(len(rows))]
    arcs = Numbered(orders, offsets[np.append(headers, len(firsts))], vertices[rows], targets)
    return arcs, lines.numbers[rows]


def _labels(lines: _Lines, headers: Array) -> Array:
    """Return the label of each graph, which is the second number of its line `n label`."""
    return lines.values[offsets_of(lines.widths)[headers] + 1]


def _ends_within_a_number(arcs: Numbered) -> bool:
    """Whether the file seems to be cut off within the last neighbour of its last vertex.

    The sign is that this neighbour does not list the vertex in return, while another does whose
    number starts with the same digits, and which the vertex does not list.
    """
    last = arcs.num_vertices[-1] - 1
    sources, targets = (side[arcs.offsets[-2] :] for side in (arcs.sources, arcs.targets))
    listed, listing = targets[sources == last], sources[targets == last]
    if not len(listed) or listed[-1] in listing:
        return False
    return any(f"{v:.0f}".startswith(f"{listed[-1]:.0f}") for v in np.setdiff1d(listing, listed))


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    kind = pa.int64()
    if _LABEL in map(str.lower, settings.named_columns):  # Only then is a first pass needed.
        for lines, headers, _ in _whole_graphs(file, settings):
            labels = _labels(lines, headers)
            if (labels != np.floor(labels)).any() or np.abs(labels).max() >= 2**53:
                kind = pa.float64()
    return Contents(reading, NUMBERED.append(pa.field(_LABEL, kind)), whole_file(file.size))


def _read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    position, label = 0, source.shape.schema.field(_LABEL)
    for lines, headers, is_last in _whole_graphs(source.file, settings):
        arcs, arc_lines = _arcs(lines, headers)
        targets, faults = arcs.targets, Faults()
        is_vertex = (targets == np.abs(np.floor(targets))) & (
            targets < arcs.num_vertices[arcs.owners]
        )
        for graph, _, arc in first_in_each_row(arcs.offsets, ~is_vertex):
            faults[graph] = (
                f"bad DGCNN graph: line {arc_lines[arc]} has the neighbour {targets[arc]:.15g}, "
                f"and the vertices are 0..{arcs.num_vertices[graph] - 1}"
            )
        if is_last and _ends_within_a_number(arcs):
            faults[len(headers) - 1] = f"bad DGCNN graph: line {arc_lines[-1]} is cut short"
        table = without_mirrors(arcs.only(is_vertex)).table()
        if _LABEL in source.needed:
            table = table.append_column(label, pa.array(_labels(lines, headers)).cast(label.type))
        yield Rows(table, position + np.arange(len(table)), None, faults)
        position += len(table)


READER = Reader(
    signs={Evidence.STRUCTURE: _has_structure},
    settle=always(
        Reading(labels="zero-based", terms="`n label`, then each vertex's tag and neighbours")
    ),
    survey=_survey,
    read=_read,
    is_beside=lambda name, others: bool(_FOLDS.search(name)),
    offer=Offer({"input_format": "dgcnn"}, "the first line is the number of graphs"),
    is_unsigned=True,
)
