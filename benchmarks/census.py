"""Whole commands on two cores, start-up included, on all graphs of order 10."""

from pathlib import Path

from benchmarks import peers, workloads
from benchmarks.measure import LRBATCH, WORK, Report, agree, cached, lrbatch_run, nauty, processes

GRAPHS, PLANAR = 12_005_168, 1_140_916
FLOOR = 3
MAX_MEGABYTES = 700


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
    results = report.race(
        {
            "lrbatch run, Parquet to Parquet": lambda: lrbatch_run(dataset),
            "lrbatch run, graph6 to Parquet": lambda: lrbatch_run(text),
            "lrbatch filter -u": lambda: processes([*LRBATCH, "filter", "-u", "--workers=2", text]),
            "two planarg -n": lambda: processes(*theirs),
        }
    )
    lrbatch, from_text, filtered, planarg = results.values()
    for summary in (lrbatch.answer, from_text.answer):
        agree("lrbatch run", (summary["graphs"], summary["planar"]), (GRAPHS, PLANAR))
    agree("lrbatch filter", peers.planarg_count(filtered.answer[0]), PLANAR)
    agree("planarg", sum(map(peers.planarg_count, planarg.answer)), PLANAR)
    report.commands("All graphs of order 10, on two cores", results)
    ratio = planarg.seconds / lrbatch.seconds
    report.target(f"{ratio:.1f}x planarg, floor {FLOOR}x", ratio >= FLOOR)
    report.target(
        f"{lrbatch.megabytes:.0f} MB, limit {MAX_MEGABYTES}", lrbatch.megabytes < MAX_MEGABYTES
    )
