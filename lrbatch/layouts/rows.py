"""`Rows`: a table on its way from a reader to a layout."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from lrbatch.kernel.workspace import Array
from lrbatch.layouts.faults import Faults, with_place

# The values to decode at once: enough to hide Python's overhead, few enough to stay in cache.
BATCH_VALUES = 1 << 20
BATCH_ROWS = 1 << 16


@dataclasses.dataclass(frozen=True)
class Rows:
    table: pa.RecordBatch
    positions: Array  # Of each row in its file, from 0.
    unit: str | None = None  # What errors call a position, counting from 1: "line", "record".
    faults: Faults = dataclasses.field(default_factory=dict)  # Rows that the reader gave up on.

    @classmethod
    def starting_at(cls, position: int, table: pa.RecordBatch, unit: str | None = None) -> "Rows":
        return cls(table, np.arange(position, position + len(table)), unit)

    def __len__(self) -> int:
        return len(self.positions)

    def slice(self, start: int, stop: int) -> "Rows":
        faults = {row - start: text for row, text in self.faults.items() if start <= row < stop}
        return Rows(self.table[start:stop], self.positions[start:stop], self.unit, faults)

    def place(self, row: int) -> str:
        position = self.positions[row]
        return f"row {position}" if self.unit is None else f"{self.unit} {position + 1}"

    def locate(self, faults: Faults) -> Faults:
        """The messages with their line or record, where rows have one."""
        if self.unit is None:
            return faults
        return {row: with_place(message, self.place(row)) for row, message in faults.items()}


def rows_per_batch(rows: int, values: int) -> int:
    return max(1, min(BATCH_ROWS, BATCH_VALUES * rows // max(values, 1)))


def table_rows(table: pa.Table, first_row: int = 0) -> Iterator[Rows]:
    """A table in memory, in batches of the usual size however it is chunked."""
    size = rows_per_batch(len(table), table.nbytes // 4)
    for start in range(0, len(table), size):
        for batch in table.slice(start, size).combine_chunks().to_batches():
            yield Rows.starting_at(first_row, batch)
            first_row += len(batch)
