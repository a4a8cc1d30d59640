"""Write one HTML page, and figures for a paper.

Describe a finished run in one page that needs no network.
"""

import argparse
import os

from lrbatch.console import say, show
from lrbatch.errors import printable, require_extra


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="OUTPUT", help="the folder of a finished run")
    parser.add_argument("--to", metavar="FILE", help="default: OUTPUT/report.html")
    parser.add_argument("--figures", metavar="DIR", help="save each figure as PDF, SVG and CSV")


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
