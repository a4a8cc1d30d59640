"""The output of `plantri -a`: on each line the order, then each vertex's neighbours as letters."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import null_mask, offsets_of
from lrbatch.formats.reading.lines import line_reader, numbered_lines
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Reading
from lrbatch.formats.reading.texts import Texts, pack, to_column
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.adjacency import NUMBERED, Numbered
from lrbatch.layouts.faults import add_faults
from lrbatch.layouts.rows import Rows

_READING = Reading(labels="one-based", terms="one graph a line, in which a is vertex 1")
_LINE = r"^(?P<n>\d{1,3})[ \t]+[,a-\xff]*$"  # After z, plantri goes on with the next bytes.
_A = ord("a")


def _has_sign(sample: Sample) -> bool:
    """Whether at least half of the first lines are an order, and then that many lists."""
    lines = sample.first_lines
    found = filter(None, (re.match(_LINE.encode(), line) for line in lines))
    fitting = sum(1 < int(line["n"]) == line[0].count(b",") + 1 for line in found)
    return not sample.options_describe_table and 2 * fitting >= len(lines) > 0


def _rows(blocks: Iterable[bytes], first_line: int) -> Iterator[Rows]:
    for lines, positions in numbered_lines(blocks, first_line):
        [stated] = pc.extract_regex(to_column(lines), _LINE).flatten()
        arcs = _arcs(lines)
        graphs = arcs.only(_once_each(arcs))
        rows = Rows(graphs.table(), positions, "line")
        add_faults(rows.faults, null_mask(stated), "bad plantri code: not an order and letters")
        orders = stated.fill_null(b"0").cast(pa.int64()).to_numpy()
        add_faults(
            rows.faults,
            orders != arcs.num_vertices,
            "bad plantri code: the number of lists is not the stated vertex count",
        )
        add_faults(rows.faults, _is_lopsided(arcs), "bad plantri code: an edge has only one end")
        yield rows


def _arcs(lines: Texts) -> Numbered:
    """Return an arc from each vertex to each neighbour that it lists, with vertices from 1 up."""
    text, bounds = pack(lines)
    commas, is_letter = offsets_of(text == ord(",")), text >= _A
    offsets = offsets_of(is_letter)[bounds]
    sources = commas[:-1][is_letter] - np.repeat(commas[bounds[:-1]], np.diff(offsets)) + 1
    targets = text[is_letter].astype(np.int64) - _A + 1
    return Numbered(np.diff(commas[bounds]) + 1, offsets, sources, targets)


def _once_each(arcs: Numbered) -> Array:
    """Return a mask that keeps one of the two arcs of each edge.

    Both ends list an edge, and so a loop is listed twice at its vertex.
    """
    is_loop = arcs.sources == arcs.targets
    kept: Array = (arcs.sources < arcs.targets) | (is_loop & (is_loop.cumsum() % 2 == 1))
    return kept


def _is_lopsided(arcs: Numbered) -> Array:
    """Return for each graph whether some edge is listed at only one of its ends.

    In a sound graph, the arcs to higher vertices and those to lower ones have equal sums of hashes.
    """
    low, high = np.minimum(arcs.sources, arcs.targets), np.maximum(arcs.sources, arcs.targets)
    hashes = (low * 0x9E3779B1 + high) ** 3 * np.sign(arcs.targets - arcs.sources)
    return np.diff(offsets_of(hashes)[arcs.offsets]).astype(np.bool_)


READER = line_reader(_READING, NUMBERED, _rows, _has_sign, weight_of_byte=2)
