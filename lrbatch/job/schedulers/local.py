"""Dask's local schedulers. Results come back to the calling thread as they finish."""

import collections
import contextlib
import functools
import queue
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

import dask.local
import dask.system
import dask.threaded

from lrbatch.job.progress import Advance
from lrbatch.options.settings import Settings

# A function that does one task. It takes an item, `advance` and the worker's name.
Work = Callable[[Any, Advance, str], Any]

_AHEAD = 64  # Tasks that may run while the caller is busy. Each result may hold a small part.
_GRACE_SECONDS = 2.0  # A task that takes longer to stop is abandoned; it can only write drafts.


def local_threads(settings: Settings) -> int:
    """Return how many threads a run may use on this machine."""
    return 1 if settings.scheduler == "sync" else settings.workers or dask.system.CPU_COUNT


def next_item(items: Iterator[Any], more: collections.deque[Any] | None) -> Any:
    """Return the next item to work on, or None if there is none for now."""
    return more.popleft() if more else next(items, None)


class Scheduler:
    """Runs the work on the calling thread. The other schedulers derive from this one."""

    workers = 1

    def prepare(self, check: Callable[[], None], warm_up: Callable[[], None]) -> None:
        """Call `warm_up` wherever tasks will run, and `check` first if that is another process."""
        warm_up()

    def run(
        self,
        work: Work,
        items: Iterable[Any],
        advance: Advance,
        *,
        more: collections.deque[Any] | None = None,
        if_fatal: Callable[[Any], Any] | None = None,
    ) -> Generator[Any, None, None]:
        """Yield the result of the work on each item. Closing the generator stops the tasks.

        The caller may add items to `more` whenever it has a result, and those go first. `if_fatal`
        gives the result for an item that kills the processes which work on it.
        """
        waiting = iter(items)
        while (item := next_item(waiting, more)) is not None:
            call = functools.partial(work, item, advance, "sync")
            yield dask.local.get_sync({"lrbatch": (call,)}, "lrbatch")


class Threads(Scheduler):
    """Runs the work on a pool of threads."""

    def __init__(self, workers: int) -> None:
        self.workers = workers

    def run(
        self,
        work: Work,
        items: Iterable[Any],
        advance: Advance,
        *,
        more: collections.deque[Any] | None = None,
        if_fatal: Callable[[Any], Any] | None = None,
    ) -> Generator[Any, None, None]:
        with contextlib.closing(_ThreadedRun(work, advance, self.workers)) as run:
            yield from run.results(items, more)


class _ThreadedRun:
    """One call of `Threads.run`.

    Dask waits in a thread of its own, which leaves the caller free to feed in items and to publish
    results.
    """

    def __init__(self, work: Work, advance: Advance, workers: int) -> None:
        self._work, self._advance, self._workers = work, advance, workers
        self._waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._compute, daemon=True)

    def results(
        self, items: Iterable[Any], more: collections.deque[Any] | None
    ) -> Generator[Any, None, None]:
        """Queue the items for the workers, and yield the results as they finish."""
        self._thread.start()
        # Only a list is queued far ahead: its items name their graphs, and a stream's hold them.
        in_flight, most = 0, self._workers + (_AHEAD if isinstance(items, list) else 0)
        waiting = iter(items)
        while True:
            has_room = in_flight <= most and self._finished.empty()
            if has_room and (item := next_item(waiting, more)) is not None:
                self._waiting.put(item)
                in_flight += 1
            elif in_flight or not has_room:
                in_flight -= 1
                yield self._next()
            else:
                return

    def close(self) -> None:
        self._stopping.set()
        for _ in range(self._workers):
            self._waiting.put(None)
        if self._thread.is_alive():
            self._thread.join(_GRACE_SECONDS)

    def _compute(self) -> None:
        """Have Dask run one task for each worker.

        A Dask graph is fixed, so each of its tasks takes items until there are no more.
        """
        graph = {("lrbatch", i): (self._drain,) for i in range(self._workers)}
        with ThreadPoolExecutor(self._workers, thread_name_prefix="worker") as pool:
            try:
                dask.threaded.get(graph, list(graph), pool=pool, chunksize=1)
            except BaseException as error:
                self._finished.put(error)

    def _next(self) -> Any:
        """Wait for the next result and return it, or raise the error of a task."""
        # A signal that lands on another thread is handled only when this one wakes.
        while True:
            with contextlib.suppress(queue.Empty):
                result = self._finished.get(timeout=0.2)
                break
        if isinstance(result, BaseException):
            raise result
        return result

    def _drain(self) -> None:
        """Work on the queued items, until a None says that there are no more."""
        for item in iter(self._waiting.get, None):
            self._step(0)
            self._finished.put(self._work(item, self._step, threading.current_thread().name))

    def _step(self, graphs: int) -> None:
        """Advance the progress, or raise CancelledError in the task if the run is stopping."""
        if self._stopping.is_set():
            raise CancelledError
        self._advance(graphs)
