"""Ctrl-C stays an interrupt wherever it lands in DuckDB, which would make it an error."""

import subprocess
import sys

import pytest

# The script repeats a job until a signal stops it, at a different point each time. The timer
# repeats, since Python drops an interrupt that lands in a finaliser.
SCRIPT = """
import random, signal, sys, tempfile
import numpy as np, pyarrow as pa, pyarrow.parquet as pq
import lrbatch
from lrbatch.analysis.distinct import classes
from lrbatch.output.where import rows_where

numbers = np.random.default_rng(1).permutation(300_000)

def where():
    rows_where("a % 3 = 1", pa.record_batch({"a": numbers}), {})

forms = classes.graphs_of_output(pa.array(numbers).cast(pa.string()), numbers, numbers < 0)

def distinct():
    list(classes.find_classes([forms], 1))

edges = pa.table({"graph_id": numbers // 3, "source": numbers % 3, "target": (numbers + 1) % 3})
pq.write_table(edges, "edges.parquet")

def regroup():
    lrbatch.run("edges.parquet", tempfile.mkdtemp(dir="."), scheduler="sync", quiet=True)

job, rng, stopped = globals()[sys.argv[1]], random.Random(1), 0
job()
signal.signal(signal.SIGALRM, signal.default_int_handler)
for _ in range(int(sys.argv[2])):
    try:
        signal.setitimer(signal.ITIMER_REAL, rng.uniform(0.01, 0.2), 5)
        while True:
            job()
    except KeyboardInterrupt:
        signal.setitimer(signal.ITIMER_REAL, 0)
        stopped += 1
print(stopped)
"""


@pytest.mark.parametrize("job", ["where", "distinct", "regroup"])
def test_an_interrupt_in_duckdb_is_no_error(job, tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, job, "15"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == "15\n", done.stderr
