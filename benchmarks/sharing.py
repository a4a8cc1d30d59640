"""Whether a second worker helps where the plan finds only one task."""

import functools
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks import workloads
from benchmarks.measure import Measured, Report, agree, cached, lrbatch_run

MIN_SPEED_UP = 1.6
GRIDS = 250
MOLECULES = 6_000_000


def _grids(path: Path) -> None:
    pq.write_table(workloads.crossed_grids(GRIDS), path)


def _molecules(path: Path) -> None:
    """Write SMILES and their ids in one row group, as Spark does."""
    known = pa.array(workloads.smiles())
    chosen = known.take(np.random.default_rng(1).integers(len(known), size=MOLECULES))
    table = pa.table({"id": np.arange(MOLECULES), "smiles": chosen})
    pq.write_table(table, path, row_group_size=MOLECULES, use_dictionary=False)


def run(report: Report) -> None:
    molecules, grids = cached("one-group.parquet", _molecules), cached("grids.parquet", _grids)
    on = {"one worker": "--workers=1", "two workers": "--workers=2"}
    rivals = {name: functools.partial(lrbatch_run, molecules, flag) for name, flag in on.items()}
    # Two cores can give at most 2x, so noise matters more than elsewhere.
    results = Report(3 * report.repeats).race(rivals)
    _compare(report, f"{MOLECULES:,} molecules in one row group", results)
    lrbatch_run("configs/demo-graphs", "--crossing-number=1")  # It compiles the search.
    once = {name: lrbatch_run(grids, "--crossing-number=3", flag) for name, flag in on.items()}
    _compare(report, f"{GRIDS} grids with --crossing-number 3, run once", once)


def _compare(report: Report, title: str, results: dict[str, Measured]) -> None:
    one, two = results.values()
    counts = (
        [run.answer[name] for name in ("graphs", "planar", "properties")] for run in (one, two)
    )
    agree(title, *counts)
    report.commands(title, results)
    report.at_least("two workers against one", one.seconds / two.seconds, MIN_SPEED_UP)
