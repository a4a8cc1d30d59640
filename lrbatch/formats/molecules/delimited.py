"""Lines with commas or semicolons between their cells, as ranges of the same buffer."""

import numpy as np

from lrbatch.formats.reading.texts import Texts, trim
from lrbatch.kernel.workspace import Array

_QUOTE, _BAR = b'"|'


class Cells:
    """The cells of some lines.

    A delimiter separates cells unless it stands in quotes, or in the bars of a CXSMILES part.
    """

    def __init__(self, lines: Texts, delimiter: str) -> None:
        marks = np.flatnonzero(lines.data == ord(delimiter))
        marks = marks[~(_are_between(marks, _QUOTE, lines) | _are_between(marks, _BAR, lines))]
        self._lines, self._firsts = lines, np.searchsorted(marks, lines.starts)
        self._marks = np.append(marks, len(lines.data))

    def column(self, index: int) -> Texts:
        """Return one cell of each line, without padding and quotes. A missing cell is empty."""
        data, starts, ends = self._lines
        starts = np.minimum(self._mark(index - 1) + 1, ends) if index else starts.copy()
        trim(cells := Texts(data, starts, np.minimum(self._mark(index), ends)))
        is_quoted = (data[cells.starts] == _QUOTE) & (data[cells.ends - 1] == _QUOTE)
        is_quoted &= cells.ends - cells.starts > 1
        trim(cells := Texts(data, cells.starts + is_quoted, cells.ends - is_quoted))
        return cells

    def _mark(self, index: int) -> Array:
        """Return where each line has its delimiter number `index`, counting from 0.

        For a line with too few delimiters, the place is beyond the line's end.
        """
        return self._marks.take(self._firsts + index, mode="clip")


def _are_between(marks: Array, byte: int, lines: Texts) -> Array:
    """Whether each mark has an odd number of this byte before it in its line, and one after it."""
    places = np.flatnonzero(lines.data == byte)
    if not len(places):
        return np.zeros(len(marks), np.bool_)
    rows, before = np.searchsorted(lines.starts, marks, "right") - 1, np.searchsorted(places, marks)
    first, last = (np.searchsorted(places, side)[rows] for side in (lines.starts, lines.ends))
    return ((before - first) % 2 == 1) & (before < last)
