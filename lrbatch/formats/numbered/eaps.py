"""The adjacency lists of the Edge Addition Planarity Suite: `N=3`, and then `1: 2 3 0` and so on.

A list ends with a number below the first vertex: usually 0 if that is 1, and -1 if it is 0.
Files that were joined hold several graphs.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from lrbatch.arrays import offsets_of
from lrbatch.errors import LrbatchError
from lrbatch.formats.numbered.base import with_base, with_one_base
from lrbatch.formats.numbered.sections import Sections, line_faults, whole_sections
from lrbatch.formats.reading.blocks import text_blocks
from lrbatch.formats.reading.numbers import BLANK, COMMENT, HEADED, PLAIN, read_numbers
from lrbatch.formats.reading.reader import Evidence, Reader
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Contents, Reading, Source, Span, whole_file
from lrbatch.formats.reading.texts import split_lines
from lrbatch.layouts.adjacency import NUMBERED, Numbered, without_mirrors
from lrbatch.layouts.faults import Faults
from lrbatch.layouts.rows import Rows
from lrbatch.limits import MAX_VERTICES, OVER_THE_LIMIT
from lrbatch.options.settings import Settings

_HEADING = re.compile(rb"(?m)^[ \t]*+N[ \t]*+=")
_FIRST_HEAD = re.compile(rb"(?m)^[ \t]*+([01])[ \t]*+:")
# The suite appends the results of some algorithms, such as `<DrawPlanar>...</DrawPlanar>`.
_RESULTS = re.compile(rb"<(\w++)>[^<=]*+</\1>")
_AS_WRITTEN = re.compile(rb"N=\d++\s++\d++:")
# In any other style, `N = 3` could be a title above ordinary lists, which have no end marks.
_WITH_END_MARK = re.compile(
    rb"(?:[#%].*+\s*+)*+(?:[A-Za-z].*+\s*+)?N[ \t]*+=[ \t]*+\d++\s++"
    rb"(?:0 *+:.*-\d++|1 *+:(?:.*[ \t])?(?:0|-1))[ \t\r]*+\n"
)


def _has_signature(sample: Sample) -> bool:
    return bool(_AS_WRITTEN.match(sample.top) or _WITH_END_MARK.match(sample.top))


def _settle(sample: Sample) -> Reading:
    first = _FIRST_HEAD.search(sample.lines)
    reading = Reading(terms="`N=`, then a list of neighbours for each vertex")
    return with_base(reading, int(first[1]) if first else None)


def _read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
    position, base = 0, int(source.reading.labels == "one-based")
    for sections in whole_sections(text_blocks(source.file.blocks(), settings.encoding), _HEADING):
        table, faults = _graphs(sections, base)
        yield Rows(table, position + np.arange(len(table)), None, faults)
        position += len(table)
    if not position and source.file.size:
        raise LrbatchError("it has no line `N=`")


def _graphs(sections: Sections, base: int) -> tuple[pa.RecordBatch, Faults]:
    """Return a table of the graphs in the sections, and the faults of the invalid ones.

    `base` is the number of the first vertex.
    """
    text = _RESULTS.sub(lambda found: b"\n" * found[0].count(b"\n"), sections.text)
    numbers = read_numbers(_HEADING.sub(b"", text))
    lines = split_lines(text)
    is_heading = lines.data[lines.starts] == ord("N")
    filled = np.flatnonzero(is_heading | ~np.isin(numbers.kinds, (BLANK, COMMENT)))
    is_heading, kinds = is_heading[filled], numbers.kinds[filled]
    firsts, widths = numbers.firsts[filled], np.diff(numbers.firsts)[filled]
    values = np.append(numbers.values, -1)  # A line without numbers may be the last.
    heads, ends = values[firsts], values[firsts + widths - 1]

    # Lines above the first heading have the owner -1, for which these arrays have a last entry.
    headings, owners = np.flatnonzero(is_heading), np.cumsum(is_heading) - 1
    stated = np.append(heads[headings], 0)[owners]
    turns = np.arange(len(filled)) - np.append(headings, 0)[owners]  # 1 for the first list.
    is_list = (kinds == HEADED) & ~is_heading & (owners >= 0)
    is_size = is_heading & (kinds == PLAIN) & (widths == 1) & (heads == np.abs(np.floor(heads)))

    degrees = np.where(is_list, np.maximum(widths - 2, 0), 0)
    rows, offsets = np.repeat(np.arange(len(filled)), degrees), offsets_of(degrees)
    targets = values[(firsts + 1 - offsets[:-1])[rows] + np.arange(len(rows))]
    is_vertex = (targets >= base) & (targets < base + stated[rows]) & (targets == np.floor(targets))
    has_stranger = np.bincount(rows[~is_vertex], minlength=len(filled)) > 0

    checks = {
        "is neither `N=` with a count nor a list below one": ~(is_size | is_list),
        f"is {OVER_THE_LIMIT}": stated > MAX_VERTICES,
        "goes beyond the lists that `N=` states": turns > stated,
        f"is out of turn; the lists count up from {base}": is_list & (heads != base + turns - 1),
        f"does not end with {base - 1}": is_list & ((widths < 2) | (ends >= base)),
        "names a neighbour that is no vertex": has_stranger,
        "ends a graph with fewer lists than `N=` states": np.roll(is_heading, -1)
        & (turns < stated),
    }
    faults = line_faults(
        "`N=` lists", lines.select(filled), filled + sections.first_line, owners, checks
    )
    is_sound = ~np.isin(owners, list(faults))
    orders = np.where(is_sound, stated, 0)[headings].astype(np.int64)
    arcs = Numbered(orders, offsets[np.append(headings, len(filled))], heads[rows], targets)
    return without_mirrors(arcs.only(is_sound[rows])).table(), faults


READER = Reader(
    signs={Evidence.SIGNATURE: _has_signature},
    settle=_settle,
    survey=lambda file, reading, keys, settings: Contents(reading, NUMBERED, whole_file(file.size)),
    read=_read,
    reconcile=with_one_base,
)
