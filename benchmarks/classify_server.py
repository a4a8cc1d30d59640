"""Times `classify` for another process, with whichever lrbatch is first on the path.

Each line of input is a JSON array of a Parquet file and options. Each line of output has the
seconds and the number of planar graphs.
"""

import functools
import json
import sys
import time

import pyarrow.parquet as pq

import lrbatch


@functools.lru_cache(maxsize=1)
def _table(path: str):
    return pq.read_table(path).combine_chunks()


for line in sys.stdin:
    path, options = json.loads(line)
    table = _table(path)
    started = time.perf_counter()
    results = lrbatch.classify(table, **options)
    seconds = time.perf_counter() - started
    print(json.dumps([seconds, results["is_planar"].to_numpy().sum().item()]), flush=True)
