"""Text files of integers in columns, of which TUDataset and OGB folders are made."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.csv

from lrbatch.files.storage_errors import reading
from lrbatch.formats.reading.blocks import text_blocks
from lrbatch.formats.reading.source import InputFile
from lrbatch.kernel.workspace import Array


def integer_blocks(file: InputFile, width: int) -> Iterator[Array]:
    """Yield a file of comma-separated integers in parts, each an array of shape (rows, width)."""
    names = list(map(str, range(width)))
    with reading(file.path.name):
        for block in filter(bytes.strip, text_blocks(file.blocks(), None)):
            table = pyarrow.csv.read_csv(
                pa.BufferReader(block),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
                convert_options=pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.int64()), null_values=[]
                ),
            )
            yield np.column_stack([column.to_numpy() for column in table.columns])


def read_integers(file: InputFile, width: int) -> Array:
    """Return a whole file of comma-separated integers as an array of shape (rows, width)."""
    return np.concatenate([np.zeros((0, width), np.int64), *integer_blocks(file, width)])


def read_labels(file: InputFile) -> pa.Array:
    """Return the label on each line: as numbers if all are numbers, and else as typed.

    A blank line is a null.
    """
    with reading(file.path.name):
        lines = b"".join(text_blocks(file.blocks(), None)).decode().splitlines()
    labels = pa.array([line.strip() or None for line in lines], pa.string())
    for kind in (pa.int64(), pa.float64()):
        try:
            return labels.cast(kind)
        except pa.ArrowInvalid:
            continue
    return labels
