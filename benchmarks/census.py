"""Whole commands on two cores, start-up included, on all graphs of order 10."""

import functools
import sys
from pathlib import Path

import pyarrow.parquet as pq

from benchmarks import peers, workloads
from benchmarks.measure import (
    LRBATCH,
    ROOT,
    WORK,
    Measured,
    Report,
    agree,
    cached,
    lrbatch_run,
    nauty,
    processes,
)

GRAPHS, PLANAR = 12_005_168, 1_140_916
FILTER_FLOOR, RUN_FLOOR, TWO_WORKERS_FLOOR = 20, 6, 1.8
MAX_MEGABYTES = 500
# The Python tools would take up to an hour, so they get every so-manieth graph.
STRIDES = {"rustworkx": 24, "networkx": 240}


def halves() -> list[Path]:
    """Alternate lines, so that both halves are equally hard."""

    def half(first: int) -> Path:
        def write(path: Path) -> None:
            lines = workloads.order_10_graph6().read_bytes().splitlines(keepends=True)
            path.write_bytes(b"".join(lines[first::2]))

        return cached(f"order10-half{first}.g6", write)

    return [half(0), half(1)]


def run(report: Report) -> None:
    dataset, text = workloads.order_10_parquet(), workloads.order_10_graph6()
    # `-pn` would match our work, but in nauty 2.8.6 it aborts at the first non-planar graph.
    # `-n` does less: it writes no embeddings.
    theirs = [[nauty("planarg"), "-n", half, WORK / f"planar-{half.name}"] for half in halves()]
    tiny = ROOT / "configs" / "demo-graphs" / "n=5"
    results = report.race(
        {
            "two planarg -n": lambda: processes(*theirs),
            "lrbatch filter -u": lambda: processes([*LRBATCH, "filter", "-u", "--workers=2", text]),
            "lrbatch run, Parquet to Parquet": lambda: lrbatch_run(dataset),
            "the same on one worker": lambda: lrbatch_run(dataset, "--workers=1"),
            "lrbatch run, graph6 to Parquet": lambda: lrbatch_run(text),
            "lrbatch run on 34 graphs": lambda: lrbatch_run(tiny),
            "pyarrow, only decoding the Parquet": lambda: _alternative("pyarrow", dataset),
        }
    )
    planarg, filtered, two, one, from_text, start, floor = results.values()
    for summary in (two.answer, one.answer, from_text.answer):
        agree("lrbatch run", (summary["graphs"], summary["planar"]), (GRAPHS, PLANAR))
    agree("lrbatch filter", peers.planarg_count(filtered.answer[0]), PLANAR)
    agree("planarg", sum(map(peers.planarg_count, planarg.answer)), PLANAR)
    agree("pyarrow", int(floor.answer[0]), GRAPHS)
    report.commands("All graphs of order 10, on two cores", results)
    report.at_least("filter against planarg", planarg.seconds / filtered.seconds, FILTER_FLOOR)
    report.at_least("run against planarg", planarg.seconds / two.seconds, RUN_FLOOR)
    report.target(
        f"run: {two.megabytes:.0f} MB, limit {MAX_MEGABYTES}", two.megabytes < MAX_MEGABYTES
    )
    gain = (one.seconds - start.seconds) / (two.seconds - start.seconds)
    report.at_least("two workers against one, start-up aside", gain, TWO_WORKERS_FLOOR)
    _python_tools(report)


def _alternative(tool: str, dataset: Path) -> Measured:
    return processes([sys.executable, "-m", "benchmarks.alternatives", tool, dataset])


def _sample(stride: int) -> Path:
    def write(folder: Path) -> None:
        folder.mkdir()
        for file in workloads.order_10_parquet().iterdir():
            pq.write_table(pq.read_table(file)[::stride], folder / file.name)

    return cached(f"order10-every-{stride}", write)


def _python_tools(report: Report) -> None:
    samples = {tool: _sample(stride) for tool, stride in STRIDES.items()}
    results = report.race({t: functools.partial(_alternative, t, s) for t, s in samples.items()})
    rows = []
    for tool, result in results.items():
        ours = lrbatch_run(samples[tool]).answer
        agree(tool, int(result.answer[0]), ours["planar"])
        rate = ours["graphs"] / result.seconds
        rows.append([tool, f"{ours['graphs']:,}", f"{result.seconds:.1f}", f"{rate:,.0f}"])
    header = ["Dask with", "Graphs", "Seconds", "Graphs a second"]
    report.table(
        "An even sample of the same Parquet, on two processes; verdicts only", header, rows
    )
