"""What the formats that are rows of numbers share: walking through the blocks of a file."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from lrbatch.errors import LrbatchError
from lrbatch.formats.numbered import walks
from lrbatch.formats.reading.blocks import Blocks, text_blocks
from lrbatch.formats.reading.numbers import BLANK, COMMENT, WORDS, Numbers, read_numbers
from lrbatch.formats.reading.reader import Reader
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import Contents, InputFile, Reading, Source, Span, whole_file
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.adjacency import NUMBERED, Numbered
from lrbatch.layouts.faults import excerpt
from lrbatch.layouts.rows import Rows
from lrbatch.limits import MAX_EDGES, OVER_THE_LIMIT
from lrbatch.options.settings import Settings

_CAUSES = {
    walks.UNEXPECTED: "does not belong here",
    walks.TOO_LARGE: f"is {OVER_THE_LIMIT}",
    walks.TOO_FEW: "comes after only {seen} of the last graph's {wanted} {unit}",
    walks.TOO_MANY: "goes beyond the graph's {wanted} {unit}",
    walks.WRONG_WIDTH: "should have {order} entries",
    walks.OUT_OF_TURN: "should be the list of vertex {next}",
}
_HASTY_BLOCKS = 16  # The most blocks that `adds_up` reads for a hasty sample.
_ENOUGH_GRAPHS = 1000  # This many graphs do not add up by chance.


class BadLastGraph(LrbatchError):
    """The last graph of a file is cut short, or does not add up. The graphs before it stand."""


class Walk:
    """Carries a compiled walk through the blocks of a file, and gathers whole graphs.

    `unit` is what messages call the parts of a graph that the walk counts, such as "edges".
    """

    def __init__(self, walk: Callable[[Numbers, walks.Found], int], unit: str) -> None:
        self._walk, self._unit = walk, unit
        self._states = np.zeros(1, walks.STATE)
        self.state: Any = self._states[0]
        # The open graph's sources, targets and matrix entries, in one tuple for each block.
        self._waiting: list[tuple[Array, ...]] = [(np.zeros(0, np.int32),) * 3]

    def graphs(
        self, blocks: Iterable[bytes], *, as_digits: bool = False
    ) -> Iterator[tuple[Numbered, Array]]:
        """Yield the graphs that end in each block, with their entries if they are matrices.

        A bad line raises LrbatchError, since nothing after it tells where the next graph starts.
        """
        line, size, has_begun = 0, 0, False
        for block in blocks:
            numbers = read_numbers(block, as_digits=as_digits)
            has_begun = has_begun or _pass_over_titles(numbers.kinds)
            found = walks.room_for(numbers, self._states)
            if stop := self._walk(numbers, found):
                raise self._fault(stop, block, line)
            count, edges = self.state["graphs"], self.state["edges"]
            arrays = tuple(a[:edges] for a in (found.sources, found.targets, numbers.values))
            if count:
                end = found.ends[count - 1]
                self._waiting.append(tuple(array[:end] for array in arrays))
                yield self._gather(found.orders[:count], found.ends[:count] + size)
                arrays, size = tuple(array[end:] for array in arrays), 0
            self._waiting.append(tuple(map(np.copy, arrays)))
            line, size = line + len(numbers.kinds), size + len(arrays[0])
            if size > 2 * MAX_EDGES:
                raise LrbatchError(f"line {line}: {OVER_THE_LIMIT}")

    def last(self) -> Numbered:
        """Return the graph that is open at the end of the file."""
        size = sum(len(arrays[0]) for arrays in self._waiting)
        return self._gather(np.array([self.state["order"]]), np.array([size]))[0]

    def cut_short(self) -> BadLastGraph:
        """Return the error for a file that ends within a graph."""
        seen, wanted = self.state["seen"], self.state["wanted"]
        of = (
            f"{seen} of its {wanted} {self._unit}"
            if seen < wanted
            else "a list without its semicolon"
        )
        return BadLastGraph(f"the input ends after {of}")

    def _gather(self, orders: Array, ends: Array) -> tuple[Numbered, Array]:
        """Return the waiting edges as graphs, with their entries, and empty the waiting list."""
        sources, targets, entries = map(np.concatenate, zip(*self._waiting, strict=True))
        self._waiting = []
        return Numbered(orders.copy(), np.append(0, ends), sources, targets), entries

    def _fault(self, stop: int, block: bytes, above: int) -> LrbatchError:
        """Return the error for the line where a walk stopped, in a block below `above` lines."""
        state = {
            name: int(self.state[name]) for name in ("order", "wanted", "seen", "base", "line")
        }
        cause = _CAUSES[stop].format(**state, unit=self._unit, next=state["base"] + state["seen"])
        shown = excerpt(block.split(b"\n")[state["line"]].strip(), 40)
        return LrbatchError(f"line {above + state['line'] + 1}, {shown}, {cause}")


def warming_up(walk: Callable[[Numbers, walks.Found], int]) -> Callable[[], object]:
    """Return `Reader.warm_up` for a format that is read with this compiled walk."""
    return lambda: list(Walk(walk, "lines").graphs([b"\n"]))


def _pass_over_titles(kinds: Array) -> bool:
    """Mark the lines above the first numbers as comments. Return whether there are numbers."""
    data = np.flatnonzero(~np.isin(kinds, (BLANK, COMMENT, WORDS)))
    kinds[: data[0] if len(data) else None] = COMMENT
    return bool(len(data))


def numbers_reader(
    title: str,
    graphs: Callable[[Blocks, Reading], Iterator[Numbered]],
    *,
    settle: Callable[[Sample], Reading],
    **traits: Any,
) -> Reader:
    """Return the reader of a format whose `graphs` come from blocks of whole lines.

    `title` is what messages call one graph of the format. `traits` are further fields of `Reader`.
    """

    def survey(file: InputFile, reading: Reading, keys: pa.Schema, settings: Settings) -> Contents:
        return Contents(reading, NUMBERED, whole_file(file.size))

    def read(source: Source, spans: Sequence[Span], settings: Settings) -> Iterator[Rows]:
        position, blocks = 0, text_blocks(source.file.blocks(), settings.encoding)
        try:
            for found in graphs(blocks, source.reading):
                yield Rows.starting_at(position, found.table())
                position += len(found.num_vertices)
        except BadLastGraph as error:
            yield Rows.invalid(position, NUMBERED, f"bad {title}: {error}")
        else:
            if not position and source.file.size:
                raise LrbatchError(f"it has no {title}")

    reader = Reader(settle=settle, survey=survey, read=read, is_unsigned=True)
    return dataclasses.replace(reader, **traits)


def adds_up(graphs_of: Callable[[Blocks], Iterator[Numbered]], sample: Sample) -> bool:
    """Whether `graphs_of` can read a file that starts with `n m`, with labels that fit the counts.

    This reads on beyond the sample: to the end of the file, or until enough graphs have added up.
    For a hasty sample it reads only the first blocks.
    """
    if not _may_state_sizes(sample):
        return False
    text: Blocks = iter([sample.lines])
    if not (sample.is_whole or sample.file.is_start):
        text = text_blocks(sample.file.blocks(), sample.settings.encoding)
    graphs = edges = 0
    try:
        for found in graphs_of(itertools.islice(text, _HASTY_BLOCKS if sample.is_hasty else None)):
            labels = np.concatenate([found.sources, found.targets])
            if ((labels < 0) | (labels > np.tile(found.num_vertices[found.owners], 2))).any():
                return False
            graphs, edges = graphs + len(found.num_vertices), edges + len(labels)
            if graphs > _ENOUGH_GRAPHS and edges > 8 * graphs:
                break
    except BadLastGraph:
        is_cut = sample.file.is_start or (sample.is_hasty and next(text, None) is not None)
        return is_cut or (graphs > 1 and edges > 8 * graphs)
    except (LrbatchError, UnicodeError):
        return False
    # Several graphs without any edge are rather the edge list of a star: `1 0`, `2 0` and so on.
    return graphs == 1 or edges > 0


def _may_state_sizes(sample: Sample) -> bool:
    """Whether the first line could be `n m`, judging by the sample alone.

    This quick test spares most edge lists a second pass, and the compiling of a walk.
    """
    rows = sample.numbers
    if not rows or len(rows[0]) < 2 or not all(c.isdecimal() and len(c) < 19 for c in rows[0]):
        return False
    n, m = int(rows[0][0]), int(rows[0][1])
    if m == 0 or not sample.is_pairs or len(rows) == n + 1:
        return True
    return all(cell.isdecimal() and int(cell[:19]) <= n for row in rows[1:][:m] for cell in row)
