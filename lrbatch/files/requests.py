"""Many requests to a store at once, with a bound on how many wait."""

from collections.abc import Callable
from concurrent import futures
from typing import Self


class Requests:
    """A context manager that runs up to `at_once` requests together.

    However its block ends, no request is still under way afterwards. The first failure is raised.
    """

    def __init__(self, at_once: int) -> None:
        self._at_once = at_once
        self._pool = futures.ThreadPoolExecutor(at_once, "request")
        self._under_way: set[futures.Future[object]] = set()

    def add(self, request: Callable[[], object]) -> None:
        """Start a request, and wait until there is room for another."""
        if self._at_once == 1:
            request()
            return
        self._under_way.add(self._pool.submit(request))
        self._wait_for_at_most(self._at_once - 1)

    def _wait_for_at_most(self, most: int) -> None:
        # Wait in short steps: a signal that lands on another thread is handled only when this one
        # wakes.
        while True:
            patience = 0.2 if len(self._under_way) > most else 0
            done, self._under_way = futures.wait(self._under_way, patience, futures.FIRST_COMPLETED)
            for future in done:
                future.result()
            if len(self._under_way) <= most:
                return

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._pool:
            if failure is None:
                self._wait_for_at_most(0)
