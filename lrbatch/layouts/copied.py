"""What goes from the input into the results as it is: ids, kept columns and kept graphs."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.arrays import is_text, nest, null_mask, plain, whole_numbers
from lrbatch.errors import LrbatchError
from lrbatch.layouts.conventions import Conventions
from lrbatch.layouts.edge_lists import EdgeLists
from lrbatch.layouts.rows import Rows
from lrbatch.layouts.shape import Shape


def read_ids(rows: Rows, shape: Shape, conventions: Conventions) -> pa.Array:
    """Return the id of each row, in the run's type. Without an id column, it is the position."""
    ids = (
        pa.array(rows.positions)
        if shape.id_column is None
        else plain(rows.table.column(shape.id_column))
    )
    if pa.types.is_floating(ids.type):
        values, bad = whole_numbers(ids)
        missing = null_mask(ids, nan_too=True)
        if bad is not None and (bad & ~missing).any():
            row = int(np.argmax(bad & ~missing))
            raise LrbatchError(
                f"{rows.place(row)}: the id {ids[row]} is not an exact whole number; "
                "store ids as integers or strings, or choose another --id-column"
            )
        ids = pa.array(values, mask=missing)
    if pa.types.is_decimal(ids.type):
        ids = ids.cast(pa.int64())
    if pa.types.is_timestamp(ids.type):  # One moment is one id, whatever the file's unit.
        return pc.replace_substring_regex(ids.cast(pa.string()), r"(\.[0-9]*[1-9])0*|\.0*", r"\1")
    return ids.cast(conventions.id_type)


def kept_columns(table: pa.RecordBatch, shape: Shape, conventions: Conventions) -> list[pa.Array]:
    """Return the `--keep` columns, in the order and the types on which the run has agreed."""
    spelled = {name.lower(): name for name in shape.kept_columns}
    return [
        table.column(spelled[field.name.lower()]).cast(field.type) for field in conventions.kept
    ]


def as_pairs(edges: EdgeLists, label_type: pa.DataType) -> pa.Array:
    """Return each row's edges as a list of `[source, target]`, or null if the row is unpaired."""
    sides = []
    for labels in (edges.sources, edges.targets):
        if label_type == pa.int64() or not (
            is_text(labels.type) or pa.types.is_integer(labels.type)
        ):
            values, bad = whole_numbers(labels)
            labels = pa.array(values, mask=bad)
        sides.append(labels.cast(label_type))
    size = len(edges.sources)
    interleaved = pa.concat_arrays(sides).take(np.arange(2 * size).reshape(2, size).T.ravel())
    paired = np.ones(len(edges.offsets) - 1, np.bool_)
    paired[edges.unpaired] = False
    return nest(edges.offsets, nest(np.arange(0, 2 * size + 1, 2), interleaved), paired)
