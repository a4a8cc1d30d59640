"""Kuratowski witnesses: beside libplanarity on small graphs, and their growth on large ones."""

import functools
import itertools

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import lrbatch
from benchmarks import peers, workloads
from benchmarks.measure import Report, agree

SIZES = (10**4, 10**5, 10**6)
MAX_GROWTH = 20  # For ten times the vertices.


def _classify(table: pa.Table) -> pa.Table:
    return lrbatch.classify(table, witness=True)


def crossed_mesh(n: int) -> pa.Table:
    """Return a mesh with one more edge, which crosses it since its two ends are random points."""
    ends = np.concatenate([workloads.ends_of(workloads.meshes_of(n)[:1]), [[0, 1]]])
    return workloads.edge_table([n], [len(ends)], ends)


def moebius_ladder(n: int) -> pa.Table:
    rim = np.arange(n)
    rungs = rim.reshape(2, -1).T
    ends = np.concatenate([np.column_stack([rim, (rim + 1) % n]), rungs])
    return workloads.edge_table([n], [len(ends)], ends)


def _small_graphs(report: Report) -> None:
    rows, ratios = [], {}
    for name in ("census", "cubic"):
        table = workloads.load(name)
        _classify(table[-10:])
        rivals = {"ours": functools.partial(_classify, table), "theirs": peers.libplanarity(table)}
        ours, theirs = report.calls(rivals).values()
        agree(name, ours.answer["witness"].is_null().to_pylist(), theirs.answer.tolist())
        ratios[name] = theirs.seconds / ours.seconds
        rows.append([name, *(f"{1e6 * r.seconds / len(table):.2f}" for r in (ours, theirs))])
    title = "Microseconds a graph for a rotation or a witness"
    report.table(title, ["Workload", "lrbatch", "libplanarity"], rows)
    for name, ratio in ratios.items():
        report.at_least(f"witnesses on {name}", ratio, 2)


def _large_graphs(report: Report) -> None:
    rows, growth = [], {}
    for name, make in {"crossed mesh": crossed_mesh, "Möbius ladder": moebius_ladder}.items():
        runs = {str(n): functools.partial(_classify, make(n)) for n in SIZES}
        results = report.calls(runs).values()
        agree(name, {r.answer["is_planar"][0].as_py() for r in results}, {False})
        sizes = [pc.list_value_length(r.answer["witness"])[0].as_py() for r in results]
        rows.append([name, *(f"{1e3 * r.seconds:.1f}" for r in results), f"{sizes[-1]:,}"])
        growth[name] = max(b.seconds / a.seconds for a, b in itertools.pairwise(results))
    header = ["Vertices", *(f"{n:,}" for n in SIZES), "Edges in the last witness"]
    report.table("Milliseconds for a verdict and a witness", header, rows)
    for name, ratio in growth.items():
        report.at_most(f"{name}, time for ten times the vertices", ratio, MAX_GROWTH)


def run(report: Report) -> None:
    _small_graphs(report)
    _large_graphs(report)
