"""Settings for the whole process, which a command may make only if it has that to itself."""

import contextlib
import ctypes
import gc
import sys
from collections.abc import Iterator
from typing import Any

_M_TOP_PAD, _M_MMAP_THRESHOLD = -2, -3  # glibc's numbers for two settings of malloc.


@contextlib.contextmanager
def uncollected(owns_process: bool) -> Iterator[None]:
    """Keep the garbage collector away from all that the block imports, now and later.

    Modules last until the process ends, so looking for garbage in them only wastes a seventh of the
    start-up. Nothing is changed unless the command `owns_process`.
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


def keep_freed_memory() -> None:
    """Ask glibc's malloc to keep what one row group frees, for the next. Elsewhere, do nothing.

    By default a thread gives back each spare heap of 64 MiB, and to page it in again costs two to
    four percent of a large run.
    """
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_TOP_PAD, 64 << 20)
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)  # The other setting stops it from rising by itself.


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
