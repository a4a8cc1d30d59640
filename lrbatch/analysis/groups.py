"""Sums over groups of an output's rows, in memory that depends only on the number of groups."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.analysis.finished import Finished
from lrbatch.arrays import plain, type_without_views

_FOLD_ROWS = 1 << 18
_GROUPABLE = {
    pa.null(): pa.string(),
    pa.float16(): pa.float32(),
}


@dataclasses.dataclass(frozen=True)
class Grouping:
    """Which graphs of an output are counted, and by which columns."""

    by: Sequence[str]
    where: str | None = None
    # Put a valid graph whose capped result is null into a group of its own, apart from the invalid
    # graphs. Its key is the cap plus one.
    marks_undecided: bool = False

    def keys(self, output: Finished, rows: pa.RecordBatch, valid: pa.Array) -> dict[str, pa.Array]:
        """Return the key columns of some rows. `valid` says which of the rows have a verdict.

        The keys are named `key0`, `key1` and so on: Arrow reads a user's `.x` as a path, and
        `graphs` would clash.
        """
        keys = {}
        for i, name in enumerate(self.by):
            key = _groupable(plain(output.flat_column(rows, name)))
            if self.marks_undecided and name in output.caps:
                key = pc.if_else(valid, key.fill_null(output.caps[name] + 1), key)
            keys[f"key{i}"] = key
        return keys


def fold(tables: Iterable[pa.Table], empty: pa.Table, how: Mapping[str, str]) -> pa.Table:
    """Aggregate the columns of `how` by all the others, and sort by those with nulls last.

    `how` maps a column to an Arrow function such as "sum". `empty` is a table without rows that has
    the schema of the `tables`.
    """
    keys = [name for name in empty.column_names if name not in how]
    waiting, size = [empty], 0
    for table in tables:
        waiting.append(_aggregate(table, keys, how))
        size += len(waiting[-1])
        if size > max(_FOLD_ROWS, len(waiting[0])):
            waiting, size = [_aggregate(pa.concat_tables(waiting), keys, how)], 0
    total = _aggregate(pa.concat_tables(waiting), keys, how)
    return total.sort_by([(key, "ascending") for key in keys]) if keys else total


def _aggregate(table: pa.Table, keys: Sequence[str], how: Mapping[str, str]) -> pa.Table:
    grouped = table.group_by(keys, use_threads=False).aggregate(list(how.items()))
    values = [grouped[f"{name}_{function}"].fill_null(0) for name, function in how.items()]
    return pa.table([*(grouped[key] for key in keys), *values], names=[*keys, *how])


def _groupable(key: pa.Array) -> pa.Array:
    """Return the key in a type that Arrow can group and sort.

    Floats are left with one zero and one NaN, so that grouping and sorting agree.
    """
    key = key.cast(_GROUPABLE.get(key.type, type_without_views(key.type)))
    if pa.types.is_decimal(key.type) and key.type.bit_width < 128:
        return key.cast(pa.decimal128(key.type.precision, key.type.scale))
    if pa.types.is_floating(key.type):
        return pc.if_else(
            pc.is_nan(key), pa.scalar(np.nan, key.type), pc.add(key, pa.scalar(0, key.type))
        )
    return key
