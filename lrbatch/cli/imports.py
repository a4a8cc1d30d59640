"""Quicker imports for a command that has its process to itself. Starting is mostly importing."""

import contextlib
import gc
import sys
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def uncollected(owns_process: bool) -> Iterator[None]:
    """Keep the garbage collector away from all that the block imports, now and later.

    Modules last until the process ends, and to search them takes a seventh of the start-up.
    """
    if not owns_process:
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def hide_pandas() -> None:
    """Make every later import of pandas fail.

    A run does not use it, but pyarrow imports it if it can, which takes a fifth of the start-up
    and 40 MB. Without it, pyarrow cannot make Python objects of timestamps with nanoseconds.
    """
    sys.meta_path.insert(0, _WithoutPandas())


class _WithoutPandas:
    def find_spec(self, name: str, *_: Any) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("lrbatch run does without pandas", name=name)
