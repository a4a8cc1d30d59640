"""All graphs of order 11 through `pipelines/census.py`, once. It takes a quarter of an hour."""

import json
import resource
import subprocess
import sys
import time

from benchmarks.measure import ROOT, Report, agree, fresh, nauty

GRAPHS, PLANAR = 1_018_997_864, 18_681_008
MAX_CPU_RATIO = 1.6


def _seconds(*command: object) -> tuple[float, float]:
    """Wall time, and the CPU time of the command and of all that it starts."""

    def cpu() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    started, before = time.perf_counter(), cpu()
    subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - started, cpu() - before


def run(report: Report) -> None:
    output, pipeline = fresh("order11"), ROOT / "pipelines" / "census.py"
    times = {
        "census.py 11 --rows none": _seconds(sys.executable, pipeline, 11, output, "--rows=none"),
        "geng 11, to /dev/null": _seconds(nauty("geng"), "-q", 11),
    }
    totals = json.loads((output / "run.json").read_text())["totals"]
    agree("the census", (totals["graphs"], totals["planar"]), (GRAPHS, PLANAR))
    rows = ([name, *(f"{s:.0f}" for s in seconds)] for name, seconds in times.items())
    report.table(f"{GRAPHS:,} graphs, {PLANAR:,} planar", ["Run", "Seconds", "CPU seconds"], rows)
    (_, ours), (_, theirs) = times.values()
    report.at_most("CPU time against geng's", ours / theirs, MAX_CPU_RATIO)
