"""The one module that talks to Dask."""

import functools
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar

import dask.local
import dask.system
import dask.threaded

from lrbatch.settings import Settings

Item = TypeVar("Item")
Result = TypeVar("Result")


class Scheduler:
    def __init__(self, settings: Settings) -> None:
        self._sync = settings.scheduler == "sync"
        self.workers: int = 1 if self._sync else settings.workers or dask.system.CPU_COUNT
        self._stopping = threading.Event()

    def check(self) -> None:
        """Long tasks call this now and then, so that a failure or Ctrl-C ends them soon."""
        if self._stopping.is_set():
            raise CancelledError

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """A Dask task for each item. Whether this returns or raises, none is still running."""
        # Dask starts independent tasks from the highest key down.
        keys = [("lrbatch", f"{len(items) - i:012d}") for i in range(len(items))]
        graph = {
            key: (functools.partial(function, item),) for key, item in zip(keys, items, strict=True)
        }
        if self._sync:
            return list(dask.local.get_sync(graph, keys))
        with ThreadPoolExecutor(self.workers, thread_name_prefix="worker") as pool:
            try:
                return list(dask.threaded.get(graph, keys, pool=pool, chunksize=1))
            except BaseException:
                self._stopping.set()
                raise
