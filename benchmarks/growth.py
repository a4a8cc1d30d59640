"""Time for each edge, from a thousand vertices to a million."""

import math
from collections.abc import Callable

import numpy as np
import pyarrow as pa

import lrbatch
from benchmarks import peers, workloads
from benchmarks.measure import Report, agree

SIZES = (10**3, 10**4, 10**5, 10**6)
MAX_SPREAD = 3


def _copies(n: int, ends: np.ndarray) -> pa.Table:
    """Return so many copies of a graph that they have the same total size for every `n`."""
    count = SIZES[-1] // n
    return workloads.edge_table([n] * count, [len(ends)] * count, np.tile(ends, (count, 1)))


def _path(n: int) -> pa.Table:
    return _copies(n, np.column_stack([np.arange(n - 1), np.arange(1, n)]))


def _star(n: int) -> pa.Table:
    return _copies(n, np.column_stack([np.zeros(n - 1), np.arange(1, n)]))


def _grid(n: int) -> pa.Table:
    return _copies(math.isqrt(n) ** 2, workloads.grid(math.isqrt(n)))


def _ours(table: pa.Table) -> peers.Peer:
    return lambda: lrbatch.classify(table)["is_planar"]


def _nanoseconds(
    report: Report, make: Callable[[int], pa.Table], tools: dict[str, Callable[..., peers.Peer]]
) -> dict[str, list[float]]:
    tables = [make(n) for n in SIZES]
    _ours(tables[0])()
    runs = {f"{tool} {i}": tools[tool](t) for i, t in enumerate(tables) for tool in tools}
    results = report.calls(runs)
    for name, result in results.items():
        agree(name, bool(np.asarray(result.answer).all()), True)
    edges = [len(table["edges"].chunk(0).values) for table in tables]
    return {t: [1e9 * results[f"{t} {i}"].seconds / m for i, m in enumerate(edges)] for t in tools}


def run(report: Report) -> None:
    regular = {"paths": _path, "stars": _star, "grids": _grid}
    times = {
        name: _nanoseconds(report, make, {name: _ours})[name] for name, make in regular.items()
    }
    tools = {"meshes": _ours, "meshes, libplanarity": peers.libplanarity}
    times |= _nanoseconds(report, workloads.meshes_of, tools)
    rows = ([name, *(f"{ns:.0f}" for ns in row)] for name, row in times.items())
    report.table(
        "Nanoseconds an edge, with rotations", ["Vertices", *map("{:,}".format, SIZES)], rows
    )
    spread = {name: max(row) / min(row) for name, row in times.items()}
    for name in regular:
        report.at_most(f"{name}, slowest to fastest", spread[name], MAX_SPREAD)
    ours, theirs = (times[name][-1] / times[name][0] for name in tools)
    report.at_most("growth on meshes, against libplanarity's", ours, round(theirs, 2))
