"""Why rows are invalid. Every message reads `cause: detail`, and causes are few."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from lrbatch.kernel.workspace import Array

# The message of each invalid row, by its index. The first fault found in a row stands.
Faults = dict[int, str]


def add_faults(faults: Faults, rows: Array, message: str) -> None:
    """Give one message to every row in the mask that has no fault yet."""
    for row in np.flatnonzero(rows).tolist():
        faults.setdefault(row, message)


def first_in_each_row(offsets: Array, bad: Array) -> Iterator[tuple[int, int, int]]:
    """Yield the first bad edge of each row that has one. `bad` is a mask over all the edges.

    Each result has the row, the edge's index within the row, and its index among all the edges.
    """
    indices = np.flatnonzero(bad)
    rows, first = np.unique(np.searchsorted(offsets, indices, "right") - 1, return_index=True)
    indices = indices[first]
    return zip(rows.tolist(), (indices - offsets[rows]).tolist(), indices.tolist(), strict=True)


def cause_of(message: str) -> str:
    """Return the part of a message before its first colon."""
    return message.partition(":")[0]


def with_place(message: str, place: str) -> str:
    """Return the message with a place, such as `line 3`, between its cause and its detail."""
    cause, colon, detail = message.partition(": ")
    return f"{cause}: {place}{colon}{detail}"


def to_column(faults: Faults, rows: int) -> pa.Array:
    """Return a column of `rows` messages, with null for each row that has no fault."""
    if not faults:
        return pa.nulls(rows, pa.string())
    messages = np.full(rows, None, object)
    messages[list(faults)] = list(faults.values())
    return pa.array(messages, pa.string())


def excerpt(text: bytes | str, length: int = 60) -> str:
    """Return the start of a text in quotes, for a message."""
    start = text[:length]
    shown = start.decode(errors="replace") if isinstance(start, bytes) else start
    return repr(shown if len(text) <= length else f"{shown}...")
