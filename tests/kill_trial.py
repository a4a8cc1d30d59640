"""`python -m tests.kill_trial [POINTS [FIRST]]`: kill runs at seeded points, and run them again.

A point is the k-th change to the storage, and up to 3 ms more. The driver, a worker or both get
SIGKILL there. What is left must be whole, and the next run must end as an undisturbed one does.
Some runs have every task cut short and shared out.
"""

import asyncio
import collections
import contextlib
import itertools
import logging
import os
import random
import shutil
import signal
import sys
import tempfile
import threading
from pathlib import Path

import distributed
import fsspec
import pyarrow as pa
import pyarrow.parquet as pq

import lrbatch
from lrbatch.files.local import LocalPlace
from lrbatch.files.remote import RemotePlace
from tests.support.cutting import cut_often
from tests.support.graphs import random_graphs, table_of, write
from tests.support.nights import PROCESSES
from tests.support.programs import dask_scheduler, s3_server

CHANGES = "create", "put", "put_new", "move_to", "remove", "remove_tree"
HISTORIES = "first run", "resumed run", "changed input", "forced run", "retained input"
VICTIMS = ["driver"] * 7 + ["worker"] * 2 + ["driver and worker"]


def preload():
    heavy = "lrbatch.job.driver lrbatch.job.schedulers.cluster s3fs tests.support.graphs pytest"
    PROCESSES.set_forkserver_preload(heavy.split())


def write_inputs(folder):
    """Each in two versions: in the second, one file has changed, one has gone and one is new.

    Of the graphs, a small file has also gone from beside the one that changed.
    """
    neighbour = table_of(random_graphs(5, random.Random(7)))
    neighbour = neighbour.append_column("graph_id", pa.array(list("abcde")))
    os.utime(write(folder / "graphs" / "old" / "p=3" / "b.parquet", neighbour), (0, 0))
    for version, seeds in {"old": [0, 1, 2, 3, 4, None], "new": [0, 1, 2, 9, None, 5]}.items():
        for p, seed in ((p, seed) for p, seed in enumerate(seeds) if seed is not None):
            rng = random.Random(seed)
            graphs = random_graphs(50, rng)
            # Long ids make one part too large to be held in memory.
            ids = [rng.randbytes(8000 if p == 3 else 8).hex() for _ in graphs]
            edges = [(60 * (p // 2) + g, *e) for g, (_, pairs) in enumerate(graphs) for e in pairs]
            tables = {
                "graphs": table_of(graphs).append_column("graph_id", pa.array(ids)),
                "edge rows": pa.table(list(zip(*edges, strict=True)), ["graph_id", "u", "v"]),
            }
            for layout, table in tables.items():
                os.utime(write(folder / layout / version / f"p={p}/a.parquet", table), (0, seed))


def drive(source, out, options, point, victims, changes, is_cut):
    """Counts the changes, and kills at the point. Victim 0 is this process."""

    def kill():
        for victim in victims:
            os.kill(victim or os.getpid(), signal.SIGKILL)

    def watched(change):
        def counted(*arguments):
            changes.value = count = next(counter)
            if count == point[0]:
                threading.Timer(point[1], kill).start() if point[1] else kill()
            return change(*arguments)

        return counted

    if is_cut:
        cut_often()
    counter = itertools.count(1)
    for place, name in itertools.product((LocalPlace, RemotePlace), CHANGES):
        setattr(place, name, watched(getattr(place, name)))
    lrbatch.run(source, out, quiet=True, workers=2, **options)


def work(address):
    async def serve():
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        async with distributed.Worker(address, nthreads=1, **loopback) as worker:
            await worker.finished()

    cut_often()
    logging.disable()
    asyncio.run(serve())


class Trial:
    def __init__(self, folder, client, endpoint):
        self.folder, self.client, self.workers = folder, client, []
        self.access = {"key": "key", "secret": "secret", "endpoint_url": endpoint}
        fsspec.filesystem("s3", **self.access).mkdir("bucket")
        self.outputs = {"disk": f"{folder}/out", "S3": "s3://bucket/out"}
        self.undisturbed = {}

    def run(self, layout, store, version, point=(0, 0), victim="nobody", is_cut=False, **options):
        """Gives the number of changes that it made."""
        shutil.rmtree(self.folder / "in", ignore_errors=True)
        shutil.copytree(self.folder / layout / version, self.folder / "in")
        options |= {"storage_options": self.access}
        options |= {"id_scope": "dataset"} if layout == "edge rows" else {}
        victims = [self.worker(point[0])] if "worker" in victim else []
        options |= {"scheduler": self.client.scheduler.address} if victims else {}
        victims += [0] * ("driver" in victim)
        changes = PROCESSES.Value("i", lock=False)
        arguments = self.folder / "in", self.outputs[store], options, point, victims, changes
        (driver := PROCESSES.Process(target=drive, args=(*arguments, is_cut))).start()
        driver.join(120)
        assert driver.exitcode in (0, -signal.SIGKILL * (0 in victims)), driver.exitcode
        return changes.value

    def worker(self, choice):
        self.workers = [worker for worker in self.workers if worker.is_alive()]
        while len(self.workers) < 2:
            address = self.client.scheduler.address
            self.workers.append(PROCESSES.Process(target=work, args=[address], daemon=True))
            self.workers[-1].start()
        self.client.wait_for_workers(2, timeout=60)
        return self.workers[choice % 2].pid

    def files(self, store):
        access = self.access | {"use_listings_cache": False} if store == "S3" else {}
        return fsspec.url_to_fs(self.outputs[store], **access)

    def state(self, store):
        """The rows, and the summary if the output is marked as finished."""
        files, root = self.files(store)

        def rows_in(path):
            table = pq.ParquetFile(pa.BufferReader(files.cat_file(path))).read(use_threads=False)
            return [row | {"elapsed_ns": 0} for row in table.to_pylist()]

        parts = files.find(f"{root}/graphs")
        rows = [row | {"p": path.split("/")[-2]} for path in parts for row in rows_in(path)]
        assert len({(row["source_file"], row["graph_id"]) for row in rows}) == len(rows)
        summary = rows_in(f"{root}/summary.parquet") if files.exists(f"{root}/_SUCCESS") else None
        return sorted(map(repr, rows)), summary and sorted(map(repr, summary))

    def begin(self, layout, store, history):
        files, root = self.files(store)
        with contextlib.suppress(FileNotFoundError):
            files.rm(root, recursive=True)
        if history == "forced run":
            self.run(layout, store, "old", rotation=False)
        elif history in ("changed input", "retained input"):
            self.run(layout, store, "old", retain=history == "retained input")

    def measure(self, layout, store, history, is_cut):
        """The changes of an undisturbed run, and the states before and after it."""
        key = layout, store, history, is_cut
        if key not in self.undisturbed:
            self.begin(layout, store, history)
            before = self.state(store)
            changes = self.run(layout, store, "new", is_cut=is_cut, force=history == "forced run")
            self.undisturbed[key] = changes, before, self.state(store)
        return self.undisturbed[key]

    def kill_at(self, seed):
        """Gives the kind of point. One that a run never reaches is drawn again."""
        rng = random.Random(seed)
        store, history, victim = map(rng.choice, (list(self.outputs), HISTORIES, VICTIMS))
        # The one id scope of the edge rows could not be retained in part.
        layout = rng.choice(["graphs"] * 2 + ["edge rows"] * (history != "retained input"))
        is_cut, force = "worker" in victim or rng.random() < 0.3, history == "forced run"
        changes, before, after = self.measure(layout, store, history, is_cut)
        first = self.measure(layout, "disk", "first run", False)[2]
        if history == "retained input":
            gone = [row for row in before[0] if "p=4" in row or "b.parquet" in row]
            assert (len(gone), after[0]) == (55, sorted(first[0] + gone))
        else:
            assert after == first
        while True:
            self.begin(layout, store, history)
            if history == "resumed run":
                self.run(layout, store, "new", (rng.randint(1, changes - 8), 0), "driver", is_cut)
            point = rng.randint(1, changes), rng.choice([0, rng.random() * 0.003])
            if self.run(layout, store, "new", point, victim, is_cut, force=force) >= point[0]:
                break
        left, (files, root) = self.state(store), self.files(store)
        is_in_swap = files.exists(f"{root}/.lrbatch/swap.json")
        # Earlier results are touched in the swap alone.
        assert left in (before, after) or (left[1] is None and (is_in_swap or before[1] is None))
        assert "driver" in victim or left == after
        self.run(layout, store, "new", force=force)
        assert self.state(store) == after
        return [store, history, victim] + ["in a swap"] * is_in_swap + ["shared out"] * is_cut


def main(points=1000, first=0):
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    preload()
    kinds = collections.Counter()
    with tempfile.TemporaryDirectory() as name, dask_scheduler() as client, s3_server() as url:
        write_inputs(Path(name))
        trial = Trial(Path(name), client, url)
        for seed in range(first, first + points):
            print(f"point {seed}", end="\r", flush=True)
            kinds.update(trial.kill_at(seed))
    print(f"{points:,} points, and every next run ended as an undisturbed one: {dict(kinds)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
