"""Files in `planar_code`. Only the edges are read: the stored embedding is not trusted."""

import contextlib
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from lrbatch.errors import LrbatchError
from lrbatch.formats.plantri.parser import ANY_HEADER, CUT_SHORT, DAMAGED, NEEDS_ORDER, decode
from lrbatch.formats.reading.blocks import Blocks
from lrbatch.formats.reading.reader import Evidence, Reader, always
from lrbatch.formats.reading.source import Contents, InputFile, Reading, whole_file
from lrbatch.layouts.adjacency import NUMBERED, Numbered
from lrbatch.layouts.rows import Rows
from lrbatch.limits import MAX_RECORD_BYTES
from lrbatch.options.settings import Settings

_LONGEST_HEADER = len(">>planar_code le<<")
_LOOK_AHEAD = 1 << 21  # Holds any sparse graph in two-byte numbers, in the wrong order too.


def _survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
    """Return the contents, with a raised revision if release 0.1.0 may have misread the file."""
    was_misread = False
    with contextlib.suppress(LrbatchError):  # Reading the file will say what is wrong.
        was_misread = any(
            graphs is not None and is_unmarked and _may_swap(graphs.num_vertices)
            for graphs, is_unmarked in _graphs(file.blocks())
        )
    return Contents(reading.revised(1, when=was_misread), NUMBERED, whole_file(file.size))


def _may_swap(counts: np.ndarray) -> bool:
    """Whether some vertex count over 255 would be no larger in the other byte order.

    Release 0.1.0 tried the order with the smaller count first.
    """
    wide = counts[counts > 255]
    swapped = np.where(wide >> 16, wide.astype("u4").byteswap(), wide.astype("u2").byteswap())
    return bool((swapped <= wide).any())


def _rows(blocks: Blocks) -> Iterator[Rows]:
    position = 0
    for graphs, _ in _graphs(blocks):
        if graphs is None:
            yield Rows.invalid(
                position, NUMBERED, "bad planar_code: the input ends within it", "graph"
            )
        else:
            yield Rows.starting_at(position, graphs.table(), "graph")
            position += len(graphs.num_vertices)


def _graphs(blocks: Blocks) -> Iterator[tuple[Numbered | None, bool]]:
    """Yield batches of graphs, each with whether no header has given the byte order.

    A last graph that is cut short comes as None in place of a batch. Other damage raises, since
    nothing then tells where the next graph starts.
    """
    rest = memoryview(b"")
    marked = order = None  # The byte order that a header gives, and the one in use.
    position, is_last = 0, False
    while not is_last:
        more = _at_least(blocks, len(rest) + 1)  # Doubling keeps a huge graph's time linear.
        rest, is_last = memoryview(rest.tobytes() + more), not more
        while True:
            graphs, (used, _, stop) = decode(rest, order)
            if used:
                yield Numbered(*graphs), not marked
            rest, position = rest[used:], position + len(graphs.num_vertices)
            if header := ANY_HEADER.match(rest):  # A header never decodes as a graph.
                rest, marked, order = rest[header.end() :], header[1], header[1]
            elif stop != NEEDS_ORDER or not (order := _byte_order(rest, is_last)):
                break
        if stop == DAMAGED and not (len(rest) < _LONGEST_HEADER and bytes(rest[:2]) == b">>"):
            raise LrbatchError(f"graph {position + 1}: damaged, or not planar_code")
        if len(rest) > MAX_RECORD_BYTES:
            raise LrbatchError(f"graph {position + 1}: over the limit of {MAX_RECORD_BYTES} bytes")
    if rest:
        yield None, not marked


def _byte_order(rest: memoryview, is_last: bool) -> bytes | None:
    """Return the byte order in which `rest` decodes best, or None if more must be read first.

    Writers differ, and few say which order they use. All of `rest` is decoded both ways, since the
    wrong order can parse at first. No writer takes wider numbers than a graph needs, so
    `Progress.tight` counts most.
    """
    if len(rest) < _LOOK_AHEAD and not is_last:
        return None
    scores, is_open = {}, False
    for order in (b"be", b"le"):
        _, (used, tight, stop) = decode(rest, order)
        is_whole = used == len(rest) or bool(ANY_HEADER.match(rest[used:]))
        is_open |= stop == CUT_SHORT and not used
        scores[order] = tight, is_whole, stop != DAMAGED and not used, used
    if is_open and not is_last and not max(scores.values())[0]:
        return None
    return max(scores, key=scores.__getitem__)


def _at_least(blocks: Blocks, size: int) -> bytes:
    """Take blocks until they have `size` bytes, up to a limit, and return them joined."""
    taken = bytearray()
    while len(taken) < min(size, MAX_RECORD_BYTES // 8) and (block := next(blocks, b"")):
        taken += block
    return bytes(taken)


READER = Reader(
    signs={Evidence.SIGNATURE: lambda sample: bool(ANY_HEADER.match(sample.head))},
    settle=always(Reading(labels="one-based", terms="the edges of stored embeddings")),
    survey=_survey,
    read=lambda source, spans, settings: _rows(source.file.blocks()),
    stream=lambda blocks, reading, settings: (Contents(reading, NUMBERED, []), _rows(blocks)),
    warm_up=lambda: decode(memoryview(b""), b"le"),
    is_text=False,
)
