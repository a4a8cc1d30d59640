"""How a text table is laid out, and the tests of its cells that its reader's parts share."""

import collections
import contextlib
import csv
import dataclasses
import functools
import re
from collections.abc import Iterable
from typing import Any

import msgspec

from lrbatch.formats.csv.konect import Konect
from lrbatch.options.settings import Settings

COMMENT_MARKS = ("#", "%", "//")
DELIMITERS = ",;\t| "  # A space stands for any run of spaces and tabs.
NUMBER = re.compile(r"[+-]?[0-9][0-9.,]*([eE][+-]?[0-9]+)?")
# A dictionary at the end of a line. `format` fills in the delimiters that may come before it.
BRACES = r"[{0} \t]+\"?\{{.*\}}\"?[ \t\r]*$"
# A comment that heads a graph, such as `# graph 3`.
HEADING_LINE = rb"(?i:^[ \t]*+[#%]+ ?(?:graph|g|network|molecule)[ _#:-]*\d+\b[^\n]*+)"
LIST_NAMES = "edges", "edge_index"  # Columns that can hold a graph as a list.
_LONG_LINE = 100_000


class Dialect(msgspec.Struct, frozen=True, omit_defaults=True):
    """All that is needed to read the rows. Fields that `Table` has too mean the same here."""

    delimiter: str
    names: list[str]
    first_line: int
    has_header: bool
    numeric: list[bool]
    marks_comments: bool = False
    has_braces: bool = False
    konect: Konect = Konect()
    list_depths: dict[str, int] = {}  # For each column of lists 1, and of lists of lists 2.
    starts_with_heading: bool = False  # A HEADING_LINE stands above the first row.
    separator: str = ""  # What parts the graphs under `--graph-per block`.


@dataclasses.dataclass(frozen=True)
class Table:
    """The top of a file, cut into cells."""

    delimiter: str
    names: list[str]  # A name for each cell of a row, or "" for a column without one.
    first_line: int  # The line at which the rows start, from 0.
    has_header: bool
    is_certain: bool  # The header names a graph, or the rows are numbers.
    rows: list[list[str]] = dataclasses.field(default_factory=list)  # The first rows; no comments.
    marks_comments: bool = False  # The header itself stands in a comment.
    has_braces: bool = False  # Rows end with a dictionary, as networkx writes edge data.
    revision: int = 0  # As in `Reading`.
    warnings: tuple[str, ...] = ()

    @functools.cached_property
    def numeric(self) -> list[bool]:
        """For each column, whether the first rows have numbers in it and nothing else."""
        columns = [{row[i] for row in self.rows if row[i:]} - {""} for i in range(len(self.names))]
        return [bool(cells) and all(map(NUMBER.fullmatch, cells)) for cells in columns]

    def dialect(self, **others: Any) -> Dialect:
        """Return the fields that this table shares with `Dialect`, and any `others`, as one."""
        shared = (name for name in Dialect.__struct_fields__ if hasattr(self, name))
        return Dialect(**others, **{name: getattr(self, name) for name in shared})


def is_word(cell: str) -> bool:
    """Whether a cell is anything but a number."""
    return not NUMBER.fullmatch(cell)


def is_plain(cell: str) -> bool:
    """Whether a cell is a whole number in plain digits."""
    return cell.lstrip("-").isdecimal()


def counts_rows(cells: list[str]) -> bool:
    """Whether a column counts up from 0 or from 1."""
    return bool(cells) and cells in ([str(i + base) for i in range(len(cells))] for base in (0, 1))


def split_cells(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line, without their quotes and padding."""
    line = " ".join(line.split()) if delimiter == " " else line.strip("\r\n ")
    cells = line.split(delimiter)
    if '"' in line:
        if len(line) > _LONG_LINE:  # Python's parser refuses a long cell, whose start is enough.
            line = re.sub(r'("[^"]{1000})[^"]++', r"\1", line)
        with contextlib.suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells or [""]]


def is_marked(line: str) -> bool:
    """Whether a line starts like a comment."""
    return line.lstrip().startswith(COMMENT_MARKS)


def counts_columns(settings: Settings) -> bool:
    """Whether the options give columns by number.

    Without `--header`, that also says that the file has no header.
    """
    return (settings.edges_column or settings.source_column or "").isdecimal()


def are_numbers(cells: list[str]) -> bool:
    """Whether a row has two or more cells, and only numbers."""
    return width_of(cells) > 1 and all(map(NUMBER.fullmatch, cells[: width_of(cells)]))


def width_of(cells: list[str]) -> int:
    """Return the number of cells, without empty ones at the end."""
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def commonest(sizes: Iterable[int]) -> int:
    """Return the most frequent size. In a tie it is the later one, since titles come first."""
    return collections.Counter(reversed(list(sizes))).most_common(1)[0][0]
