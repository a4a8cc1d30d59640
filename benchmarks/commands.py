"""Whole commands on two cores, beside release 0.2.0."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path

import networkx as nx

from benchmarks import peers, workloads
from benchmarks.measure import (
    LRBATCH,
    NO_SLOWER,
    ROOT,
    WORK,
    Measured,
    Report,
    agree,
    cached,
    fresh,
    lrbatch_run,
    released,
)

DEMO = ROOT / "configs" / "demo-graphs"


def _graphml(folder: Path) -> None:
    folder.mkdir()
    for i, (_, edges) in enumerate(peers.python_graphs(workloads.meshes(3000, 55))):
        nx.write_graphml(nx.Graph(edges[i % 2 :: 2]), folder / f"{i}.graphml")


def _first_run(program: Sequence[object]) -> Measured:
    return lrbatch_run(DEMO, program=["env", f"NUMBA_CACHE_DIR={fresh('cache')}", *program])


def _bytes_of_results() -> int:
    return sum(file.stat().st_size for file in (WORK / "out" / "graphs").rglob("*.parquet"))


def _race(report: Report, name: str, job: Callable[..., Measured], floor: float) -> Measured:
    """Run a job in turns with the release, and return our result."""
    sizes = {}

    def sized(version: str, program: Sequence[object]) -> Measured:
        measured = job(program=program)
        sizes[version] = _bytes_of_results()
        return measured

    programs = {"now": LRBATCH, "0.2.0": released()}
    results = report.race({n: functools.partial(sized, n, p) for n, p in programs.items()})
    now, before = results.values()
    for count in ("graphs", "planar", "properties"):
        agree(name, now.answer[count], before.answer[count])
    report.commands(name, results)
    report.at_least(f"{name}, against the release", before.seconds / now.seconds, floor)
    report.at_most("the size of its files", sizes["now"] / sizes["0.2.0"], 1)
    return now


def run(report: Report) -> None:
    order_10, molecules = workloads.order_10_parquet(), workloads.varied_molecules_parquet()
    files = cached("graphml", _graphml)
    for program in (LRBATCH, released()):  # Compile.
        for source in (molecules / "part-0.parquet", DEMO, files / "0.graphml"):
            lrbatch_run(source, "--apex", program=program)
    main = _race(report, "order 10, with rotations", functools.partial(lrbatch_run, order_10), 1.5)
    report.target(f"its memory: {main.megabytes:.0f} MB, under 450", main.megabytes < 450)
    jobs = {
        "4 million varied molecules, with rotations": ([molecules], 2),
        "the same without rotations": ([molecules, "--no-rotation"], NO_SLOWER),
        "order 10 without rotations": ([order_10, "--no-rotation"], 1.25),
        "--apex on order 10": ([order_10, "--apex"], NO_SLOWER),
        "3,000 GraphML files": ([files], NO_SLOWER),
    }
    for name, (arguments, floor) in jobs.items():
        _race(report, name, functools.partial(lrbatch_run, *arguments), floor)
    _race(report, "the first run of the demo", _first_run, NO_SLOWER)
