"""The time that a graph takes: overall from `timings.parquet`, and for groups from the rows."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lrbatch.analysis.finished import Finished
from lrbatch.analysis.groups import Grouping, fold
from lrbatch.kernel.workspace import Array
from lrbatch.output.schema import rename_clashes
from lrbatch.output.timings import bucket_of, bucket_start

QUANTILES = {"median_ns": 50, "p90_ns": 90, "p99_ns": 99}
PHASES = ("read_ns", "compute_ns", "write_ns")
QUANTILE_ERROR = "Quantiles come from a histogram and are within 3.2%; the other figures are exact."

_SCHEMA = pa.schema(
    [
        ("graphs", pa.int64()),
        ("mean_ns", pa.float64()),
        *((name, pa.int64()) for name in (*QUANTILES, "max_ns")),
        ("ns_per_edge", pa.float64()),
    ]
)


def histogram(output: Finished) -> tuple[Array, Array]:
    """Return the buckets of time in ascending order, and the number of graphs in each."""
    starts, graphs = (
        pc.list_flatten(output.timings[name]).to_numpy()
        for name in ("elapsed_bucket_ns", "elapsed_bucket_graphs")
    )
    buckets, which = np.unique(bucket_of(starts), return_inverse=True)
    counts = np.zeros(len(buckets), np.int64)
    np.add.at(counts, which, graphs)
    return buckets, counts


def overall_timing(output: Finished) -> pa.Table:
    """Return one row of figures for the whole run. The phases are sums over all tasks."""
    names = "edges", "elapsed_sum_ns", "elapsed_max_ns", *PHASES
    tasks = {name: output.timings[name].to_numpy() for name in names}
    elapsed, edges = tasks["elapsed_sum_ns"].sum(), tasks["edges"].sum()
    row = _figures(*histogram(output), elapsed, tasks["elapsed_max_ns"].max(initial=0), edges)
    table = pa.Table.from_pylist([row], _SCHEMA)
    for name in PHASES:
        table = table.append_column(name, pa.array([tasks[name].sum()], pa.int64()))
    return table


def grouped_timing(output: Finished, grouping: Grouping) -> pa.Table:
    """Return a row of figures for each group, over the valid graphs that have a row."""
    by = grouping.by

    def amounts(rows: pa.RecordBatch) -> pa.Table:
        rows = rows.filter(rows["is_planar"].is_valid())
        elapsed = rows["elapsed_ns"].to_numpy()
        values = np.ones_like(elapsed), elapsed, elapsed, rows["num_edges"].cast(pa.int64())
        keys = grouping.keys(output, rows, rows["is_planar"].is_valid())
        keys["bucket"] = bucket_of(elapsed)
        return pa.table(keys | dict(zip(how, values, strict=True)))

    how = {"graphs": "sum", "elapsed": "sum", "longest": "max", "edges": "sum"}
    batches = output.scan([*by, "is_planar", "elapsed_ns", "num_edges"], grouping.where)
    empty = amounts(pa.RecordBatch.from_pylist([], output.rows.schema))
    table = fold(map(amounts, batches), empty, how)
    if not by:
        buckets, graphs, elapsed, longest, edges = (column.to_numpy() for column in table.columns)
        row = _figures(buckets, graphs, elapsed.sum(), longest.max(initial=0), edges.sum())
        return pa.Table.from_pylist([row], _SCHEMA)
    keys = table.column_names[: len(by)]
    numbered = table.append_column("row", pa.array(np.arange(len(table))))
    starts = np.sort(numbered.group_by(keys).aggregate([("row", "min")])["row_min"].to_numpy())
    groups = (np.split(table[name].to_numpy(), starts)[1:] for name in ("bucket", *how))
    rows = [
        _figures(buckets, graphs, elapsed.sum(), longest.max(), edges.sum())
        for buckets, graphs, elapsed, longest, edges in zip(*groups, strict=True)
    ]
    columns = [
        *table.select(keys).take(starts).columns,
        *pa.Table.from_pylist(rows, _SCHEMA).columns,
    ]
    return pa.table(columns, names=[*rename_clashes(by, _SCHEMA.names).values(), *_SCHEMA.names])


def _figures(
    buckets: Array, counts: Array, elapsed: int, longest: int, edges: int
) -> dict[str, float | None]:
    """Return the figures of one group, from its histogram and its sums.

    A quantile is the middle of the bucket that holds the graph of that rank.
    """
    graphs = int(counts.sum())
    if not graphs:
        return {"graphs": 0}
    ranks = [-(-graphs * percent // 100) for percent in QUANTILES.values()]
    chosen = buckets[np.searchsorted(counts.cumsum(), ranks)]
    middles = np.minimum((bucket_start(chosen) + bucket_start(chosen + 1)) // 2, longest)
    return {
        "graphs": graphs,
        "mean_ns": elapsed / graphs,
        **dict(zip(QUANTILES, middles.astype(np.int64).tolist(), strict=True)),
        "max_ns": longest,
        "ns_per_edge": elapsed / edges if edges else None,
    }
