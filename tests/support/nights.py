"""A dataset with a folder for each day, and ways to look at what a night has done to OUTPUT."""

import json
import multiprocessing

import lrbatch
from tests.support.graphs import K4, K5, write

PROCESSES = multiprocessing.get_context("forkserver")  # They start without importing again.


def day(data, number, edges=(K4, K5), name="a", **columns):
    """Write a file whose ids are 100 times the day and up. Other columns may replace those."""
    ids = [100 * number + i for i in range(len(edges))]
    table = {"graph_id": ids, "edges": list(edges), **columns}
    table = {key: column for key, column in table.items() if column is not None}
    return write(data / f"day={number}" / f"{name}.parquet", table)


def ids_in(out, **options):
    return sorted(lrbatch.read_results(out, **options)["graph_id"])


def record_of(out):
    return json.loads((out / "run.json").read_text())


def visible(out):
    """Return the contents of the files that a reader sees."""
    files = (path for path in out.rglob("*") if path.is_file() and ".lrbatch" not in path.parts)
    return {path: path.read_bytes() for path in files}
