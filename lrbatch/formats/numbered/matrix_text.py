"""The ways in which adjacency matrices are written as text."""

import re

import msgspec

from lrbatch.errors import LrbatchError
from lrbatch.formats.csv.dialect import split_cells
from lrbatch.formats.numbered import showg
from lrbatch.formats.reading.blocks import Blocks
from lrbatch.formats.reading.sample import NUMBERS, Sample, cells_of
from lrbatch.layouts.faults import excerpt

_FIRST_CELL = r'[ ]*+(?:"(?:[^"]|"")*+"|[^{0}\n]*+)'


class Style(msgspec.Struct, frozen=True, omit_defaults=True):
    """How the matrices of one file are written."""

    as_digits: bool = False  # Each entry is one digit, with nothing between them.
    has_orders: bool = False  # A line with its order stands above each matrix.
    header: str | None = None  # The line that names the columns, as pandas and R write it.
    delimiter: str | None = None  # Set if the rows start with the columns' names.
    order: int = 0  # The number of vertices, if the rows have names.

    def bare(self, blocks: Blocks) -> Blocks:
        """Yield the blocks without the names of rows and columns. Every line keeps its number.

        Raises LrbatchError if a row does not have the name of its column.
        """
        if self.header is None:
            yield from blocks
            return
        names = _names(self.header, self.delimiter, self.order) if self.delimiter else []
        first_cell = re.compile(_FIRST_CELL.format(re.escape(self.delimiter or " ")))
        row = -1  # Until the header has been passed.
        for block in blocks:
            lines = block.decode(errors="replace").split("\n")
            for i, line in enumerate(lines):
                if row < 0:
                    lines[i] = ""
                    if line.strip("\r\f") == self.header:
                        row = 0
                elif self.delimiter and line.strip(" \t\r,;") and (cell := first_cell.match(line)):
                    name = split_cells(cell[0], self.delimiter)[0]
                    if row >= len(names) or not _is_named(name, names[row]):
                        raise LrbatchError(
                            f"row {row + 1} is named {excerpt(cell[0])}, "
                            f"and column {row + 1} is not; "
                            "rows and columns must have the same names, in the same order"
                        )
                    lines[i], row = line[cell.end() :], row + 1
            yield "\n".join(lines).encode()


def _names(header: str, delimiter: str, order: int) -> list[str]:
    """Return the names of the columns, without any cell in the corner above the rows' names."""
    cells = split_cells(header, delimiter)
    return cells[1:] if len(cells) > order and not NUMBERS.fullmatch(cells[0]) else cells


def _is_named(row: str, column: str) -> bool:
    return column in (row, f"V{row}", f"X{row}")  # R starts a column's name with a letter.


def style_of(sample: Sample) -> Style:
    """Return how the matrices in a sample are written, supposing that it holds matrices."""
    lines = sample.data
    if labelled := _labelled(lines):
        return labelled
    rows = [cells_of(line) for line in lines if NUMBERS.fullmatch(line)]
    as_digits = all(len(row) == 1 and row[0].isdecimal() for row in rows)
    widths = [len(row[0] if as_digits else row) for row in rows]
    if showg.TITLE.search(sample.text) or len(rows) < 2:
        return Style(as_digits)
    if rows[0] == [str(widths[1])] and (rows[0] != ["1"] or as_digits):
        return Style(as_digits, has_orders=True)
    is_numbering = rows[0] in ([str(i + base) for i in range(widths[0])] for base in (0, 1))
    has_header = is_numbering and widths[0] > 2 and len(rows) != widths[0]
    return Style(as_digits, header=next(filter(NUMBERS.fullmatch, lines)) if has_header else None)


def _labelled(lines: list[str]) -> Style | None:
    """Return the style of a matrix with names, or None if the lines are not such a matrix.

    The rows of such a matrix start with the names that the line above them gives to the columns.
    """
    for top, header in enumerate(lines[:3]):
        for delimiter in ",;\t| ":
            rows = [split_cells(line, delimiter) for line in lines[top + 1 :][:5]]
            names = _names(header, delimiter, len(rows[0]) - 1 if rows else 0)
            fits = (
                len(row) == len(names) + 1
                and _is_named(row[0], name)
                and NUMBERS.fullmatch(" ".join(row[1:]))
                for row, name in zip(rows, names, strict=False)
            )
            has_extra_rows = len(lines) - top - 1 > len(names)
            is_indexed_table = names[:1] in (["0"], ["V1"], ["X1"]) and has_extra_rows
            if min(len(rows), len(names)) >= 3 and not is_indexed_table and all(fits):
                return Style(header=header, delimiter=delimiter, order=len(names))
    return None
