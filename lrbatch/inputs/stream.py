"""Standard input. The driver cuts it into rows, and tasks carry them."""

import dataclasses
import re
import sys
from collections.abc import Iterator

from lrbatch.errors import UsageError, require_all
from lrbatch.files.faults import reading, writing
from lrbatch.files.partitions import Partitioning
from lrbatch.formats.graph6.column import expand_chains
from lrbatch.formats.reading.blocks import Blocks, decompress, peek, read_blocks
from lrbatch.formats.reading.source import InputFile, reader_of
from lrbatch.formats.recognition.signs import HEAD_BYTES, look_at
from lrbatch.inputs.base import Input, Means, Plan, make_context
from lrbatch.inputs.claims import Claim, Done
from lrbatch.inputs.dataset import open_dataset
from lrbatch.inputs.history import History
from lrbatch.inputs.pieces import Context, Task
from lrbatch.inputs.plan import MAX_TASK_WEIGHT, MIN_TASK_WEIGHT, cost_of
from lrbatch.inputs.selection import objection_to, select_one
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.columns import Columns
from lrbatch.layouts.conventions import Shape
from lrbatch.layouts.rows import Rows
from lrbatch.options.formats import BY_NAME, FORMATS, Format
from lrbatch.options.settings import Settings

NAME = "-"
_TITLE = "standard input"


@dataclasses.dataclass(frozen=True)
class StreamPiece:
    rows: tuple[Rows, ...]
    columns: Columns
    claim = Claim(NAME, "")

    @property
    def graphs(self) -> int:
        return sum(map(len, self.rows))

    def batches(self, context: Context) -> Iterator[GraphBatch]:
        with reading(_TITLE):
            yield from context.decode(self.rows, self.columns, NAME)


@dataclasses.dataclass(kw_only=True)
class Stream(Input):
    rows: Iterator[Rows]

    @property
    def present(self) -> set[str]:
        return {NAME}

    def plan(self, done: Done) -> Plan:
        return Plan(self._tasks())

    def _tasks(self) -> Iterator[Task]:
        """They start small, so that a short stream reaches every worker too."""
        columns, rows = self.shapes[0].columns, self.rows
        if columns.graph.layout == "graph6":  # One chain may span the whole stream.
            rows = expand_chains(rows, "graph6")
        waiting: list[Rows] = []
        weight = total = 0
        with reading(_TITLE):
            for part in rows:
                waiting.append(part)
                values = 8 * len(part) + (
                    0 if columns.graph.is_molecule else part.table.nbytes // 8
                )
                weight += cost_of(columns.graph) * values
                if weight >= min(max(total // 4, MIN_TASK_WEIGHT), MAX_TASK_WEIGHT):
                    yield Task((), (StreamPiece(tuple(waiting), columns),))
                    waiting, weight, total = [], 0, total + weight
        if waiting:
            yield Task((), (StreamPiece(tuple(waiting), columns),))


def standard_input() -> Blocks:
    if sys.stdin is None or sys.stdin.isatty():
        raise UsageError("INPUT is -, but nothing is piped to standard input")
    return read_blocks(sys.stdin.buffer)


def open_stream(means: Means) -> Input:
    settings, blocks = means.settings, standard_input()
    with reading(_TITLE):
        head, blocks = peek(decompress(blocks), HEAD_BYTES)
        form = _format(head, settings)
        if stream := getattr(reader_of(form.name), "stream", None):
            schema, rows = stream(blocks, settings)
            shape = Shape.of(schema, settings)
    if stream is None:
        return _spooled(blocks, means)
    is_big = len(head) >= HEAD_BYTES
    return Stream(
        title=f"{form.title} on {_TITLE}",
        context=make_context(form.name, {shape: _TITLE}, Partitioning.of([]), means, is_big),
        shapes=[shape],
        stamps={},
        is_empty=lambda: not re.sub(rb">>[\w ]+<<|\s", b"", head),
        rows=rows,
    )


def _format(head: bytes, settings: Settings) -> Format:
    if settings.input_format:
        return BY_NAME[settings.input_format]
    if not head.strip():
        return FORMATS["g6"]
    look = look_at(head, "", settings)
    if not (name := next(iter(look.formats), look.likely)):
        raise UsageError(objection_to(look, NAME))
    return FORMATS[name]


def _spooled(blocks: Blocks, means: Means) -> Input:
    """A format that takes two passes goes by way of a scratch file, and is settled there."""
    place = means.scratch / "standard-input"
    with writing(place):
        with place.create() as sink:
            next_block = reading(_TITLE)(lambda: next(blocks, b""))
            size = sum(map(sink.write, iter(next_block, b"")))
        version = means.scratch.files()[place.name]
    require_all(size, version.size, "bytes", "a scratch file")
    file = InputFile(place.shown_as(_TITLE), NAME, (), version)
    selection = select_one(file, means)
    dataset = open_dataset(
        selection,
        dataclasses.replace(means, history=History(), inspections={}, known_files=frozenset()),
    )
    title = f"{selection.format.title} on {_TITLE}"
    return dataclasses.replace(dataset, title=title, inspections={})
