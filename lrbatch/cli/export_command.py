"""Write the graphs or the results of a run to one file.

Write the graphs that have a row in OUTPUT, in order, as graph6, sparse6, planar_code or SMILES. Or
write their results as CSV, without the columns that hold lists. A graph that is not stored in its
row is read from the run's input.
"""

import argparse
import dataclasses
import sys

from lrbatch.console import discard, say, warn
from lrbatch.options.formats import EXPORTED
from lrbatch.outcome import some

EXIT_STATUS = (
    "0 if it is done; 1 if it failed; 2 for wrong usage; 3 if it is done, but invalid "
    "graphs were left out."
)
EXAMPLES = {
    "Hand the non-planar graphs on to nauty": (
        'lrbatch export out --where "not is_planar" --to nonplanar.g6'
    ),
    "Write the results for a spreadsheet": "lrbatch export out --to results.csv",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s OUTPUT --to FILE [options]"
    parser.add_argument("output", metavar="OUTPUT", help="The folder of a finished run.")

    add = parser.add_argument_group("what to write").add_argument
    add(
        "--to",
        metavar="FILE",
        required=True,
        help="The file to write, or - for standard output. Its name ends in .g6, .s6, .pc, .smi or "
        ".csv, and may go on with .gz, .bz2, .xz or .zst.",
    )
    add(
        "--format",
        choices=EXPORTED,
        metavar="FORMAT",
        help="One of graph6, sparse6, planar_code, smiles and csv. By default the name of the file "
        "decides, and standard output gets graph6.",
    )
    add(
        "--dual",
        action="store_true",
        help="Write the dual of each embedding in place of the graph.",
    )

    add = parser.add_argument_group("which graphs").add_argument
    add(
        "--where",
        metavar="EXPR",
        help="Write only the graphs for which this SQL expression is true.",
    )
    add("--input", metavar="INPUT", help="Where the run's input is now, if it has moved.")
    add(
        "--partial",
        action="store_true",
        help="Accept a run in which some input files failed. A warning names them.",
    )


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
    for sentence in done.notes:
        say(sentence)
    place = "standard output" if request.to == "-" else request.to
    say(f"wrote {some(done.written, 'dual' if request.dual else 'graph')} to {place}")
    return TOO_MANY_INVALID if done.invalid else 0
