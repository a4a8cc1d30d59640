"""One leaf of a column of lists, read a page at a time.

The levels of a page are decoded when it is opened, and its values only as they are taken. So even
a huge page costs little more than its own bytes. Whatever is not plain raises `PageError`.
"""

import collections
from collections.abc import Iterator

import numpy as np

from lrbatch.formats.parquet.pages import chunks, deltas, runs
from lrbatch.formats.parquet.pages.chunks import Page, PageError
from lrbatch.formats.parquet.pages.levels import (
    NO_ROWS,
    Nesting,
    PageRows,
    count_row_starts,
    find_rows,
)
from lrbatch.formats.reading.texts import as_bytes
from lrbatch.kernel.workspace import Array

_MOST_PAGE_ROWS = 1 << 24  # Each row takes nine bytes here. Writers stay far below this.


class _Values:
    """The values of one data page that have not been taken yet."""

    def __init__(
        self, data: memoryview, encoding: int, count: int, dictionary: Array | None, kind: type
    ) -> None:
        self.left = count
        self._data, self._encoding, self._dictionary = as_bytes(data), encoding, dictionary
        if encoding == chunks.PLAIN:
            self._data = _plain(data, count, kind)
        elif encoding == chunks.DELTA_BINARY_PACKED:
            self._cursor = deltas.open_deltas(data, count)
        elif (
            encoding in chunks.DICTIONARY_ENCODINGS
            and dictionary is not None
            and data
            and data[0] <= 32
        ):
            self._width, self._data = data[0], self._data[1:]
            self._cursor = np.zeros(1, runs.CURSOR)
        else:
            raise PageError(f"values in encoding {encoding}")

    def fill(self, out: Array) -> None:
        """Put the next values in `out`."""
        if self._encoding == chunks.PLAIN:
            out[:], is_sound = self._data[-self.left :][: len(out)], True
        elif self._encoding == chunks.DELTA_BINARY_PACKED:
            is_sound = deltas.read_deltas(self._data, self._cursor, out)
        else:
            assert self._dictionary is not None
            scratch = np.empty(runs.BLOCK, np.uint32)
            is_sound = runs.look_up(
                self._data, self._width, self._cursor, self._dictionary, scratch, out
            )
        self.left -= len(out)
        if not is_sound or (not self.left and self._has_spare_bytes()):
            raise PageError("the values of a page are damaged")

    def let_go_of_page(self, kind: type) -> None:
        """Decode the rest now if it is small, so that a huge page is gone before the next comes."""
        if self.left * np.dtype(kind).itemsize < self._data.nbytes // 4:
            rest: Array = np.empty(self.left, kind)
            self.fill(rest)
            self._data, self._encoding, self.left = rest, chunks.PLAIN, len(rest)

    def _has_spare_bytes(self) -> bool:
        return self._encoding != chunks.PLAIN and self._cursor["end"][0] < len(self._data)


def _plain(data: memoryview, count: int, kind: type) -> Array:
    """Return a view of `count` integers in the PLAIN encoding, which must fill `data`."""
    if len(data) != count * np.dtype(kind).itemsize:
        raise PageError(f"{len(data)} bytes for {count} integers")
    return np.frombuffer(data, kind)


class RowFinder:
    """Finds the rows of pages, and remembers the last result.

    The leaves of the sources and of the targets share one finder. Their levels are usually equal,
    and are then decoded only once.
    """

    def __init__(self) -> None:
        self._last: tuple[object, ...] = ()
        self._rows: PageRows | None = None

    def rows_of(
        self, parts: chunks.PageSections, count: int, nesting: Nesting, before: PageRows, most: int
    ) -> PageRows:
        """Return what `find_rows` does for a page, but raise PageError in place of None."""
        repetition, definition = bytes(parts.repetition), bytes(parts.definition)
        asked = repetition, definition, count, nesting, before.values, before.ends_blank, most
        if asked != self._last:
            levels = as_bytes(repetition), as_bytes(definition)
            self._last, self._rows = asked, find_rows(levels, count, nesting, before, most)
        if self._rows is None:
            raise PageError("the levels of a page are damaged, or its lists are not plain")
        return self._rows


class Leaf:
    """Reads the rows of one column chunk of lists of integers. `kind` is int32 or int64."""

    def __init__(
        self, pages: Iterator[Page], rows: int, nesting: Nesting, kind: type, finder: RowFinder
    ) -> None:
        self._pages, self._nesting, self._kind, self._finder = pages, nesting, kind, finder
        self._unseen_rows = rows
        self._dictionary: Array | None = None
        self._last_page = NO_ROWS
        self._values: collections.deque[_Values] = collections.deque()
        # These cover the rows that were found and not yet taken. After the last page, `_starts`
        # also has the end of the last row.
        self._starts, self._is_null = NO_ROWS.starts, NO_ROWS.is_null
        self.is_exhausted = False

    @property
    def whole_rows(self) -> int:
        """How many rows can be taken without another page."""
        return max(len(self._starts) - 1, 0)

    def rows_within(self, size: int) -> int:
        """Return how many of the whole rows have at most `size` bytes of values together."""
        if not self.whole_rows:
            return 0
        values = size // np.dtype(self._kind).itemsize
        return int(self._starts.searchsorted(self._starts[0] + values, "right")) - 1

    def open_page(self) -> None:
        """Find the rows of the next page, or else note that the chunk has ended."""
        if self._values:
            self._values[-1].let_go_of_page(self._kind)
        page, before = next(self._pages, None), self._last_page
        if page is None:
            if self._unseen_rows or before.values % self._nesting.depth:
                raise PageError("a column chunk ends too soon")
            self._starts, self.is_exhausted = np.append(self._starts, before.values), True
            return
        parts = page.sections()
        if page.kind == chunks.DICTIONARY:
            is_first = before is NO_ROWS and self._dictionary is None
            if not is_first or page.encoding not in (chunks.PLAIN, chunks.PLAIN_DICTIONARY):
                raise PageError("an unusual dictionary")
            self._dictionary = _plain(parts.values, page.count, self._kind).copy()
            return
        most = min(self._unseen_rows, _MOST_PAGE_ROWS)
        rows = self._last_page = self._finder.rows_of(
            parts, page.count, self._nesting, before, most
        )
        self._unseen_rows -= len(rows.starts)
        self._starts = np.concatenate([self._starts, rows.starts])
        self._is_null = np.concatenate([self._is_null, rows.is_null])
        count = rows.values - before.values
        # A page without values may still have one byte, the width of its dictionary indices.
        if count or len(parts.values) > 1:
            values = _Values(parts.values, page.encoding, count, self._dictionary, self._kind)
            if count:
                self._values.append(values)

    def take(self, rows: int) -> tuple[Array, Array, Array]:
        """Return the offsets, the mask of nulls and the values of the next rows."""
        offsets, is_null = self._starts[: rows + 1] - self._starts[0], self._is_null[:rows]
        self._starts, self._is_null = self._starts[rows:], self._is_null[rows:]
        if offsets[-1] >= 2**31:
            raise PageError("a row has too many values")
        values: Array = np.empty(offsets[-1], self._kind)
        rest = values
        while len(rest):
            page = self._values[0]
            own, rest = rest[: page.left], rest[page.left :]
            page.fill(own)
            if not page.left:
                self._values.popleft()
        return offsets, is_null, values


def contradiction_in(pages: Iterator[Page]) -> str | None:
    """Return what is wrong with the page headers of a chunk, if pyarrow might not notice it."""
    try:
        for page in pages:
            if page.kind == chunks.DATA_V2 and page.checksum == chunks.checksum_of(page.body):
                highest = page.column.max_repetition_level, page.column.max_definition_level
                for data, level in zip(page.levels(), highest, strict=True):
                    if count_row_starts(as_bytes(data), level, page.count) is None:
                        return "the levels of a page do not have the length that its header says"
    except PageError as error:
        return str(error) if isinstance(error, chunks.InconsistentHeader) else None
    return None
