"""Write one HTML page, and figures for a paper.

Describe a finished run in one HTML page with tables and charts, which opens without a network.
"""

import argparse
import os

from lrbatch.console import say, show
from lrbatch.errors import printable, require_extra

EXAMPLES = {
    "Write out/report.html, and each figure as a file": "lrbatch report out --figures figures",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="OUTPUT", help="The folder of a finished run.")

    add = parser.add_argument_group("what to write").add_argument
    add("--to", metavar="FILE", help="The page to write. The default is OUTPUT/report.html.")
    add(
        "--figures",
        metavar="DIR",
        help="Also save each figure in this folder, as PDF and SVG, with its data as CSV.",
    )


def execute(arguments: argparse.Namespace) -> int:
    require_extra("plot", "a report needs Matplotlib, Jinja2 and networkx")
    from lrbatch.analysis.finished import Finished
    from lrbatch.analysis.report.page import write_report
    from lrbatch.compiling import cache
    from lrbatch.files.locate import locate

    page = arguments.to or os.path.join(arguments.output, "report.html")
    with cache.announcing(say), Finished.at(arguments.output) as output:
        write_report(output, page, arguments.figures)
    show(printable(str(locate(page, None))))
    return 0
