"""Draw one result.

Draw a planar graph from its rotation system, or a non-planar one with its Kuratowski subdivision,
or with its fewest crossings if its row has them.
"""

import argparse

from lrbatch.console import say, show
from lrbatch.errors import UsageError, require_extra


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("output", metavar="OUTPUT", help="the folder of a finished run")
    add("graph_id", metavar="GRAPH_ID")
    add("--to", metavar="FILE", required=True, help="a .svg, .png or .pdf file")
    add("--source-file", metavar="NAME", help="for an id that occurs in several input files")
    add("--input", metavar="INPUT", help="where the input is now, if it has moved")
    choose = parser.add_mutually_exclusive_group().add_argument
    choose("--unfold", action="store_true", help="keep rings apart; the default for molecules")
    choose("--stored-rotation", action="store_true", help="the default for all other graphs")
    add("--no-title", action="store_true", help="leave out the graph's name and verdict")


def execute(arguments: argparse.Namespace) -> int:
    require_extra("plot", "a drawing needs Matplotlib and networkx")
    from lrbatch.analysis import canvas
    from lrbatch.analysis.drawing import figure, lookup
    from lrbatch.analysis.finished import Finished
    from lrbatch.compiling import cache

    format = arguments.to.rpartition(".")[2].lower()
    if format not in canvas.FORMATS:
        raise UsageError(f"{arguments.to}: the name must end in .svg, .png or .pdf")
    with cache.announcing(say), canvas.styled():
        with Finished.at(arguments.output) as output:
            part, place = lookup.find_row(output, arguments.graph_id, arguments.source_file, say)
            graph = lookup.specimen_of(output, part, place, arguments.input)
        unfolds = arguments.unfold or (output.has_molecules and not arguments.stored_rotation)
        graph = graph.unfolded() if unfolds else graph
        picture = figure.draw(graph, titled=not arguments.no_title)
        canvas.save(arguments.to, canvas.to_bytes(picture, format), output.folder)
    if format != "svg" and not canvas.has_glyphs("".join([graph.name, *graph.labels])):
        say("the font lacks some characters, which show as boxes; SVG keeps them as text")
    show(figure.describe(graph))
    return 0
