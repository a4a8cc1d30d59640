"""Decoding many small files as one batch, so that they share the fixed cost of a batch."""

import dataclasses
import itertools
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from lrbatch.files.storage_errors import reading
from lrbatch.inputs.decode import decode_all
from lrbatch.inputs.pieces import Context, FilePiece, Piece
from lrbatch.kernel.workspace import Array
from lrbatch.layouts.batch import GraphBatch
from lrbatch.layouts.rows import BATCH_VALUES, Rows, joined

# The greatest weight of a small file. A compressed file may hold more than its weight says, so the
# rows are also measured as they are read.
_SMALL = 1 << 16
_MOST_FILES = 64
_TURN_SECONDS = 0.1
_turn = threading.Lock()  # Held by the thread that is reading a group of local files.

# A batch, and for each of its graphs the index of the piece that it comes from.
OwnedBatch = tuple[GraphBatch, Array]


def alike_groups(pieces: Sequence[Piece]) -> Iterator[list[Any]]:
    """Yield the pieces in order, in groups that may be read together. A group may have just one."""
    for key, group in itertools.groupby(pieces, _joining_key):
        while some := list(itertools.islice(group, 1 if key is None else _MOST_FILES)):
            yield some


def _joining_key(piece: Piece) -> object:
    """Return what pieces must share to be read together, or None if this one is read alone.

    A line of sparse6 may build on the one before it, so files with that layout stay apart.
    """
    if not isinstance(piece, FilePiece) or sum(span.weight for span in piece.spans) > _SMALL:
        return None
    shape = piece.source.shape
    return None if shape.layout == "graph6" else shape


def joined_batches(pieces: Sequence[FilePiece], context: Context) -> list[OwnedBatch] | None:
    """Read the files together, or return None if they prove to be large, unlike or all empty."""
    is_local = pieces[0].source.file.path.filesystem is None
    # The work is nearly all Python, so threads that swapped the GIL at each read would only lose
    # time. A thread therefore waits a little for the others to finish their groups.
    has_turn = is_local and _turn.acquire(timeout=_TURN_SECONDS)
    try:
        return _join(pieces, context)
    finally:
        if has_turn:
            _turn.release()


def _join(pieces: Sequence[FilePiece], context: Context) -> list[OwnedBatch] | None:
    parts: list[Rows] = []
    indices, size = [], 0
    for i, piece in enumerate(pieces):
        with reading(piece.source.file.path):
            for rows in context.rows(piece.source, piece.spans):
                parts.append(rows)
                indices.append(i)
                size += rows.table.get_total_buffer_size()
                is_alike = (rows.unit, rows.table.schema) == (parts[0].unit, parts[0].table.schema)
                if size > 16 * BATCH_VALUES or not is_alike:
                    return None
    if not parts:
        return None
    names = pa.array([piece.source.file.name for piece in pieces], pa.string())
    owners = np.repeat(indices, list(map(len, parts)))
    batches, shape = [], pieces[0].source.shape
    with reading(names[0]):
        for batch in decode_all([joined(parts)], shape, context.conventions, context.chemistry):
            own, owners = owners[: len(batch)], owners[len(batch) :]
            batches.append((dataclasses.replace(batch, source_files=names.take(own)), own))
    return batches
