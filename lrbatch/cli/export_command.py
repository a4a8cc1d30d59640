"""Write the graphs or the flat results of a run to one file.

Write the graphs that have a row, in order, as graph6, sparse6, planar_code or SMILES, or their
results as CSV. A graph that is not in its row is read from the run's input.
"""

import argparse
import dataclasses
import sys

from lrbatch.console import discard, say, warn
from lrbatch.options.formats import EXPORTED
from lrbatch.outcome import some


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "exit status: 0 done; 1 failed; 2 wrong usage; 3 done, but invalid graphs were left out"
    )
    add = parser.add_argument
    add("output", metavar="OUTPUT", help="the folder of a finished run")
    add(
        "--to",
        metavar="FILE",
        required=True,
        help="a .g6, .s6, .pc, .smi or .csv file, perhaps with .gz, .bz2, .xz or .zst after that; "
        "or - for standard output",
    )
    add("--where", metavar="EXPR", help="write only the graphs for which it is true")
    add("--dual", action="store_true", help="write the dual of each embedding")
    add(
        "--format",
        choices=EXPORTED,
        metavar="FORMAT",
        help="graph6, sparse6, planar_code, smiles or csv; default: by the name, and graph6 for -",
    )
    add("--input", metavar="INPUT", help="where the input is now, if it has moved")
    add("--partial", action="store_true", help="also if some inputs failed, which are then named")


def execute(arguments: argparse.Namespace) -> int:
    from lrbatch.analysis.export.export import ExportOptions, write_export
    from lrbatch.compiling import cache
    from lrbatch.job.totals import TOO_MANY_INVALID

    request = ExportOptions(
        **{f.name: getattr(arguments, f.name) for f in dataclasses.fields(ExportOptions)}
    )
    try:
        with cache.announcing(say):
            done = write_export(arguments.output, request, warn)
    except BrokenPipeError:
        discard(sys.stdout)
        return 0
    for sentence in done.cap_notes:
        say(sentence)
    place = "standard output" if request.to == "-" else request.to
    say(f"wrote {some(done.written, 'dual' if request.dual else 'graph')} to {place}")
    return TOO_MANY_INVALID if done.invalid else 0
