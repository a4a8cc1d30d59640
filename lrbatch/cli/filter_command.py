"""Keep the planar graphs of a graph6 or sparse6 stream, like planarg.

Copy the planar graphs from IN to OUT, in order. Counts go to standard error.
"""

import argparse
import contextlib
import os
import sys
import time
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING

from lrbatch.cli.process import uncollected
from lrbatch.console import discard, say, tell
from lrbatch.errors import UsageError

if TYPE_CHECKING:
    from lrbatch.job.filter import Sifted

_INVALID_SHOWN = 20
_FLAGS = {
    "-v": ("nonplanar", "write the non-planar graphs instead"),
    "-V": ("verbose", "report on each graph, on standard error"),
    "-u": ("count_only", "write nothing; only count"),
    "-p": ("planar_code", "write embeddings, in planar_code"),
    "-k": ("witness", "write the non-planar graphs, each followed by a Kuratowski subgraph"),
    "-n": ("no_check", "accepted for planarg's sake; it changes nothing"),
    "-q": ("quiet", "no counts at the end, except with -u"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "exit status: 0 done; 1 failed; 2 wrong usage; 3 done, but some lines were invalid"
    )
    parser.add_argument("input", nargs="?", default="-", metavar="IN", help="default: -")
    parser.add_argument("output", nargs="?", default="-", metavar="OUT", help="default: -")
    for flag, (name, text) in _FLAGS.items():
        parser.add_argument(flag, dest=name, action="store_true", help=text)
    parser.add_argument("--workers", type=int, metavar="N", help="default: one for each core")


def execute(arguments: argparse.Namespace) -> int:
    arguments.nonplanar |= arguments.witness
    if arguments.planar_code and arguments.nonplanar:
        flag = "-k" if arguments.witness else "-v"
        raise UsageError(f"-p and {flag} are incompatible: a non-planar graph has no planar_code")
    if arguments.workers is not None and arguments.workers < 1:
        raise UsageError("--workers must be at least 1")
    with uncollected(arguments.owns_process):
        from lrbatch.compiling import cache
        from lrbatch.job.filter import Filter

    form = "none" if arguments.count_only else "planar_code" if arguments.planar_code else "lines"
    job = Filter(form, arguments.nonplanar, arguments.witness, arguments.verbose)
    source = "stdin" if arguments.input == "-" else arguments.input
    counts = [0, 0, 0]
    try:
        with (
            cache.announcing((lambda _: None) if arguments.quiet else say),
            _reading(arguments.input) as stream,
            _writing("-" if arguments.count_only else arguments.output) as sink,
            contextlib.closing(job.sift_all(stream, source, arguments.workers)) as portions,
        ):
            for portion in portions:
                _emit(portion, sink, source, counts)
    except BrokenPipeError:
        discard(sys.stdout)
        return 0
    _report(arguments, source, *counts)
    return 3 if counts[2] else 0


def _emit(portion: "Sifted", sink: IO[bytes], source: str, counts: list[int]) -> None:
    sink.write(portion.output)
    sink.flush()
    if portion.report:
        tell(portion.report)
    for message in portion.invalid[: max(_INVALID_SHOWN - counts[2], 0)]:
        say(f"{source}: {message}")
    for i, count in enumerate((portion.graphs, portion.planar, len(portion.invalid))):
        counts[i] += count


def _report(arguments: argparse.Namespace, source: str, graphs: int, planar: int, bad: int) -> None:
    """In planarg's words, for scripts that read them."""
    cpu = f"{time.process_time():.2f} sec."
    if arguments.count_only:
        tell(f" {graphs} graphs input\n {planar} graphs planar\n cpu = {cpu}")
    elif not arguments.quiet:
        written = graphs - planar - bad if arguments.nonplanar else planar
        target = "stdout" if arguments.output == "-" else arguments.output
        tell(f">Z  {graphs} graphs read from {source}, {written} written to {target}; {cpu}")
    if bad:
        say(f"invalid lines: {bad:,}; they count as neither planar nor non-planar")


@contextlib.contextmanager
def _reading(name: str) -> Iterator[IO[bytes]]:
    """Unbuffered, so that graphs from a slow producer pass through as they come."""
    from lrbatch.files.faults import reading

    with contextlib.ExitStack() as stack:
        with reading(name):
            stream = stack.enter_context(
                open(0 if name == "-" else name, "rb", 0, closefd=name != "-")
            )
        yield stream


@contextlib.contextmanager
def _writing(name: str) -> Iterator[IO[bytes]]:
    """A regular file is replaced only by a whole result, so OUT may even be IN."""
    from lrbatch.files.faults import writing

    real = os.path.realpath(name)
    in_place = name == "-" or (os.path.exists(name) and not os.path.isfile(real))
    in_place = in_place or name.startswith(("/dev/std", "/dev/fd/"))
    draft = name if in_place else f"{real}.{os.getpid()}.draft"
    try:
        with writing("standard output" if name == "-" else name):
            with open(1 if name == "-" else draft, "wb", closefd=name != "-") as sink:
                yield sink
            if not in_place:
                os.replace(draft, real)
    finally:
        if not in_place:
            with contextlib.suppress(OSError):
                os.unlink(draft)
