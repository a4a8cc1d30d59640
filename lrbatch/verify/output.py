"""`lrbatch verify`: a finished output against its input. Nothing in OUTPUT is written."""

import contextlib
import dataclasses
import functools
import tempfile
from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.compiling import cache
from lrbatch.errors import LrbatchError
from lrbatch.files.local import LocalPlace
from lrbatch.files.locate import locate
from lrbatch.files.partitions import Partition
from lrbatch.files.place import Place
from lrbatch.files.storage_errors import fetch, retrying
from lrbatch.inputs.base import Environment
from lrbatch.inputs.pieces import Context, Task
from lrbatch.job.description import Job
from lrbatch.job.progress import Advance, Reporter
from lrbatch.job.proof import unproved
from lrbatch.job.schedulers import scheduler_for
from lrbatch.job.schedulers.local import local_threads
from lrbatch.job.stored import recorded_settings
from lrbatch.options.settings import Settings
from lrbatch.outcome import few, some
from lrbatch.output.counts import Counts
from lrbatch.output.folder import OutputFolder
from lrbatch.output.reader import one_state
from lrbatch.verify.reopened import Reopened, RetainedPiece
from lrbatch.verify.rows import Audit, Failures, UnclaimedRows, checked_columns, load_checker
from lrbatch.verify.source import reopen
from lrbatch.verify.totals import compare_totals


@dataclasses.dataclass
class Verification(Failures):
    """The outcome of `lrbatch verify`."""

    graphs: int = 0
    proved: int = 0  # Graphs whose certificate was checked.
    uncertified: int = 0  # Valid graphs without a certificate that was checked.
    invalid: int = 0
    touched_files: int = 0  # Input files that have the same size as in the run, but another time.
    # The graphs of retained results, which could not be compared since their input has gone, and
    # the number of their files.
    uncompared: int = 0
    uncompared_files: int = 0


def verify(output: str, source: str | None, execution: Settings) -> Verification:
    """Check an output against its input, which is at `source` if it has moved."""
    folder, reporter = OutputFolder(locate(output, None)), Reporter(quiet=execution.quiet)
    with reporter.phase("looking at INPUT and OUTPUT"), one_state(folder) as record:
        return _verify(folder, record, source, execution, reporter)


def _verify(
    folder: OutputFolder,
    record: Mapping[str, Any],
    source: str | None,
    execution: Settings,
    reporter: Reporter,
) -> Verification:
    settings = dataclasses.replace(recorded_settings(record), scheduler=execution.scheduler)
    with tempfile.TemporaryDirectory(prefix="lrbatch-") as scratch, cache.announcing(reporter.say):
        environment = Environment(settings, local_threads(execution), LocalPlace.of(scratch))
        found = reopen(folder, record, environment, source)
        _introduce(found, reporter)
        audits = _audit_all(folder, record, found, execution, reporter)
    totals = record["totals"]
    result = Verification(totals["graphs"], invalid=totals["invalid"], touched_files=found.touched)
    result.uncompared = sum(piece.share.graphs for piece in found.retained)
    result.uncompared_files = len({file for piece in found.retained for file in piece.files})
    result.fail(*found.problems, *_strays(folder, found))
    counts: dict[Partition, Counts] = {}
    for audit in audits:
        result.fail(*audit.failures, count=audit.failed)
        result.proved += audit.proved
        result.uncertified += audit.uncertified
        counts.setdefault(audit.partition, Counts()).add(audit.counts)
    if not result.failed:  # After a failure the counts differ anyway.
        rows = sum(audit.rows for audit in audits)
        result.fail(*compare_totals(folder, record, found, counts, rows))
    if not (result.failed or found.is_input):  # Graphs without a row were not seen at all.
        result.uncertified = result.graphs - result.invalid - result.proved
    return result


def _introduce(found: Reopened, reporter: Reporter) -> None:
    """Tell the user what this check cannot cover."""
    if not found.is_input:
        reporter.say("the input cannot be read again; checking against the graphs kept in the rows")
    for note in unproved(found.context.settings):
        reporter.say(note)
    if found.context.settings.where:
        reporter.say("with --where, a graph that has no row is only counted")
    if files := sorted({file for piece in found.retained for file in piece.files}):
        reporter.say(f"retained, and so only counted and not compared with INPUT: {few(files)}")
    if found.touched:
        reporter.say(
            f"{some(found.touched, 'input file')} with a new modification time; an edit "
            "is noticed only if it affects a graph's size, its certificate, "
            "a kept column or a Parquet footer"
        )


def _audit_all(
    folder: OutputFolder,
    record: Mapping[str, Any],
    found: Reopened,
    execution: Settings,
    reporter: Reporter,
) -> list[Audit]:
    """Check all the tasks on the scheduler's workers, and return their audits in order."""
    schema = checked_columns(record, found.context.settings)
    load_checker(schema)
    if found.is_input and found.tasks:
        schema = pa.schema([*schema, *Job(found.context).copied])
    work = functools.partial(_audit_task, folder, found.context, schema)
    with (
        scheduler_for(execution, None, reporter) as scheduler,
        reporter.progress(record["totals"]["graphs"]) as advance,
        contextlib.closing(scheduler.run(work, list(enumerate(found.tasks)), advance)) as results,
    ):
        return sorted(results, key=lambda audit: audit.task)


def _audit_task(
    folder: OutputFolder,
    context: Context,
    schema: pa.Schema,
    numbered: tuple[int, tuple[Task, str | None]],
    advance: Advance,
    worker: str,
) -> Audit:
    """Check the rows of one part against its graphs. A failure to read either fails the audit."""
    (index, (task, part)), job = numbered, Job(context)

    def attempt() -> Audit:
        audit = Audit(index, task.partition, keys=job.keys_of(task.partition))
        stored = UnclaimedRows(None if part is None else folder.graphs / part, schema)
        for piece in task.pieces:
            if isinstance(piece, RetainedPiece):
                audit.add_retained(piece.share, piece.files, stored)
                advance(piece.share.graphs)
                continue
            for whole in piece.batches(context):
                for batch in whole.split():
                    audit.add(batch, stored, context.settings)
                    advance(len(batch))
        audit.close(stored)
        return audit

    try:
        return retrying(attempt)
    except (LrbatchError, pa.ArrowException) as error:
        message = str(error) if isinstance(error, LrbatchError) else f"graphs/{part}: {error}"
        return Audit(index, task.partition, failed=1, failures=[message])


def _strays(folder: OutputFolder, found: Reopened) -> Iterator[str]:
    """Yield a problem for each file in `graphs/` whose rows a reader sees but no task checks."""
    if found.problems:
        return
    files = fetch(folder.graphs, folder.graphs.files)
    for name in sorted(files.keys() - {part for _, part in found.tasks}):
        place = folder.graphs / name
        if not (place.name.startswith(".") or _has_no_rows(place)):
            yield f"{place}: its rows belong to no task"


def _has_no_rows(place: Place) -> bool:
    with contextlib.suppress(OSError, pa.ArrowException), place.open(sequential=False)[0] as file:
        return not pq.read_metadata(file).num_rows
    return False
