"""`stats`: which table a set of options asks for."""

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from lrbatch.analysis.finished import Finished
from lrbatch.analysis.tables.counts import count_table, pivot_table
from lrbatch.analysis.tables.timing import grouped_timing, overall_timing
from lrbatch.errors import UsageError
from lrbatch.layouts.frames import to_pandas
from lrbatch.options.settings import PathLike
from lrbatch.output.reader import naming_failures


def stats(
    output: PathLike,
    by: str | Sequence[str] | None = None,
    *,
    confidence: float | None = None,
    timing: bool = False,
    pivot: bool = False,
    value: str | None = None,
    partial: bool = False,
    storage_options: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """The table of `lrbatch stats` for a finished run, with a row for each group.

    `by` is a list of columns, or one string with commas; the default is `num_vertices`, and an
    empty one gives the totals. `partial` is as for `read_results`.

        stats("out", by=["num_vertices", "num_edges"], confidence=0.95)
    """
    with Finished.at(output, storage_options, partial=partial) as finished:
        table = tabulate(finished, by, confidence, timing=timing, pivot=pivot, value=value)
    return naming_failures(to_pandas(table), finished.record) if partial else to_pandas(table)


def tabulate(
    output: Finished,
    by: str | Sequence[str] | None,
    confidence: float | None,
    *,
    timing: bool,
    pivot: bool,
    value: str | None,
) -> pa.Table:
    if confidence is not None and not (isinstance(confidence, numbers.Real) and 0 < confidence < 1):
        raise UsageError(f"confidence cannot be {confidence!r}: give a level such as 0.95")
    if timing and (pivot or confidence):
        raise UsageError("timing is a table of its own; it goes with neither pivot nor confidence")
    if value is not None and not pivot:
        raise UsageError("value chooses the cells of a pivot table; give pivot too")
    if by is None:
        by = [] if timing else ["num_edges", "num_vertices"] if pivot else ["num_vertices"]
    elif isinstance(by, str):
        by = [by] if by in output.columns else [name.strip() for name in by.split(",") if name]
    keys = output.resolve(by)
    if timing and keys:
        output.require_rows(keys)
        return grouped_timing(output, keys)
    if timing:
        return overall_timing(output)
    if pivot and len(keys) != 2:
        raise UsageError("a pivot table is by two columns: the one down, then the one across")
    counts = count_table(output, keys, confidence)
    return pivot_table(counts, value or "planar") if pivot else counts
