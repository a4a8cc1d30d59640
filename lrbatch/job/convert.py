"""`lrbatch convert`: writing any input as a dataset of edge lists.

The dataset is written beside OUTPUT and then renamed, so OUTPUT appears whole or not at all.
"""

import contextlib
import dataclasses
import functools
import os
import uuid
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.compiling import cache
from lrbatch.console import warn
from lrbatch.errors import LrbatchError, UsageError
from lrbatch.files.local import LocalPlace
from lrbatch.files.partitions import Partition
from lrbatch.files.place import Place
from lrbatch.files.storage_errors import writing
from lrbatch.inputs.base import Environment, Input
from lrbatch.inputs.origin import Origin, named_like_a_file
from lrbatch.inputs.pieces import Task
from lrbatch.job.progress import Advance, Reporter, introduce
from lrbatch.job.resume import wrong_count
from lrbatch.job.schedulers.local import Threads, local_threads
from lrbatch.job.tally import MAX_EXAMPLES, MAX_WARNINGS
from lrbatch.layouts.converted import ConvertedColumns
from lrbatch.options.settings import Settings
from lrbatch.output.parts import write_part
from lrbatch.output.schema import rename_clashes


@dataclasses.dataclass
class Converted:
    """The counts, the first invalid graphs and the first warnings of a conversion or its tasks."""

    graphs: int = 0
    invalid: int = 0
    examples: list[dict[str, Any]] = dataclasses.field(default_factory=list)
    warnings: list[str] = dataclasses.field(default_factory=list)

    def add(self, other: "Converted") -> None:
        self.graphs += other.graphs
        self.invalid += other.invalid
        self.examples = [*self.examples, *other.examples][:MAX_EXAMPLES]
        self.warnings = [*self.warnings, *other.warnings][:MAX_WARNINGS]


def convert(source: str, output: str, settings: Settings) -> Converted:
    """Write the graphs of `source` as a dataset in `output`, a new or empty local folder."""
    if "://" in output or output == "-":
        raise UsageError("convert writes only to a local folder")
    origin, target = Origin.of(source, {}), LocalPlace.of(output)
    origin.refuse_overlap(target)
    if doubt := named_like_a_file(target):
        warn(doubt)
    real = target.address(resolved=True)
    with writing(target):
        if target.exists() and (not os.path.isdir(real) or target.children()):
            raise UsageError(f"{target}: is not empty; choose a new or empty folder")
    beside = os.path.join(os.path.dirname(real), f".lrbatch-{uuid.uuid4().hex}")
    scratch, reporter = LocalPlace(beside, str(target)), Reporter(quiet=settings.quiet)
    try:
        with writing(target), cache.announcing(reporter.say), reporter.phase("looking at INPUT"):
            scratch.make_folder()
            found = origin.open(Environment(settings, local_threads(settings), scratch))
            done = _write_dataset(found, scratch / "dataset", reporter)
            os.replace((scratch / "dataset").path, real)
        return done
    finally:
        with contextlib.suppress(OSError):
            scratch.remove_tree()


def _write_dataset(found: Input, root: Place, reporter: Reporter) -> Converted:
    """Convert the whole input into `root`. Without any graph, one empty file holds the schema."""
    settings, plan = found.context.settings, found.plan({})
    if failures := [*found.failures, *plan.failures]:
        raise LrbatchError(failures[0].error)
    scheduler, layout = Threads(local_threads(settings)), _Layout(found, root)
    introduce(found, plan, 0, scheduler.workers, reporter)
    done = Converted(warnings=found.warnings[:MAX_WARNINGS])
    work = functools.partial(_convert_task, found, layout)
    with (
        reporter.progress(plan.graphs) as advance,
        contextlib.closing(scheduler.run(work, enumerate(plan.tasks), advance)) as results,
    ):
        for result in results:
            done.add(result)
    warn(*done.warnings)
    if settings.expect_graphs not in (None, done.graphs):
        raise LrbatchError(wrong_count(done.graphs, settings))
    if not done.graphs:
        with layout.part(found.first_partition, 0).create() as sink:
            pq.write_table(layout.schema.empty_table(), sink)
    return done


class _Layout:
    """The schema and the file names of the dataset.

    A partition key or kept column that would be read as part of the graph is renamed.
    """

    def __init__(self, found: Input, root: Place) -> None:
        context, self._root = found.context, root
        lists_vertices = any(shape.vertex_list_column for shape in found.shapes)
        self.converted = ConvertedColumns(context.conventions, lists_vertices)
        self._keys = context.partitioning.schema.names
        kept = context.conventions.kept
        self._names = rename_clashes([*self._keys, *kept.names], ConvertedColumns.RESERVED)
        self.schema = self.converted.schema([self._names[name] for name in kept.names])

    def part(self, partition: Partition, task: int) -> Place:
        """Return the file that a task writes, after making its folder."""
        folder = self._root
        for (key, value), name in zip(partition, self._keys, strict=True):
            folder /= f"{key if self._names[name] == name else self._names[name]}={value}"
        folder.make_folder()
        return folder / f"part-{task:06d}.parquet"


def _convert_task(
    found: Input, layout: _Layout, numbered: tuple[int, Task], advance: Advance, worker: str
) -> Converted:
    index, task = numbered
    done = Converted()

    def rows() -> Iterator[pa.RecordBatch]:
        for piece in task.pieces:
            for batch in piece.batches(found.context):
                found_wrong = batch.invalid_examples(5), batch.warnings(MAX_WARNINGS)
                done.add(Converted(len(batch), len(batch.faults), *found_wrong))
                yield pa.record_batch(layout.converted.columns(batch), schema=layout.schema)
                advance(len(batch))

    write_part(layout.part(task.partition, index), rows())
    return done
