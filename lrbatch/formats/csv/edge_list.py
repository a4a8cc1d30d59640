"""Text tables whose header, if any, names no graph: which columns are the ends of an edge.

Only positive signs count. Without one, the run stops and offers each reading that fits.
"""

import dataclasses
import re

from lrbatch.errors import Doubt, NoGraphError, Offer, UsageError
from lrbatch.formats.csv import advice
from lrbatch.formats.csv.dialect import (
    NUMBER,
    Table,
    counts_columns,
    counts_rows,
    is_plain,
    is_word,
)
from lrbatch.formats.csv.konect import Konect
from lrbatch.layouts.columns import ENDPOINT_NAMES
from lrbatch.layouts.faults import excerpt
from lrbatch.options.settings import Settings

_DATA_EXTENSIONS = "edgelist", "edges", "ncol"  # Whatever follows two labels describes the edge.
_ARROW = re.compile(r"[-=<>~]+")
_PARTS = re.compile(r"[\s,;|]+")
_ANY_GAP = re.compile(r"[\s,;|:]+|[-=<>]+")
_AROUND = re.compile(r"^[^)\]}]*[(\[{](?=[^)\]}]*$)|^\W+|\W+$")  # As in `edge(1` and `2).`


def with_ends(table: Table, konect: Konect, extension: str, settings: Settings) -> Table:
    """Return the table with names for its columns that `detect_shape` knows or the options use.

    Raises if the header or the ends of the edges cannot be told without a guess.
    """
    if table.has_header and table.is_certain:
        return table
    if named := settings.edges_column or settings.source_column:
        return _for_options(table, [named, settings.target_column or named], settings)
    if not table.rows or len(table.names) < 2:
        return _as_header(table) if table.rows and settings.header is None else table
    if any(re.fullmatch(r"\([^)]*|\[[^\]]*", row[0]) for row in table.rows):
        raise Doubt(advice.SPLIT_LABELS)
    if not settings.describes_table and (cause := advice.mixed_kinds(table.rows)):
        raise NoGraphError(cause)
    if settings.header is None:
        table = _settle_header(table)
    ends = _ends(table, konect, extension, settings)
    if not table.is_certain and settings.labels != "names":
        sources, targets = ([row[i] for row in table.rows if row[i:]] for i in ends)
        _refuse_lists(sources, targets)
        _refuse_bad_cuts(sources, targets)
    names = [name if name in settings.named_columns else "" for name in table.names]
    names[ends[0]], names[ends[1]] = ENDPOINT_NAMES[0]
    return dataclasses.replace(table, names=names)


def _for_options(table: Table, named: list[str], settings: Settings) -> Table:
    """Return the table with its columns named as the options give them: by name or by number."""
    if not counts_columns(settings):  # A message can then list the names that there are.
        return _as_header(table) if settings.header is None and table.rows else table
    if table.has_header and not set(named) <= set(table.names):
        return dataclasses.replace(table, names=[str(i + 1) for i in range(len(table.names))])
    return table


def _as_header(table: Table) -> Table:
    """Treat the first row as column names, unless it holds a number.

    Above a column that numbers the rows, the first row is a header even with a number.
    """
    first, *rows = table.rows
    if any(map(NUMBER.fullmatch, first)) and not _is_indexed(first, rows):
        return table
    line = table.first_line + 1
    return dataclasses.replace(table, names=first, first_line=line, has_header=True, rows=rows)


def _is_indexed(header: list[str], rows: list[list[str]]) -> bool:
    """Whether a first column without a name numbers the rows, as pandas and R write it."""
    index = [row[0] for row in rows]
    is_index = bool(index) and len(set(index)) == len(index) and all(map(str.isdecimal, index))
    return header[0] == "" and len(header) > 2 and is_index


def _settle_header(table: Table) -> Table:
    """Return the table with its first row taken as a header or as an edge, or raise Doubt.

    The first row is an edge if it has a number, or a label that comes again.
    """
    first, *rows = table.rows
    if _is_indexed(first, rows):
        return _as_header(table)
    below = {cell for row in rows if row != first for cell in row}
    if _may_be_sizes(first, rows):
        raise Doubt(
            f"line {table.first_line + 1} could be an edge, or the numbers of vertices and edges",
            Offer({"header": True}, "it is the size of the graph"),
            Offer({"header": False}, "it is an edge"),
        )
    if table.has_braces or any(map(NUMBER.fullmatch, first)) or below.intersection(first[:3]):
        return table
    names = list(filter(None, first))
    if any(map(NUMBER.fullmatch, below)) or len(names) != 2:
        raise advice.unknown_header(table)
    line = f"line {table.first_line + 1}, {excerpt(table.delimiter.join(names))}"
    raise advice.header_or_edge(f"{line}, could be a header or an edge")


def _may_be_sizes(first: list[str], rows: list[list[str]]) -> bool:
    """Whether the first row could be the sizes `n m`: two whole numbers above rows of words."""
    labels = {cell for row in rows for cell in row[:2]}
    is_sizes = len(first) == 2 and all(cell.isdecimal() and len(cell) < 10 for cell in first)
    return is_sizes and bool(labels) and all(map(is_word, labels))


def _ends(table: Table, konect: Konect, extension: str, settings: Settings) -> tuple[int, int]:
    """Return the indices of the two columns that are the ends of the edges, or raise Doubt."""
    used = [i for i, name in enumerate(table.names) if name and name not in settings.named_columns]
    if len(used) < 2:
        raise NoGraphError("it has fewer than two columns for the ends of an edge")
    columns = [[row[i] for row in table.rows if row[i:] and row[i]] for i in used]
    if len(used) > 2 and all(map(_ARROW.fullmatch, columns[1])):
        if len(used) > 3 and not _is_edge_data([columns[0], *columns[2:]], is_declared=False):
            ends = {"source_column": str(used[0] + 1), "target_column": str(used[2] + 1)}
            raise Doubt(
                "several cells follow each arrow",
                Offer({"input_format": "adjlist"}, "they are all neighbours"),
                Offer({**ends, "graph_per": "file"}, "only the first is"),
            )
        return used[0], used[2]
    if len(used) > 2:
        is_declared = konect.has_weights or (
            extension in _DATA_EXTENSIONS and not _speak_against_weights(columns)
        )
        if table.has_braces or not _is_edge_data(columns, is_declared=is_declared):
            raise advice.unnamed_ends(table, columns)
    return used[0], used[1]


def _speak_against_weights(columns: list[list[str]]) -> bool:
    """Whether the columns look like something other than two ends and a weight.

    They do if the first column numbers the rows or names graphs, if the second is the kind of edge,
    or if they are an edge_index.
    """
    first, second, third = columns[:3]
    if not all(map(is_plain, third)):
        return all(map(is_word, second + third)) and set(first).isdisjoint(second)
    if len(first) == 2 and len(columns) > 5:  # As in an edge_index.
        return all(is_plain(cell) for column in columns for cell in column)
    repeats = len(first) - len(set(zip(first, second, strict=False)))
    are_labels = len(set(third)) > 1 and not set(third).isdisjoint(first + second)
    is_keyed = len(set(first)) == len(first) > 4
    return are_labels and (is_keyed or 4 * repeats > len(first))


def _is_edge_data(columns: list[list[str]], *, is_declared: bool) -> bool:
    """Whether the columns after the first two cannot be labels."""
    sources, targets, third = columns[:3]
    labels = {*sources, *targets}
    if any(cell in labels and is_word(cell) for column in columns[2:] for cell in column):
        return False
    if is_declared or not third:
        return True
    if counts_rows(sources) and len(sources) > 3 and not all(map(is_plain, third)):
        return all(map(is_plain, targets))
    if all(map(is_word, targets)):
        return not any(map(is_word, third)) and not set(sources).isdisjoint(targets)
    return all(map(is_plain, labels)) and not all(map(is_plain, third))


def _refuse_bad_cuts(sources: list[str], targets: list[str]) -> None:
    """Raise if the lines seem to be cut into two labels at the wrong place.

    Words pass for labels so easily that such a slip would go unseen. Its sign is that the two
    columns share no label as they stand, and would if cut otherwise.
    """
    if not set(sources).isdisjoint(targets):
        return
    bare_sources, bare_targets = ({_AROUND.sub("", c) for c in side} for side in (sources, targets))
    starts = {parts[0] for cell in targets if (parts := _ANY_GAP.split(cell))[1:]}
    are_numbers = not any(map(is_word, starts.union(sources))) and bool(starts)
    # With a whole edge in one cell, the graph is a union of stars.
    is_joined = len(set(sources)) == len(sources) > 2 and all(map(_ANY_GAP.search, sources))
    if bare_sources & bare_targets or starts & set(sources) or are_numbers or is_joined:
        raise UsageError(
            f"{excerpt(sources[0])} and {excerpt(targets[0])} may not be the two ends of the first "
            "edge; write two labels a line, with one delimiter and nothing around them, or if they "
            "are, put the header source and target above them"
        )


def _refuse_lists(sources: list[str], targets: list[str]) -> None:
    """Raise Doubt if a target seems to be a list of neighbours, or to end with a comment."""
    labels = {*sources, *targets}
    as_one_label = Offer({"labels": "names"}, "it is one label")
    if commented := next((cell for cell in targets if " #" in cell), None):
        raise Doubt(f"{excerpt(commented)} seems to end with a comment; remove that", as_one_label)
    lists = {cell: parts for cell in targets if len(parts := _PARTS.split(cell)) > 1}
    is_keyed = len(set(sources)) == len(sources) and not any(map(_PARTS.search, sources))
    of_labels = [cell for cell, parts in lists.items() if labels.issuperset(parts)]
    if lists and (
        is_keyed or (lists.keys().isdisjoint(sources) and 2 * len(of_labels) > len(lists))
    ):
        raise Doubt(
            f"{excerpt(next(iter(lists)))} could be a list of neighbours, as in an adjacency list; "
            "then write it with one delimiter throughout, in a file *.adjlist",
            as_one_label,
        )


def reading_note(table: Table, settings: Settings) -> str:
    """Return the note that says that a table has no header, or that top lines are passed over."""
    facts = []
    if not table.has_header:
        facts.append("no header")
        if settings.header is None and (doubt := _doubt_of_first_line(table)):
            line = table.delimiter.replace("\t", " ").join(table.rows[0])
            facts.append(f"so the first line, `{line}`, is an edge (if {doubt}, give --header)")
    header_lines = 1 if table.has_header else 0
    if table.first_line > header_lines:
        facts.append("skipping the lines above the table")
    return ", ".join(facts)


def _doubt_of_first_line(table: Table) -> str | None:
    """Return the case in which the first line would be no edge, or None if there is no doubt.

    The doubt is too slight to stop a run: read as an edge, the line leads to a vertex of its own,
    or is `0 1`.
    """
    if advice.may_be_by_pandas(table):
        return "pandas wrote it"
    cells = [cell for row in table.rows for cell in row[:2]]
    if len(cells) < 8 or not all(is_plain(cell) and len(cell) < 19 for cell in cells):
        return None
    low, high = sorted(map(int, cells[:2]))
    return "it is `n m`" if max(map(int, cells[2:])) <= low < high - 1 else None
