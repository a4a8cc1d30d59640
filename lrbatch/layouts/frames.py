"""Between data frames and Arrow, without damage to ids, labels or verdicts."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from lrbatch.errors import UsageError

_NULLABLE = {
    pa.bool_(): pd.BooleanDtype(),
    pa.int8(): pd.Int8Dtype(),
    pa.int16(): pd.Int16Dtype(),
    pa.int32(): pd.Int32Dtype(),
    pa.int64(): pd.Int64Dtype(),
    pa.uint8(): pd.UInt8Dtype(),
    pa.uint16(): pd.UInt16Dtype(),
    pa.uint32(): pd.UInt32Dtype(),
    pa.uint64(): pd.UInt64Dtype(),
}


def to_pandas(table: pa.Table) -> pd.DataFrame:
    """Return the table as a pandas frame, in which integers and booleans can be null.

    Lists become NumPy arrays in object columns, which `DataFrame.to_parquet` round-trips.
    """
    try:
        return _to_frame(table, _NULLABLE)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        foreign = (column.type for column in table.columns if not _has_python_values(column))
        return _to_frame(table, _NULLABLE | {kind: pd.ArrowDtype(kind) for kind in foreign})


def _to_frame(table: pa.Table, types: Mapping[pa.DataType, Any]) -> pd.DataFrame:
    frame: pd.DataFrame = table.to_pandas(types_mapper=types.get, integer_object_nulls=True)
    return frame


def _has_python_values(column: pa.ChunkedArray) -> bool:
    """Whether pandas can convert a column.

    Some values can only stay Arrow's, such as a time of day with nanoseconds.
    """
    try:
        column.to_pandas()
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return False
    return True


def from_pandas(frame: pd.DataFrame, wanted: Collection[str]) -> pa.Table:
    """Return a pandas frame as a table, converting only the columns that are `wanted`.

    `wanted` has names in lower case. The other columns keep their names, and hold only nulls.
    """
    names = [str(name) for name in frame.columns]
    columns = [
        _to_arrow(frame.iloc[:, i], name) if name.lower() in wanted else pa.nulls(len(frame))
        for i, name in enumerate(names)
    ]
    return pa.table(columns, names=names)


def from_polars(frame: Any, wanted: Collection[str]) -> pa.Table:
    """Return a Polars frame as a table, converting only `wanted` columns as `from_pandas` does."""
    try:
        columns = [c.to_arrow() if c.name.lower() in wanted else pa.nulls(len(c)) for c in frame]
    except pa.ArrowException as error:
        raise UsageError(f"a column has a type that Arrow lacks: {error}") from None
    return pa.table(columns, names=frame.columns)


def _to_arrow(column: "pd.Series[Any]", name: str) -> pa.Array:
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):
        pass
    try:
        return pa.array([_plain_lists(cell) for cell in column], from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError) as error:
        raise UsageError(
            f"column {name}: its values must be of one type, and integers must fit 64 bits: {error}"
        ) from None


def _plain_lists(cell: object) -> object:
    """Return a cell with its NumPy arrays and tuples turned into lists, at any depth.

    Arrow converts neither a two-dimensional array nor a mix of arrays of different types.
    """
    if isinstance(cell, np.ndarray):
        cell = cell.tolist()
    return [_plain_lists(item) for item in cell] if isinstance(cell, list | tuple) else cell
