"""Subdivisions beside libplanarity's searches, connectivity and invariants beside `countg`."""

import functools
import itertools
import re
import subprocess

import numpy as np
import pyarrow as pa

import lrbatch
from benchmarks import peers, workloads
from benchmarks.census import halves
from benchmarks.measure import Report, agree, fresh, lrbatch_run, nauty, processes
from benchmarks.witnesses import MAX_GROWTH, SIZES, crossed_mesh, moebius_ladder

FLAGS = {"K4": "has_k4", "K2,3": "has_k23", "K3,3": "has_k33"}
_verdicts = functools.partial(lrbatch.classify, rotation=False)


def _small_graphs(report: Report, name: str) -> None:
    table = workloads.load(name)
    file = peers.sparse6(table, name)
    lines = pa.table({"graph6": file.read_text().split()})  # Both parse the same text.
    _verdicts(lines[:9], connectivity=True, subdivisions=True)
    command = [nauty("countg"), "-q", "--c", str(file)]
    results = report.calls(
        {
            "subdivisions": lambda: _verdicts(table, subdivisions=True),
            "connectivity": lambda: _verdicts(lines, connectivity=True),
            "countg --c": lambda: subprocess.check_output(command, text=True),
            **{kind: peers.libplanarity(table, search=kind) for kind in FLAGS},
        }
    )
    flags, ours, countg, *searches = results.values()
    for (kind, flag), search in zip(FLAGS.items(), searches, strict=True):
        found = np.asarray(flags.answer[flag])
        # Its search for K3,3 misses some, so only what it finds is compared.
        agree(
            kind,
            bool((found | search.answer if kind == "K3,3" else found ^ search.answer).all()),
            True,
        )
    counts = np.bincount(np.minimum(ours.answer["connectivity"], 2))
    listed = re.findall(r"(\d+) graphs? : connectivity", countg.answer)
    agree("countg", list(map(int, listed)), counts[counts > 0].tolist())
    rows = ([tool, f"{1e6 * r.seconds / len(table):.2f}"] for tool, r in results.items())
    report.table(f"Structure of the {name}, on one core", ["Job", "µs a graph"], rows)
    theirs = sum(search.seconds for search in searches)
    report.at_least(f"{name}, subdivisions against three searches", theirs / flags.seconds, 5)
    report.at_least(f"{name}, connectivity against countg", countg.seconds / ours.seconds, 1)


def _invariants(report: Report) -> None:
    """Whole commands that count the graphs of order 10 by degrees, girth and bipartiteness."""
    file, countg = workloads.order_10_graph6(), [nauty("countg"), "-q", "--dDgb"]
    parts, output = halves(), fresh("invariants")
    ours = functools.partial(
        lrbatch_run, file, "--invariants", "--rows=none", "--force", output=output
    )
    lrbatch.classify(["C~"], invariants=True)  # So that no round compiles.
    results = report.race(
        {
            "countg --dDgb": lambda: processes([*countg, file]),
            "lrbatch run --invariants on one worker": lambda: ours("--workers=1"),
            "two countg, on half each": lambda: processes(*([*countg, part] for part in parts)),
            "lrbatch run --invariants on two workers": ours,
        }
    )
    theirs, one, both, two = results.values()
    pattern = r"(\d+) graphs? : mindeg=(\d+); maxdeg=(\d+); girth=(\d+); (not )?bipartite"
    listed = [
        [int(least), int(most), int(girth), not negated, int(graphs)]
        for graphs, least, most, girth, negated in re.findall(pattern, theirs.answer[0])
    ]
    counts = lrbatch.stats(output, "min_degree,max_degree,girth,is_bipartite", columns="graphs")
    agree("countg", sorted(listed), counts.to_numpy().tolist())
    report.commands("The invariants of order 10", results)
    report.at_least("invariants against countg, on one core", theirs.seconds / one.seconds, 1)
    print(f"On two cores, against two countg: {both.seconds / two.seconds:.2f}x")


def _large_graphs(report: Report) -> None:
    both = functools.partial(_verdicts, connectivity=True, subdivisions=True)
    for name, make in {"crossed mesh": crossed_mesh, "Möbius ladder": moebius_ladder}.items():
        results = report.calls({f"{n:,}": functools.partial(both, make(n)) for n in SIZES})
        agree(name, {r.answer["has_k33"][0].as_py() for r in results.values()}, {True})
        times = [result.seconds for result in results.values()]
        report.table(
            f"Milliseconds for a {name}", list(results), [[f"{1e3 * t:.1f}" for t in times]]
        )
        growth = max(b / a for a, b in itertools.pairwise(times))
        report.at_most(f"{name}, time for ten times the vertices", growth, MAX_GROWTH)


def run(report: Report) -> None:
    _small_graphs(report, "census")
    _small_graphs(report, "molecules")
    _invariants(report)
    _large_graphs(report)
