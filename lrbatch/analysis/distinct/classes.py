"""Grouping canonical forms into classes of isomorphic graphs, in a fixed amount of memory.

DuckDB does the grouping. It can spill a large `GROUP BY` to disk by itself, but under a tight limit
on its memory that fails at sizes which cannot be foreseen. So the forms are first dealt out by
their hashes into buckets that each fit in memory. Equal forms share a bucket, and are compared
whole.
"""

import contextlib
from collections.abc import Generator, Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from lrbatch.analysis.distinct.buckets import Buckets
from lrbatch.errors import LrbatchError, restore_interrupt
from lrbatch.kernel.workspace import Array

BUCKET_BYTES = 32 << 20  # The rows that are grouped at a time take about so much memory.
ROW_BYTES = 48  # What a row takes beside its form, in Arrow and in DuckDB's hash table.

# A row stands for some graphs with one form: a single graph at first, and a whole class in the end.
CLASSES = pa.schema(
    {
        "canonical": pa.large_string(),
        "graphs": pa.int64(),  # How many of them OUTPUT has.
        "first": pa.int64(),  # The number of the first of those among the chosen rows, or null.
        "is_known": pa.bool_(),  # OTHER has one of them.
        "may_be_known": pa.bool_(),  # OTHER has an undecided graph of their size.
    }
)
_MERGED = """
    sum(graphs)::bigint as graphs, min(first) as first,
    bool_or(is_known) as is_known, bool_or(may_be_known) as may_be_known
    from given group by canonical
"""
_SETTINGS: dict[str, Any] = {
    "threads": 2,  # Each has a hash table of its own.
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "arrow_large_buffer_size": True,
    "preserve_insertion_order": False,
}


def graphs_of_output(forms: pa.Array, numbers: Array, may_be_known: Array) -> pa.RecordBatch:
    """Return a row for each of some graphs of OUTPUT."""
    ones, no = np.ones(len(forms), np.int64), np.zeros(len(forms), np.bool_)
    return pa.record_batch([forms, ones, numbers, no, may_be_known], schema=CLASSES)


def graphs_of_other(forms: pa.Array) -> pa.RecordBatch:
    """Return a row for each of some graphs of OTHER."""
    zeros, yes = np.zeros(len(forms), np.int64), np.ones(len(forms), np.bool_)
    nulls = pa.nulls(len(forms), pa.int64())
    return pa.record_batch([forms, zeros, nulls, yes, ~yes], schema=CLASSES)


def find_classes(
    graphs: Iterable[pa.RecordBatch], most_bytes: int
) -> Generator[pa.Table, None, None]:
    """Yield tables with a row for each class that OUTPUT has, without its form.

    `most_bytes` is a bound on the bytes of all rows, with ROW_BYTES for each beside its form.
    """
    count = most_bytes // BUCKET_BYTES + 1
    with _connection() as connection, Buckets() as buckets:
        # Merging before the dealing keeps a bucket small even if one form comes a billion times.
        dealing = f"select canonical, hash(canonical) % {count} as bucket, {_MERGED}"
        for rows in _gathered(graphs):
            merged = _query(connection, dealing, rows)
            buckets.add(merged.drop_columns("bucket"), merged["bucket"].to_numpy())
        for rows in buckets.drain():
            yield _query(connection, f"select {_MERGED} having sum(graphs) > 0", rows)


def _gathered(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    """Yield the batches gathered into tables of about BUCKET_BYTES."""
    waiting, size = [], 0
    for rows in batches:
        waiting.append(rows)
        size += rows["canonical"].nbytes + ROW_BYTES * len(rows)
        if size >= BUCKET_BYTES:
            yield pa.Table.from_batches(waiting)
            waiting, size = [], 0
    if waiting:
        yield pa.Table.from_batches(waiting)


def _query(connection: Any, sql: str, rows: pa.Table) -> pa.Table:
    """Return the result of a query, which finds the rows in the table `given`."""
    return connection.from_arrow(rows).query("given", sql).to_arrow_table()


@contextlib.contextmanager
def _connection() -> Iterator[Any]:
    """Open a DuckDB in memory, and turn its failures into ours."""
    import duckdb

    try:
        with duckdb.connect(config=_SETTINGS) as connection:
            connection.execute("set enable_progress_bar = false")
            yield connection
    except (duckdb.Error, RuntimeError) as error:
        restore_interrupt(error)
        cause = str(error).partition("\n")[0]
        raise LrbatchError(f"the canonical forms cannot be grouped: {cause}") from None
