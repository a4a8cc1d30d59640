"""Counts by group: from `summary.parquet` where it has the groups, else from the rows."""

import itertools
import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.analysis.finished import Finished
from lrbatch.analysis.groups import Grouping, fold
from lrbatch.errors import UsageError
from lrbatch.output.counts import SIZES, VERDICTS, contribution, reserved_names, summary_keys
from lrbatch.output.schema import rename_clashes
from lrbatch.output.where import check_where, rows_where
from lrbatch.properties import COUNTS, asked_in, count_names

SHARES = ("planar_share", "planar_share_low", "planar_share_high")


def count_table(output: Finished, grouping: Grouping, confidence: float | None = None) -> pa.Table:
    """Return a row for each group: its keys, its counts, and the planar share of valid graphs.

    The counts are those of `summary.parquet`. A `confidence` adds the ends of the share's interval.
    """
    counted = [*VERDICTS, *count_names(asked_in(output.record["settings"]))]
    by = grouping.by
    table = _count_summary(output, grouping, counted)
    if table is None:
        output.require_rows(by, grouping.where)
        table = _count_rows(output, grouping, counted)
    names = rename_clashes(by, (*reserved_names(counted), *SHARES)).values()
    table = table.rename_columns([*names, *counted])
    planar, nonplanar = (table[name].to_numpy() for name in ("planar", "nonplanar"))
    for name, share in zip(SHARES, _shares(planar, planar + nonplanar, confidence), strict=False):
        table = table.append_column(name, pa.array(share, mask=planar + nonplanar == 0))
    return table


def _count_summary(output: Finished, grouping: Grouping, counted: list[str]) -> pa.Table | None:
    """Return the counts from the summary, or None if it lacks a column that the grouping needs."""
    needed = [*grouping.by, *output.columns_in(grouping.where)]
    summary, in_summary = output.summary, summary_keys(output.keys, counted)
    is_split = "is_planar" in summary.column_names
    if not (is_split or set(needed) <= {*in_summary, *summary.column_names}):
        by_class = _nested_classes(summary, needed)
        if set(counted) <= set(by_class.column_names) or not output.has_every_row:
            summary = by_class
    in_summary |= {
        name: name for name in summary.column_names if name not in (*counted, *in_summary.values())
    }
    if not set(needed) <= set(in_summary):
        return None
    groups = pa.record_batch({n: summary[own].combine_chunks() for n, own in in_summary.items()})
    keys = grouping.keys(output, groups, pc.equal(summary["invalid"].combine_chunks(), 0))
    known = [name for name in counted if name in summary.column_names]
    whole = pa.table(keys | {name: summary[name] for name in known})
    if grouping.where is not None:
        check_where(grouping.where, groups.schema, pa.schema([]))
        whole = whole.filter(rows_where(grouping.where, groups, {}))
    table = fold([whole], whole[:0], dict.fromkeys(known, "sum"))
    unknown = pa.nulls(len(table), pa.int64())
    values = {name: table[name] if name in known else unknown for name in counted}
    return pa.table({key: table[key] for key in keys} | values)


def _nested_classes(summary: pa.Table, by: Sequence[str]) -> pa.Table:
    """Split the rows of a summary by `is_outerplanar`, `is_planar` and `is_apex`.

    This is for a summary that is not stored split. The classes are nested, since outerplanar graphs
    are planar and planar graphs are apex. So the size of each is a difference of two counts.

    A count within one verdict is known unless `by` splits that verdict. Other counts are left out.
    """
    splits = {"planar": "is_outerplanar", "nonplanar": "is_apex"}
    among = [(c.name, c.among) for c in COUNTS.values() if c.among and splits[c.among] not in by]
    unshared = {name: summary[name].to_numpy() for name, _ in among if name in summary.column_names}
    chain = [name for name in ("outerplanar", "planar", "apex") if name in summary.column_names]
    graphs, invalid = (summary[name].to_numpy() for name in ("graphs", "invalid"))
    nested: list[Any] = [0, *(summary[name].to_numpy() for name in chain), graphs - invalid, graphs]
    keys, tables = summary.select(summary.column_names[: summary.column_names.index("graphs")]), []
    for i, (within, around) in enumerate(itertools.pairwise(nested)):
        size, is_valid = around - within, i <= len(chain)
        flags = {name: j >= i for j, name in enumerate(chain)}
        columns = {
            f"is_{n}": pa.repeat(pa.scalar(f if is_valid else None, pa.bool_()), len(size))
            for n, f in flags.items()
        }
        columns |= {"graphs": size, "invalid": size * (not is_valid)}
        columns |= {name: size * flag for name, flag in flags.items()}
        columns |= {"nonplanar": size * (is_valid and not flags["planar"])}
        # All of such a count goes to the first class that has a graph.
        for name in sorted(unshared.keys() - columns.keys()):
            columns[name] = unshared[name] * (columns[dict(among)[name]] > 0)
            unshared[name] = unshared[name] - columns[name]
        table = pa.table(dict(zip(keys.column_names, keys.columns, strict=True)) | columns)
        tables.append(table.filter(size > 0))
    return pa.concat_tables(tables)


def _count_rows(output: Finished, grouping: Grouping, counted: list[str]) -> pa.Table:
    """Return the counts from a scan of the rows."""

    def amounts(rows: pa.RecordBatch) -> pa.Table:
        verdicts = rows["is_planar"].cast(pa.int64()).fill_null(-1).to_numpy()
        # In the order of VERDICTS: every graph, then the planar, non-planar and invalid ones.
        flags = [verdicts < 2, verdicts == 1, verdicts == 0, verdicts == -1]
        values = [flag.astype(np.int64) for flag in flags]
        values += [contribution(name, rows.column) for name in counted[len(VERDICTS) :]]
        keys = grouping.keys(output, rows, rows["is_planar"].is_valid())
        return pa.table(keys | dict(zip(counted, values, strict=True)))

    names = ["is_planar", *(COUNTS[name].column for name in counted[len(VERDICTS) :])]
    batches = output.scan([*grouping.by, *names], grouping.where)
    empty = pa.RecordBatch.from_pylist([], output.rows.schema)
    return fold(map(amounts, batches), amounts(empty), dict.fromkeys(counted, "sum"))


def _shares(planar: Any, valid: Any, confidence: float | None) -> list[Any]:
    """Return the planar share, and with a `confidence` the ends of its Wilson score interval."""
    n = np.maximum(valid, 1).astype(np.float64)
    share = planar / n
    if confidence is None:
        return [share]
    z = -statistics.NormalDist().inv_cdf((1 - confidence) / 2)
    middle = (share + z**2 / (2 * n)) / (1 + z**2 / n)
    half = z * np.sqrt(share * (1 - share) / n + (z / (2 * n)) ** 2) / (1 + z**2 / n)
    # Rounding must not move an end off 0 or 1.
    return [share, np.where(planar, middle - half, 0), np.where(share < 1, middle + half, 1)]


def pivot_table(counts: pa.Table, value: str) -> pa.Table:
    """Return the column `value` with the first key down and the second key across.

    The cell of a group that has no graph is null.
    """
    down, across, *names = counts.column_names
    if value not in names:
        raise UsageError(f"value cannot be {value!r}: choose from {', '.join(names)}")
    for key in set(SIZES) & {down, across}:
        counts = counts.filter(counts[key].is_valid())  # Invalid graphs have no size.
    rows, heads = counts[down].unique(), counts[across].unique().sort()
    places = [
        pc.index_in(counts[key], distinct).to_numpy()
        for key, distinct in ((down, rows), (across, heads))
    ]
    cells = np.full((len(heads), len(rows)), -1)
    cells[places[1], places[0]] = np.arange(len(counts))
    columns = [counts[value].take(pa.array(column, mask=column < 0)) for column in cells]
    titles = [f"{across}={'null' if head is None else head}" for head in heads.to_pylist()]
    return pa.table([rows, *columns], names=[down, *titles], metadata={"across": across})
