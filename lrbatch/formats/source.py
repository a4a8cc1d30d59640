"""An input file that has been looked at: its shape, and the spans that can be read on their own."""

import contextlib
import dataclasses
from collections.abc import Iterator

import pyarrow as pa

from lrbatch.errors import LrbatchError
from lrbatch.formats.conventions import Shape
from lrbatch.formats.discovery import InputFile

# The values to decode at once: enough to hide Python's overhead, few enough to stay in cache.
BATCH_VALUES = 1 << 20
BATCH_ROWS = 1 << 16


@dataclasses.dataclass(frozen=True)
class Span:
    """A row group."""

    index: int
    first_row: int
    rows: int
    weight: int  # The work in it, in values to decode.


@dataclasses.dataclass(frozen=True)
class Source:
    file: InputFile
    size: int
    modified_ns: int
    shape: Shape
    spans: tuple[Span, ...]

    @property
    def rows(self) -> int:
        return sum(span.rows for span in self.spans)


def rows_per_batch(rows: int, values: int) -> int:
    return max(1, min(BATCH_ROWS, BATCH_VALUES * rows // max(values, 1)))


def table_batches(table: pa.Table) -> Iterator[pa.RecordBatch]:
    """A table in memory, in batches of the usual size however it is chunked."""
    size = rows_per_batch(len(table), table.nbytes // 4)
    for start in range(0, len(table), size):
        yield from table.slice(start, size).combine_chunks().to_batches()


@contextlib.contextmanager
def reading(place: object) -> Iterator[None]:
    """Turn any failure to read or understand `place` into an error that names it."""
    try:
        yield
    except LrbatchError as error:
        raise type(error)(f"{place}: {error}") from None
    except MemoryError as error:
        raise LrbatchError(f"{place}: out of memory; try fewer --workers") from error
    except (OSError, pa.ArrowException, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or " ".join(str(error).split())
        raise LrbatchError(f"{place}: cannot be read: {cause}") from error
