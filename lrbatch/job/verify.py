"""`lrbatch verify`: a finished output against its input. Nothing in OUTPUT is written."""

import contextlib
import dataclasses
import functools
import tempfile
from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch import jit
from lrbatch.errors import LrbatchError
from lrbatch.inputs.base import Means
from lrbatch.inputs.pieces import Context, Task
from lrbatch.job.audit import MAX_FAILURES, Audit, StoredRows, checked_columns
from lrbatch.job.progress import Reporter
from lrbatch.job.reopen import Reopened, recorded_settings, reopen
from lrbatch.job.scheduler import local_threads
from lrbatch.job.scheduling import scheduler_for
from lrbatch.job.task import Advance
from lrbatch.outcome import some
from lrbatch.partitions import Partition
from lrbatch.settings import Settings
from lrbatch.storage.faults import retrying
from lrbatch.storage.local import LocalPlace
from lrbatch.storage.locate import locate
from lrbatch.store.counts import SIZES, VERDICTS, Counts, properties_of, summary_table
from lrbatch.store.folder import OutputFolder, fetch
from lrbatch.store.reader import finished_record, read_table


@dataclasses.dataclass
class Verification:
    graphs: int = 0
    proved: int = 0
    uncertified: int = 0  # Valid graphs without a certificate that was checked.
    invalid: int = 0
    failed: int = 0
    failures: list[str] = dataclasses.field(default_factory=list)  # The first few.

    def fail(self, messages: list[str], count: int | None = None) -> None:
        self.failed += len(messages) if count is None else count
        self.failures = [*self.failures, *messages][:MAX_FAILURES]


def verify(output: str, source: str | None, execution: Settings) -> Verification:
    folder, reporter = OutputFolder(locate(output, None)), Reporter(quiet=execution.quiet)
    record = finished_record(folder)
    settings = dataclasses.replace(recorded_settings(record), scheduler=execution.scheduler)
    with tempfile.TemporaryDirectory(prefix="lrbatch-") as scratch, jit.announcing(reporter.say):
        means = Means(settings, local_threads(execution), LocalPlace.of(scratch))
        found = reopen(folder, record, means, source)
        _introduce(found, reporter)
        audits = list(_audit_all(folder, record, found, execution, reporter))
    result = Verification()
    result.fail([*found.problems, *_strays(folder, found)])
    counts: dict[Partition, Counts] = {}
    for _, audit in sorted(audits, key=lambda numbered: numbered[0]):
        result.fail(audit.failures, audit.failed)
        result.proved += audit.proved
        counts.setdefault(audit.partition, Counts()).add(audit.counts)
    if not result.failed:  # After a failure the counts differ anyway.
        result.fail(_compare_summary(folder, record, found, counts))
    result.graphs, result.invalid = record["totals"]["graphs"], record["totals"]["invalid"]
    result.uncertified = max(result.graphs - result.invalid - result.proved - result.failed, 0)
    return result


def _introduce(found: Reopened, reporter: Reporter) -> None:
    if not found.is_input:
        reporter.say("the input cannot be read again; checking against the graphs kept in the rows")
    if found.touched:
        reporter.say(
            f"{some(found.touched, 'input file')} with another time than in the run; a change "
            "shows only in a graph's size or through its certificate"
        )


@dataclasses.dataclass(frozen=True)
class _Audited:
    index: int
    audit: Audit

    @property
    def graphs(self) -> int:
        return self.audit.graphs


def _audit_all(
    folder: OutputFolder,
    record: Mapping[str, Any],
    found: Reopened,
    execution: Settings,
    reporter: Reporter,
) -> Iterator[tuple[int, Audit]]:
    schema = checked_columns(record, found.context.settings)
    work = functools.partial(_audit_task, folder, found.context, schema)
    with (
        scheduler_for(execution, None, reporter.say) as scheduler,
        reporter.progress(record["totals"]["graphs"]) as advance,
        contextlib.closing(scheduler.run(work, list(enumerate(found.tasks)), advance)) as results,
    ):
        yield from ((result.index, result.audit) for result in results)


def _audit_task(
    folder: OutputFolder,
    context: Context,
    schema: pa.Schema,
    numbered: tuple[int, tuple[Task, str | None]],
    advance: Advance,
    worker: str,
) -> _Audited:
    index, (task, part) = numbered

    def attempt() -> Audit:
        audit = Audit(task.partition)
        stored = StoredRows(None if part is None else folder.graphs / part, schema)
        for piece in task.pieces:
            for whole in piece.batches(context):
                for batch in whole.split():
                    audit.add(batch, stored, context.settings)
                    advance(len(batch))
        audit.close(stored)
        return audit

    try:
        return _Audited(index, retrying(attempt))
    except (LrbatchError, pa.ArrowException) as error:
        message = str(error) if isinstance(error, LrbatchError) else f"graphs/{part}: {error}"
        return _Audited(index, Audit(task.partition, failed=1, failures=[message]))


def _strays(folder: OutputFolder, found: Reopened) -> Iterator[str]:
    """Files in `graphs/` whose rows a reader would see, and no task would check."""
    if found.problems:
        return
    for name in sorted(
        set(fetch(folder.graphs, folder.graphs.files)) - {p for _, p in found.tasks}
    ):
        place = folder.graphs / name
        with (
            contextlib.suppress(OSError, pa.ArrowException),
            place.open(sequential=False)[0] as file,
        ):
            if pq.read_metadata(file).num_rows:
                yield f"{place}: its rows belong to no task"


def _compare_summary(
    folder: OutputFolder,
    record: Mapping[str, Any],
    found: Reopened,
    counts: Mapping[Partition, Counts],
) -> list[str]:
    """As far as the rows and the input decide it."""
    rows = found.context.settings.rows
    properties = properties_of([field["name"] for field in record["schema"]])
    if rows == "all":
        decided = [*VERDICTS, *properties]
    elif found.is_input:
        decided = ["graphs", "invalid"] if rows == "none" else list(VERDICTS)
    else:
        decided = [rows]
    keys = [key["name"] for key in record["partitions"]]
    ours = summary_table(counts, found.context.partitioning, keys, properties)
    stored = read_table(folder.summary)
    if stored.column_names != ours.column_names:
        return [f"{folder.summary}: has other columns than {', '.join(ours.column_names)}"]
    groups = ours.column_names[: len(keys) + len(SIZES)]
    expected, stated = (_by_group(table, groups, decided) for table in (ours, stored))
    wrong = [
        f"{folder.summary}: {key[1]} is {stated.get(key, 0):,} for {key[0]}, "
        f"and the rows and the input give {expected.get(key, 0):,}"
        for key in sorted(expected.keys() | stated.keys())
        if expected.get(key) != stated.get(key)
    ]
    return wrong or [
        f"{folder.record}: its total of {name} differs from summary.parquet"
        for name in VERDICTS
        if record["totals"][name] != sum(filter(None, stored[name].to_pylist()))
    ]


def _by_group(table: pa.Table, groups: list[str], names: list[str]) -> dict[tuple[str, str], int]:
    sums: dict[tuple[str, str], int] = {}
    for row in table.to_pylist():
        group = ", ".join(f"{name}={row[name]}" for name in groups)
        for name in filter(row.get, names):
            sums[group, name] = sums.get((group, name), 0) + row[name]
    return sums
