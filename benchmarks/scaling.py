"""How memory grows with the input, and planning with the number of files."""

import functools
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks import workloads
from benchmarks.measure import Report, agree, cached, fresh, lrbatch_run

MAX_MEMORY_RATIO = 1.2
MAX_PLANNING_RATIO = 12  # For ten times the files.
COPIES = 2  # Of the census workload, in the smaller input.


def _census_copies(copies: int, *, one_row_group: bool) -> Path:
    def write(folder: Path) -> None:
        folder.mkdir()
        table = workloads.load("census")
        if one_row_group:
            table = pa.concat_tables([table] * copies)
            pq.write_table(table, folder / "all.parquet", row_group_size=len(table))
        for i in range(0 if one_row_group else copies):
            pq.write_table(table, folder / f"part-{i}.parquet")

    return cached(f"census-{copies}-{'group' if one_row_group else 'files'}", write)


def memory(report: Report) -> None:
    for name, one_row_group in {"many files": False, "one row group": True}.items():
        inputs = {
            f"{name}, {times}x": _census_copies(COPIES * times, one_row_group=one_row_group)
            for times in (1, 10)
        }
        results = report.race({n: functools.partial(lrbatch_run, p) for n, p in inputs.items()})
        small, large = results.values()
        agree(name, large.answer["planar"], 10 * small.answer["planar"])
        report.commands(f"{small.answer['graphs']:,} graphs and ten times as many", results)
        ratio = large.megabytes / small.megabytes
        report.at_most("memory for ten times the input", ratio, MAX_MEMORY_RATIO)
    skewed = {f"{count} large graphs": _tiny_then_large(count) for count in (60, 600)}
    results = report.race({n: functools.partial(lrbatch_run, p) for n, p in skewed.items()})
    few, many = results.values()
    agree("the large graphs", many.answer["planar"] - few.answer["planar"], 540)
    report.commands("One row group: a million triangles, then graphs of 51,000 edges", results)
    ratio = many.megabytes / few.megabytes
    report.at_most("memory for ten times the large graphs", ratio, MAX_MEMORY_RATIO)


def _tiny_then_large(count: int) -> Path:
    def write(path: Path) -> None:
        rng, tiny, n = np.random.default_rng(1), 1_000_000, 17_002
        triangles = np.tile([[0, 1], [1, 2], [0, 2]], (tiny, 1))
        strip = np.array([(v - d, v) for v in range(n) for d in (1, 2, 3) if v >= d])
        ends = np.concatenate([triangles, *(rng.permutation(n)[strip] for _ in range(count))])
        sizes = [3] * tiny + [len(strip)] * count
        table = workloads.edge_table([3] * tiny + [n] * count, sizes, ends)
        pq.write_table(table, path, row_group_size=len(table))

    return cached(f"tiny-then-{count}.parquet", write)


def _tiny_files(count: int) -> Path:
    def write(folder: Path) -> None:
        sink = pa.BufferOutputStream()
        pq.write_table(workloads.load("molecules")[:10], sink)
        content = sink.getvalue().to_pybytes()
        for i in range(count):
            (folder / f"day={i // 1000}").mkdir(parents=True, exist_ok=True)
            (folder / f"day={i // 1000}" / f"part-{i}.parquet").write_bytes(content)

    return cached(f"files-{count}", write)


def planning(report: Report) -> None:
    few, many = _tiny_files(10_000), _tiny_files(100_000)
    finished = fresh("finished")
    first = lrbatch_run(few, output=finished)
    results = {"10,000 files, first run": first} | report.race(
        {
            "10,000 files, no change": lambda: lrbatch_run(few, output=finished),
            "10,000 files, --dry-run": lambda: lrbatch_run(few, "--dry-run"),
            "100,000 files, --dry-run": lambda: lrbatch_run(many, "--dry-run"),
        }
    )
    _, again, small, large = results.values()
    agree("the second run", (again.answer["graphs"], again.answer["tasks_run"]), (100_000, 0))
    report.commands("Parquet files of ten molecules each", results)
    ratio = large.answer["wall_seconds"] / small.answer["wall_seconds"]
    report.at_most("planning ten times the files, start-up aside", ratio, MAX_PLANNING_RATIO)
