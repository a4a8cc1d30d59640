"""Counted edge lists: each graph is `n m`, and then its m edges."""

import contextlib
import re
from collections.abc import Iterator

import pyarrow as pa

from lrbatch.errors import LrbatchError, Offer
from lrbatch.formats.numbered import walks
from lrbatch.formats.numbered.base import shown_base, with_base, with_one_base
from lrbatch.formats.numbered.reader import Walk, adds_up, numbers_reader, warming_up
from lrbatch.formats.numbered.showg import titled_form
from lrbatch.formats.reading.blocks import Blocks, text_blocks
from lrbatch.formats.reading.reader import Evidence, always
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Contents, InputFile, Reading, whole_file
from lrbatch.layouts.adjacency import NUMBERED, Numbered
from lrbatch.options.settings import Settings


def _graphs(blocks: Blocks) -> Iterator[Numbered]:
    walk = Walk(walks.walk_counted, "edges")
    yield from (graphs for graphs, _ in walk.graphs(_without_end_marker(blocks)))
    if walk.state["is_open"]:
        raise walk.cut_short()


def _without_end_marker(blocks: Blocks) -> Blocks:
    """Leave out a last line `-1 -1`, with which some files say that no graph follows."""
    last = next(blocks, b"")
    for block in blocks:
        yield last
        last = block
    if rest := re.sub(rb"(?m)^[ \t]*-1[ \t,]+-1\s*\Z", b"", last):
        yield rest


def fits_counts(sample: Sample) -> bool:
    """Whether the whole file adds up as counted edge lists."""
    return adds_up(_graphs, sample)


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    """Survey a file, reading on until a label shows whether the vertices count from 0 or 1."""
    base = None
    with contextlib.suppress(LrbatchError):  # Reading the file will say what is wrong.
        bases = map(shown_base, _graphs(text_blocks(file.blocks(), settings.encoding)))
        base = next((shown for shown in bases if shown is not None), None)
    return Contents(with_base(reading, base), NUMBERED, whole_file(file.size))


READER = numbers_reader(
    "counted edge list",
    lambda blocks, reading: _graphs(blocks),
    signs={
        Evidence.SIGNATURE: lambda sample: sample.once(titled_form) == "counted",
        Evidence.FIT: lambda sample: sample.once(fits_counts),
    },
    settle=always(Reading(terms="`n m`, then m edges")),
    survey=_survey,
    reconcile=with_one_base,
    offer=Offer({"input_format": "counted"}, "the first line is `n m`, the size of the graph"),
    warm_up=warming_up(walks.walk_counted),
)
