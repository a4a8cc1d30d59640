"""Where tasks run: Dask's local schedulers, or a cluster."""

import contextlib
from collections.abc import Iterator
from typing import Any

from lrbatch.job.progress import Reporter
from lrbatch.job.schedulers.local import Scheduler, Threads, local_threads
from lrbatch.options.settings import Settings


@contextlib.contextmanager
def scheduler_for(
    settings: Settings, client: Any, reporter: Reporter, has_work: bool = True
) -> Iterator[Scheduler]:
    """Give the scheduler that the settings ask for. Without work, no cluster is connected."""
    if settings.scheduler == "sync":
        yield Scheduler()
    elif settings.scheduler == "threads" or not has_work:
        yield Threads(local_threads(settings))
    else:
        from lrbatch.job.schedulers.cluster import connect  # `distributed` takes a second to load.

        with connect(settings, client, reporter) as cluster:
            yield cluster
