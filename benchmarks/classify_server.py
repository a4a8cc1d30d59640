"""Times `classify` for another process, with whichever lrbatch is first on the path.

Each line of input is a JSON array of a Parquet file and options. Each line of output has the
seconds and the number of planar graphs. A graph6 file is run as one shard instead.
"""

import functools
import json
import sys
import tempfile
import time
from pathlib import Path

import pyarrow.parquet as pq

import lrbatch


@functools.lru_cache(maxsize=1)
def _graphs(path: str):
    return Path(path).read_bytes() if path.endswith(".g6") else pq.read_table(path).combine_chunks()


def _classify(table, options) -> int:
    return lrbatch.classify(table, **options)["is_planar"].to_numpy().sum().item()


def _run_shard(text: bytes, options) -> int:
    with tempfile.TemporaryDirectory() as folder:
        shards = [lrbatch.Shard("all", lambda: [text])]
        return lrbatch.run(shards, f"{folder}/out", scheduler="sync", quiet=True, **options).planar


for line in sys.stdin:
    path, options = json.loads(line)
    graphs = _graphs(path)
    started = time.perf_counter()
    planar = (_run_shard if isinstance(graphs, bytes) else _classify)(graphs, options)
    print(json.dumps([time.perf_counter() - started, planar]), flush=True)
