"""Check a finished run against its input, independently.

Read the input again, and check each row, its certificate and the summary with code that shares
nothing with the planarity test.
"""

import argparse
import dataclasses
import json

from lrbatch.cli.flags import add_flags, given_options
from lrbatch.console import say, show
from lrbatch.options.settings import Settings, check_options
from lrbatch.outcome import some

_OPTIONS = "workers", "scheduler", "json", "quiet"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "exit status: 0 nothing is wrong, though answers may lack a certificate; 1 a check "
        "failed; 2 wrong usage"
    )
    parser.add_argument("output", metavar="OUTPUT", help="the folder of a finished run")
    parser.add_argument("--input", metavar="INPUT", help="where the input is now, if it has moved")
    add_flags(parser, _OPTIONS)


def execute(arguments: argparse.Namespace) -> int:
    from lrbatch.verify.output import verify

    settings = Settings(**check_options(given_options(arguments), _OPTIONS))
    result = verify(arguments.output, arguments.input, settings)
    for failure in result.failures:
        say(f"failed: {failure}")
    if settings.json:
        show(json.dumps(dataclasses.asdict(result)))
    elif result.failed:
        show(f"NOT verified: {some(result.failed, 'check')} failed; {result.proved:,} proved")
    elif not settings.quiet:
        gone = f"; {result.uncompared:,} retained and not compared" if result.uncompared else ""
        show(
            f"{some(result.graphs, 'graph')}: {result.proved:,} proved, {result.uncertified:,} "
            f"without a certificate, {result.invalid:,} invalid{gone}; no check failed"
        )
        if result.uncertified:
            say("a proof needs the graph's row, with its rotation or its --witness")
    return int(result.failed > 0)
