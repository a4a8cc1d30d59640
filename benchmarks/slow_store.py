"""Many small tasks on an S3 server that adds 50 ms to each request, beside release 0.2.0."""

import io
import os

import pyarrow.parquet as pq
import s3fs

from benchmarks import workloads
from benchmarks.measure import NO_SLOWER, ROOT, Measured, Report, agree, lrbatch_run, released
from tests.support.programs import s3_server

TASKS, DELAY_SECONDS = 1000, 0.05


def _run(**program: list[object]) -> Measured:
    """Measure a run on a new server, which holds INPUT too. Each file is a task of its own."""
    content = io.BytesIO()
    pq.write_table(workloads.load("molecules")[:10], content)
    with s3_server(DELAY_SECONDS) as url:
        os.environ.update(AWS_ENDPOINT_URL=url, AWS_ACCESS_KEY_ID="a", AWS_SECRET_ACCESS_KEY="b")
        store = s3fs.S3FileSystem(endpoint_url=url)
        store.mkdir("bucket")
        store.pipe({f"bucket/in/p={p}/a.parquet": content.getvalue() for p in range(TASKS)})
        return lrbatch_run("s3://bucket/in", output="s3://bucket/out", **program)


def run(report: Report) -> None:
    """Once each, since they take minutes."""
    for program in ({"program": released()}, {}):
        lrbatch_run(ROOT / "configs" / "demo-graphs", **program)  # Compile.
    results = {"release 0.2.0": _run(program=released()), "now": _run()}
    before, now = results.values()
    for result in (before, now):
        agree("the run", (result.answer["tasks_run"], result.answer["graphs"]), (TASKS, 10 * TASKS))
    report.commands(f"{TASKS:,} tasks of ten molecules, from S3 to S3", results)
    report.at_least("small tasks on a slow store", before.seconds / now.seconds, NO_SLOWER)
