"""How a CSV file is laid out: its delimiter, its header, and what stands above that."""

import collections
import csv
import dataclasses
import functools
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec

from lrbatch.errors import Doubt, Offer
from lrbatch.formats.csv.konect import Konect
from lrbatch.formats.reading.sample import Sample
from lrbatch.layouts.columns import ENDPOINT_NAMES, TEXT_NAMES
from lrbatch.layouts.faults import excerpt
from lrbatch.options.settings import Settings

COMMENT_MARKS = ("#", "%", "//")
_DELIMITERS = ",;\t| "  # A space stands for any run of spaces and tabs.
NUMBER = re.compile(r"[+-]?[0-9][0-9.,]*([eE][+-]?[0-9]+)?")
BRACES = r"[{0} \t]+\"?\{{.*\}}\"?[ \t\r]*$"  # After this delimiter.
_TABBED = re.compile(r"[^,;\s] *\t *[^,;\s]")  # A tab that parts cells, and is not padding.
HEADING_LINE = rb"(?i:^[ \t]*+[#%]+ ?(?:graph|g|network|molecule)[ _#:-]*\d+\b[^\n]*+)"
LIST_NAMES = "edges", "edge_index"  # Columns that can hold a graph as a list.
_LINES_SEEN = 1000


class Dialect(msgspec.Struct, frozen=True, omit_defaults=True):
    """All that reading the rows needs to know. The fields mean what they do in `Table`."""

    delimiter: str
    names: list[str]
    first_line: int
    has_header: bool
    numeric: list[bool]
    marks_comments: bool = False
    has_braces: bool = False
    konect: Konect = Konect()
    list_depths: dict[str, int] = {}  # The columns whose cells are lists, or lists of lists.
    starts_with_heading: bool = False
    separator: str = ""  # What parts the graphs under `--graph-per block`.


@dataclasses.dataclass(frozen=True)
class Table:
    """The top of a file, cut into cells."""

    delimiter: str
    names: list[str]  # For each cell of a row; "" where there is none.
    first_line: int  # Where the rows start, from 0.
    has_header: bool
    is_certain: bool  # The header names a graph, or the rows are numbers.
    rows: list[list[str]] = dataclasses.field(default_factory=list)  # The first, without comments.
    marks_comments: bool = False  # The header itself stands in a comment.
    has_braces: bool = False  # Rows end with a dictionary, as networkx writes edge data.
    revision: int = 0  # As in `Reading`.

    @functools.cached_property
    def numeric(self) -> list[bool]:
        """For each column, whether the first rows have numbers in it and nothing else."""
        columns = [{row[i] for row in self.rows if row[i:]} - {""} for i in range(len(self.names))]
        return [bool(cells) and all(map(NUMBER.fullmatch, cells)) for cells in columns]

    def dialect(self, **others: Any) -> Dialect:
        """Return what is kept of it, with any other fields of `Dialect`."""
        shared = (name for name in Dialect.__struct_fields__ if hasattr(self, name))
        return Dialect(**others, **{name: getattr(self, name) for name in shared})


def is_word(cell: str) -> bool:
    return not NUMBER.fullmatch(cell)


def is_plain(cell: str) -> bool:
    """Whether it is a whole number in plain digits."""
    return cell.lstrip("-").isdecimal()


def counts_rows(cells: list[str]) -> bool:
    """Whether a column counts up from 0 or from 1."""
    return bool(cells) and cells in ([str(i + base) for i in range(len(cells))] for base in (0, 1))


def split_cells(line: str, delimiter: str) -> list[str]:
    line = " ".join(line.split()) if delimiter == " " else line.strip("\r\n ")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells or [""]]


def is_ragged(sample: Sample) -> bool:
    """Whether the rows differ in their number of cells, or all have only one."""
    widths = set(map(len, sample.once(table_of).rows))
    return len(widths) > 1 or widths == {1}


def table_of(sample: Sample) -> Table:
    """Find the delimiter and the header. Without one, the columns are 1, 2 and so on."""
    settings = sample.settings
    lines = sample.lines.decode(errors="replace").split("\n", _LINES_SEEN)[:_LINES_SEEN]
    filled = {i: line for i, line in enumerate(lines) if line.strip(_DELIMITERS + '\r"')}
    rows = {i: line for i, line in filled.items() if not is_marked(line)}
    found = () if settings.header is False else _headers(filled, rows, settings)
    headers = itertools.tee(header for header in found if not _is_in_a_row(header, rows))
    fitting = (header for header in headers[0] if _fits(header, rows))
    header = next(fitting, None) or next((h for h in headers[1] if h.first_line - 1 in rows), None)
    if header is None:
        return _without_known_header(filled, rows, settings)
    above = {i: line for i, line in rows.items() if i < header.first_line - 1}
    for i, line in above.items():
        cells = split_cells(line, header.delimiter)
        if 1 < len(cells) == len(header.names) and all(cells):
            if settings.header:
                return _without_known_header(filled, rows, settings)
            raise Doubt(
                f"line {i + 1}, {excerpt(line)}, could be a title or a row, above the header in "
                f"line {header.first_line}; start it with # if it is a title",
                Offer({"header": False}, "both lines are edges"),
            )
    below = [line for i, line in rows.items() if i >= header.first_line][:100]
    if _has_row_names(header.names, below, header.delimiter):
        header = dataclasses.replace(header, names=["", *header.names])
    # Some writers end only the header, or only the rows, with a delimiter.
    width = max(_width(header.names), len(_first_row(header, rows) or header.names))
    width = width if _fits(header, rows) else len(header.names)
    return dataclasses.replace(
        header,
        names=[*header.names, *[""] * width][:width],
        rows=[split_cells(line, header.delimiter) for line in below],
        marks_comments=header.first_line - 1 not in rows,
    )


def is_marked(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS)


def _headers(filled: dict[int, str], rows: dict[int, str], settings: Settings) -> Iterator[Table]:
    """Lines that name a graph's columns, down to the first line of numbers."""
    for i, line in filled.items():
        for delimiter in _DELIMITERS:
            cells = split_cells(line if i in rows else line.lstrip("#%/ \t"), delimiter)
            if i in rows and _are_numbers(cells):
                return
            is_split = len(cells) > 1 or (delimiter == "," and i in rows)
            if is_split and _names_a_graph(cells, settings):
                yield Table(delimiter, cells, i + 1, has_header=True, is_certain=True)
            elif is_split and i in rows and not {*LIST_NAMES}.isdisjoint(map(str.lower, cells)):
                gap = delimiter if cells[1:] else "\t"  # A lone column's lists may lack quotes.
                header = Table(gap, cells, i + 1, has_header=True, is_certain=True)
                if not (settings.edges_column or settings.source_column) and _has_lists(
                    header, rows
                ):
                    yield header


def _has_lists(header: Table, rows: dict[int, str]) -> bool:
    """Whether brackets follow below a name such as `edges`, which many a title has too."""
    below = itertools.islice((line for i, line in rows.items() if i >= header.first_line), 20)
    return any(
        name.lower() in LIST_NAMES and cell.startswith(("[", "(", "{"))
        for line in below
        for name, cell in zip(header.names, split_cells(line, header.delimiter), strict=False)
    )


def _is_in_a_row(header: Table, rows: dict[int, str]) -> bool:
    """Whether the names are only words in a cell, as in "from A to B", under another delimiter."""
    own = header.first_line - 1
    if own not in rows or header.delimiter not in " ,":
        return False
    lines = list(itertools.islice(rows.values(), 100))
    for delimiter in _DELIMITERS.replace(" ", "").replace(header.delimiter, ""):
        if delimiter not in lines[-1] and delimiter not in rows[own]:
            continue
        size = _commonest(len(split_cells(line, delimiter)) for line in lines)
        upper = (line for i, line in rows.items() if i <= own)
        *above, is_row = (len(split_cells(line, delimiter)) == size > 1 for line in upper)
        # The first line is a header after all, if the next has its shape and none of its names.
        following = set(_first_row(header, rows) or ())
        is_header = not above and _fits(header, rows) and following.isdisjoint(header.names)
        if (is_row and not is_header) or sum(above) > 2:
            return True
    return False


def _has_row_names(header: list[str], lines: list[str], delimiter: str) -> bool:
    """Whether each row starts with a name that the header has no cell for, as R writes them."""
    rows = [split_cells(line, delimiter) for line in lines]
    if not rows or any(not len(row) == _width(row) == len(header) + 1 for row in rows):
        return False
    names = [row[0] for row in rows]
    are_quoted = all(line.lstrip().startswith('"') for line in lines)
    is_numbered = names[0] == "1" and counts_rows(names)
    return len(set(names)) == len(names) and (are_quoted or is_numbered)


def _names_a_graph(cells: list[str], settings: Settings) -> bool:
    wanted: list[tuple[str | None, ...]] = [*ENDPOINT_NAMES, *((name,) for name in TEXT_NAMES)]
    if settings.edges_column or settings.source_column:
        wanted = [(settings.edges_column,), (settings.source_column, settings.target_column)]
    names = {cell.lower() for cell in cells}
    return not counts_columns(settings) and any(
        all(name and name.lower() in names for name in group) for group in wanted
    )


def counts_columns(settings: Settings) -> bool:
    """Whether the options give columns by number, which without `--header` says there is none."""
    return (settings.edges_column or settings.source_column or "").isdecimal()


def _are_numbers(cells: list[str]) -> bool:
    return _width(cells) > 1 and all(map(NUMBER.fullmatch, cells[: _width(cells)]))


def _width(cells: list[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def _first_row(header: Table, rows: dict[int, str]) -> list[str] | None:
    lines = (line for i, line in rows.items() if i >= header.first_line)
    return next((split_cells(line, header.delimiter) for line in lines), None)


def _fits(header: Table, rows: dict[int, str]) -> bool:
    row = _first_row(header, rows)
    return row is None or (_width(header.names) <= len(row) and _width(row) <= len(header.names))


def _without_known_header(
    filled: dict[int, str], rows: dict[int, str], settings: Settings
) -> Table:
    if not rows:
        return Table(",", [], 0, has_header=False, is_certain=False)
    bare = {i: re.sub(BRACES.format(",;|"), "", line) for i, line in rows.items()}
    has_braces = bare != rows and not (settings.keep or settings.header)
    lines = list((bare if has_braces else rows).values())
    usual = _commonest_delimiter(lines)
    delimiter = "\t" if usual in ",;" and all(map(_TABBED.search, lines)) else usual
    cells = {i: split_cells(line, delimiter) for i, line in zip(rows, lines, strict=True)}
    size = _commonest(map(len, cells.values()))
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
    width = min(len(table[0]), max(map(_width, table)))
    names = [str(i + 1) if i < width else "" for i in range(len(table[0]))]
    top = {i: split_cells(line, delimiter) for i, line in filled.items() if i < first}
    return Table(
        delimiter,
        names,
        min(_marked_rows(top, table, labels), default=first),
        has_header=False,
        is_certain=any(map(_are_numbers, [table[0][:2], table[0]])),
        rows=table,
        has_braces=has_braces,
        revision=int(delimiter != usual),  # Release 0.1.0 took the usual one.
    )


def _is_header_by_r(line: int, rows: dict[int, str], delimiter: str) -> bool:
    """Whether a line that is one cell short is no title, by R's quotes or its default names."""
    names, below = split_cells(rows[line], delimiter), [row for i, row in rows.items() if i > line]
    is_by_r = rows[line].count('"') == 2 * len(names) or re.fullmatch("[VX]1", names[0])
    return bool(is_by_r) and _has_row_names(names, below[:100], delimiter)


def _marked_rows(
    above: dict[int, list[str]], table: list[list[str]], labels: set[str]
) -> list[int]:
    """Lines above the table that start like comments, and go on like its rows."""
    full = {
        i: row
        for i, row in above.items()
        if is_marked(row[0]) and row[0].strip("#%/") and len(row) == len(table[0])
    }
    if _are_numbers(table[0]):  # A vertex that matters to planarity has several edges.
        firsts = collections.Counter(row[0] for row in full.values())
        return [i for i, row in full.items() if firsts[row[0]] > 1]
    return [i for i, row in full.items() if " " not in row[0] or labels.intersection(row[1:])]


def _commonest(sizes: Iterable[int]) -> int:
    """In a tie the later one, since titles come first."""
    return collections.Counter(reversed(list(sizes))).most_common(1)[0][0]


def _commonest_delimiter(lines: list[str]) -> str:
    for delimiter in _DELIMITERS:
        if _commonest(_width(split_cells(line, delimiter)) for line in lines) > 1:
            is_mixed = delimiter == "\t" and any(
                _are_numbers(line.split()) and _has_uneven_cells(line) for line in lines
            )
            return " " if is_mixed else delimiter
    return ","


def _has_uneven_cells(line: str) -> bool:
    """Spaces part its numbers too, as in KONECT's `1 2<TAB>0.5`."""
    widths = [len(cell.split()) for cell in line.strip().split("\t")]
    return len(widths) == 1 or widths[:2] == [2, 1]


def _is_title(row: list[str], size: int, labels: set[str]) -> bool:
    """Only what cannot be a row: it has a word, and other cells than a row has."""
    if not re.search(r"[^\W\d]", "".join(row)):
        return False
    if len(row) != size:  # Else it is likelier the long first line of an adjacency list.
        return not (len(row) > size and labels.issuperset(row[1:]))
    return size > 1 and _width(row) == 1 and " " in row[0]
