"""`run`: the whole job, from INPUT to `_SUCCESS`."""

import os
import time
from pathlib import Path
from typing import Any, Unpack

from lrbatch import jit
from lrbatch.config import Config, load_config
from lrbatch.errors import UsageError
from lrbatch.formats.dataset import Dataset, open_dataset
from lrbatch.formats.discovery import Listing, list_input
from lrbatch.formats.partitions import Partition
from lrbatch.job.outcome import RunSummary
from lrbatch.job.plan import Task, plan_tasks
from lrbatch.job.progress import Reporter
from lrbatch.job.provenance import describe_reading, opening_record, timestamp
from lrbatch.job.scheduler import Scheduler
from lrbatch.job.task import MAX_EXAMPLES, Job, TaskResult, run_task, warm_up
from lrbatch.settings import PathLike, RunOptions, Settings, check_options
from lrbatch.store.counts import Counts, summary_table
from lrbatch.store.folder import OutputFolder
from lrbatch.store.schema import output_names, result_schema
from lrbatch.store.timings import timings_table

TOO_MANY_INVALID = 3


def run(
    input: PathLike | None = None,
    output: PathLike | None = None,
    *,
    config: PathLike | None = None,
    **options: Unpack[RunOptions],
) -> RunSummary:
    """Classify every graph of a Parquet file, folder or glob, and write the output folder.

    The options are the flags of `lrbatch run`; they override those in the TOML file `config`.
    Invalid graphs raise nothing: they are counted, and set the summary's `exit_status`. Anything
    that stops the job raises `LrbatchError`.

        run("edges/", "out/", rotation=False, keep=["name"]).planar
    """
    source, target, settings = resolve(input, output, config, options)
    summary = run_job(source, target, settings)
    if settings.json:
        print(summary.to_json())
    return summary


def resolve(
    source: PathLike | None, output: PathLike | None, config: PathLike | None, options: Any
) -> tuple[str, str, Settings]:
    """Merge the arguments with the config file, and check them."""
    file = Config() if config is None else load_config(config)
    settings = Settings(**file.options | check_options(options, RunOptions.__annotations__))
    source = file.input if source is None else source
    output = file.output if output is None else output
    if not source or not output:
        raise UsageError("give INPUT and OUTPUT, as arguments or as keys of the config")
    return os.fspath(source), os.fspath(output), settings


def run_job(source: str, output: str, settings: Settings) -> RunSummary:
    started = time.perf_counter()
    reporter, scheduler = Reporter(quiet=settings.quiet), Scheduler(settings)
    listing = list_input(source)
    folder = usable_folder(output, listing)
    with folder.claimed(), jit.announcing(reporter.say):
        dataset = open_dataset(listing, settings)
        job = _job(dataset, settings, folder)
        tasks = plan_tasks(dataset)
        _introduce(dataset, len(tasks), scheduler.workers, folder, reporter)
        warm_up(job)
        record = opening_record(source, dataset, job, scheduler.workers)
        folder.begin(record)
        results = _run_tasks(job, tasks, dataset, scheduler, reporter)
        total = _write_tables(job, dataset, results)
        totals = {**total.totals(), "rows": sum(result.rows for result in results)}
        examples = [example for r in results for example in r.invalid_examples][:MAX_EXAMPLES]
        seconds = round(time.perf_counter() - started, 3)
        record["finished"] = timestamp()
        record["totals"] = {**totals, "tasks": len(results), "wall_seconds": seconds}
        record["invalid"] = {"by_cause": dict(total.invalid.most_common()), "examples": examples}
        folder.finish(record)
    return RunSummary(
        **totals,
        tasks_run=len(results),
        tasks_reused=0,
        wall_seconds=seconds,
        output=str(folder.root),
        exit_status=TOO_MANY_INVALID if totals["invalid"] > settings.max_invalid else 0,
        invalid_examples=examples,
    )


def usable_folder(output: str, listing: Listing) -> OutputFolder:
    if "://" in output:
        raise UsageError(f"{output}: only local paths can be written")
    folder = OutputFolder(Path(output).expanduser())
    real = OutputFolder(Path(os.path.realpath(folder.root)))
    for file in listing.files:
        if Path(os.path.realpath(file.path)).is_relative_to(real.root):
            raise UsageError(f"{file.path}: INPUT is inside OUTPUT; choose another OUTPUT")
    if listing.would_read([real.summary, real.part("", 0), real.part("key=value", 0)]):
        raise UsageError(f"{output}: OUTPUT is inside INPUT, so a later run would read it")
    folder.check_usable()
    return folder


def _job(dataset: Dataset, settings: Settings, folder: OutputFolder) -> Job:
    conventions, keys = dataset.conventions, dataset.partitioning.schema.names
    names = output_names([*keys, *conventions.kept.names], conventions)
    schema = result_schema(conventions, settings, keys)
    return Job(
        settings, conventions, dataset.partitioning, [names[k] for k in keys], schema, folder
    )


def _introduce(
    dataset: Dataset, tasks: int, workers: int, folder: OutputFolder, reporter: Reporter
) -> None:
    graphs = sum(source.rows for source in dataset.sources)
    reporter.say(
        f"{_some(graphs, 'graph')} in {_some(len(dataset.sources), 'Parquet file')}; "
        f"{_some(tasks, 'task')} on {_some(workers, 'worker')}"
    )
    for line in describe_reading(dataset):
        reporter.say(line)
    if skipped := dataset.skipped:
        names = ", ".join(file.name for file in skipped[:3]) + (", ..." if skipped[3:] else "")
        reporter.say(f"skipped {_some(len(skipped), 'file')}, empty or of another format: {names}")
    if folder.record.exists():
        reporter.say(f"replacing the results in {folder.root}")


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _run_tasks(
    job: Job, tasks: list[Task], dataset: Dataset, scheduler: Scheduler, reporter: Reporter
) -> list[TaskResult]:
    with reporter.progress(sum(source.rows for source in dataset.sources)) as show:

        def advance(graphs: int) -> None:
            scheduler.check()
            show(graphs)

        return scheduler.map(lambda task: run_task(job, task, advance), tasks)


def _write_tables(job: Job, dataset: Dataset, results: list[TaskResult]) -> Counts:
    """Write all that is left but the record and the marker. Returns the counts of the whole run."""
    folder = job.folder
    total = Counts()
    by_partition: dict[Partition, Counts] = {}
    for result in results:
        total.add(result.counts)
        by_partition.setdefault(result.partition, Counts()).add(result.counts)
    if not any(result.rows for result in results):
        # Readers fail on a folder without a file, so one file carries the schema.
        partition = job.partitioning.complete(dataset.sources[0].file.partition)
        folder.write_table(job.part(partition, 0), job.schema.empty_table())
    folder.write_table(folder.summary, summary_table(by_partition, job.partitioning, job.key_names))
    folder.write_table(folder.timings, timings_table(result.timing for result in results))
    return total
