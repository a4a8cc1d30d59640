"""`Rows`: a table on its way from a reader to a layout."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import is_text, offsets_of, plain
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.faults import Faults, with_place

# The values to decode at once: enough to hide Python's overhead, few enough to stay in cache.
BATCH_VALUES = 1 << 20
BATCH_ROWS = 1 << 16
BATCH_TEXT = 1 << 20  # In bytes. One byte of graph6 can hold six edges.


@dataclasses.dataclass(frozen=True)
class Rows:
    """Some rows of an input, with the place of each in its file."""

    table: pa.RecordBatch
    positions: Array  # The position of each row in its file, from 0.
    unit: str | None = None  # What errors call a position, counting from 1: "line", "record".
    faults: Faults = dataclasses.field(default_factory=dict)  # Rows that the reader gave up on.

    @classmethod
    def starting_at(cls, position: int, table: pa.RecordBatch, unit: str | None = None) -> "Rows":
        """Return the table as consecutive rows, of which the first is at `position`."""
        return cls(table, np.arange(position, position + len(table)), unit)

    @classmethod
    def invalid(cls, position: int, schema: pa.Schema, why: str, unit: str | None = None) -> "Rows":
        """Return one row of nulls, with the fault `why`."""
        return cls(pa.RecordBatch.from_pylist([{}], schema), np.array([position]), unit, {0: why})

    def __len__(self) -> int:
        return len(self.positions)

    def slice(self, start: int, stop: int) -> "Rows":
        faults = {row - start: text for row, text in self.faults.items() if start <= row < stop}
        return Rows(self.table[start:stop], self.positions[start:stop], self.unit, faults)

    def place(self, row: int) -> str:
        """Return what a message calls this row, such as `line 3` or `row 2`."""
        position = self.positions[row]
        return f"row {position}" if self.unit is None else f"{self.unit} {position + 1}"

    def locate(self, faults: Faults) -> Faults:
        """Return the faults with the line or record in each message, if the rows have a `unit`."""
        if self.unit is None:
            return faults
        return {row: with_place(message, self.place(row)) for row, message in faults.items()}


def rows_per_batch(rows: int, values: int) -> int:
    """Return how many rows fill a batch, if `rows` of them hold `values` values."""
    return max(1, min(BATCH_ROWS, BATCH_VALUES * rows // max(values, 1)))


@dataclasses.dataclass(frozen=True)
class Workload:
    """How the values to decode are spread over some rows.

    The *weight* of rows is their number of values. It is known up to certain rows, the *marks*, and
    is taken to be spread evenly between two marks.
    """

    rows: Array  # float64; the marks, rising from 0 to the number of rows
    before: Array  # float64; the weight of all the rows before each mark

    @classmethod
    def even(cls, rows: int, weight: int) -> "Workload":
        """Return the workload of rows that all weigh the same, and `weight` together."""
        return cls(np.array([0.0, rows]), np.array([0.0, weight]))

    @classmethod
    def added(cls, parts: Sequence["Workload"]) -> "Workload":
        """Return the sum of the workloads of several columns of the same rows."""
        rows = np.unique(np.concatenate([part.rows for part in parts]))
        return cls(rows, np.sum([np.interp(rows, p.rows, p.before) for p in parts], axis=0))

    def scaled_to(self, weight: int) -> "Workload":
        """Return a workload that is spread in the same way, with `weight` as its total."""
        return Workload(self.rows, self.before * (weight / max(self.before[-1], 1)))

    def batch_rows(self, first: int) -> int:
        """Return how many rows fill a batch that starts at row `first`. It is at least one."""
        full = np.interp(first, self.rows, self.before) + BATCH_VALUES
        return max(1, min(BATCH_ROWS, int(np.interp(full, self.before, self.rows)) - first))


def cut_by_bytes(rows: Rows, name: str) -> Iterator[Rows]:
    """Yield the rows in parts with at most `BATCH_TEXT` bytes of text in the column `name`.

    A row with a longer text is a part of its own.
    """
    texts = plain(rows.table.column(name))
    if not is_text(texts.type) or texts.get_total_buffer_size() <= BATCH_TEXT:
        yield rows
        return
    offsets = offsets_of(pc.binary_length(texts.cast(pa.large_binary())).fill_null(0).to_numpy())
    start = 0
    while start < len(rows):
        fitting = int(np.searchsorted(offsets, offsets[start] + BATCH_TEXT, "right")) - 1
        stop = max(fitting, start + 1)
        yield rows.slice(start, stop)
        start = stop


def rebatched(parts: Iterable[Rows]) -> Iterator[Rows]:
    """Yield the rows with small batches joined, since each has a fixed cost in all later steps."""
    waiting: list[Rows] = []
    size = 0
    for rows in itertools.chain(parts, [None]):
        if rows is not None:
            waiting, size = [*waiting, rows], size + rows.table.nbytes
        if waiting and (rows is None or size > BATCH_VALUES or len(waiting) > 1000):
            yield joined(waiting)
            waiting, size = [], 0


def joined(parts: list[Rows]) -> Rows:
    """Return several batches of rows as one."""
    numbered = zip(itertools.accumulate(map(len, parts), initial=0), parts, strict=False)
    faults = {i + row: text for i, part in numbered for row, text in part.faults.items()}
    table = pa.concat_batches([part.table for part in parts])
    return Rows(table, np.concatenate([part.positions for part in parts]), parts[0].unit, faults)


class Counted:
    """Passes batches on, and counts their rows in `rows`. For blocks, it counts their bytes."""

    def __init__(self, batches: Iterable[Any]) -> None:
        self._batches, self.rows = batches, 0

    def __iter__(self) -> Iterator[Any]:
        for batch in self._batches:
            self.rows += len(batch)
            yield batch


def table_rows(table: pa.Table, first_row: int = 0) -> Iterator[Rows]:
    """Yield a table in memory in batches of the usual size, however it is chunked."""
    size = rows_per_batch(len(table), table.nbytes // 4)
    for start in range(0, len(table), size):
        for batch in table.slice(start, size).combine_chunks().to_batches():
            yield Rows.starting_at(first_row, batch)
            first_row += len(batch)
