"""Running tasks on a `distributed` cluster."""

import collections
import contextlib
import dataclasses
import logging
import queue
import time
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any

import cloudpickle
import distributed

from lrbatch import kernel
from lrbatch.console import warn
from lrbatch.errors import LrbatchError, UsageError
from lrbatch.formats.reading.one_pass import close_passes
from lrbatch.job.progress import Advance, Reporter
from lrbatch.job.schedulers.local import Scheduler, Work, local_threads, next_item
from lrbatch.options.settings import Settings
from lrbatch.version import __version__

# An adaptive cluster grows with the work that it has been given, so it gets much more than it can
# start. The limits bound the driver's memory; each thread has two tasks whatever their size.
_MOST_TASKS, _MOST_BYTES = 4096, 32 << 20
_TASKS_A_THREAD = 2
# The time between warnings that a cluster has no worker. After six, it is six times as long.
REMINDER_SECONDS = 10.0
_CLOSING_SECONDS = 2
_LEAVE_INTERRUPTS_TO_THE_DRIVER = "import signal\nsignal.signal(signal.SIGINT, lambda *_: None)"


@contextlib.contextmanager
def connect(settings: Settings, client: Any, reporter: Reporter) -> Iterator["Cluster"]:
    """Give a `Cluster` on the given client, or else on a new one for `settings.scheduler`.

    A client that was given stays open afterwards.
    """
    with contextlib.ExitStack() as stack:
        if client is None:
            stack.enter_context(_quiet_logs())
            address = settings.scheduler
            try:
                if address == "processes":
                    address = stack.enter_context(_local_cluster(local_threads(settings)))
                client = stack.enter_context(distributed.Client(address, set_as_default=False))
            except (OSError, ValueError, TypeError, RuntimeError) as error:
                cause = str(error).partition("\n")[0]
                raise LrbatchError(f"{settings.scheduler}: no Dask cluster: {cause}") from None
        yield stack.enter_context(contextlib.closing(Cluster(client, reporter)))


@contextlib.contextmanager
def _quiet_logs() -> Iterator[None]:
    """Silence `distributed`, which logs tracebacks for faults that we report in one line."""
    levels = {handler: handler.level for handler in logging.getLogger("distributed").handlers}
    for handler in levels:
        handler.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for handler, level in levels.items():
            handler.setLevel(level)


def _local_cluster(workers: int) -> Any:
    """Start a cluster of single-threaded processes that listens only on this machine."""
    # Left alone, the dashboards would listen on every interface, whatever `host` says.
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,  # One large graph may need more than an even share.
        preload=[_LEAVE_INTERRUPTS_TO_THE_DRIVER],
        silence_logs=logging.CRITICAL,
    )


def _envelope() -> Callable[[str, str, bytes], tuple[str, Any]]:
    """Return the function that a worker runs: it checks the version, then does sealed work.

    The function is nested so that it is pickled by value, and loads even where lrbatch is missing.
    It returns a status and a result or message, for `_unwrap`.
    """

    def open_envelope(expected: str, topic: str, sealed: bytes) -> tuple[str, Any]:
        import pickle

        import distributed

        worker = distributed.get_worker().address
        try:
            import lrbatch.kernel

            found = f"{lrbatch.__version__} (revision {lrbatch.kernel.REVISION})"
            if found != expected:
                return "refused", f"worker {worker} has lrbatch {found}, and this is {expected}"
            from lrbatch.job.schedulers.on_worker import reporting

            work, arguments = pickle.loads(sealed)
            work = pickle.loads(work)
        except (ImportError, AttributeError) as error:
            return "refused", f"worker {worker} lacks lrbatch or what the job needs: {error}"
        try:
            with reporting(topic) as advance:
                return "done", work(*arguments, advance, worker)
        except lrbatch.UsageError as error:
            return "misused", str(error)
        except lrbatch.LrbatchError as error:
            return "refused", f"worker {worker}: {error}"

    return open_envelope


@dataclasses.dataclass
class _Submission:
    """A task for the cluster, and what the driver knows about it."""

    sealed: bytes
    kind: str = "task"
    worker: str | None = None
    item: Any = None
    future: Any = None
    is_suspect: bool = False  # Workers have died while they had this task.
    graphs: int = 0  # How many of its graphs the progress counts already.


class Cluster(Scheduler):
    """Runs the work on the workers of a `distributed` client."""

    def __init__(self, client: Any, reporter: Reporter) -> None:
        self._client, self._reporter = client, reporter
        self._open = _envelope()
        self._version = f"{__version__} (revision {kernel.REVISION})"
        self._threads: dict[str, int] = {}  # How many each worker has, by its address.
        self._counted = 0.0  # When the workers were last counted.
        self._empty_since: float | None = None
        self._reminder = 0.0  # After how many seconds without a worker the next warning is due.
        self._in_flight: dict[str, _Submission] = {}  # By key.
        # Dask blames a worker's death on all its tasks, so those run again at the end, each alone.
        self._suspects: collections.deque[_Submission] = collections.deque()
        self._bytes = 0
        # `distributed.wait` needs a default client, and ours is not one.
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._topic = f"lrbatch-{uuid.uuid4().hex}"
        # From the running tasks: a key, and how many graphs are done.
        self._reports: queue.SimpleQueue[tuple[str, int]] = queue.SimpleQueue()
        self._count_workers()
        with self._translating_errors():
            client.subscribe_topic(self._topic, lambda event: self._reports.put(event[1]))

    def close(self) -> None:
        """Let the workers close the inputs that their tasks shared."""
        if self._client.status == "running":
            with contextlib.suppress(Exception):
                self._client.unsubscribe_topic(self._topic)
                self._client.run(close_passes, on_error="ignore", callback_timeout=_CLOSING_SECONDS)

    def prepare(self, check: Callable[[], None], warm_up: Callable[[], None]) -> None:
        """Call `check` and then `warm_up` on every worker that is there.

        A worker that joins later is checked by its first task.
        """
        with self._cancelling():
            for action in (check, warm_up):
                sealed = _seal(cloudpickle.dumps(lambda *_, action=action: action()), ())
                for worker in self._threads or [None]:
                    self._submit(_Submission(sealed, "prepare", worker))
                while self._has_work():
                    self._collect()

    def run(
        self,
        work: Work,
        items: Iterable[Any],
        advance: Advance,
        *,
        more: collections.deque[Any] | None = None,
        if_fatal: Callable[[Any], Any] | None = None,
    ) -> Generator[Any, None, None]:
        shared, waiting = cloudpickle.dumps(work), iter(items)
        with self._cancelling():
            while True:
                while self._has_room() and (item := next_item(waiting, more)) is not None:
                    self._submit(_Submission(_seal(shared, (item,)), item=item))
                if not self._has_work():
                    return
                self._count_reports(advance)
                for submission, result in self._collect(if_fatal):
                    advance(result.graphs - submission.graphs)
                    yield result

    def _count_reports(self, advance: Advance) -> None:
        """Advance the progress by what the running tasks have reported."""
        while not self._reports.empty():
            key, graphs = self._reports.get()
            if submission := self._in_flight.get(key):
                advance(graphs - submission.graphs)
                submission.graphs = graphs

    def _has_work(self) -> bool:
        """Whether a task is in flight. If none is, this submits the next suspect."""
        if self._suspects and not self._in_flight:
            self._submit(self._suspects.popleft())
        return bool(self._in_flight)

    def _has_room(self) -> bool:
        """Whether another task may be submitted.

        Once the threads have enough to do, finished tasks are collected first. A suspect runs
        alone.
        """
        tasks = len(self._in_flight)
        if tasks == 1 and any(task.is_suspect for task in self._in_flight.values()):
            return False
        has_spare = tasks < _MOST_TASKS and self._bytes < _MOST_BYTES and self._done.empty()
        return has_spare or tasks < _TASKS_A_THREAD * max(self.workers, 1)

    def _count_workers(self) -> None:
        """Update `workers`, and remind the user now and then while there are none."""
        with self._translating_errors():
            self._threads, self._counted = self._client.nthreads(), time.monotonic()
        self.workers = sum(self._threads.values())
        if self._threads:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since, self._reminder = self._counted, REMINDER_SECONDS
            self._reporter.say("the cluster has no worker; waiting for one")
        elif (seconds := self._counted - self._empty_since) >= self._reminder:
            self._reminder = seconds + REMINDER_SECONDS * (
                6 if seconds > 6 * REMINDER_SECONDS else 1
            )
            warn(f"the cluster has had no worker for {seconds:.0f} s; still waiting")

    def _collect(
        self, if_fatal: Callable[[Any], Any] | None = None
    ) -> list[tuple[_Submission, Any]]:
        """Return one finished task with its result, or an empty list if none comes soon.

        A task whose workers die becomes a suspect. If they die again, `if_fatal` gives its result.
        """
        if time.monotonic() - self._counted > 1:
            self._count_workers()
        try:
            future = self._done.get(timeout=0.2)
        except queue.Empty:
            return []
        submission = self._in_flight.pop(future.key)
        self._bytes -= len(submission.sealed)
        with self._translating_errors():
            try:
                return [(submission, _unwrap(future.result()))]
            except distributed.KilledWorker:
                if submission.is_suspect:
                    if if_fatal is None:
                        raise
                    return [(submission, if_fatal(submission.item))]
            finally:
                future.release()
        self._suspects.append(dataclasses.replace(submission, is_suspect=True))
        return []

    def _submit(self, submission: _Submission) -> None:
        """Send a task to the cluster.

        Its kind goes into the prefix of its key, since Dask expects tasks with one prefix to take
        equally long.
        """
        key, worker = f"lrbatch_{submission.kind}-{uuid.uuid4().hex}", submission.worker
        placement = {"workers": worker, "allow_other_workers": True} if worker else {}
        with self._translating_errors():
            future = self._client.submit(
                self._open, self._version, self._topic, submission.sealed, key=key, **placement
            )
            future.add_done_callback(self._done.put)
        submission.future, self._in_flight[key] = future, submission
        self._bytes += len(submission.sealed)

    @contextlib.contextmanager
    def _cancelling(self) -> Iterator[None]:
        """Cancel the tasks that are still in flight when the block ends."""
        try:
            yield
        finally:
            with contextlib.suppress(Exception):
                self._client.cancel([task.future for task in self._in_flight.values()])

    @contextlib.contextmanager
    def _translating_errors(self) -> Iterator[None]:
        """Turn the errors of Dask and of a lost connection into LrbatchError."""
        try:
            yield
        except distributed.KilledWorker as error:
            raise LrbatchError(
                "one task keeps killing its workers; they may lack memory"
            ) from error
        except Exception as error:
            is_lost = (
                isinstance(error, OSError | CancelledError) or self._client.status != "running"
            )
            is_dasks = type(error).__module__.startswith("distributed")
            if isinstance(error, LrbatchError) or not (is_lost or is_dasks):
                raise
            cause = str(error).partition("\n")[0] or type(error).__name__
            raise LrbatchError(f"the Dask cluster failed: {cause}; run again to resume") from error


def _seal(work: bytes, arguments: tuple[Any, ...]) -> bytes:
    """Pickle the arguments together with the work, which is pickled already."""
    try:
        return bytes(cloudpickle.dumps((work, arguments)))
    except Exception as error:
        raise UsageError(f"a shard cannot be sent to a worker: {error}") from error


def _unwrap(reply: tuple[str, Any]) -> Any:
    """Return the result in a worker's reply, or raise the error that the reply describes."""
    status, content = reply
    if status == "misused":
        raise UsageError(content)
    if status == "refused":
        raise LrbatchError(content)
    return content
