"""Classify every graph of a dataset.

Test each graph for planarity, and write flags, rotation systems and timings as Parquet. The format,
layout and columns are detected. The same command resumes.
"""

import argparse
from typing import Any

from lrbatch.cli.flags import add_flags, given_options
from lrbatch.cli.process import hide_pandas, keep_freed_memory, uncollected
from lrbatch.console import say, show
from lrbatch.errors import printable
from lrbatch.options.settings import FIELDS

_EXAMPLES_SHOWN = 5
_FAILURES_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT OUTPUT [options]\n       %(prog)s --config FILE [options]"
    parser.epilog = (
        "exit status: 0 done; 1 failed; 2 wrong usage or config; 3 done, with more invalid graphs"
        " than --max-invalid or --max-new-invalid; 130 interrupted"
    )
    parser.add_argument(
        "input", nargs="?", metavar="INPUT", help="a file, folder, glob or URL, or -"
    )
    parser.add_argument("output", nargs="?", metavar="OUTPUT", help="the folder for the results")
    parser.add_argument("--config", metavar="FILE", help="a TOML file; flags override it")
    add_flags(parser, FIELDS)


def execute(arguments: argparse.Namespace) -> int:
    with uncollected(arguments.owns_process):
        from lrbatch.api.run import resolve
        from lrbatch.job.driver import run_job

    request = resolve(arguments.input, arguments.output, arguments.config, given_options(arguments))
    settings = request.settings
    # A cluster compares its workers' libraries with those of this process.
    if arguments.owns_process and settings.scheduler in ("threads", "sync"):
        hide_pandas()
        keep_freed_memory()
    summary = run_job(request)
    if summary.plan is None and (summary.exit_status or not settings.quiet):
        exceeded = settings.exceeded_limits(summary.invalid, summary.changes["invalid"])
        report_invalid(summary.invalid_examples, exceeded)
    for failure in summary.failed[:_FAILURES_SHOWN]:
        say(f"error: {failure['error']}")
    if settings.json:
        show(summary.to_json())
    elif settings.dry_run or not settings.quiet:
        show("\n".join(map(printable, summary.lines())))
    return summary.exit_status


def report_invalid(examples: list[dict[str, Any]], exceeded: list[str]) -> None:
    """Print the first invalid graphs, and the limits that their number has exceeded."""
    for example in examples[:_EXAMPLES_SHOWN]:
        say(f"{example['source_file']}: graph {example['graph_id']}: {example['error']}")
    for sentence in exceeded:
        say(sentence)
