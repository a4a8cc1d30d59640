"""Draw one graph of a run, or a sheet of those that match.

Draw a planar graph without crossings, from its rotation system. Draw a non-planar graph with its
subdivision of K5 or K3,3 marked, or with its fewest crossings if the run has found them.
"""

import argparse
import dataclasses
from typing import TYPE_CHECKING

from lrbatch.console import say, show, warn
from lrbatch.errors import LrbatchError, UsageError, printable, require_extra
from lrbatch.outcome import some

if TYPE_CHECKING:
    from lrbatch.analysis.canvas import Picture
    from lrbatch.analysis.drawing.lookup import Lookup
    from lrbatch.analysis.drawing.specimen import Specimen

_SHEET_GRAPHS, _MAX_SHEET_GRAPHS = 24, 200

EXAMPLES = {
    "Draw the graph whose id is 3": "lrbatch draw out 3 --to graph.svg",
    "Draw the first non-planar graphs on one sheet": (
        'lrbatch draw out --where "not is_planar" --limit 6 --to sheet.pdf'
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s OUTPUT (GRAPH_ID | --where EXPR) --to FILE [options]"
    parser.add_argument("output", metavar="OUTPUT", help="The folder of a finished run.")
    parser.add_argument(
        "graph_id", nargs="?", metavar="GRAPH_ID", help="The id of the graph to draw."
    )

    add = parser.add_argument_group("which graphs").add_argument
    add(
        "--where",
        metavar="EXPR",
        help="Draw a sheet of the graphs for which this SQL expression is true.",
    )
    add(
        "--limit",
        type=int,
        metavar="N",
        help=f"The most graphs on a sheet, up to {_MAX_SHEET_GRAPHS}. The default is "
        f"{_SHEET_GRAPHS}.",
    )
    add(
        "--source-file",
        metavar="NAME",
        help="Take only graphs from this input file, for an id that occurs in several.",
    )
    add("--input", metavar="INPUT", help="Where the run's input is now, if it has moved.")

    picture = parser.add_argument_group("the picture")
    add, choose = picture.add_argument, picture.add_mutually_exclusive_group().add_argument
    add(
        "--to",
        metavar="FILE",
        required=True,
        help="The file to write. Its name ends in .svg, .png or .pdf.",
    )
    choose(
        "--unfold",
        action="store_true",
        help="Redraw it so that rings lie side by side. This is the default for molecules.",
    )
    choose(
        "--stored-rotation",
        action="store_true",
        help="Draw the rotation system that the run stored. This is the default for all other "
        "graphs.",
    )
    add("--no-title", action="store_true", help="Leave out the graph's name and verdict.")
    add("--no-labels", action="store_true", help="Draw the vertices as dots.")


def execute(arguments: argparse.Namespace) -> int:
    _check_choice(arguments)
    require_extra("plot", "a drawing needs Matplotlib and networkx")
    from lrbatch.analysis import canvas
    from lrbatch.analysis.drawing.lookup import Lookup
    from lrbatch.analysis.finished import Finished
    from lrbatch.compiling import cache

    format = arguments.to.rpartition(".")[2].lower()
    if format not in canvas.FORMATS:
        raise UsageError(f"{arguments.to}: the name must end in .svg, .png or .pdf")
    draw = _one_graph if arguments.where is None else _sheet
    with cache.announcing(say), canvas.styled():
        with (
            Finished.at(arguments.output) as output,
            Lookup.of(output, arguments.input, warn) as lookup,
        ):
            picture, result = draw(lookup, arguments)
        canvas.save(arguments.to, canvas.to_bytes(picture, format), output.folder)
    if format != "svg" and not canvas.has_glyphs(picture):
        say("the font lacks some characters, which show as boxes; SVG keeps them as text")
    show(result)
    return 0


def _check_choice(arguments: argparse.Namespace) -> None:
    if (arguments.graph_id is None) == (arguments.where is None):
        raise UsageError("give either a GRAPH_ID, or --where for a sheet; --where true takes all")
    if arguments.limit is not None and arguments.where is None:
        raise UsageError("--limit is for a sheet; give --where in place of a GRAPH_ID")
    if arguments.limit is not None and not 1 <= arguments.limit <= _MAX_SHEET_GRAPHS:
        raise UsageError(f"--limit must be from 1 to {_MAX_SHEET_GRAPHS}")


def _one_graph(lookup: "Lookup", arguments: argparse.Namespace) -> tuple["Picture", str]:
    """Return the figure, and a line that describes it."""
    from lrbatch.analysis.drawing.figure import page
    from lrbatch.analysis.drawing.lookup import find_row

    location = find_row(lookup.output, arguments.graph_id, arguments.source_file, say)
    graph = _as_asked(lookup, lookup.specimen(*location), arguments)
    picture = page(graph, titled=not arguments.no_title, labelled=not arguments.no_labels)
    return picture, graph.describe()


def _sheet(lookup: "Lookup", arguments: argparse.Namespace) -> tuple["Picture", str]:
    """Return the figure, and a line that says how many graphs it has and leaves out."""
    from lrbatch.analysis.drawing.figure import sheet
    from lrbatch.analysis.drawing.lookup import find_matching
    from lrbatch.analysis.drawing.specimen import LIMITS
    from lrbatch.analysis.finished import PART, PLACE

    output, where = lookup.output, arguments.where
    found = find_matching(output, where, arguments.source_file, arguments.limit or _SHEET_GRAPHS)
    for sentence in output.cap_notes(output.columns_in(where)):
        say(sentence)
    if found.undrawable:
        say(f"invalid or too large: {some(found.undrawable, 'matching graph')}; {LIMITS}")
    if not found.first:
        raise LrbatchError(f"{output.folder.root}: no row that can be drawn matches --where")
    graphs = [_as_asked(lookup, lookup.specimen(r[PART], r[PLACE]), arguments) for r in found.first]
    if len({row["source_file"] for row in found.first}) == 1:
        names = (f"graph {row['graph_id']}" for row in found.first)
        graphs = [dataclasses.replace(g, name=name) for g, name in zip(graphs, names, strict=True)]
    left_out = found.count - len(graphs)
    result = f"{len(graphs):,} of {some(found.count, 'matching graph')}; {left_out:,} left out"
    if left_out > found.undrawable:
        say(f"the sheet is full; narrow --where, or give a --limit of up to {_MAX_SHEET_GRAPHS}")
    title = f"{printable(where)[:200]}: {result}"
    picture, unlabelled = sheet(
        graphs, title, titled=not arguments.no_title, labelled=not arguments.no_labels
    )
    if unlabelled:
        say(
            f"no room for the labels of {some(unlabelled, 'graph')}; draw one by its id to see them"
        )
    return picture, result


def _as_asked(lookup: "Lookup", graph: "Specimen", arguments: argparse.Namespace) -> "Specimen":
    unfolds = arguments.unfold or (lookup.output.has_molecules and not arguments.stored_rotation)
    return graph.unfolded() if unfolds else graph
