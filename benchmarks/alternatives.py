"""What a user could run on a Parquet dataset instead. Its arguments are a tool and a folder."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow.parquet as pq


def count_rows(file: Path) -> int:
    """Decoding and nothing else: the floor for any scan."""
    return sum(map(len, pq.ParquetFile(file).iter_batches(use_threads=False)))


def count_planar(tool: str, file: Path) -> int:
    from benchmarks import peers

    return sum(getattr(peers, tool)(pq.read_table(file))())


def main(tool: str, folder: str) -> int:
    files = sorted(Path(folder).glob("*.parquet"))
    if tool == "pyarrow":
        with ThreadPoolExecutor(2) as pool:
            return sum(pool.map(count_rows, files))
    import dask

    tasks = [dask.delayed(count_planar)(tool, file) for file in files]
    return sum(dask.compute(*tasks, scheduler="processes", num_workers=2, chunksize=1))


if __name__ == "__main__":
    print(main(*sys.argv[1:]))
