"""`--dry-run`: the plan of a run, and every error in it that needs no graph to be tested."""

import contextlib
import dataclasses
import functools
import os
import tempfile
from typing import Any

from lrbatch.errors import LrbatchError
from lrbatch.files.local import LocalPlace
from lrbatch.formats.reading.one_pass import sharing_passes
from lrbatch.inputs.claims import Failure
from lrbatch.inputs.origin import SHARDS, Origin
from lrbatch.inputs.pieces import Task
from lrbatch.job.description import Job
from lrbatch.job.preflight import check_input
from lrbatch.job.preparation import Prepared, prepare, with_earlier_options
from lrbatch.job.progress import Advance, Reporter
from lrbatch.job.resume import Earlier, wrong_count
from lrbatch.job.schedulers import scheduler_for
from lrbatch.job.schedulers.local import Threads, local_threads
from lrbatch.job.totals import Totals
from lrbatch.job.unreadable import Pieces, read_pieces, with_readable
from lrbatch.job.where_trial import TrialRows, try_every_branch, try_on_graphs, try_without_input
from lrbatch.options.settings import Settings
from lrbatch.output.folder import OutputFolder
from lrbatch.output.receipts import Ledger


@dataclasses.dataclass
class _Read:
    """What reading some tasks has shown."""

    graphs: int = 0
    samples: list[TrialRows] = dataclasses.field(default_factory=list)
    failures: list[Failure] = dataclasses.field(default_factory=list)


def dry_run(
    origin: Origin, folder: OutputFolder, settings: Settings, client: Any, reporter: Reporter
) -> tuple[Totals, dict[str, Any]]:
    """Return the totals of what would be reused, and the `plan` of a `RunSummary`."""
    _refuse_unwritable(folder)
    if origin.is_stream:  # A look at a stream would use it up.
        earlier = Earlier.of(folder)
        settings = with_earlier_options(earlier, origin, settings, reporter)
        earlier.refuse_other_job(origin.address, settings)
        if settings.where:
            try_without_input(settings)
        reasons = {"never reused": ["standard input"]}
        return Totals(Ledger(), 0, []), {"tasks": None, "reasons": reasons}
    with tempfile.TemporaryDirectory(prefix="lrbatch-") as scratch, sharing_passes():
        prepared = prepare(origin, folder, settings, LocalPlace.of(scratch), reporter)
        tasks = list(prepared.plan.tasks)
        prepared.assemble([], [])
        if tasks:
            _check_cluster(prepared, client, reporter)
        # To read a shard is to generate its graphs, which may be most of the job.
        is_read = origin.address != SHARDS or not tasks
        read = _read_all(prepared, tasks if is_read else [], reporter)
    assembly, failures = prepared.assemble([], read.failures), [*prepared.failures, *read.failures]
    graphs = read.graphs + assembly.graphs
    if is_read and not failures and settings.expect_graphs not in (None, graphs):
        prepared.refuse_count(graphs)
        failures.append(Failure("--expect-graphs", wrong_count(graphs, prepared.settings)))
    plan = {"tasks": len(tasks) + len(assembly.carries), "reasons": prepared.reuse.reasons()}
    return Totals(Ledger(assembly.whole), 0, failures), plan


def _refuse_unwritable(folder: OutputFolder) -> None:
    """Raise if OUTPUT is local, and could not be made or written. Nothing is written to tell."""
    if folder.root.filesystem is None:
        path = folder.root.path
        while not os.path.exists(path):
            path = os.path.dirname(path)
        if not (os.path.isdir(path) and os.access(path, os.W_OK | os.X_OK)):
            raise LrbatchError(f"{folder.root}: cannot be written: {path} is no writable folder")


def _check_cluster(prepared: Prepared, client: Any, reporter: Reporter) -> None:
    """Check that the scheduler answers, and that its workers have lrbatch and see INPUT."""
    if prepared.settings.scheduler not in ("threads", "processes", "sync"):
        with scheduler_for(prepared.settings, client, reporter) as scheduler:
            if scheduler.workers:
                scheduler.prepare(check_input(prepared.input), lambda: None)


def _read_all(prepared: Prepared, tasks: list[Task], reporter: Reporter) -> _Read:
    """Read the graphs of the tasks on local threads, without testing them."""
    job, total = prepared.job, _Read()
    scheduler, work = Threads(local_threads(prepared.settings)), functools.partial(_read_task, job)
    with (
        reporter.progress(prepared.plan.graphs) as advance,
        contextlib.closing(scheduler.run(work, tasks, advance)) as results,
    ):
        for read in results:
            total.graphs += read.graphs
            total.samples += read.samples
            total.failures += read.failures
    if where := prepared.settings.where:
        try_every_branch(where, total.samples)
    total.failures.sort(key=lambda failure: failure.name)
    return total


def _read_task(job: Job, task: Task, advance: Advance, worker: str) -> _Read:
    """Count the graphs of a task, try `--where` on them, and collect the pieces that fail."""

    def attempt(pieces: Pieces) -> _Read:
        done = _Read()
        for read in read_pieces(pieces, job.context):
            done.graphs += len(read)
            if job.context.settings.where:
                done.samples = [try_on_graphs(job, read.batch, task.partition)]
            advance(len(read))
        return done

    done, failures = with_readable(dict(enumerate(task.pieces)), attempt, job.context, advance)
    return dataclasses.replace(done or _Read(), failures=failures)
