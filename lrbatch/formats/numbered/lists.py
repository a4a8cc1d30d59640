"""Numbered adjacency lists, as the House of Graphs and `showg` write them: `1: 2 3`."""

import itertools
import re
from collections.abc import Iterator

import msgspec

from lrbatch.formats.numbered import walks
from lrbatch.formats.numbered.base import with_base, with_one_base
from lrbatch.formats.numbered.reader import Walk, numbers_reader, warming_up
from lrbatch.formats.numbered.showg import titled_form
from lrbatch.formats.reading.blocks import Blocks
from lrbatch.formats.reading.reader import Evidence
from lrbatch.formats.reading.sample import NUMBERS, Sample
from lrbatch.formats.reading.source import Reading
from lrbatch.layouts.adjacency import Numbered, without_mirrors

_HEADED = re.compile(r"\s*([^\s:,;|{]+)\s*:(?:\s|$|(?<=\d:)\d)")
_FIRST_HEAD = re.compile(rb"(?m)^[ \t]*+(\d{1,9})[ \t]*+:")


class _Style(msgspec.Struct, frozen=True):
    base: int  # The number of the first vertex.
    wraps: bool  # Each list ends with a semicolon, perhaps on a later line.


def heads_of(sample: Sample) -> list[str]:
    """Return the labels that stand before a colon at the start of a line."""
    return [found[1] for line in sample.data if (found := _HEADED.match(line))]


def has_numbered_heads(sample: Sample) -> bool:
    """Whether the lines start with `0:` or `1:` and count up, with few lines of any other kind."""
    heads = sample.once(heads_of)
    if not heads or heads[0] not in ("0", "1"):
        return False
    others = sum(not (_HEADED.match(line) or NUMBERS.fullmatch(line)) for line in sample.data[1:])
    if others > 2 or (others and len(heads) < 3):
        return False
    return all(b in (heads[0], str(int(a) + 1)) for a, b in itertools.pairwise(heads))


def _settle(sample: Sample) -> Reading:
    first = _FIRST_HEAD.search(sample.lines)
    wraps = bool(re.search(rb"(?m):[^#\n]*;|;\s*$", sample.lines))
    style = _Style(min(int(first[1]), 1) if first else 0, wraps)
    reading = Reading(dialect=style, terms="a numbered list of neighbours for each vertex")
    return with_base(reading, style.base)


def _graphs(blocks: Blocks, reading: Reading) -> Iterator[Numbered]:
    walk, style = Walk(walks.walk_lists, "lists"), reading.dialect_as(_Style)
    state = walk.state
    state["base"], state["wraps"] = style.base, style.wraps
    yield from (without_mirrors(arcs) for arcs, _ in walk.graphs(blocks))
    if state["is_open"] and (state["seen"] < state["wanted"] or state["goes_on"]):
        raise walk.cut_short()
    if state["is_open"]:
        yield without_mirrors(walk.last())


READER = numbers_reader(
    "adjacency list",
    _graphs,
    signs={
        Evidence.SIGNATURE: lambda sample: sample.once(titled_form) == "lists",
        Evidence.STRUCTURE: has_numbered_heads,
    },
    settle=_settle,
    reconcile=with_one_base,
    warm_up=warming_up(walks.walk_lists),
)
