"""The `lrbatch` command: choose a subcommand, and turn failures into exit statuses."""

import argparse
import atexit
import contextlib
import functools
import gc
import importlib
import os
import signal
import sys
import textwrap
import threading
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from lrbatch.console import say
from lrbatch.errors import LrbatchError
from lrbatch.version import __version__

INTERRUPTED = 130
_TIDYING_SECONDS = 5
# Each command has a module with `add_arguments`, `execute`, `EXAMPLES` and perhaps `EXIT_STATUS`.
# The module's docstring is its help.
COMMANDS = (
    "run",
    "inspect",
    "filter",
    "convert",
    "verify",
    "stats",
    "distinct",
    "export",
    "report",
    "draw",
    "explain",
    "compile",
)
_EXAMPLES = {
    "See how a file would be read": "lrbatch inspect graphs.g6",
    "Test its graphs, and write the results to the folder out": "lrbatch run graphs.g6 out",
    "Count the planar ones": "lrbatch stats out",
}


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Return the parsed arguments, whose `execute` is that of the chosen command."""
    # An abbreviation that works today would break when a later flag shares it.
    strict: Any = functools.partial(
        argparse.ArgumentParser,
        allow_abbrev=False,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser: argparse.ArgumentParser = strict(
        prog="lrbatch",
        description="Test many graphs for planarity. For a command's options, add --help to it.",
        epilog=_epilog(_EXAMPLES, None),
    )
    parser.add_argument("--version", action="version", version=f"lrbatch {__version__}")
    commands = parser.add_subparsers(
        title="commands", metavar="COMMAND", required=True, parser_class=strict
    )
    for name in COMMANDS:
        command = importlib.import_module(f"lrbatch.cli.{name}_command")
        summary, _, description = (command.__doc__ or "").partition(".\n\n")
        own = commands.add_parser(name, help=f"{summary}.")
        own.description = _wrapped(description)
        own.epilog = _epilog(command.EXAMPLES, getattr(command, "EXIT_STATUS", None))
        own.set_defaults(execute=command.execute)
        command.add_arguments(own)
    arguments, unread = parser.parse_known_args(argv)
    if not unread:
        return arguments
    # A flag between two optional paths hides the second from a plain parse.
    if argv[0] not in commands.choices:
        parser.error(f"unrecognized arguments: {' '.join(unread)}")
    return argparse.ArgumentParser.parse_intermixed_args(commands.choices[argv[0]], argv[1:])


def _epilog(examples: Mapping[str, str], exit_status: str | None) -> str:
    """Return the end of a help text. `examples` has each command under what it does."""
    lines = ["examples:"]
    for purpose, command in examples.items():
        lines += [f"  # {purpose}", f"  {command}"]
    if exit_status is not None:
        lines = ["exit status:", _wrapped(exit_status, indent="  "), "", *lines]
    return "\n".join(lines)


def _wrapped(text: str, indent: str = "") -> str:
    """Return a paragraph in lines that fit a terminal. argparse would also wrap the examples."""
    return textwrap.indent(textwrap.fill(text, 78 - len(indent), break_on_hyphens=False), indent)


def main(argv: Sequence[str] | None = None, *, owns_process: bool = False) -> int:
    """Run a command, and return its exit status. It `owns_process` if nothing runs after it."""
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        arguments.owns_process = owns_process
        status: int = arguments.execute(arguments)
        return status
    except LrbatchError as error:
        message, status = f"error: {error}", error.exit_status
    except MemoryError:
        message, status = "error: out of memory; try fewer --workers", 1
    except KeyboardInterrupt:
        message, status = "interrupted", INTERRUPTED
    say(message)
    return status


def program() -> NoReturn:
    """Run `main` as a process of its own, and exit with its status."""
    signal.signal(signal.SIGTERM, _interrupt)
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, _interrupt)
    # Starting is mostly importing. It makes no garbage, and BLAS's idle threads would spin.
    gc.set_threshold(50_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator keeps a second pool beside NumPy's, which costs some 80 MB.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    try:
        status = main(owns_process=True)
    except Exception:
        _plan_exit(1)  # Python prints the traceback first.
        raise
    _plan_exit(status)
    sys.exit(status)


def _plan_exit(status: int) -> None:
    """Make the process end as soon as all exit handlers have run, without Python's teardown.

    The teardown is slow, and a library's thread can abort the process in it. The caller still
    raises SystemExit, since a wrapper such as `coverage run` saves its data when that passes.
    """
    atexit.register(id, _LeavesWhenDropped(status))
    if any(thread.name.startswith(("worker", "reader")) for thread in threading.enumerate()):
        # Python would wait for these threads before it ran any handler, and one may be stuck in a
        # read. A handler may in turn wait for something that such a thread holds.
        _set_deadline(status)
        threading._register_atexit(_leave_without_threads, status)  # type: ignore[attr-defined]


class _LeavesWhenDropped:
    """Ends the process when `atexit` drops its handlers' arguments, which is after the last ran.

    A handler of our own could not do this: those that were registered before it run after it.
    """

    def __init__(self, status: int) -> None:
        self._status = status

    def __del__(self) -> None:
        _leave(self._status)


def _leave_without_threads(status: int) -> NoReturn:
    """Run the exit handlers and end the process. Python calls this before it joins any thread."""
    atexit._run_exitfuncs()
    _leave(status)


def _leave(status: int) -> NoReturn:
    """Flush the standard streams, and end the process at once."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(Exception):
            stream.flush()
    os._exit(status)


def _set_deadline(status: int) -> None:
    """End the process with this status if it is still there after the time for tidying up."""
    deadline = threading.Timer(_TIDYING_SECONDS, os._exit, [status])
    deadline.daemon = True
    deadline.start()


def _interrupt(number: int, frame: object) -> None:
    """Stop the command. Tidying up can hang on stalled storage, and the output is safe without."""
    _set_deadline(INTERRUPTED)
    raise KeyboardInterrupt
