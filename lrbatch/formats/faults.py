"""Why rows are invalid. Every message reads `cause: detail`, and causes are few."""

from collections.abc import Iterator

import numpy as np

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
