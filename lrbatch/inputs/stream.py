"""Standard input. The driver cuts it into rows, and tasks carry them."""

import dataclasses
import re
import sys
from collections.abc import Iterator

from lrbatch.errors import Doubt, UsageError, require_all
from lrbatch.files.local import LocalPlace
from lrbatch.files.partitions import Partitioning
from lrbatch.files.place import Version
from lrbatch.files.storage_errors import reading, writing
from lrbatch.formats.graph6.column import expand_chains
from lrbatch.formats.reading.blocks import Blocks, peek, read_blocks
from lrbatch.formats.reading.compression import decompress
from lrbatch.formats.reading.reader import reader_of
from lrbatch.formats.reading.sample import SAMPLE_BYTES
from lrbatch.formats.reading.source import InputFile, Reading, StartOfFile
from lrbatch.inputs.archives.signs import refuse_archive
from lrbatch.inputs.base import Environment, Input, Plan, make_context
from lrbatch.inputs.claims import Claim, Done
from lrbatch.inputs.dataset import open_dataset
from lrbatch.inputs.history import History
from lrbatch.inputs.pieces import Context, Task
from lrbatch.inputs.plan import MAX_TASK_WEIGHT, MIN_TASK_WEIGHT, cost_of
from lrbatch.inputs.selection import select_one
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.columns import detect_shape
from lrbatch.layouts.rows import Rows
from lrbatch.layouts.shape import Shape
from lrbatch.options.formats import FORMATS

NAME = "-"
TITLE = "standard input"
_BIG_BYTES = 1 << 16  # A stream of this length is worth helper processes for RDKit.


@dataclasses.dataclass(frozen=True)
class StreamPiece:
    """Rows that the driver has read from standard input already."""

    rows: tuple[Rows, ...]
    shape: Shape
    claim = Claim(NAME, "")

    @property
    def graphs(self) -> int:
        return sum(map(len, self.rows))

    def batches(self, context: Context) -> Iterator[GraphBatch]:
        with reading(TITLE):
            yield from context.decode(self.rows, self.shape, NAME)


@dataclasses.dataclass(kw_only=True)
class Stream(Input):
    """Standard input in a format that is read in one pass. Its tasks are made as rows arrive."""

    rows: Iterator[Rows]

    @property
    def present(self) -> set[str]:
        return {NAME}

    def plan(self, done: Done) -> Plan:
        return Plan(self._tasks())

    def _tasks(self) -> Iterator[Task]:
        """Yield tasks as the rows arrive.

        The tasks start small and then grow, so that even a short stream reaches every worker.
        """
        shape, rows = self.shapes[0], self.rows
        if shape.layout == "graph6":  # One chain may span the whole stream.
            rows = expand_chains(rows, "graph6")
        waiting: list[Rows] = []
        weight = total = 0
        with reading(TITLE):
            for part in rows:
                waiting.append(part)
                values = 8 * len(part) + (0 if shape.is_molecule else part.table.nbytes // 8)
                weight += cost_of(shape) * values
                if weight >= min(max(total // 4, MIN_TASK_WEIGHT), MAX_TASK_WEIGHT):
                    yield Task((), (StreamPiece(tuple(waiting), shape),))
                    waiting, weight, total = [], 0, total + weight
        if waiting:
            yield Task((), (StreamPiece(tuple(waiting), shape),))


def standard_input() -> Blocks:
    """Return the blocks of standard input, and raise UsageError if nothing is piped to it."""
    if sys.stdin is None or sys.stdin.isatty():
        raise UsageError("INPUT is -, but nothing is piped to standard input")
    return read_blocks(sys.stdin.buffer)


def open_stream(environment: Environment) -> Input:
    """Read standard input in one pass if its format allows that, and else from a scratch file."""
    settings, (head, blocks) = environment.settings, start(standard_input(), SAMPLE_BYTES)
    environment = dataclasses.replace(
        environment, history=History(), inspections={}, known_files=frozenset()
    )
    chosen = _reading_in_one_pass(head, environment)
    stream = reader_of(chosen.format).stream if chosen else None
    if chosen is None or stream is None:
        return _spooled(blocks, environment)
    with reading(TITLE):
        contents, rows = stream(blocks, chosen, settings)
        shape = detect_shape(contents.schema, settings, labels=contents.reading.labels)
    form, is_big = FORMATS[chosen.format], len(head) >= _BIG_BYTES
    return Stream(
        title=f"{form.title} on {TITLE}",
        context=make_context(form.name, {shape: TITLE}, Partitioning.of([]), environment, is_big),
        shapes=[shape],
        readings=[(shape, contents.reading)],
        stamps={},
        is_empty=lambda: not re.sub(rb">>[\w ]+<<|\s", b"", head),
        rows=rows,
    )


def start(blocks: Blocks, size: int) -> tuple[bytes, Blocks]:
    """Decompress a stream, and return its head and all of its blocks, the head included.

    The head has at least `size` bytes, unless the stream is shorter. An archive is refused.
    """
    with reading(TITLE):
        head, blocks = peek(decompress(blocks), size)
        refuse_archive(head, "save it as a file, and give that as INPUT")
    return head, blocks


def start_of_stream(head: bytes, *, is_start: bool) -> InputFile:
    """Return the first bytes of standard input, as a file that can be sampled."""
    file = InputFile(LocalPlace(NAME, TITLE), NAME, (), Version(len(head), ""))
    return StartOfFile.of(file, head, is_start=is_start)


def _reading_in_one_pass(head: bytes, environment: Environment) -> Reading | None:
    """Return the reading of the stream if its head shows a format that is read in one pass.

    Return None otherwise. The reading is then decided from the whole of the stream.
    """
    file = start_of_stream(head, is_start=len(head) >= SAMPLE_BYTES)
    try:
        selection = select_one(file, environment)
    except Doubt as doubt:
        if doubt.offers and file.is_start:  # The rest of the file may settle it.
            return None
        raise
    if reader_of(selection.format.name).stream is None:
        return None
    with reading(TITLE):
        return selection.reading_of(file, environment)


def _spooled(blocks: Blocks, environment: Environment) -> Input:
    """Copy the stream to a scratch file, and open that as any other file would be."""
    place = environment.scratch / "standard-input"
    with writing(place):
        with place.create() as sink:
            next_block = reading(TITLE)(lambda: next(blocks, b""))
            size = sum(map(sink.write, iter(next_block, b"")))
        version = environment.scratch.files()[place.name]
    require_all(size, version.size, "bytes", "a scratch file")
    file = InputFile(place.shown_as(TITLE), NAME, (), version)
    selection = select_one(file, environment)
    dataset = open_dataset(selection, environment)
    title = f"{selection.format.title} on {TITLE}"
    return dataclasses.replace(dataset, title=title, inspections={})
