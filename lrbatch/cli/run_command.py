"""`lrbatch run`."""

import argparse
from typing import Any

from lrbatch.cli.flags import add_flags, given_options
from lrbatch.job.outcome import RunSummary
from lrbatch.settings import FIELDS
from lrbatch.streams import say, show

_EXAMPLES_SHOWN = 5


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "run",
        help="classify every graph of a dataset",
        usage="%(prog)s INPUT OUTPUT [options]\n       %(prog)s --config FILE [options]",
        description="Test each graph for planarity, and write flags, rotation systems and timings "
        "as Parquet. The layout and the columns are detected.",
        epilog="exit status: 0 done; 1 failed; 2 wrong usage or config; 3 done, with more invalid "
        "graphs than --max-invalid; 130 interrupted",
        allow_abbrev=False,
    )
    parser.add_argument("input", nargs="?", metavar="INPUT", help="a file, a folder or a glob")
    parser.add_argument("output", nargs="?", metavar="OUTPUT", help="the folder for the results")
    parser.add_argument("--config", metavar="FILE", help="a TOML file; flags override it")
    add_flags(parser, FIELDS)
    parser.set_defaults(execute=execute)


def execute(arguments: argparse.Namespace) -> int:
    from lrbatch.job.driver import resolve, run_job

    source, output, settings = resolve(
        arguments.input, arguments.output, arguments.config, given_options(arguments)
    )
    summary = run_job(source, output, settings)
    if summary.exit_status or not settings.quiet:
        report_invalid(summary, settings.max_invalid)
    if settings.json:
        show(summary.to_json())
    elif not settings.quiet:
        show(summary)
    return summary.exit_status


def report_invalid(summary: RunSummary, max_invalid: int) -> None:
    for example in summary.invalid_examples[:_EXAMPLES_SHOWN]:
        say(f"{example['source_file']}: graph {example['graph_id']}: {example['error']}")
    if summary.exit_status:
        say(
            f"{summary.invalid:,} of {summary.graphs:,} graphs are invalid, "
            f"and --max-invalid is {max_invalid}"
        )
