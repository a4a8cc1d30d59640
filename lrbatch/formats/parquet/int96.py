"""Choosing the unit in which to read INT96 timestamps, as Spark, Hive and Impala write them.

INT96 holds a day and its nanoseconds. No unit of Arrow's holds all such values: nanoseconds wrap
round outside the years 1677 to 2262, and microseconds drop digits. pyarrow does either silently.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.arrays import plain
from lrbatch.errors import LrbatchError
from lrbatch.kernel.workspace import Array

Unit = Literal["ms", "us", "ns"]

_SPARK_KEYS = {b"org.apache.spark.version", b"org.apache.spark.sql.parquet.row.metadata"}
_NS_IN_MS = 10**6
_MOST_MS = 2**63 // 1000 - 1  # The latest time that fits an int64 of microseconds.
# Older versions of pyarrow write a time before 1970 with negative nanoseconds. Such a time reads
# rightly in nanoseconds, and 2**64 nanoseconds too late in any other unit.
_LATE_MS, _LATE_DIGITS = 2**64 // _NS_IN_MS, 2**64 % 1000


class Timestamps(NamedTuple):
    """How the INT96 timestamps of one file are read."""

    unit: Unit
    wrapping: frozenset[str]  # The columns that are known to come out wrong in nanoseconds.


class _Needs(NamedTuple):
    """What the values of one column ask of a unit."""

    nanoseconds: bool  # Some value is right only in nanoseconds.
    wide_range: bool  # Some value would wrap round in nanoseconds.


def int96_columns(parquet: pq.ParquetFile, names: Sequence[str]) -> list[str]:
    """Return those of the named columns that hold INT96 at any depth."""
    if not parquet.metadata.num_row_groups:
        return []
    # The footer's `schema` would say it too, but that keeps the footer alive in a cycle.
    group = parquet.metadata.row_group(0)
    found = {
        path[0]
        for leaf, path in enumerate(parquet.reader.column_paths)
        if path[0] in names and group.column(leaf).physical_type == "INT96"
    }
    return sorted(found)


def is_by_spark(footer: pq.FileMetaData) -> bool:
    """Whether Spark wrote the file. pyarrow copies Spark's keys into a file that it rewrites."""
    has_keys = not _SPARK_KEYS.isdisjoint(footer.metadata or {})
    return has_keys and (footer.created_by or "").startswith("parquet-mr")


def choose_reading(
    footer: pq.FileMetaData,
    names: Sequence[str],
    read_column: Callable[[str, Unit], Iterable[pa.Array]],
) -> Timestamps:
    """Return the unit for these columns: microseconds, unless a value needs nanoseconds.

    Raises LrbatchError if neither unit holds all the values. Spark's own unit is the microsecond,
    so the values in its files are not looked at.
    """
    if is_by_spark(footer):
        return Timestamps("us", frozenset())
    is_by_arrow = (footer.created_by or "").startswith("parquet-cpp")
    needs = {
        name: _needs(name, read_column(name, "ms"), read_column(name, "ns"), is_by_arrow)
        for name in names
    }
    fine = [name for name in names if needs[name].nanoseconds]
    wide = [name for name in names if needs[name].wide_range]
    if fine and wide:
        raise LrbatchError(
            f"the INT96 timestamps of {fine[0]} can be read only in nanoseconds, which cannot hold "
            f"the dates of {wide[0]} outside the years 1677 to 2262; store them as timestamps in "
            "microseconds or as text, or leave them out of --keep and --id-column"
        )
    return Timestamps("ns" if fine else "us", frozenset(wide))


def _needs(
    name: str, coarse: Iterable[pa.Array], fine: Iterable[pa.Array], is_by_arrow: bool
) -> _Needs:
    """Return what a column's values ask of a unit.

    This compares its batches as read in milliseconds (`coarse`), which never wrap, and in
    nanoseconds (`fine`).
    """
    last_digits: set[int] = set()  # The last three digits, which microseconds would drop.
    wraps = False
    for batches in zip(coarse, fine, strict=True):
        for ms, ns in _times(*batches):
            if np.abs(ms).max(initial=0) > _MOST_MS:
                raise LrbatchError(f"damaged: {name} has a timestamp beyond the year 290,000")
            digits = (ns - ms * _NS_IN_MS) % 1000  # Both terms wrap alike.
            lead = ms - ns // _NS_IN_MS  # 0 where both units give the same time.
            is_late = is_by_arrow & (digits == _LATE_DIGITS) & (np.abs(lead - _LATE_MS) <= 1)
            wraps |= bool(((lead != 0) & ~is_late).any())
            last_digits.update(np.unique(digits).tolist())
    if is_by_arrow and last_digits - {0, _LATE_DIGITS}:
        return _Needs(nanoseconds=True, wide_range=False)  # Arrow had them in nanoseconds too.
    return _Needs(nanoseconds=any(last_digits), wide_range=wraps)


def _times(coarse: pa.Array, fine: pa.Array) -> Iterator[tuple[Array, Array]]:
    """Yield the INT96 values at any depth of one batch, as milliseconds and as nanoseconds.

    Both are integers, and nulls are left out.
    """
    coarse, fine = plain(coarse), plain(fine)
    if coarse.type == fine.type:  # The unit applies to no other type.
        return
    if pa.types.is_timestamp(coarse.type):
        ms, ns = (times.drop_null().cast(pa.int64()).to_numpy() for times in (coarse, fine))
        yield ms, ns
    elif pa.types.is_struct(coarse.type):
        for fields in zip(coarse.flatten(), fine.flatten(), strict=True):
            yield from _times(*fields)
    else:
        yield from _times(coarse.values, fine.values)
