"""Cutting the top of a text table into cells: its delimiter, its titles and its first rows."""

import collections
import re

from lrbatch.formats.csv.dialect import (
    BRACES,
    DELIMITERS,
    Table,
    are_numbers,
    commonest,
    counts_columns,
    is_marked,
    split_cells,
    width_of,
)
from lrbatch.formats.csv.header import Lines, has_row_names, table_with_header
from lrbatch.formats.reading.sample import Sample
from lrbatch.options.settings import Settings

_TABBED = re.compile(r"[^,;\s] *\t *[^,;\s]")  # A tab that parts cells, and is not padding.
_LINES_SEEN = 1000


def table_of(sample: Sample) -> Table:
    """Return the top of the sample as a table, with its delimiter and its header found.

    Without a header, the columns are named 1, 2 and so on.
    """
    settings = sample.settings
    # If the first row is longer than the sample, its start is all that there is to see.
    text = sample.lines if sample.lines.strip().count(b"\n") else sample.text
    lines = text.decode(errors="replace").split("\n", _LINES_SEEN)[:_LINES_SEEN]
    filled = {i: line for i, line in enumerate(lines) if line.strip(DELIMITERS + '\r"')}
    rows = {i: line for i, line in filled.items() if not is_marked(line)}
    return table_with_header(filled, rows, settings) or _without_known_header(
        filled, rows, settings
    )


def is_ragged(sample: Sample) -> bool:
    """Whether the rows differ in their number of cells, or all have only one."""
    widths = set(map(len, sample.once(table_of).rows))
    return len(widths) > 1 or widths == {1}


def _without_known_header(filled: Lines, rows: Lines, settings: Settings) -> Table:
    """Return the table of a file in which no line names the columns of a graph.

    Titles are passed over. The first row is taken for a header only under `--header`.
    """
    if not rows:
        return Table(",", [], 0, has_header=False, is_certain=False)
    bare = {i: re.sub(BRACES.format(",;|"), "", line) for i, line in rows.items()}
    has_braces = bare != rows and not (settings.keep or settings.header)
    lines = list((bare if has_braces else rows).values())
    usual = _commonest_delimiter(lines)
    delimiter = "\t" if usual in ",;" and all(map(_TABBED.search, lines)) else usual
    cells = {i: split_cells(line, delimiter) for i, line in zip(rows, lines, strict=True)}
    size = commonest(map(len, cells.values()))
    labels = {cell for row in cells.values() if len(row) == size for cell in row if cell}
    first = next((i for i, row in cells.items() if not _is_title(row, size, labels)), min(cells))
    table = [row for i, row in cells.items() if i >= first]
    above = max((i for i in cells if i < first), default=None)
    may_have_header = settings.header or (settings.header is None and not counts_columns(settings))
    is_by_r = above is not None and may_have_header and _is_header_by_r(above, rows, delimiter)
    if above is not None and is_by_r:
        first, table = above, [["", *cells[above]], *table]
    if settings.header:
        revision = 2 if is_by_r else 0  # Release 0.2.0 took the first row for the header.
        return Table(delimiter, table[0], first + 1, True, False, table[1:], revision=revision)
    width = min(len(table[0]), max(map(width_of, table)))
    names = [str(i + 1) if i < width else "" for i in range(len(table[0]))]
    top = {i: split_cells(line, delimiter) for i, line in filled.items() if i < first}
    return Table(
        delimiter,
        names,
        min(_marked_rows(top, table, labels), default=first),
        has_header=False,
        is_certain=any(map(are_numbers, [table[0][:2], table[0]])),
        rows=table,
        has_braces=has_braces,
        revision=int(delimiter != usual),  # Release 0.1.0 took the `usual` delimiter.
    )


def _is_header_by_r(line: int, rows: Lines, delimiter: str) -> bool:
    """Whether a line that is one cell short is a header as R writes it, and not a title.

    The signs are R's quotes around every name, or its default names.
    """
    names, below = split_cells(rows[line], delimiter), [row for i, row in rows.items() if i > line]
    is_by_r = rows[line].count('"') == 2 * len(names) or re.fullmatch("[VX]1", names[0])
    return bool(is_by_r) and has_row_names(names, below[:100], delimiter, is_by_r=True)


def _marked_rows(
    above: dict[int, list[str]], table: list[list[str]], labels: set[str]
) -> list[int]:
    """Return the lines above the table that start like comments, but go on like its rows."""
    full = {
        i: row
        for i, row in above.items()
        if is_marked(row[0]) and row[0].strip("#%/") and len(row) == len(table[0])
    }
    if are_numbers(table[0]):  # A vertex that matters to planarity has several edges.
        firsts = collections.Counter(row[0] for row in full.values())
        return [i for i, row in full.items() if firsts[row[0]] > 1]
    return [i for i, row in full.items() if " " not in row[0] or labels.intersection(row[1:])]


def _commonest_delimiter(lines: list[str]) -> str:
    """Return the first of DELIMITERS with which the usual line has several cells, or a comma."""
    for delimiter in DELIMITERS:
        if commonest(width_of(split_cells(line, delimiter)) for line in lines) > 1:
            is_mixed = delimiter == "\t" and any(
                are_numbers(line.split()) and _has_uneven_cells(line) for line in lines
            )
            return " " if is_mixed else delimiter
    return ","


def _has_uneven_cells(line: str) -> bool:
    """Whether a line has no tab, or parts its first two numbers by a space and not by a tab.

    KONECT writes such lines, as in `1 2<TAB>0.5`.
    """
    widths = [len(cell.split()) for cell in line.strip().split("\t")]
    return len(widths) == 1 or widths[:2] == [2, 1]


def _is_title(row: list[str], size: int, labels: set[str]) -> bool:
    """Whether a line is a title, in a table whose rows have `size` cells with these `labels`.

    Only what cannot be a row is a title: it has a word, and other cells than a row has.
    """
    if not re.search(r"[^\W\d]", "".join(row)):
        return False
    if len(row) != size:
        # A long line of known labels is likelier to be the first line of an adjacency list.
        return not (len(row) > size and labels.issuperset(row[1:]))
    return size > 1 and width_of(row) == 1 and " " in row[0]
