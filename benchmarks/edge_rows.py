"""One edge a row, grouped and shuffled, beside the same graphs with one graph a row."""

import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks import workloads
from benchmarks.measure import Report, agree, cached, lrbatch_run

EDGES = 50_000_000
FILES = 10
MAX_SHUFFLED_MEGABYTES = 2000
GROUPED_FLOOR = 0.5


@functools.cache
def _graphs() -> pa.Table:
    """Every fifth graph of order 10, up to the first that reaches `EDGES`."""
    table = workloads.from_graph6(workloads.order_10_graph6().read_bytes().split()[1::5])
    count = int(np.searchsorted(table["edges"].chunk(0).offsets.to_numpy(), EDGES))
    return table[:count].append_column("graph_id", pa.array(np.arange(count)))


def _edge_rows() -> pa.Table:
    edges = _graphs()["edges"].chunk(0)
    owners = _graphs().select(["graph_id", "num_vertices"]).take(edges.value_parent_indices())
    src, dst = edges.flatten().flatten()
    return owners.append_column("src", src).append_column("dst", dst)


def _shuffled() -> pa.Table:
    rows = _edge_rows()
    return rows.take(np.random.default_rng(1).permutation(len(rows)))


def _dataset(name: str, make: Callable[[], pa.Table]) -> Path:
    def write(folder: Path) -> None:
        folder.mkdir()
        table = make()
        size = -(-len(table) // FILES)
        for i in range(FILES):
            pq.write_table(table.slice(i * size, size), folder / f"part-{i}.parquet")

    return cached(f"layout-{name}", write)


def run(report: Report) -> None:
    layouts = {"graphs": _graphs, "grouped": _edge_rows, "shuffled": _shuffled}
    datasets = {name: _dataset(name, make) for name, make in layouts.items()}
    _graphs.cache_clear()
    results = report.race({n: functools.partial(lrbatch_run, path) for n, path in datasets.items()})
    counts = {name: (r.answer["graphs"], r.answer["planar"]) for name, r in results.items()}
    for name in results:
        agree(name, counts[name], counts["graphs"])
    report.commands(f"{counts['graphs'][0]:,} graphs with {EDGES:,} edges, on two cores", results)
    speed = results["graphs"].seconds / results["grouped"].seconds
    report.at_least("speed of grouped rows", speed, GROUPED_FLOOR)
    peak = results["shuffled"].megabytes
    limit = MAX_SHUFFLED_MEGABYTES
    report.target(f"shuffled rows: {peak:.0f} MB, limit {limit}", peak < limit)
