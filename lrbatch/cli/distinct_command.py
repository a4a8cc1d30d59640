"""Count the different graphs of a run, and the novel ones.

Count the graphs in OUTPUT up to isomorphism, and list the most repeated. The run must have had
--canonical, and a row for every graph. Labels, loops and repeated edges are ignored, so molecules
are compared by their skeletons. Memory does not grow with the number of graphs; temporary files go
to the folder that TMPDIR names.
"""

import argparse
import dataclasses
import sys

from lrbatch.console import discard, say, show, tell, warn
from lrbatch.options.formats import EXPORTED
from lrbatch.outcome import some

EXIT_STATUS = (
    "0 if it is done; 1 if it failed; 2 for wrong usage; 3 if it is done, but --to left out "
    "invalid graphs."
)
EXAMPLES = {
    "Find the canonical forms first": "lrbatch run graphs.g6 forms --canonical",
    "Write each different graph once": "lrbatch distinct forms --to different.g6",
    "Count the different planar graphs": "lrbatch distinct forms --where is_planar",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s OUTPUT [options]"
    parser.add_argument("output", metavar="OUTPUT", help="The folder of a finished run.")

    add = parser.add_argument_group("what to count").add_argument
    add(
        "--against",
        metavar="OTHER",
        help="Also count the novel graphs: the distinct ones that this other output lacks.",
    )
    add(
        "--where",
        metavar="EXPR",
        help="Take only the graphs of OUTPUT for which this SQL expression is true.",
    )

    add = parser.add_argument_group("what to write").add_argument
    add("--json", action="store_true", help="Print the counts as one JSON object.")
    add(
        "--to",
        metavar="FILE",
        help="Write the first of each set of isomorphic graphs to this file, as export does. With "
        "--against, write only the novel ones. With -, the graphs go to standard output, and the "
        "counts to standard error.",
    )
    add(
        "--format",
        choices=EXPORTED,
        metavar="FORMAT",
        help="The format of that file: graph6, sparse6, planar_code, smiles or csv. By default its "
        "name decides.",
    )
    add("--input", metavar="INPUT", help="Where the run's input is now, if it has moved.")


def execute(arguments: argparse.Namespace) -> int:
    from lrbatch.analysis.distinct.distinct import DistinctOptions, find_distinct
    from lrbatch.compiling import cache
    from lrbatch.job.totals import TOO_MANY_INVALID

    request = DistinctOptions(
        **{f.name: getattr(arguments, f.name) for f in dataclasses.fields(DistinctOptions)}
    )
    try:
        with cache.announcing(say):
            summary = find_distinct(arguments.output, request, say, warn)
    except BrokenPipeError:
        discard(sys.stdout)
        return 0
    text = summary.to_json() if arguments.json else str(summary)
    if request.to == "-":
        tell(text)
    else:
        show(text)
    if request.to is None:
        return 0
    written = summary.distinct if summary.novel is None else summary.novel
    place = "standard output" if request.to == "-" else request.to
    say(f"wrote {some(written, 'graph')} to {place}")
    return TOO_MANY_INVALID if summary.invalid else 0
