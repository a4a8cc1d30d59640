"""Why rows are invalid. Every message reads `cause: detail`, and causes are few."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from lrbatch.kernel.workspace import Array

# By row. The first fault found in a row stands.
Faults = dict[int, str]


def add_faults(faults: Faults, rows: Array, message: str) -> None:
    """Give one message to every row in the mask."""
    for row in np.flatnonzero(rows).tolist():
        faults.setdefault(row, message)


def first_in_each_row(offsets: Array, bad: Array) -> Iterator[tuple[int, int, int]]:
    """For a mask over all edges: each row with a bad one, its place there, and its place in all."""
    indices = np.flatnonzero(bad)
    rows, first = np.unique(np.searchsorted(offsets, indices, "right") - 1, return_index=True)
    indices = indices[first]
    return zip(rows.tolist(), (indices - offsets[rows]).tolist(), indices.tolist(), strict=True)


def cause_of(message: str) -> str:
    return message.partition(":")[0]


def with_place(message: str, place: str) -> str:
    cause, colon, detail = message.partition(": ")
    return f"{cause}: {place}{colon}{detail}"


def to_column(faults: Faults, rows: int) -> pa.Array:
    if not faults:
        return pa.nulls(rows, pa.string())
    messages = np.full(rows, None, object)
    messages[list(faults)] = list(faults.values())
    return pa.array(messages, pa.string())


def excerpt(text: bytes | str, length: int = 60) -> str:
    start = text[:length]
    shown = start.decode(errors="replace") if isinstance(start, bytes) else start
    return repr(shown if len(text) <= length else f"{shown}...")
