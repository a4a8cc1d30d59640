"""One task: read, test and write, a batch at a time."""

import dataclasses
import datetime
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa

from lrbatch.formats.columns import detect_columns
from lrbatch.formats.conventions import Conventions
from lrbatch.formats.dataset import read_batches
from lrbatch.formats.decode import decode
from lrbatch.formats.faults import cause_of
from lrbatch.formats.partitions import Partition, Partitioning
from lrbatch.job.plan import Task
from lrbatch.results import Results, compute, to_rows
from lrbatch.settings import Settings
from lrbatch.store.counts import Counts
from lrbatch.store.folder import OutputFolder
from lrbatch.store.parts import write_part
from lrbatch.store.timings import Histogram

MAX_EXAMPLES = 20

Item = TypeVar("Item")


@dataclasses.dataclass(frozen=True)
class Job:
    """What all tasks share."""

    settings: Settings
    conventions: Conventions
    partitioning: Partitioning
    key_names: list[str]  # The partition keys, as the output calls them.
    schema: pa.Schema
    folder: OutputFolder

    def part(self, partition: Partition, task: int) -> Path:
        folders = []
        for (key, value), name, renamed in zip(
            partition, self.partitioning.schema.names, self.key_names, strict=True
        ):
            folders.append(f"{key if name == renamed else renamed}={value}")
        return self.folder.part("/".join(folders), task)


@dataclasses.dataclass
class TaskResult:
    partition: Partition
    counts: Counts = dataclasses.field(default_factory=Counts)
    invalid_examples: list[dict[str, Any]] = dataclasses.field(default_factory=list)
    rows: int = 0
    timing: dict[str, Any] = dataclasses.field(default_factory=dict)


class _Stopwatch:
    def __init__(self) -> None:
        self.ns = 0

    def time(self, items: Iterable[Item]) -> Iterator[Item]:
        """Pass the items on, adding up the time that it takes to produce them."""
        started = time.perf_counter_ns()
        for item in items:
            self.ns += time.perf_counter_ns() - started
            yield item
            started = time.perf_counter_ns()
        self.ns += time.perf_counter_ns() - started


def warm_up(job: Job) -> None:
    """Load or compile the kernel now, so that no task's timing includes it."""
    table = pa.record_batch({"edges": pa.array([[]], pa.list_(pa.list_(pa.int64())))})
    columns = detect_columns(table.schema, Settings())
    conventions = dataclasses.replace(job.conventions, kept=pa.schema([]), graph=None)
    list(compute(decode(table, columns, conventions, 0), job.settings))


def run_task(job: Job, task: Task, advance: Callable[[int], None]) -> TaskResult:
    """`advance` is told the number of graphs in each batch, and may raise to stop the task."""
    result = TaskResult(task.partition)
    histogram, reading, producing = Histogram(), _Stopwatch(), _Stopwatch()

    def rows() -> Iterator[pa.RecordBatch]:
        for piece in task.pieces:
            batches = read_batches(piece.source, piece.spans, job.partitioning, job.conventions)
            for batch in reading.time(batches):
                for results in compute(batch, job.settings):
                    _tally(results, result, histogram)
                    yield to_rows(results, job.schema, job.settings)
                    advance(len(results.batch))

    started, started_ns = datetime.datetime.now(datetime.UTC), time.perf_counter_ns()
    path = job.part(task.partition, task.index)
    result.rows = write_part(job.folder, path, producing.time(rows()))
    sizes = result.counts.valid.items()
    result.timing = {
        "task": task.index,
        "worker": threading.current_thread().name,
        "started": started,
        "graphs": result.counts.totals()["graphs"],
        "vertices": sum(n * count for (n, _, _), count in sizes),
        "edges": sum(m * count for (_, m, _), count in sizes),
        "read_ns": reading.ns,
        "compute_ns": producing.ns - reading.ns,
        "write_ns": time.perf_counter_ns() - started_ns - producing.ns,
        **histogram.columns(),
    }
    return result


def _tally(results: Results, result: TaskResult, histogram: Histogram) -> None:
    batch, answers = results.batch, results.answers
    valid = results.valid if batch.faults else slice(None)
    result.counts.add_valid(
        batch.graphs.num_vertices[valid], answers.num_edges[valid], answers.planar[valid]
    )
    histogram.add(answers.elapsed_ns[valid])
    result.counts.invalid.update(map(cause_of, batch.faults.values()))
    for row in sorted(batch.faults)[: MAX_EXAMPLES - len(result.invalid_examples)]:
        result.invalid_examples.append(
            {
                "source_file": batch.source_file,
                "graph_id": batch.ids[row].as_py(),
                "error": batch.faults[row],
            }
        )
