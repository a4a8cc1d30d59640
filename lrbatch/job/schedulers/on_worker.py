"""What a task does on a cluster's worker: report its progress, and stop when it is not wanted."""

import contextlib
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError

import distributed

from lrbatch.formats.reading.one_pass import close_passes
from lrbatch.job.progress import Advance

_REPORT_SECONDS = 1.0


@contextlib.contextmanager
def reporting(topic: str) -> Iterator[Advance]:
    """Give the `advance` of the running task. It sends the count of graphs to the driver's topic.

    Dask cannot stop a running task. It only marks the task as cancelled when the driver says so or
    disappears, and so `advance` looks for that mark and raises.
    """
    worker = distributed.get_worker()
    key, done, due = worker.get_current_task(), 0, time.monotonic() + _REPORT_SECONDS

    def is_cancelled() -> bool:
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled"

    def advance(graphs: int) -> None:
        nonlocal done, due
        if is_cancelled():
            raise CancelledError
        done += graphs
        if graphs and time.monotonic() >= due:
            due = time.monotonic() + _REPORT_SECONDS
            worker.log_event(topic, (key, done))

    try:
        yield advance
    finally:
        if is_cancelled():  # The run is over, and its driver may be too.
            close_passes()
