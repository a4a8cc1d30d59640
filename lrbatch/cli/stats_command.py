"""Print count and timing tables.

Count the graphs of a finished run by group.
"""

import argparse
import dataclasses

from lrbatch.console import say, show, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("output", metavar="OUTPUT", help="the folder of a finished run")
    add(
        "--by",
        metavar="COLUMNS",
        help="comma-separated partition keys, num_vertices (default), num_edges, results or "
        "--keep columns; '' gives the totals",
    )
    add("--where", metavar="EXPR", help="count only the graphs for which it is true")
    add("--columns", metavar="COUNTS", help="the counts to show, as in planar,polyhedral")
    add("--pivot", action="store_true", help="edges down and vertices across, or the two of --by")
    add(
        "--value",
        metavar="COUNT",
        help="what the cells of --pivot hold; default: planar, or graphs with --where "
        "or by skewness or crossing_number",
    )
    add("--confidence", type=float, metavar="LEVEL", help="add Wilson intervals, as in 0.95")
    add("--timing", action="store_true", help="time a graph, and in each phase, instead of counts")
    add("--partial", action="store_true", help="also if some inputs failed, which are then named")
    add("--format", choices=["table", "csv", "json", "markdown", "latex"], default="table")


def execute(arguments: argparse.Namespace) -> int:
    from lrbatch.analysis.escaping import MISSING_IN_LATEX
    from lrbatch.analysis.finished import Finished
    from lrbatch.analysis.tables import render
    from lrbatch.analysis.tables.stats import Question, tabulate
    from lrbatch.analysis.tables.timing import QUANTILE_ERROR
    from lrbatch.output.reader import partial_note

    question = Question(
        **{f.name: getattr(arguments, f.name) for f in dataclasses.fields(Question)}
    )
    is_for_people = arguments.format in render.FOR_PEOPLE
    with Finished.at(arguments.output, partial=arguments.partial) as output:
        answer = tabulate(output, question, marks_undecided=is_for_people)
        shown_as_numbers = [
            *output.columns_in(question.where),
            *([] if is_for_people else answer.by),
        ]
    for sentence in output.cap_notes(shown_as_numbers):
        say(sentence)
    if note := partial_note(output.record):
        warn(note)
    notes = [QUANTILE_ERROR] if arguments.timing else []
    if arguments.confidence and not arguments.pivot:
        level = f"{100 * arguments.confidence:g}%"
        notes.append(f"Low and high bound the {level} Wilson interval of the planar share.")
    if is_for_people:
        keys = 1 if answer.pivoted else len(answer.by)
        sheet = render.Sheet(answer.table, keys, answer.pivoted, output.caps)
        sheet = sheet.upright() if arguments.timing and not keys else sheet
        text = render.FOR_PEOPLE[arguments.format](sheet, notes)
    else:
        text = render.FOR_PROGRAMS[arguments.format](answer.table)
        if arguments.timing:
            say(QUANTILE_ERROR)
    if arguments.format == "latex" and MISSING_IN_LATEX in text:
        say("characters that plain pdflatex lacks are written as [U+...]")
    show(text.removesuffix("\n"))
    return 0
