"""Canonical forms beside nauty's `labelg`, and `distinct` beside a networkx loop and at scale."""

import functools
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import lrbatch
from benchmarks import peers, workloads
from benchmarks.census import GRAPHS
from benchmarks.measure import (
    LRBATCH,
    ROOT,
    WORK,
    Measured,
    Report,
    agree,
    cached,
    call,
    fresh,
    lrbatch_run,
    nauty,
    processes,
)

MESHES, POINTS = 10_000, 64
STRIDE = 100  # The networkx loop gets every so-manieth sample.
LOOP_FLOOR, MAX_MEGABYTES = 100, 1000
_forms = functools.partial(lrbatch.classify, canonical=True, rotation=False)


def _relabel(source: Path, target: Path) -> None:
    subprocess.run([nauty("ranlabg"), "-q", "-S1", source, target], check=True)


def _order_9() -> tuple[pa.Table, Path]:
    plain = cached("order9.g6", lambda path: subprocess.run([nauty("geng"), "-q", "9", path]))
    file = cached("order9-relabelled.g6", functools.partial(_relabel, plain))
    return workloads.from_graph6(file.read_bytes().split()), file


def _against_labelg(report: Report) -> None:
    molecules, meshes = workloads.load("molecules"), workloads.meshes_of(POINTS)
    cases = {
        "order 9": _order_9(),
        "molecules": (molecules, peers.sparse6(molecules, "molecules")),
        "meshes of 64": (meshes, peers.sparse6(meshes, "meshes-64")),
    }
    rows, ratios, labelled = [], {}, WORK / "labelled.g6"
    for name, (table, file) in cases.items():
        lines = pa.table({"graph6": file.read_text().split()})  # The text that labelg parses.
        _forms(table[:9]), _forms(lines[:9])
        labelg = functools.partial(subprocess.run, check=True)
        results = report.calls(
            {
                "edges": functools.partial(_forms, table),
                "text": functools.partial(_forms, lines),
                "labelg -S": functools.partial(labelg, [nauty("labelg"), "-qS", file, labelled]),
                "labelg": functools.partial(labelg, [nauty("labelg"), "-q", file, labelled]),
            }
        )
        ours, theirs = (
            results["edges"].answer["canonical"].to_pylist(),
            labelled.read_text().split(),
        )
        classes = {len(set(ours)), len(set(theirs))}
        agree("labelg", classes, {len(set(zip(ours, theirs, strict=True)))})
        edges, text, *modes = (1e6 * result.seconds / len(table) for result in results.values())
        rows.append([name, *(f"{time:.2f}" for time in (edges, text, *modes))])
        ratios[name] = min(modes) / max(edges, text)
    header = ["Workload", "From edges", "From text", "labelg -S", "labelg"]
    report.table("Canonical forms on one core, in µs a graph", header, rows)
    for name, ratio in ratios.items():
        report.at_least(f"{name}, against the faster labelg", ratio, 1)


def _samples_and_training() -> tuple[Path, Path]:
    """Random meshes. A twentieth of the samples repeat others, and as many are training graphs."""

    def make(folder: Path) -> None:
        folder.mkdir()
        meshes, rng = workloads.meshes(2 * MESHES, POINTS), np.random.default_rng(1)
        picks, copies = np.arange(MESHES), MESHES // 20
        picks[:copies] = rng.integers(2 * copies, MESHES, copies)
        picks[copies : 2 * copies] = rng.integers(MESHES, 2 * MESHES, copies)
        samples = meshes.take(rng.permutation(picks)).combine_chunks()
        sizes = samples["edges"].chunk(0).value_lengths().to_numpy()
        labels = rng.permuted(np.tile(np.arange(POINTS), (MESHES, 1)), axis=1)
        ends = labels[np.repeat(np.arange(MESHES), sizes)[:, None], workloads.ends_of(samples)]
        pq.write_table(
            workloads.edge_table([POINTS] * MESHES, sizes, ends), folder / "samples.parquet"
        )
        pq.write_table(meshes[MESHES:], folder / "training.parquet")

    folder = cached("generated", make)
    return folder / "samples.parquet", folder / "training.parquet"


def _networkx_graphs(file: Path) -> list[nx.Graph]:
    table = pq.read_table(file).combine_chunks()
    return [nx.Graph(edges) for _, edges in peers.python_graphs(table)]


def _against_networkx(report: Report) -> None:
    """Time two networkx loops, beside lrbatch's functions and beside its whole pipeline.

    The papers' loop finds the degree sequences anew for each pair. The tuned one has them made
    beforehand. Neither is charged for starting Python or for making its graphs.
    """
    files = _samples_and_training()
    graphs = [graph for file in files for graph in _networkx_graphs(file)]
    degrees = [sorted(degree for _, degree in graph.degree) for graph in graphs]
    chosen = range(STRIDE // 2, MESHES, STRIDE)

    def papers_candidates(i: int, others: slice) -> Iterator[nx.Graph]:
        own = graphs[i]
        return (other for other in graphs[others] if nx.faster_could_be_isomorphic(own, other))

    def tuned_candidates(i: int, others: slice) -> Iterator[nx.Graph]:
        own, pairs = degrees[i], zip(graphs[others], degrees[others], strict=True)
        return (other for other, theirs in pairs if own == theirs)

    def loop(candidates: Callable[[int, slice], Iterator[nx.Graph]]) -> list[tuple[bool, bool]]:
        def is_new(i: int, others: slice) -> bool:
            return not any(nx.is_isomorphic(graphs[i], other) for other in candidates(i, others))

        return [(is_new(i, slice(i)), is_new(i, slice(MESHES, None))) for i in chosen]

    def functions() -> Measured:
        outputs = [fresh(f"forms-of-{file.stem}") for file in files]

        def job() -> lrbatch.DistinctSummary:
            for file, output in zip(files, outputs, strict=True):
                lrbatch.run(file, output, canonical=True, rotation=False, workers=1, quiet=True)
            return lrbatch.distinct(*outputs)

        return call(job)

    def pipeline() -> Measured:
        script = ROOT / "pipelines" / "generated.py"
        return processes([sys.executable, script, *files, fresh("scores"), "--workers=1"])

    functions(), pipeline()  # So that no round compiles.
    papers, tuned, ours, whole = report.race(
        {
            "papers": lambda: call(lambda: loop(papers_candidates)),
            "tuned": lambda: call(lambda: loop(tuned_candidates)),
            "functions": functions,
            "pipeline": pipeline,
        }
    ).values()
    forms, known = (
        list(lrbatch.read_results(WORK / "scores" / name)["canonical"])
        for name in ("samples", "training")
    )
    are_new = [(forms[i] not in forms[:i], forms[i] not in known) for i in chosen]
    for theirs in (papers, tuned):
        agree("networkx", theirs.answer, are_new)
    counts = len(set(forms)), len(set(forms) - set(known))
    agree("distinct", (ours.answer.distinct, ours.answer.novel), counts)
    papers_seconds, tuned_seconds = STRIDE * papers.seconds, STRIDE * tuned.seconds
    estimate = f"estimated from every {STRIDE}th sample"
    rows = [
        ["lrbatch.run twice and lrbatch.distinct", f"{ours.seconds:.2f}"],
        ["pipelines/generated.py, with its start-up", f"{whole.seconds:.1f}"],
        [f"The tuned networkx loop, {estimate}", f"{tuned_seconds:.0f}"],
        [f"The papers' networkx loop, {estimate}", f"{papers_seconds:.0f}"],
    ]
    report.table(f"{MESHES:,} meshes against as many", ["Job", "Seconds"], rows)
    report.at_least("functions, against the tuned loop", tuned_seconds / ours.seconds, LOOP_FLOOR)
    report.at_least(
        "pipeline, against the papers' loop", papers_seconds / whole.seconds, LOOP_FLOOR
    )


def _order_10_twice(report: Report) -> None:
    def make(folder: Path) -> None:
        folder.mkdir()
        (folder / "a.g6").hardlink_to(workloads.order_10_graph6())
        _relabel(folder / "a.g6", folder / "b.g6")

    source = cached("order10-twice", make)
    results = report.race(
        {
            "lrbatch run --canonical": lambda: lrbatch_run(source, "--canonical"),
            "lrbatch distinct": lambda: processes([*LRBATCH, "distinct", WORK / "out"]),
        }
    )
    report.commands("All graphs of order 10, twice over", results)
    counted = results["lrbatch distinct"].answer[0]
    report.target(f"{GRAPHS:,} distinct", f"{2 * GRAPHS:,} graphs: {GRAPHS:,} distinct" in counted)
    for name, result in results.items():
        text = f"{name}: {result.megabytes:.0f} MB, under {MAX_MEGABYTES}"
        report.target(text, result.megabytes < MAX_MEGABYTES)


def run(report: Report) -> None:
    _against_labelg(report)
    _against_networkx(report)
    _order_10_twice(report)
