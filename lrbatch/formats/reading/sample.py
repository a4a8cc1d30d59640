"""`Sample`: the start of a file, from which its reading is decided."""

import dataclasses
import functools
import re
from collections.abc import Callable, Collection
from typing import Any, TypeVar

from lrbatch.formats.reading.blocks import BLOCK_BYTES, extension, peek, start_as_text
from lrbatch.formats.reading.source import InputFile
from lrbatch.options.settings import Settings

Found = TypeVar("Found")

SAMPLE_BYTES = BLOCK_BYTES
_TOP_BYTES = 1 << 16
_MOST_LINES = 1000
_TABLE_EXTENSIONS = "csv", "tsv", "edgelist", "edges"
_NUMBER = r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?"
# A line of nothing but numbers, with any delimiters and perhaps a comment at its end.
NUMBERS = re.compile(rf'[\s,;|"]*+(?:{_NUMBER}(?:[\s,;|"]++|$))++(?:[#%].*)?')


@dataclasses.dataclass(frozen=True)
class Sample:
    """The start of a file, in the views that the formats' signs look at.

    The file is opened when its contents are first asked for, and each view is made once.
    """

    file: InputFile
    settings: Settings
    siblings: Collection[str] = ()  # The uncompressed names of all the files of a folder.
    is_hasty: bool = False  # No sign may go through all of a large file.
    _found: dict[object, Any] = dataclasses.field(default_factory=dict, init=False)

    def once(self, find: Callable[["Sample"], Found]) -> Found:
        """Return what `find` makes of this sample, without calling it a second time."""
        if find not in self._found:
            self._found[find] = find(self)
        return self._found[find]

    @property
    def extension(self) -> str:
        return extension(self.file.name)

    @property
    def is_named_table(self) -> bool:
        """Whether the file's extension says that it is a table or an edge list."""
        return self.extension in _TABLE_EXTENSIONS

    @property
    def options_describe_table(self) -> bool:
        """Whether the options say how to read the file as a table."""
        return self.settings.describes_table or self.settings.graph_per == "block"

    @functools.cached_property
    def head(self) -> bytes:
        """The first bytes, decompressed."""
        return peek(self.file.blocks(SAMPLE_BYTES), SAMPLE_BYTES)[0][:SAMPLE_BYTES]

    @property
    def is_whole(self) -> bool:
        """Whether the sample holds all of the file."""
        return len(self.head) < SAMPLE_BYTES and not self.file.is_start

    @functools.cached_property
    def text(self) -> bytes:
        """The head as UTF-8, with a line feed at its end."""
        return start_as_text(self.head, self.settings.encoding)

    @functools.cached_property
    def top(self) -> bytes:
        """The part of the text in which a signature must stand, without leading white space."""
        return self.text[:_TOP_BYTES].lstrip()

    @functools.cached_property
    def first_lines(self) -> list[bytes]:
        """The first 50 lines of `top`, stripped, and without the blank ones."""
        return [line.strip() for line in self.top.split(b"\n", 50)[:50] if line.strip()]

    @functools.cached_property
    def lines(self) -> bytes:
        """The text without a last line that may be cut short, unless that is its only line."""
        whole_lines = self.text[: self.text.rfind(b"\n", 0, -1) + 1]
        return self.text if self.is_whole else whole_lines or self.text

    @functools.cached_property
    def data(self) -> list[str]:
        """The first lines that are neither blank nor comments."""
        lines = self.lines.decode(errors="replace").split("\n", _MOST_LINES)[:_MOST_LINES]
        filled = (line.strip("\r\f") for line in lines if line.strip(" \t,;\r\f"))
        return [line for line in filled if not line.lstrip().startswith(("#", "%"))]

    @functools.cached_property
    def numbers(self) -> list[list[str]]:
        """The cells of each line of `data`, below any titles. Empty unless all are numbers."""
        rows: list[list[str]] = []
        for line in self.data:
            if NUMBERS.fullmatch(line):
                rows.append(cells_of(line))
            elif rows:
                return []
        return rows

    @property
    def is_pairs(self) -> bool:
        """Whether each line below any titles has exactly two numbers."""
        return bool(self.numbers) and all(len(row) == 2 for row in self.numbers)


def cells_of(line: str) -> list[str]:
    """Return the cells of a line that matches NUMBERS."""
    return re.findall(r'[^\s,;|"]+', re.split("[#%]", line)[0])
