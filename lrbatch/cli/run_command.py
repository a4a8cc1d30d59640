"""Test every graph of a file or a dataset.

Test each graph of INPUT for planarity, and write the verdicts, rotation systems and timings to
OUTPUT as Parquet. The format and the columns are detected. Run the same command again to resume
after a crash, or to add the results of new files.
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

EXIT_STATUS = (
    "0 if it is done; 1 if it failed; 2 for wrong usage or a wrong config; 3 if it is "
    "done, but with more invalid graphs than --max-invalid or --max-new-invalid allows; "
    "130 if it was interrupted."
)
EXAMPLES = {
    "Test the graphs in a file": "lrbatch run graphs.g6 out",
    "Keep only the non-planar ones, each with a proof": (
        "lrbatch run graphs.g6 rare --witness --rows nonplanar"
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT OUTPUT [options]\n       %(prog)s --config FILE [options]"
    add = parser.add_argument
    add(
        "input",
        nargs="?",
        metavar="INPUT",
        help="A file, a folder, an archive, a quoted glob or a URL; or - for standard input.",
    )
    add("output", nargs="?", metavar="OUTPUT", help="The folder for the results.")
    add(
        "--config",
        metavar="FILE",
        help="Read INPUT, OUTPUT and options from a TOML file. Flags override it.",
    )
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
