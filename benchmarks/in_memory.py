"""`classify` on an Arrow table, on one core, beside other planarity tools."""

import numpy as np
import pyarrow as pa

import lrbatch
from benchmarks import peers, workloads
from benchmarks.measure import Report, agree

# Against libplanarity: for verdicts only, and with rotations.
FLOORS = {
    "census": (12, 8),
    "molecules": (8, 3),
    "triangulations": (5, 2.5),
    "cubic": (8, 4),
    "meshes": (4, 2.5),
    "larger meshes": (4, 2.5),
    "one large": (4, 3),
    "thinned meshes": (2.8, 2),
    "larger thinned meshes": (3.5, 2.5),
    "duals": (2.8, 2),
}
# The Python tools would take minutes, so they get an even sample of about this many edges.
SAMPLE_EDGES = {"rustworkx": 1_000_000, "networkx": 50_000}
TOOLS = ("verdict", "rotations", "libplanarity", "screened", "planarg", "rustworkx", "networkx")


def _classify(table: pa.Table, *, rotation: bool) -> peers.Peer:
    lrbatch.classify(table, rotation=rotation)  # Load the machine code.
    return lambda: lrbatch.classify(table, rotation=rotation)["is_planar"]


def _microseconds(report: Report, name: str, table: pa.Table) -> dict[str, float]:
    """Return each tool's time for one graph."""
    rivals = {
        "verdict": _classify(table, rotation=False),
        "rotations": _classify(table, rotation=True),
        "libplanarity": peers.libplanarity(table),
    }
    if name == "census":  # Only this one has graphs beyond Euler's bound.
        rivals["screened"] = peers.libplanarity(table, screened=True)
    strides = dict.fromkeys(TOOLS, 1)
    if len(table) > 1:
        rivals["planarg"] = peers.planarg(table, name)
        for tool, edges in SAMPLE_EDGES.items():
            strides[tool] = 1 + len(table["edges"].chunk(0).values) // edges
            rivals[tool] = getattr(peers, tool)(table[:: strides[tool]])
    results = report.calls(rivals)
    verdicts = np.asarray(results["verdict"].answer)
    times = {}
    for tool, result in results.items():
        sample = verdicts[:: strides[tool]]
        expected = sample.sum() if tool == "planarg" else sample
        agree(f"{tool} on {name}", np.asarray(result.answer).tolist(), expected.tolist())
        times[tool] = 1e6 * result.seconds / len(sample)
    return times


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:,.{2 if value < 10 else 1 if value < 100 else 0}f}"


def run(report: Report) -> None:
    rows, reached = [], {}
    for name in workloads.WORKLOADS:
        table = workloads.load(name)
        times = _microseconds(report, name, table)
        ratios = [times["libplanarity"] / times[mode] for mode in ("verdict", "rotations")]
        figures = [_figure(times.get(tool)) for tool in TOOLS]
        rows.append([name, f"{len(table):,}", *figures, *(f"{ratio:.1f}x" for ratio in ratios)])
        reached[name] = ratios
    header = ["Workload", "Graphs", *TOOLS, "verdict ratio", "rotations ratio"]
    report.table("Microseconds a graph on one core; ratios are to libplanarity", header, rows)
    for name, ratios in reached.items():
        for mode, ratio, floor in zip(TOOLS, ratios, FLOORS[name], strict=False):
            report.at_least(f"{name}, {mode}", ratio, floor)
