"""Finding the line of a text table that names the columns of a graph."""

import dataclasses
import itertools
import re
from collections.abc import Iterator

from lrbatch.errors import Doubt, Offer
from lrbatch.formats.csv.dialect import (
    DELIMITERS,
    LIST_NAMES,
    Table,
    are_numbers,
    commonest,
    counts_columns,
    counts_rows,
    is_plain,
    is_word,
    split_cells,
    width_of,
)
from lrbatch.layouts.columns import ENDPOINT_NAMES, TEXT_NAMES
from lrbatch.layouts.faults import excerpt
from lrbatch.options.settings import Settings

_MOST_HEADERS = 50  # The header is chosen among this many lines that could be it.
_ROW_NUMBERS = (
    "its rows have one cell more than its header, and the first is taken for the row's number, "
    "as R writes it; if the last cell is the one that lacks a name, add that name"
)
Lines = dict[int, str]  # Lines by their numbers, from 0.


def table_with_header(filled: Lines, rows: Lines, settings: Settings) -> Table | None:
    """Return the table below a line that names the columns of a graph, or None if none does.

    `filled` has the lines that are not blank, and `rows` has those of them that are no comments.
    """
    found = () if settings.header is False else _headers(filled, rows, settings)
    headers = [
        header
        for header in itertools.islice(found, _MOST_HEADERS)
        if not _is_in_a_row(header, rows)
    ]
    fitting = (header for header in headers if _fits(header, rows))
    # Failing that, a header that does not fit is taken, so that reading can name the row at fault.
    header = next(fitting, None) or next((h for h in headers if h.first_line - 1 in rows), None)
    if header is None or _is_below_a_row(header, rows, settings):
        return None
    below = [line for i, line in rows.items() if i >= header.first_line][:100]
    if has_row_names(header.names, below, header.delimiter, is_by_r=False):
        header = dataclasses.replace(header, names=["", *header.names])
    elif _may_have_row_numbers(header.names, below, header.delimiter):
        header = dataclasses.replace(header, names=["", *header.names], warnings=(_ROW_NUMBERS,))
    # Some writers end only the header, or only the rows, with a delimiter.
    width = max(width_of(header.names), len(_first_row(header, rows) or header.names))
    width = width if _fits(header, rows) else len(header.names)
    return dataclasses.replace(
        header,
        names=[*header.names, *[""] * width][:width],
        rows=[split_cells(line, header.delimiter) for line in below],
        marks_comments=header.first_line - 1 not in rows,
    )


def _is_below_a_row(header: Table, rows: Lines, settings: Settings) -> bool:
    """Whether a full row stands above the header's line.

    Such a row raises Doubt, unless `--header` is given and so makes that row the header.
    """
    for i, line in itertools.takewhile(lambda row: row[0] < header.first_line - 1, rows.items()):
        cells = split_cells(line, header.delimiter)
        if 1 < len(cells) == len(header.names) and all(cells):
            if settings.header:
                return True
            raise Doubt(
                f"line {i + 1}, {excerpt(line)}, could be a title or a row, above the header in "
                f"line {header.first_line}; start it with # if it is a title",
                Offer({"header": False}, "both lines are edges"),
            )
    return False


def _headers(filled: Lines, rows: Lines, settings: Settings) -> Iterator[Table]:
    """Yield a table for each line that names a graph's columns, down to a line of numbers."""
    for i, line in filled.items():
        for delimiter in DELIMITERS:
            cells = split_cells(line if i in rows else line.lstrip("#%/ \t"), delimiter)
            if i in rows and are_numbers(cells):
                return
            is_split = len(cells) > 1 or (delimiter == "," and i in rows)
            if is_split and _names_a_graph(cells, settings):
                yield Table(delimiter, cells, i + 1, has_header=True, is_certain=True)
            elif is_split and i in rows and not {*LIST_NAMES}.isdisjoint(map(str.lower, cells)):
                gap = delimiter if cells[1:] else "\t"  # A lone column's lists may lack quotes.
                header = Table(gap, cells, i + 1, has_header=True, is_certain=True)
                is_named = settings.edges_column or settings.source_column
                if not is_named and _has_lists(header, rows):
                    yield header


def _names_a_graph(cells: list[str], settings: Settings) -> bool:
    """Whether the cells include the columns that the options name, or else a graph's usual ones."""
    wanted: list[tuple[str | None, ...]] = [*ENDPOINT_NAMES, *((name,) for name in TEXT_NAMES)]
    if settings.edges_column or settings.source_column:
        wanted = [(settings.edges_column,), (settings.source_column, settings.target_column)]
    names = {cell.lower() for cell in cells}
    return not counts_columns(settings) and any(
        all(name and name.lower() in names for name in group) for group in wanted
    )


def _has_lists(header: Table, rows: Lines) -> bool:
    """Whether brackets follow below a name such as `edges`, which many a title has too."""
    below = itertools.islice((line for i, line in rows.items() if i >= header.first_line), 20)
    return any(
        name.lower() in LIST_NAMES and cell.startswith(("[", "(", "{"))
        for line in below
        for name, cell in zip(header.names, split_cells(line, header.delimiter), strict=False)
    )


def _is_in_a_row(header: Table, rows: Lines) -> bool:
    """Whether the header's names are only words in a cell of a table with another delimiter.

    The cell "from A to B" is an example.
    """
    own = header.first_line - 1
    if own not in rows or header.delimiter not in " ,":
        return False
    lines = list(itertools.islice(rows.values(), 100))
    for delimiter in DELIMITERS.replace(" ", "").replace(header.delimiter, ""):
        if delimiter not in lines[-1] and delimiter not in rows[own]:
            continue
        size = commonest(len(split_cells(line, delimiter)) for line in lines)
        upper = (line for i, line in rows.items() if i <= own)
        *above, is_row = (len(split_cells(line, delimiter)) == size > 1 for line in upper)
        # The first line is a header after all, if the next has its shape and none of its names.
        following = set(_first_row(header, rows) or ())
        is_header = not above and _fits(header, rows) and following.isdisjoint(header.names)
        if (is_row and not is_header) or sum(above) > 2:
            return True
    return False


def has_row_names(header: list[str], lines: list[str], delimiter: str, *, is_by_r: bool) -> bool:
    """Whether each row starts with a name that the header has no cell for, as R writes them.

    It could be the last cell that lacks a name, so the first cells must not look like labels,
    unless the header `is_by_r`.
    """
    rows = [split_cells(line, delimiter) for line in lines]
    if not rows or any(not len(row) == width_of(row) == len(header) + 1 for row in rows):
        return False
    names, seconds = ([row[i] for row in rows] for i in (0, 1))
    if len(set(names)) < len(names) or not all(map(str.isdecimal, names)):
        return False
    is_numbered = names[0] == "1" and counts_rows(names)
    if is_by_r or all(re.match(r'\s*"\d+"[^"]\s*[^"\s]', line) for line in lines):
        return True  # R wrote the header, or only the rows' names have quotes.
    return all(map(is_word, seconds)) and (is_numbered or lines[0].lstrip().startswith('"'))


def _may_have_row_numbers(header: list[str], lines: list[str], delimiter: str) -> bool:
    """Whether bare numbers count the rows, and the next two columns look like a graph's edges."""
    rows = [split_cells(line, delimiter) for line in lines]
    if len(header) < 2 or any(len(row) != len(header) + 1 for row in rows) or len(rows) < 4:
        return False
    edges, labels = {(row[1], row[2]) for row in rows}, {cell for row in rows for cell in row[1:3]}
    is_simple = len(edges) == len(rows) and all(u != v for u, v in edges)
    # Along a path with weights, no label would come twice in the second column.
    has_repeats = all(1 < len(set(side)) < len(rows) for side in zip(*edges, strict=True))
    is_numbered = rows[0][0] == "1" and counts_rows([row[0] for row in rows])
    return is_numbered and is_simple and has_repeats and all(map(is_plain, labels))


def _first_row(header: Table, rows: Lines) -> list[str] | None:
    """Return the cells of the first row below the header, or None if there is no row."""
    lines = (line for i, line in rows.items() if i >= header.first_line)
    return next((split_cells(line, header.delimiter) for line in lines), None)


def _fits(header: Table, rows: Lines) -> bool:
    """Whether the header is as wide as the first row, but for empty cells at their ends."""
    row = _first_row(header, rows)
    return row is None or (
        width_of(header.names) <= len(row) and width_of(row) <= len(header.names)
    )
