"""The `lrbatch` command: choose a subcommand, and turn failures into exit statuses."""

import argparse
from collections.abc import Sequence

from lrbatch.cli import run_command
from lrbatch.errors import LrbatchError
from lrbatch.streams import say
from lrbatch.version import __version__

INTERRUPTED = 130


def build_parser() -> argparse.ArgumentParser:
    # An abbreviation that works today would break when a later flag shares it.
    parser = argparse.ArgumentParser(
        prog="lrbatch", description="Test many graphs for planarity.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"lrbatch {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    run_command.register(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    try:
        arguments = build_parser().parse_args(argv)
        status: int = arguments.execute(arguments)
        return status
    except LrbatchError as error:
        return _fail(f"error: {error}", error.exit_status)
    except MemoryError:
        return _fail("error: out of memory; try fewer --workers", 1)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)


def _fail(message: str, status: int) -> int:
    say(message)
    return status
