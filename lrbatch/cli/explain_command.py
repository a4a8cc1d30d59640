"""Show the algorithm's steps on one small graph.

Print the steps of the Left-Right algorithm as its paper has them: the Trémaux tree, the precedence
order and each constraint stack. Then print the colouring and the rotation system, or for a
non-planar graph the merge that fails.
"""

import argparse

from lrbatch.console import show
from lrbatch.errors import printable

EXAMPLES = {
    "Follow the test on K4": "lrbatch explain 1-2,1-3,1-4,2-3,2-4,3-4",
    "See where it fails on K5, given in graph6": "lrbatch explain 'D~{'",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "graph",
        metavar="GRAPH",
        help="A graph in graph6 or sparse6, or its edges, as in 1-2,2-3,3-1.",
    )


def execute(arguments: argparse.Namespace) -> int:
    from lrbatch.analysis.explain.words import Explanation, read_graph

    show("\n".join(map(printable, Explanation(*read_graph(arguments.graph)).lines())))
    return 0
